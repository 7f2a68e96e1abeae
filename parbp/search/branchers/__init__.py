"""Branchers: which variable of a node is split, and where."""
