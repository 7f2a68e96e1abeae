"""The four operations, and negation."""

import math
import operator

from parbp.interval import toolkit as iv
from parbp.interval.definition import CONTINUOUS, OPERATOR, PARTIAL, Definition

ADD = Definition(
    "add",
    "The sum.",
    forward=lambda x, y: iv.add(x, y),
    reverse=[
        lambda z, x, y: iv.intersect(x, iv.sub(z, y)),
        lambda z, x, y: iv.intersect(y, iv.sub(z, x)),
    ],
    continuous=True,
    derivative=[lambda: 1, lambda: 1],
    value=lambda x, y: x + y,
    exact=operator.add,
    spellings=OPERATOR,
    nl=0,
)

SUB = Definition(
    "sub",
    "The difference.",
    forward=lambda x, y: iv.sub(x, y),
    reverse=[
        lambda z, x, y: iv.intersect(x, iv.add(z, y)),
        lambda z, x, y: iv.intersect(y, iv.sub(x, z)),
    ],
    continuous=True,
    derivative=[lambda: 1, lambda: -1],
    value=lambda x, y: x - y,
    exact=operator.sub,
    spellings=OPERATOR,
    nl=1,
)

MUL = Definition(
    "mul",
    "The product.",
    forward=lambda x, y: iv.mul(x, y),
    reverse=[lambda z, x, y: iv.mul_rev(y, z, x), lambda op, z, x, y: iv.reverse_left(op, z, y, x)],
    continuous=True,
    derivative=[lambda y: y, lambda x: x],
    value=lambda x, y: x * y,
    exact=operator.mul,
    spellings=OPERATOR,
    nl=2,
)

DIV = Definition(
    "div",
    "The quotient, defined for y other than 0.",
    forward=lambda x, y: iv.div(x, y),
    reverse=[
        lambda z, x, y: iv.EMPTY if iv.magnitude(y) == 0.0 else iv.intersect(x, iv.mul(z, y)),
        lambda z, x, y: iv.unless_zero(iv.reverse_left(iv.Op.MUL, x, y, z)),
    ],
    regularity=lambda y: PARTIAL if iv.contains(y, 0.0) else CONTINUOUS,
    derivative=[lambda y: 1 / y, lambda y, z: -(z / y)],
    value=lambda x, y: x / y if y != 0.0 else math.nan,
    exact=lambda x, y: x / y if y else None,
    spellings=OPERATOR,
    nl=3,
)

NEG = Definition(
    "neg",
    "The opposite.",
    forward=lambda x: iv.neg(x),
    reverse=[lambda z, x: iv.intersect(x, iv.neg(z))],
    continuous=True,
    derivative=[lambda: -1],
    value=lambda x: -x,
    exact=operator.neg,
    spellings=OPERATOR,
    nl=16,
)
