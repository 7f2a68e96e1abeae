"""A term's value, slope and curvature.

The arithmetic here goes through `forward`, which is far cheaper to compile than inlined copies.
"""

import math

from parbp.contractors.relaxation.lifting import X_LN_X
from parbp.interval.dispatch import derivative_left, forward
from parbp.interval.opcodes import Op
from parbp.interval.sets import EMPTY, ONE, ZERO, hull
from parbp.jit import Interval, compiled, entry, inlined

CONVEX, UNKNOWN, CONCAVE = 1.0, 0.0, -1.0

_LEAST_X_LN_X = Interval(-0.3678794411714424, -0.3678794411714423)  # -1/e, at 1/e


@inlined
def exactly(t: float) -> Interval:
    return Interval(t, t)


@inlined
def plus(a: Interval, b: Interval) -> Interval:
    return forward(Op.ADD, a, b)


@inlined
def minus(a: Interval, b: Interval) -> Interval:
    return forward(Op.SUB, a, b)


@inlined
def times(a: Interval, b: Interval) -> Interval:
    return forward(Op.MUL, a, b)


@compiled
def _x_ln_x(t: float) -> Interval:
    if t <= 0.0:
        return ZERO
    if t == math.inf:
        return Interval(1.0, math.inf)
    return times(exactly(t), forward(Op.LN, exactly(t), ZERO))


@entry
def image(op: int, x: Interval, y: Interval) -> Interval:
    """As `forward`. At zero, x ln x is given its limit."""
    if op != X_LN_X:
        return forward(op, x, y)
    if not x.hi >= 0.0:
        return EMPTY
    ends = _x_ln_x(x.lo) if x.lo == x.hi else hull(_x_ln_x(x.lo), _x_ln_x(x.hi))
    return hull(ends, _LEAST_X_LN_X) if x.lo < 0.36788 and x.hi > 0.36787 else ends


@entry
def slope(op: int, x: Interval, y: Interval, z: Interval) -> Interval:
    return plus(ONE, forward(Op.LN, x, ZERO)) if op == X_LN_X else derivative_left(op, x, y, z)


@inlined
def _sign(x: Interval) -> float:
    return 1.0 if x.lo >= 0.0 else -1.0 if x.hi <= 0.0 else 0.0


@entry
def curvature(op: int, x: Interval, y: Interval, z: Interval) -> float:
    """CONVEX, CONCAVE or UNKNOWN, for a function of `x` alone whose image on `x` is `z`."""
    if op == Op.SQR or op == Op.EXP or op == Op.ABS or op == Op.COSH or op == X_LN_X:
        return CONVEX
    if op == Op.SQRT or op == Op.LN or op == Op.ACOSH:
        return CONCAVE
    if op == Op.POW:
        if y.lo >= 1.0 or y.hi < 0.0:
            return CONVEX
        return CONCAVE if y.lo > 0.0 and y.hi <= 1.0 else UNKNOWN
    if op == Op.POWN:
        if y.lo % 2.0 != 0.0:
            return _sign(x)
        return CONVEX if y.lo >= 0.0 or _sign(x) != 0.0 else UNKNOWN
    if op == Op.SINH or op == Op.ASIN or op == Op.ATANH:
        return _sign(x)
    if op == Op.TANH or op == Op.ATAN or op == Op.ASINH or op == Op.ACOS:
        return -_sign(x)
    if op == Op.SIN or op == Op.COS:
        return -_sign(z)
    return _sign(z) if op == Op.TAN else UNKNOWN  # a pole makes `z` the whole line
