"""Narrowing by the cells between thresholds, and by sums of trees. Start at `contractor.py`."""
