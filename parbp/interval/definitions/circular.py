"""sin, cos and tan, and their inverses."""

from __future__ import annotations

import math

from parbp.interval import toolkit as iv
from parbp.interval.definition import (
    CONTINUOUS,
    DEFINED,
    PARTIAL,
    WITHIN_ONE,
    Definition,
    Elementary,
)
from parbp.interval.definitions.exponential import by_its_ends

_ABOVE_PI = math.nextafter(math.pi, math.inf)
_HALF_TURN = (-_ABOVE_PI / 2, _ABOVE_PI / 2)


def _sinusoid(op: int, x: iv.Interval) -> iv.Interval:
    return iv.sinusoid(op, x)


def _periodic_rev(op: int, z: iv.Interval, x: iv.Interval) -> iv.Interval:
    return iv.periodic_rev(op, z, x)


def _arc_rev(op: int, z: iv.Interval, x: iv.Interval) -> iv.Interval:
    return iv.arc_rev(op, z, x)


def _regularity_of_atan2(x: iv.Interval, y: iv.Interval) -> int:
    """The cut is the negative half of the right operand's axis."""
    if not iv.contains(x, 0.0) or y.lo > 0.0:
        return CONTINUOUS
    return DEFINED if y.hi < 0.0 else PARTIAL


SIN = Definition(
    "sin",
    "The sine of x radians.",
    forward=_sinusoid,
    reverse=[_periodic_rev],
    continuous=True,
    derivative=[lambda f, x: f.cos(x)],
    curvature=lambda z: -iv.side_of_zero(z),
    value=lambda x: math.sin(x),
    elementary=Elementary(exact_at=(0.0, 0.0)),
    nl=41,
)

COS = Definition(
    "cos",
    "The cosine of x radians.",
    forward=_sinusoid,
    reverse=[_periodic_rev],
    continuous=True,
    derivative=[lambda f, x: -f.sin(x)],
    curvature=lambda z: -iv.side_of_zero(z),
    value=lambda x: math.cos(x),
    elementary=Elementary(exact_at=(0.0, 1.0)),
    nl=46,
)

TAN = Definition(
    "tan",
    "The tangent of x radians, undefined at its poles.",
    forward=lambda x: iv.tan(x),
    reverse=[_periodic_rev],
    regularity=lambda x: CONTINUOUS if iv.tan(x).hi < math.inf else PARTIAL,
    derivative=[lambda z: 1 + z**2],
    curvature=lambda z: iv.side_of_zero(z),  # a pole makes z the whole line
    value=lambda x: math.tan(x),
    elementary=Elementary(exact_at=(0.0, 0.0), ulps=4),
    nl=38,
)

ASIN = Definition(
    "asin",
    "The inverse sine, defined on [-1, 1].",
    forward=by_its_ends,
    reverse=[_arc_rev],
    domain=WITHIN_ONE,
    continuous=True,
    derivative=[lambda f, x: 1 / f.sqrt(1 - x**2)],
    curvature=lambda x: iv.side_of_zero(x),
    value=lambda x: math.asin(x),
    elementary=Elementary(exact_at=(0.0, 0.0), image=_HALF_TURN),
    spellings={"numpy": ["arcsin"]},
    nl=51,
)

ACOS = Definition(
    "acos",
    "The inverse cosine, defined on [-1, 1].",
    forward=by_its_ends,
    reverse=[_arc_rev],
    domain=WITHIN_ONE,
    continuous=True,
    derivative=[lambda f, x: -1 / f.sqrt(1 - x**2)],
    curvature=lambda x: -iv.side_of_zero(x),
    value=lambda x: math.acos(x),
    elementary=Elementary(exact_at=(1.0, 0.0), image=(0.0, _ABOVE_PI), falling=True),
    spellings={"numpy": ["arccos"]},
    nl=53,
)

ATAN = Definition(
    "atan",
    "The inverse tangent.",
    forward=by_its_ends,
    reverse=[_arc_rev],
    continuous=True,
    derivative=[lambda x: 1 / (1 + x**2)],
    curvature=lambda x: -iv.side_of_zero(x),
    value=lambda x: math.atan(x),
    elementary=Elementary(exact_at=(0.0, 0.0), image=_HALF_TURN),
    spellings={"numpy": ["arctan"]},
    nl=49,
)

ATAN2 = Definition(
    "atan2",
    "The angle of the point (y, x), in (-pi, pi]. Undefined at the origin.",
    forward=lambda x, y: iv.atan2(x, y),
    reverse=[
        lambda z, x, y: iv.atan2_rev_left(z, x, y),
        lambda z, x, y: iv.atan2_rev_right(z, x, y),
    ],
    regularity=_regularity_of_atan2,
    derivative=[lambda x, y: y / (x**2 + y**2), lambda x, y: -(x / (x**2 + y**2))],
    # Adding zero turns -0 into +0, whose angle on the cut is +pi.
    value=lambda x, y: math.atan2(x + 0.0, y) if x != 0.0 or y != 0.0 else math.nan,
    spellings={"python": [], "numpy": ["arctan2"]},  # Python's names its operands y and x
)
