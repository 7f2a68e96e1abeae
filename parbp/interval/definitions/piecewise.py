"""The operations with kinks or jumps. A kink's enclosure holds the generalised gradient."""

from __future__ import annotations

import math

from parbp.interval import toolkit as iv
from parbp.interval.definition import CONVEX, DEFINED, ONLY_IN_FILES, Definition


def _swapped(op: int, z: iv.Interval, x: iv.Interval, y: iv.Interval) -> iv.Interval:
    return iv.reverse_left(op, z, y, x)


def _flat_or_jumping(z: iv.Interval) -> iv.Interval:
    return iv.ZERO if z.lo == z.hi else iv.ENTIRE


_SLOPES_OF_EXTREMUM = [lambda x, z: 1.0 if z == x else 0.0, lambda x, z: 0.0 if z == x else 1.0]

MIN = Definition(
    "min",
    "The lesser.",
    forward=lambda x, y: iv.minimum(x, y),
    reverse=[lambda z, x, y: iv.minimum_rev(y, z, x), _swapped],
    continuous=True,
    derivative=[lambda f, x, y: f.chi(x - y, 1, 0), lambda f, x, y: f.chi(x - y, 0, 1)],
    derivative_enclosure=[
        lambda x, y: iv.share_of_minimum(x, y),
        lambda x, y: iv.rest_of(iv.share_of_minimum(x, y)),
    ],
    slope=_SLOPES_OF_EXTREMUM,
    value=lambda x, y: min(x, y),
    exact=min,
    spellings=ONLY_IN_FILES,  # `minimum` takes any number of terms
)

MAX = Definition(
    "max",
    "The greater.",
    forward=lambda x, y: iv.neg(iv.minimum(iv.neg(x), iv.neg(y))),
    reverse=[lambda z, x, y: iv.neg(iv.minimum_rev(iv.neg(y), iv.neg(z), iv.neg(x))), _swapped],
    continuous=True,
    derivative=[lambda f, x, y: f.chi(x - y, 0, 1), lambda f, x, y: f.chi(x - y, 1, 0)],
    derivative_enclosure=[
        lambda x, y: iv.share_of_minimum(y, x),
        lambda x, y: iv.rest_of(iv.share_of_minimum(y, x)),
    ],
    slope=_SLOPES_OF_EXTREMUM,
    value=lambda x, y: max(x, y),
    exact=max,
    spellings=ONLY_IN_FILES,
)

ABS = Definition(
    "abs",
    "The absolute value.",
    forward=lambda x: iv.absolute(x),
    reverse=[lambda z, x: iv.absolute_rev(z, x)],
    continuous=True,
    derivative=[lambda f, x: f.sign(x)],
    derivative_enclosure=[
        lambda x: iv.ONE if x.lo >= 0.0 else iv.neg(iv.ONE) if x.hi <= 0.0 else iv.UNIT
    ],
    slope=[lambda x: -1.0 if x < 0.0 else 1.0],
    curvature=lambda: CONVEX,
    value=lambda x: abs(x),
    exact=abs,
    spellings={"python": [], "numpy": ["fabs"]},
    nl=15,
)

SIGN = Definition(
    "sign",
    "-1, 0 or 1.",
    forward=lambda x: iv.sign(x),
    reverse=[lambda z, x: iv.sign_rev(z, x)],
    whole=True,
    derivative=[lambda: 0],
    derivative_enclosure=[_flat_or_jumping],
    value=lambda x: math.copysign(1.0, x) if x != 0.0 else 0.0,
    exact=lambda x: (x > 0) - (x < 0),
    spellings={"realpaver": ["sign", "sgn"]},
)

FLOOR = Definition(
    "floor",
    "The largest whole number that is at most x.",
    forward=lambda x: iv.floor(x),
    reverse=[lambda z, x: iv.floor_rev(z, x)],
    whole=True,
    derivative=[lambda: 0],
    derivative_enclosure=[_flat_or_jumping],
    value=lambda x: iv.whole_below(x),
    exact=math.floor,
    nl=13,
)

CEIL = Definition(
    "ceil",
    "The smallest whole number that is at least x.",
    forward=lambda x: iv.neg(iv.floor(iv.neg(x))),
    reverse=[lambda z, x: iv.neg(iv.floor_rev(iv.neg(z), iv.neg(x)))],
    whole=True,
    derivative=[lambda: 0],
    derivative_enclosure=[_flat_or_jumping],
    value=lambda x: -iv.whole_below(-x),
    exact=math.ceil,
    nl=14,
)

# A rule cannot tell whether an operand is defined at every point of its interval, so these only
# take the hull. The interpreters that can tell know more: see kernel/evaluation.py.
EITHER = Definition(
    "either",
    "The lesser of those that are defined. Only one of them need be.",
    forward=lambda x, y: iv.hull(x, y),
    reverse=[
        lambda z, x, y: iv.intersect(x, z) if iv.is_empty(iv.intersect(y, z)) else x,
        _swapped,
    ],
    regularity=lambda: DEFINED,
    derivative=MIN.derivative,
    derivative_enclosure=[
        lambda x, y: iv.share_of_either(x, y),
        lambda x, y: iv.rest_of(iv.share_of_either(x, y)),
    ],
    slope=_SLOPES_OF_EXTREMUM,
    value=lambda x, y: y if y < x or math.isnan(x) else x,
    exact=min,
    spellings=ONLY_IN_FILES,
)

# Whatever interprets expressions does this one itself, as it must skip a branch.
CHI = Definition(
    "chi",
    "chi(c, a, b) is a where c <= 0, else b. Only the branch that is taken need be defined.",
    derivative=[lambda: 0, lambda f, x: f.chi(x, 1, 0), lambda f, x: f.chi(x, 0, 1)],
    spellings=ONLY_IN_FILES,
)
