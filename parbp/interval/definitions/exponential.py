"""The exponential, the hyperbolic functions, and their inverses."""

from __future__ import annotations

import math

from parbp.interval import toolkit as iv
from parbp.interval.definition import CONCAVE, CONVEX, FROM_ZERO, WITHIN_ONE, Definition, Elementary

_FROM_ONE = (1.0, math.inf)


def by_its_ends(op: int, x: iv.Interval) -> iv.Interval:
    return iv.monotone(op, x)


EXP = Definition(
    "exp",
    "The exponential.",
    forward=by_its_ends,
    reverse=[lambda z, x: iv.monotone_rev(iv.Op.LN, z, x)],
    continuous=True,
    derivative=[lambda z: z],
    curvature=lambda: CONVEX,
    value=lambda x: math.exp(x),
    elementary=Elementary(exact_at=(0.0, 1.0), image=FROM_ZERO),
    nl=44,
)

LN = Definition(
    "ln",
    "The natural logarithm, defined for x > 0.",
    forward=by_its_ends,
    reverse=[lambda z, x: iv.monotone_rev(iv.Op.EXP, z, x)],
    domain=FROM_ZERO,
    open_domain=True,
    continuous=True,
    derivative=[lambda x: 1 / x],
    curvature=lambda: CONCAVE,
    value=lambda x: math.log(x),
    elementary=Elementary(exact_at=(1.0, 0.0)),
    spellings={"python": ["ln", "log"], "numpy": ["log"], "realpaver": ["ln", "log"]},
    nl=43,
)

SINH = Definition(
    "sinh",
    "The hyperbolic sine.",
    forward=by_its_ends,
    reverse=[lambda z, x: iv.monotone_rev(iv.Op.ASINH, z, x)],
    continuous=True,
    derivative=[lambda f, x: f.cosh(x)],
    curvature=lambda x: iv.side_of_zero(x),
    value=lambda x: math.sinh(x),
    elementary=Elementary(exact_at=(0.0, 0.0), ulps=4),
    nl=40,
)

COSH = Definition(
    "cosh",
    "The hyperbolic cosine.",
    forward=lambda op, x: iv.monotone(op, iv.absolute(x)),
    reverse=[lambda z, x: iv.absolute_rev(iv.monotone(iv.Op.ACOSH, z), x)],
    continuous=True,
    derivative=[lambda f, x: f.sinh(x)],
    curvature=lambda: CONVEX,
    value=lambda x: math.cosh(x),
    elementary=Elementary(exact_at=(0.0, 1.0), ulps=4, image=_FROM_ONE),
    nl=45,
)

TANH = Definition(
    "tanh",
    "The hyperbolic tangent.",
    forward=by_its_ends,
    reverse=[lambda z, x: iv.monotone_rev(iv.Op.ATANH, z, x)],
    continuous=True,
    derivative=[lambda z: 1 - z**2],
    curvature=lambda x: -iv.side_of_zero(x),
    value=lambda x: math.tanh(x),
    elementary=Elementary(exact_at=(0.0, 0.0), ulps=4, image=WITHIN_ONE),
    nl=37,
)

ASINH = Definition(
    "asinh",
    "The inverse hyperbolic sine.",
    forward=by_its_ends,
    reverse=[lambda z, x: iv.monotone_rev(iv.Op.SINH, z, x)],
    continuous=True,
    derivative=[lambda f, x: 1 / f.sqrt(x**2 + 1)],
    curvature=lambda x: -iv.side_of_zero(x),
    value=lambda x: math.asinh(x),
    elementary=Elementary(exact_at=(0.0, 0.0), ulps=4),
    spellings={"numpy": ["arcsinh"]},
    nl=50,
)

ACOSH = Definition(
    "acosh",
    "The inverse hyperbolic cosine, defined for x >= 1.",
    forward=by_its_ends,
    reverse=[lambda z, x: iv.monotone_rev(iv.Op.COSH, iv.intersect(z, iv.NONNEGATIVE), x)],
    domain=_FROM_ONE,
    continuous=True,
    derivative=[lambda f, x: 1 / f.sqrt(x**2 - 1)],
    curvature=lambda: CONCAVE,
    value=lambda x: math.acosh(x),
    elementary=Elementary(exact_at=(1.0, 0.0), ulps=4, image=FROM_ZERO),
    spellings={"numpy": ["arccosh"]},
    nl=52,
)

ATANH = Definition(
    "atanh",
    "The inverse hyperbolic tangent, defined on (-1, 1).",
    forward=by_its_ends,
    reverse=[lambda z, x: iv.monotone_rev(iv.Op.TANH, z, x)],
    domain=WITHIN_ONE,
    open_domain=True,
    continuous=True,
    derivative=[lambda x: 1 / (1 - x**2)],
    curvature=lambda x: iv.side_of_zero(x),
    value=lambda x: math.atanh(x),
    elementary=Elementary(exact_at=(0.0, 0.0), ulps=4),
    spellings={"numpy": ["arctanh"]},
    nl=47,
)
