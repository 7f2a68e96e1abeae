"""Every operation but CHI in plain floats, with its slopes, for local searches that prove nothing.

Unary operations ignore `y`, and `z` is `value(op, x, y)`.
"""

import math

from parbp.interval import toolkit
from parbp.interval.formulas import Arithmetic
from parbp.interval.libm import elementary
from parbp.interval.opcodes import Op
from parbp.interval.tables import column, domain, has_open_domain, is_binary
from parbp.jit import entry, switch

toolkit.load()  # as in `operations`


@switch(column(lambda each: None if each.elementary else each.value))
def _value(op: int, x: float, y: float) -> float:
    return elementary(op, x)


@entry
def value(op: int, x: float, y: float) -> float:
    """NaN where `op` is undefined, or an operand that it needs is NaN."""
    if (math.isnan(x) or (is_binary(op) and math.isnan(y))) and op != Op.EITHER:
        return math.nan
    if has_open_domain(op) and abs(x) < math.inf and not domain(op).lo < x < domain(op).hi:
        return math.nan
    return _value(op, x, y)


_ARITHMETIC = Arithmetic(value, on_intervals=False)


@switch(column(lambda each: _ARITHMETIC.partial(each.derivative, each.slope, 0)))
def _by_left(op: int, x: float, y: float, z: float) -> float:
    return 0.0


@switch(column(lambda each: _ARITHMETIC.partial(each.derivative, each.slope, 1)))
def _by_right(op: int, x: float, y: float, z: float) -> float:
    return 0.0


@entry
def slope_left(op: int, x: float, y: float, z: float) -> float:
    """At a kink, the slope of one side; at a jump, zero."""
    return _by_left(op, x, y, z)


@entry
def slope_right(op: int, x: float, y: float, z: float) -> float:
    """Zero for unary operations."""
    return _by_right(op, x, y, z)
