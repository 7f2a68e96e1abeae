"""Presolve: a simpler model with the same variables and the same solutions, in exact arithmetic."""

from parbp.reductions.presolve.passes import presolve, presolve_if_simpler

__all__ = ["presolve", "presolve_if_simpler"]
