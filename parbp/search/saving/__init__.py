"""A search as the plain arrays of a run file."""
