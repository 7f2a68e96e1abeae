"""Lookup tables in exact fractions, and random ones to try."""

import bisect
import functools
from fractions import Fraction

import numpy as np

from parbp.model import as_expression
from parbp.model.lookup import lookup_table


def written(numbers):
    return np.vectorize(lambda t: as_expression(float(t)).exact, [object])(numbers)


def exact_value(table, point, axes=None, values=None):
    """At a point of fractions; None where it is undefined. `axes` and `values` replace its own."""
    axes = list(map(written, table.axes)) if axes is None else axes
    values = written(table.values) if values is None else values
    for knots, x in zip(axes, point, strict=True):
        if not knots[0] <= x <= knots[-1] and table.outside != "extrapolate":
            if table.outside == "undefined":
                return None
            x = min(max(x, knots[0]), knots[-1])
        values = np.tensordot(_weights(tuple(knots), x, table.method), values, 1)
    return values[()]


def _weights(knots, x, method):
    """By knot, the share of its value in that at x."""
    i = bisect.bisect_right(knots, x, 1, len(knots) - 1) - 1
    h = knots[i + 1] - knots[i]
    b, unit = (x - knots[i]) / h, np.identity(len(knots), int).astype(object)
    weights = (1 - b) * unit[i] + b * unit[i + 1]
    if method == "linear":
        return weights
    bends = _second_derivatives(knots)
    return weights + h * h / 6 * (((1 - b) ** 3 - (1 - b)) * bends[i] + (b**3 - b) * bends[i + 1])


@functools.lru_cache(maxsize=32)
def _second_derivatives(knots):
    """The matrix that gives them from the values, by plain Gauss-Jordan elimination."""
    n, h = len(knots), np.diff(np.array(knots, object))
    rows = np.full((n, 2 * n), Fraction(0), object)
    rows[0, :3] = h[1], -h[0] - h[1], h[0]  # the third derivative does not jump
    rows[-1, n - 3 : n] = h[-1], -h[-2] - h[-1], h[-2]
    for i in range(1, n - 1):
        rows[i, i - 1 : i + 2] = h[i - 1], 2 * (h[i - 1] + h[i]), h[i]
        rows[i, n + i - 1 : n + i + 2] = 6 / h[i - 1], -6 / h[i - 1] - 6 / h[i], 6 / h[i]
    for i in range(n):
        pivot = next(k for k in range(i, n) if rows[k, i])
        rows[[i, pivot]] = rows[[pivot, i]]
        rows[i] = rows[i] / rows[i, i]
        for k in np.flatnonzero(rows[:, i]):
            rows[k] = rows[k] - rows[k, i] * rows[i] if k != i else rows[k]
    return rows[:, n:]


def random_axis(rng, length, centre=0.0, scale=1.0):
    """Whole numbers, decimals or long floats, unevenly spaced."""
    steps = np.cumsum([rng.choice([1, 1, 2, 7]) for _ in range(length)])
    axis = (steps - steps[rng.randrange(length)]) * rng.choice([1, 0.1, 0.3183098861837907])
    return np.array([float(f"{t:.{rng.choice([11, 11, 17])}g}") for t in centre + scale * axis])


def random_table(rng, axes, method, outside):
    shape, digits = tuple(map(len, axes)), rng.choice([0, 1, 17])
    values = np.reshape([round(rng.gauss(0, 2), digits) for _ in range(np.prod(shape))], shape)
    if rng.random() < 0.5:  # a trend, so that blocks can be skipped
        values = values.cumsum(rng.randrange(len(axes))).round(digits)
    return lookup_table(axes, values, method, outside)


def random_side(rng, axis):
    """A range of floats that often ends at a knot or just beside one, or outside the axis."""
    reach = axis[-1] - axis[0]

    def end():
        knot = rng.choice(axis.tolist())
        anywhere = rng.uniform(axis[0] - 0.2 * reach, axis[-1] + 0.2 * reach)
        return rng.choice([knot, float(np.nextafter(knot, rng.choice([-1e9, 1e9]))), anywhere])

    first = end()
    return sorted([first, rng.choice([first, first + 0.03 * float(reach), end(), end(), end()])])


def random_point(rng, box, axes):
    """Fractions in the box: mostly at its ends and at knots, where extremes lie."""
    point = []
    for (lo, hi), axis in zip(box, axes, strict=True):
        knots = [knot for knot in axis if lo <= knot <= hi]
        inner = Fraction(lo) + Fraction(rng.randrange(64), 64) * (Fraction(hi) - Fraction(lo))
        point.append(Fraction(rng.choice([lo, hi, inner, *rng.sample(knots, min(len(knots), 1))])))
    return point
