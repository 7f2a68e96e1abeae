"""Lookup tables as splines with interval knots and coefficients. Start at `interpolant.py`."""
