"""One step of Newton's method on the conditions of optimality, which may be singular.

Lengths are shares of the variables' scales, and each limit's gradient has the length 1, or 0.
`force` is the scale of the cost's changes over such a length.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from parbp.jit import Flags, Floats, FloatTable

NEGLIGIBLE = 1e-9  # of the force: a smaller multiplier is 0
_STATIONARY = 1e-8  # and so is a smaller residual
_FLAT = 1e-7  # and a smaller curvature
_DEPENDENT = 1e-6  # the least singular value of independent gradients


class Linearised(NamedTuple):
    """The active limits and the cost, at a point."""

    excess: Floats
    normals: FloatTable  # by limit and unknown
    is_equation: Flags
    slope: Floats  # of the cost, by unknown
    force: float


class Step(NamedTuple):
    move: Floats  # by unknown
    is_stationary: bool  # whether the multipliers balance the cost, as those of a minimum do
    multipliers: Floats  # by limit
    free: FloatTable  # columns that can be added to them, as the limits are dependent
    # For each direction in which the design can move at no cost, a column of what that changes.
    drift: FloatTable  # the multipliers
    mixed: FloatTable  # the slopes of the Lagrangian in the parameters


# From multipliers and columns of directions, the changes of the Lagrangian's gradient along each:
# in the parameters, and in the unknowns.
Curvature = Callable[[Floats, FloatTable], tuple[FloatTable, FloatTable]]


def newton_step(at: Linearised, curvature: Curvature) -> Step:
    """A limit that pulls, or that bears no force, is let go."""
    inverse, free, tangents = _factors(at.normals)
    multipliers = -inverse.T @ at.slope
    multipliers[np.abs(multipliers) <= NEGLIGIBLE * at.force] = 0.0
    pulls = ~at.is_equation & (multipliers < 0) & ~free.any(axis=1)
    binds = at.is_equation | ((multipliers != 0) & ~pulls)
    if not binds.all():
        inverse, _, tangents = _factors(at.normals[binds])

    mixed, bends = curvature(multipliers, tangents)
    reduced = tangents.T @ bends
    curvatures, axes = np.linalg.eigh(reduced / 2 + reduced.T / 2)
    is_flat = np.abs(curvatures) <= _FLAT * at.force
    curved, flat = tangents @ axes[:, ~is_flat], axes[:, is_flat]
    move = -inverse @ at.excess[binds] - curved @ (at.slope @ curved / curvatures[~is_flat])
    drift = np.zeros((len(binds), flat.shape[1]))
    drift[binds] = -inverse.T @ bends @ flat

    residual = np.abs(at.slope + multipliers @ at.normals).max()
    # A limit that bears no force may still bar the way down from a saddle.
    is_saddle = binds.all() and (curvatures[~is_flat] < 0).any()
    is_stationary = residual <= _STATIONARY * at.force and not (pulls.any() or is_saddle)
    return Step(move, bool(is_stationary), multipliers, free, drift, mixed @ flat)


def _factors(normals: FloatTable) -> tuple[FloatTable, FloatTable, FloatTable]:
    """The pseudo-inverse, the combinations of rows that vanish, and the directions along all."""
    left, values, right = np.linalg.svd(normals)
    rank = np.count_nonzero(values > _DEPENDENT)
    vanishing = np.where(np.abs(left[:, rank:]) > _DEPENDENT, left[:, rank:], 0.0)
    return right[:rank].T @ (left[:, :rank] / values[:rank]).T, vanishing, right[rank:].T
