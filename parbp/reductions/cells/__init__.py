"""Thresholds as cells that a search can branch on. Start at `reduction.py`."""
