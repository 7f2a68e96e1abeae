"""Families: the connected parts of the solution set, as far as a result's designs show them."""
