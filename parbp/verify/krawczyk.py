"""Krawczyk's test. With C near the inverse of the Jacobian J of f over the box p ± r, let

    z = -C f(p)    and    M = |I - C J|.

If |z| + M r < r, then f has a root in p + z ± M r. If M w < w for some w > 0, it has at most one.
A matrix of intervals is an array whose last axis holds the two bounds.
"""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from types import ModuleType

import numpy as np
from numpy.typing import NDArray

from parbp.verify.conditions import Comparison
from parbp.verify.graph import Box, Evaluation
from parbp.verify.library import fpu, needing_scipy
from parbp.verify.ranges import ENTIRE, Range

Array = NDArray[np.float64]

_NEWTON_STEPS = 12
_INFLATIONS = 8
# Above the first count the sparse test is tried, and above the second only that.
FEW_EQUATIONS, MOST_DENSE = 200, 1000


def sparse_test() -> ModuleType:
    return needing_scipy("parbp.verify.sparse_krawczyk")


@np.errstate(all="ignore")
def enclose_root(
    equations: Sequence[Comparison], start: Box, room: Mapping[int, float]
) -> list[Range] | None:
    """A box near the point `start` with a root. Only axes in `room` move, the roomiest first."""
    axes = list(room)
    slopes = _jacobian(equations, start, axes).mean(axis=2)
    slopes[~np.isfinite(slopes)] = 0.0
    chosen = _pivots(slopes * np.array([room[axis] for axis in axes]))[1]
    if len(chosen) < len(equations):
        return None
    axes, slopes = [axes[column] for column in chosen], slopes[:, chosen]
    anchor = np.array([start[axis].centre for axis in axes])
    for _ in range(_NEWTON_STEPS):
        conditioner = _inverse(slopes)
        at_anchor = Evaluation(replaced(start, axes, anchor, anchor), exact=True)
        residuals = np.array([[at_anchor.value(e.difference).range.floats()] for e in equations])
        step = _product(-conditioner, residuals)[:, 0]
        if not np.isfinite(anchor + step.mean(axis=1)).all():
            return None
        if np.abs(step.mean(axis=1)).max() <= 1e-12 * np.abs(anchor).max() + np.ptp(step, 1).max():
            return _certify(equations, start, axes, anchor, conditioner, step)
        anchor = anchor + step.mean(axis=1)
        slopes = _jacobian(equations, replaced(start, axes, anchor, anchor), axes).mean(axis=2)
    return None


@np.errstate(all="ignore")
def is_injective(equations: Sequence[Comparison], box: Box, axes: Sequence[int]) -> bool:
    """Whether the equations have at most one root in the box, whose other axes are parameters."""
    if len(equations) > FEW_EQUATIONS and sparse_test().is_injective(equations, box, axes):
        return True
    if len(axes) > MOST_DENSE:
        return False
    jacobian = _jacobian(equations, box, axes)
    jacobian = jacobian[np.isfinite(jacobian).all(axis=(1, 2))]
    rows = _pivots(jacobian.mean(axis=2))[0]
    if len(rows) < len(axes):
        return False
    defect = _defect(_inverse(jacobian[rows].mean(axis=2)), jacobian[rows])
    weights = _inverse(np.eye(len(axes)) - defect).sum(axis=1)
    return bool(np.all(weights > 0) and np.all(_upper(defect, weights) < weights))


@np.errstate(all="ignore")
def solve_linear(matrix: Array, sides: Array) -> list[list[Range]] | None:
    """Encloses X in matrix X = sides. None unless the matrix is shown to be regular.

    Any r with |C sides| + M r <= r bounds |X|, and a step of Jacobi's method narrows that.
    """
    conditioner = _inverse(matrix.mean(axis=2))
    defect, right = _defect(conditioner, matrix), _product(conditioner, sides)
    gain, size = _inverse(np.eye(len(matrix)) - defect), np.abs(right).max(axis=2)
    weights, reach = gain.sum(axis=1), gain @ size
    reach = reach + 1e-9 * weights[:, None] * reach.max(axis=0)
    is_regular = np.all(weights > 0) and np.all(_upper(defect, weights) < weights)
    if not (
        is_regular and np.isfinite(reach).all() and np.all(_upper(defect, reach, size) <= reach)
    ):
        return None
    others = _upper(defect - np.diag(np.diag(defect)), reach)
    negated, hi = fpu.up(lambda: (others - right[..., 0], others + right[..., 1]))
    pivots = _product(conditioner, matrix).diagonal().T.tolist()
    lines = zip((-negated).tolist(), hi.tolist(), pivots, strict=True)
    return [[x / Range(*pivot) for x in map(Range, low, high)] for low, high, pivot in lines]


def _certify(
    equations: Sequence[Comparison],
    start: Box,
    axes: Sequence[int],
    anchor: Array,
    conditioner: Array,
    step: Array,
) -> list[Range] | None:
    distance = reach = np.abs(step).max(axis=1)
    for _ in range(_INFLATIONS):
        radius = 2 * reach + 1e-8 * reach.max() + 1e-290
        lo, hi = np.nextafter(anchor - radius, -np.inf), np.nextafter(anchor + radius, np.inf)
        if not np.isfinite(hi - lo).all():
            return None
        jacobian = _jacobian(equations, replaced(start, axes, lo, hi), axes)
        defect = _defect(conditioner, jacobian)
        reach = _upper(defect, radius, distance)
        if np.all(reach < radius):
            break
    else:
        return None
    for _ in range(_INFLATIONS):
        reach = np.minimum(reach, _upper(defect, reach, distance))
    root = list(start)
    for axis, p, z, slack in zip(axes, anchor, step, _upper(defect, reach), strict=True):
        root[axis] = Range.point(Fraction(p)) + Range(*z.tolist()) + Range(-slack, slack)
    return root


def replaced(box: Box, axes: Sequence[int], lo: Array, hi: Array) -> Box:
    sides = dict(zip(axes, map(Range, lo.tolist(), hi.tolist()), strict=True))
    return [sides.get(axis, x) for axis, x in enumerate(box)]


def _jacobian(equations: Sequence[Comparison], box: Box, axes: Sequence[int]) -> Array:
    """A row is unbounded where its equation may not be continuous."""
    evaluation, columns = Evaluation(box), {axis: column for column, axis in enumerate(axes)}
    jacobian = np.zeros((len(equations), len(axes), 2))
    for row, equation in zip(jacobian, equations, strict=True):
        slopes = evaluation.gradient(equation.difference, columns)
        for axis, slope in (dict.fromkeys(axes, ENTIRE) if slopes is None else slopes).items():
            row[columns[axis]] = slope.floats()
    return jacobian


def _pivots(matrix: Array) -> tuple[list[int], list[int]]:
    """Independent rows and columns, by elimination with complete pivoting."""
    rows: list[int] = []
    columns: list[int] = []
    matrix = np.nan_to_num(matrix / np.abs(matrix).max(axis=1, keepdims=True, initial=0.0))
    while np.any(matrix) and np.isfinite(matrix).all():
        row, column = divmod(int(np.abs(matrix).argmax()), matrix.shape[1])
        matrix = matrix - np.outer(matrix[:, column] / matrix[row, column], matrix[row])
        matrix[row], matrix[:, column] = 0.0, 0.0
        rows.append(row)
        columns.append(column)
    return rows, columns


def _inverse(matrix: Array) -> Array:
    """Approximate. Where there is none it is NaN, which fails every test."""
    try:
        return np.linalg.inv(matrix).astype(np.float64)
    except np.linalg.LinAlgError:
        return np.full_like(matrix, np.nan)


def _upper(left: Array, right: Array, plus: Array | float = 0.0) -> Array:
    """At least left @ right + plus. einsum stays in this thread, which alone is rounding up."""
    return fpu.up(lambda: np.einsum("ij,j...->i...", left, right) + plus)


def _product(points: Array, intervals: Array) -> Array:
    signed = np.hstack([np.maximum(points, 0.0), np.maximum(-points, 0.0)])
    lo, hi = intervals[..., 0], intervals[..., 1]
    bounds = -_upper(signed, np.vstack([-lo, hi])), _upper(signed, np.vstack([hi, -lo]))
    return np.stack(bounds, axis=-1)


def _defect(conditioner: Array, jacobian: Array) -> Array:
    product, identity = _product(conditioner, jacobian), np.eye(len(conditioner))
    return fpu.up(lambda: np.maximum(identity - product[..., 0], product[..., 1] - identity))
