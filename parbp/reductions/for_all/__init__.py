"""Uncertain quantities, tolerances and adjustable variables, reduced to one for-all row."""
