"""Values between given ones. They take the arguments that numpy's functions take."""

from fractions import Fraction
from typing import Any

import numpy as np

from parbp.model import interpolation
from parbp.model.arrays import array, as_objects
from parbp.model.piecewise import where


def interp(
    x: Any, xp: Any, fp: Any, left: Any = None, right: Any = None, period: Any = None
) -> Any:
    """Beyond its ends, the table keeps its last values, unless `left` or `right` is given."""
    if period is not None:
        return interp(np.remainder(x, abs(period)), *_one_period(xp, fp, abs(period)))
    knots, value = as_objects(xp), interpolation.interp(x, xp, fp, outside="clamp")
    if left is not None:
        value = where(np.less(x, knots[0]), left, value)
    return value if right is None else where(np.greater(x, knots[-1]), right, value)


def linspace(
    start: Any, stop: Any, num: int = 50, endpoint: bool = True, retstep: bool = False
) -> Any:
    first, last, count = array(start), array(stop), max(num - endpoint, 1)
    shares = (Fraction(k, count) for k in range(num))
    points = array([first * (1 - share) + last * share for share in shares])
    return (points, (last - first) / count) if retstep else points


def _one_period(xp: Any, fp: Any, period: Any) -> tuple[list[Any], list[Any]]:
    """The table from 0 to `period`, and one knot beyond each end."""
    knots = np.remainder(xp, period)
    order = np.argsort(knots)
    xs, ys = knots[order].tolist(), as_objects(fp)[order].tolist()
    return [xs[-1] - period, *xs, xs[0] + period], [ys[-1], *ys, ys[0]]
