"""Krawczyk's test for a large system, as in krawczyk.py.

C comes from SciPy's sparse LU, a few rows at a time, and is never stored. So the memory is linear,
and the time is that of a sparse solve for each equation.
"""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import min_weight_full_bipartite_matching
from scipy.sparse.linalg import splu

from parbp.verify.conditions import Comparison
from parbp.verify.graph import Box, Evaluation
from parbp.verify.krawczyk import Array, replaced
from parbp.verify.library import fpu
from parbp.verify.ranges import Range

_NEWTON_STEPS = 6
_INFLATIONS = 3
_ROWS_AT_ONCE = 16


class _Singular(Exception):
    """The Jacobian is unbounded, or has no regular square part that could be found."""


class _Jacobian:
    """It lies within `middle` ± `radius` on the box."""

    def __init__(self, equations: Sequence[Comparison], box: Box, axes: Sequence[int]) -> None:
        evaluation, columns = Evaluation(box), {axis: column for column, axis in enumerate(axes)}
        entries = []
        for row, equation in enumerate(equations):
            if (slopes := evaluation.gradient(equation.difference, columns)) is None:
                raise _Singular
            entries += [(row, columns[axis], *slope.floats()) for axis, slope in slopes.items()]
        rows, places, lo, hi = np.array(entries).reshape(-1, 4).T
        middle = 0.5 * lo + 0.5 * hi
        radius = fpu.up(lambda: np.maximum(hi - middle, middle - lo))
        if not np.isfinite(radius).all():
            raise _Singular
        where, shape = (rows.astype(np.int32), places.astype(np.int32)), (len(equations), len(axes))
        self.middle, self.radius = (csr_array((each, where), shape) for each in (middle, radius))

    def matched(self, scales: Array) -> tuple[list[int], list[int]]:
        """Rows and columns in pairs, for which the product of the scaled entries is largest."""
        costs = abs(self.middle)
        costs.eliminate_zeros()
        logarithms = np.log2(costs.data) + np.log2(scales[costs.indices])
        costs.data = 1.0 + np.round(logarithms.max(initial=0.0) - logarithms)
        try:
            rows, columns = min_weight_full_bipartite_matching(costs)
        except ValueError:
            raise _Singular from None
        return rows.tolist(), columns.tolist()

    def factors(self) -> Any:
        try:
            return splu(self.middle.tocsc())
        except RuntimeError:
            raise _Singular from None

    def products(self, residuals: Array, weights: Array) -> tuple[Array, Array]:
        """An enclosure of z = -C `residuals`, and at least M `weights`."""
        size, factors, transposed = len(weights), self.factors(), self.middle.T.tocsr()
        negated, spread = -transposed, fpu.up(lambda: self.radius @ weights)
        middle = 0.5 * residuals[:, 0] + 0.5 * residuals[:, 1]
        radius = fpu.up(lambda: np.maximum(residuals[:, 1] - middle, middle - residuals[:, 0]))

        def bounds(c: Array, rows: Any) -> Array:
            above, below, magnitudes = transposed @ c, negated @ c, np.abs(c)
            above[rows, rows - rows[0]] -= 1.0
            below[rows, rows - rows[0]] += 1.0
            slack = _times(radius, magnitudes)
            defect = _times(weights, np.maximum(above, below)) + _times(spread, magnitudes)
            return np.column_stack([_times(middle, c) + slack, _times(-middle, c) + slack, defect])

        found = np.empty((size, 3))
        for first in range(0, size, _ROWS_AT_ONCE):
            rows = np.arange(first, min(first + _ROWS_AT_ONCE, size))
            units = np.zeros((size, len(rows)), order="F")
            units[rows, rows - first] = 1.0
            c = np.ascontiguousarray(factors.solve(units, "T"))
            found[rows] = fpu.up(lambda c=c, rows=rows: bounds(c, rows))
        return found[:, :2] * [-1.0, 1.0], found[:, 2]


def _times(vector: Array, matrix: Array) -> Array:
    """einsum stays in this thread, which alone is rounding up."""
    return np.asarray(np.einsum("i,ij->j", vector, matrix))


@np.errstate(all="ignore")
def enclose_root(
    equations: Sequence[Comparison], start: Box, room: Mapping[int, float]
) -> list[Range] | None:
    """A box near the point `start` with a root. Only axes in `room` move, the roomiest first."""
    axes = list(room)
    if len(axes) < len(equations):
        return None
    try:
        if len(axes) > len(equations):
            chosen = _Jacobian(equations, start, axes).matched(np.array([*room.values()]))[1]
            axes = [axes[column] for column in chosen]
        return _near_root(equations, start, axes)
    except _Singular:
        return None


def _near_root(equations: Sequence[Comparison], start: Box, axes: list[int]) -> list[Range] | None:
    anchor = np.array([start[axis].centre for axis in axes])
    for _ in range(_NEWTON_STEPS):
        point = replaced(start, axes, anchor, anchor)
        at_anchor, factors = (
            Evaluation(point, exact=True),
            _Jacobian(equations, point, axes).factors(),
        )
        residuals = np.array([at_anchor.value(e.difference).range.floats() for e in equations])
        step, noise = -factors.solve(residuals.mean(axis=1)), factors.solve(np.ptp(residuals, 1))
        if not np.isfinite(anchor + step + noise).all():
            return None
        if np.abs(step).max() <= 1e-12 * np.abs(anchor).max() + np.abs(noise).max():
            break
        anchor = anchor + step
    else:
        return None
    reach = np.abs(step) + np.abs(noise)
    for _ in range(_INFLATIONS):
        radius = 4 * reach + 0.1 * np.median(reach) + 1e-8 * reach.max() + 1e-290
        lo, hi = np.nextafter(anchor - radius, -np.inf), np.nextafter(anchor + radius, np.inf)
        if not np.isfinite(hi - lo).all():
            return None
        z, slack = _Jacobian(equations, replaced(start, axes, lo, hi), axes).products(
            residuals, radius
        )
        reach = np.nextafter(np.abs(z).max(axis=1) + slack, np.inf)
        if np.all(reach < radius):
            root = list(start)
            for axis, p, shift, more in zip(axes, anchor, z.tolist(), slack.tolist(), strict=True):
                root[axis] = Range.point(Fraction(p)) + Range(*shift) + Range(-more, more)
            return root
    return None


@np.errstate(all="ignore")
def is_injective(equations: Sequence[Comparison], box: Box, axes: Sequence[int]) -> bool:
    """Whether the equations have at most one root in the box, whose other axes are parameters."""
    if len(equations) < len(axes):
        return False
    weights = np.array([float(box[axis].hi - box[axis].lo) for axis in axes])
    weights += 1e-8 * weights.max()
    try:
        jacobian = _Jacobian(equations, box, axes)
        if len(equations) > len(axes):
            jacobian = _Jacobian(
                [equations[row] for row in jacobian.matched(weights)[0]], box, axes
            )
        for _ in range(_INFLATIONS):
            image = jacobian.products(np.zeros((len(axes), 2)), weights)[1]
            if np.all(weights > 0) and np.all(image < weights):
                return True
            weights = image + 0.1 * weights
    except _Singular:
        pass
    return False
