"""What a program calls: `solve`, `Solver` and `Result`."""
