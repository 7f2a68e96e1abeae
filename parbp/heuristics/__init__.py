"""Heuristics: where a design may be. They work in floats, and so prove nothing."""
