"""What all compiled parts share: the tape, its evaluation and contraction, and linear algebra."""
