"""Known designs, as hints to a search that has not begun. Only the prover makes one count."""

import numpy as np

from parbp.jit import Box, Floats, FloatTable
from parbp.reductions.problem import Problem


def in_problem(starts: FloatTable, problem: Problem) -> FloatTable:
    """From the user's variables to the search's. A copy in a scenario starts as its original."""
    wide = np.full((len(starts), len(problem.model.variables)), np.nan)
    count = min(starts.shape[1], problem.first_objective)
    wide[:, :count] = starts[:, :count]
    wide[:, : len(problem.origins)] = wide[:, list(problem.origins)]
    return wide


def completed(start: Floats | None, problem: Problem, root: Box) -> Floats | None:
    """Within `root`. What is not given is the middle, or if there is none, as near 0 as can be."""
    if start is None:
        return None
    (start,) = in_problem(start[None], problem)
    middles = np.where(np.isfinite(root).all(axis=1, keepdims=True), root, 0.0) @ [0.5, 0.5]
    point: Floats = np.where(np.isnan(start), middles, start).clip(*root.T)
    return np.nan_to_num(point)  # a root that is refuted may have no bounds
