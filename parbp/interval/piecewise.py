"""sign, floor and min. Their mirror images give ceil and max: ceil(x) = -floor(-x)."""

import math

import numpy as np

from parbp.interval.rounding import add_up
from parbp.interval.sets import EMPTY, ONE, ZERO, contains, hull, intersect, is_empty
from parbp.jit import Interval, inlined


@inlined
def sign(x: Interval) -> Interval:
    if is_empty(x):
        return EMPTY
    lo = -1.0 if x.lo < 0.0 else 1.0 if x.lo > 0.0 else 0.0
    return Interval(lo, -1.0 if x.hi < 0.0 else 1.0 if x.hi > 0.0 else 0.0)


@inlined
def sign_rev(c: Interval, x: Interval) -> Interval:
    result = ZERO if contains(c, 0.0) else EMPTY
    if contains(c, -1.0) and x.lo < 0.0:
        result = hull(result, Interval(-math.inf, 0.0))
    if contains(c, 1.0) and x.hi > 0.0:
        result = hull(result, Interval(0.0, math.inf))
    return intersect(x, result)


@inlined
def whole_below(t: float) -> float:
    return np.floor(t)


@inlined
def floor(x: Interval) -> Interval:
    return Interval(np.floor(x.lo), np.floor(x.hi))


@inlined
def floor_rev(c: Interval, x: Interval) -> Interval:
    first, last = np.ceil(c.lo), np.floor(c.hi)
    if not (first <= last and np.floor(x.lo) <= last):
        return EMPTY
    # last + 1 is no solution, but the reals between it and the float before it are.
    return intersect(x, Interval(first, add_up(last, 1.0)))


@inlined
def minimum(x: Interval, y: Interval) -> Interval:
    if is_empty(x) or is_empty(y):
        return EMPTY
    return Interval(min(x.lo, y.lo), min(x.hi, y.hi))


@inlined
def share_of_minimum(x: Interval, y: Interval) -> Interval:
    """Encloses the derivative of min(x, y) by x."""
    return ONE if x.hi <= y.lo else ZERO if y.hi <= x.lo else Interval(0.0, 1.0)


@inlined
def share_of_either(x: Interval, y: Interval) -> Interval:
    """Likewise, where an operand that is undefined does not count."""
    return ONE if is_empty(y) else ZERO if is_empty(x) else share_of_minimum(x, y)


@inlined
def rest_of(share: Interval) -> Interval:
    return Interval(1.0 - share.hi, 1.0 - share.lo)


@inlined
def minimum_rev(b: Interval, c: Interval, x: Interval) -> Interval:
    """The hull of the t in `x` such that min(t, b) meets `c`."""
    if not b.hi >= c.lo:
        return EMPTY
    return intersect(x, c if b.lo > c.hi else Interval(c.lo, math.inf))
