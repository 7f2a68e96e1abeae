"""Infinite constants, as in Pyomo's `Expr_if(x <= limit, cost, inf)`.

One is read as the interval constant beyond the largest float. Interval arithmetic then encloses
what floating point gives, except where that is NaN: those operations are made undefined here.
"""

import math
import sys

from parbp.formats.ampl.operators import COMPARISONS, MULTIPLY, OPERATORS, PERIODIC, Value, numeric
from parbp.formats.reading.conditions import ONE, ZERO
from parbp.interval.opcodes import Op
from parbp.model import Constant, Expression, apply
from parbp.model import functions as f

_LARGEST = sys.float_info.max
_POSITIVE, _NEGATIVE = Constant((_LARGEST, math.inf)), Constant((-math.inf, -_LARGEST))
_SIGNS: dict[Expression, Expression] = {_POSITIVE: ONE, _NEGATIVE: -ONE}
_UNDEFINED = apply(Op.SQRT, -ONE)


class Infinities:
    """Knows which of a model's expressions hold an infinite constant."""

    def __init__(self) -> None:
        self._holders: set[Expression] = set()

    def constant(self, value: float) -> Constant:
        self._holders.update(_SIGNS)
        return _POSITIVE if value > 0 else _NEGATIVE

    def operate(self, code: int, operands: list[Value]) -> Value:
        _, build = OPERATORS[code]
        if not self._holders or not any(map(self._is_holder, operands)):
            return build(*operands)
        if code in COMPARISONS:
            return build(*self._comparable(*map(numeric, operands)))
        if code in PERIODIC:
            operands = [_finite(numeric(operands[0])), *operands[1:]]
        value = _product(*map(numeric, operands)) if code == MULTIPLY else build(*operands)
        if isinstance(value, Expression):
            self._holders.add(value)
        return value

    def _is_holder(self, value: Value) -> bool:
        return isinstance(value, Expression) and value in self._holders

    def _comparable(self, *sides: Expression) -> list[Expression]:
        """Against infinity itself, it only matters that a finite side is defined."""
        if any(side in self._holders and side not in _SIGNS for side in sides):
            return list(sides)
        return [_SIGNS[side] if side in _SIGNS else f.chi(side, ZERO, ZERO) for side in sides]


def _finite(x: Expression) -> Expression:
    """`x`, undefined where it is infinite."""
    return apply(Op.CHI, abs(x) - _LARGEST / 2, x, _UNDEFINED)


def _product(a: Expression, b: Expression) -> Expression:
    """0 times infinity is undefined."""
    return apply(Op.CHI, f.minimum(abs(a), abs(b)), _finite(a) * _finite(b), a * b)
