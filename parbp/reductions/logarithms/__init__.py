"""The rows that are made of monomials, restated in logarithms. They only prune and guide.

A geometric programme is convex there, and needs no bounds on its variables.
"""

from parbp.reductions.logarithms.reduction import in_logarithms

__all__ = ["in_logarithms"]
