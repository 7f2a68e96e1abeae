"""What a run has found: the data that files, reports and `verify` read."""
