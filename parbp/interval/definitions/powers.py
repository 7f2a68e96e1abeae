"""Powers and the square root."""

from __future__ import annotations

import math
from fractions import Fraction

from parbp.interval import toolkit as iv
from parbp.interval.definition import (
    CONCAVE,
    CONTINUOUS,
    CONVEX,
    DEFINED,
    FROM_ZERO,
    ONLY_IN_FILES,
    OPERATOR,
    PARTIAL,
    UNKNOWN,
    Definition,
)

MAX_BITS = 4096  # of an exact constant: every float fits with room to spare, and nothing is slow


def _exact_power(x: Fraction, k: Fraction) -> Fraction | None:
    bits = max(x.numerator.bit_length(), x.denominator.bit_length())
    return None if (bits - 1) * abs(k) > MAX_BITS or (x == 0 and k < 0) else x ** int(k)


def _exact_root(x: Fraction) -> Fraction | None:
    root = Fraction(math.isqrt(abs(x.numerator)), math.isqrt(x.denominator))
    return root if root * root == x else None


def _regularity_of_pown(x: iv.Interval, y: iv.Interval) -> int:
    k = iv.whole_part(y)
    if iv.is_empty(k) or (k.lo < 0.0 and iv.contains(x, 0.0)):
        return PARTIAL
    return CONTINUOUS if k.lo == k.hi else DEFINED


def _derivative_of_pown(x: iv.Interval, y: iv.Interval) -> iv.Interval:
    if y.lo > -1.0 and y.hi < 1.0:
        return iv.ZERO
    return iv.forward(iv.Op.MUL, y, iv.forward(iv.Op.POWN, x, iv.forward(iv.Op.SUB, y, iv.ONE)))


def _value_of_pown(x: float, y: float) -> float:
    k = iv.nearest_whole(y)  # a local search lets an integer drift
    return math.pow(x, k) if x != 0.0 or k >= 0.0 else math.nan


def _slope_of_pown(x: float, y: float) -> float:
    k = iv.nearest_whole(y)
    return k * math.pow(x, k - 1.0) if k != 0.0 else 0.0


def _curvature_of_pown(x: iv.Interval, y: iv.Interval) -> float:
    if y.lo % 2.0 != 0.0:
        return iv.side_of_zero(x)
    return CONVEX if y.lo >= 0.0 or iv.side_of_zero(x) != 0.0 else UNKNOWN


def _curvature_of_pow(y: iv.Interval) -> float:
    if y.lo >= 1.0 or y.hi < 0.0:
        return CONVEX
    return CONCAVE if y.lo > 0.0 and y.hi <= 1.0 else UNKNOWN


POWN = Definition(
    "pown",
    "x^y for a y that can only be whole, though it need not be constant. 0^0 is 1.",
    forward=lambda x, y: iv.whole_power(x, y),
    reverse=[
        lambda z, x, y: iv.whole_power_rev_left(z, x, y),
        lambda z, x, y: iv.whole_power_rev_right(z, x, y),
    ],
    regularity=_regularity_of_pown,
    derivative=[lambda x, y: y * x ** (y - 1) if y.exact else 0, lambda: 0],
    derivative_enclosure=[
        _derivative_of_pown,
        lambda y: iv.ENTIRE if iv.width(iv.whole_part(y)) > 0.0 else iv.ZERO,
    ],
    slope=[_slope_of_pown, lambda: 0.0],
    curvature=_curvature_of_pown,
    value=_value_of_pown,
    exact=_exact_power,
    spellings=OPERATOR,
)

POW = Definition(
    "pow",
    "x^y for x > 0, and for x = 0 where y > 0.",
    forward=lambda x, y: iv.power(x, y),
    reverse=[
        lambda z, x, y: iv.power_rev_left(z, x, y),
        lambda z, x, y: iv.power_rev_right(z, x, y),
    ],
    domain=FROM_ZERO,
    regularity=lambda x, y: (
        CONTINUOUS if x.lo > 0.0 else DEFINED if x.lo == 0.0 and y.lo > 0.0 else PARTIAL
    ),
    derivative=[lambda x, y: y * x ** (y - 1), lambda f, x, z: z * f.ln(x)],
    slope=[
        lambda x, y: y * math.pow(x, y - 1.0) if y != 0.0 else 0.0,
        lambda x, z: z * math.log(x) if x > 0.0 else 0.0,
    ],
    curvature=_curvature_of_pow,
    value=lambda x, y: math.pow(x, y) if x > 0.0 or (x == 0.0 and y > 0.0) else math.nan,
    spellings=ONLY_IN_FILES,
)

SQR = Definition(
    "sqr",
    "The square.",
    forward=lambda x: iv.sqr(x),
    reverse=[lambda z, x: iv.sqr_rev(z, x)],
    continuous=True,
    derivative=[lambda x: x + x],
    curvature=lambda: CONVEX,
    value=lambda x: x * x,
    exact=lambda x: x * x,
    spellings=ONLY_IN_FILES,
    nl=77,
)

SQRT = Definition(
    "sqrt",
    "The square root, defined for x >= 0.",
    forward=lambda x: iv.sqrt(x),
    reverse=[lambda z, x: iv.intersect(x, iv.sqr(iv.intersect(z, iv.NONNEGATIVE)))],
    domain=FROM_ZERO,
    continuous=True,
    derivative=[lambda z: 0.5 / z],
    curvature=lambda: CONCAVE,
    value=lambda x: math.sqrt(x),
    exact=_exact_root,
    nl=39,
)
