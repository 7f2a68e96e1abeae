"""A model's meaning at a point, by mpmath: the oracle for the readers."""

import operator
from fractions import Fraction

import mpmath

from parbp.interval.opcodes import Op
from parbp.model import Constant, TableConstraint, Variable, walk
from parbp.model.lookup import LookupTable
from tests.interval.splines import exact_value, written

_DIGITS = 40
_NAMED = {
    Op.ADD: operator.add,
    Op.SUB: operator.sub,
    Op.MUL: operator.mul,
    Op.DIV: operator.truediv,
    Op.POWN: lambda x, k: x ** int(k),
    Op.POW: lambda x, y: x**y if x > 0 or (x == 0 and y > 0) else None,
    Op.ATAN2: lambda y, x: mpmath.atan2(y, x) if y or x else None,
    Op.MIN: min,
    Op.MAX: max,
    Op.NEG: operator.neg,
    Op.SQR: lambda x: x * x,
    Op.ABS: abs,
    Op.LOGISTIC: lambda x: 1 / (1 + mpmath.exp(-x)),
    Op.LOG_MEAN: lambda x, y: None if min(x, y) <= 0 else _log_mean(x, y),
}
RELATIONS = {
    "==": operator.eq,
    "<=": operator.le,
    "<": operator.lt,
    ">=": operator.ge,
    ">": operator.gt,
}


def number(value):
    value = Fraction(value)
    return mpmath.mpf(value.numerator) / value.denominator


def _log_mean(x, y):
    return x if x == y else abs(x - y) / mpmath.log1p(abs(x - y) / min(x, y))


def _constant(node):
    if node.exact is not None:
        return number(node.exact)
    return number(next(filter(mpmath.isfinite, node.enclosure)))


def _looked_up(table, *point):
    """A coordinate is taken for the knot that it equals in all of its digits."""
    exact = []
    for axis, x in zip(table.axes, point, strict=True):
        x = max(-(2**2000), min(x, 2**2000)) if abs(x) > 2**-1000 else 0
        knots = (knot for knot in written(axis) if number(knot) == x)
        exact.append(
            next(knots, Fraction(*map(int, mpmath.libmp.to_rational(mpmath.mpf(x)._mpf_))))
        )
    result = exact_value(table, exact)
    return None if result is None else number(result)


def operate(op, operands):
    if op is Op.CHI and operands[0] is not None:
        return operands[1] if operands[0] <= 0 else operands[2]
    if op is Op.EITHER:
        return min((operand for operand in operands if operand is not None), default=None)
    if any(operand is None for operand in operands):
        return None
    if op is Op.INTERP:
        return _looked_up(*operands)
    try:
        result = (_NAMED.get(op) or getattr(mpmath, op.name.lower()))(*operands)
    except ZeroDivisionError:
        return None
    return result if isinstance(result, mpmath.mpf) and mpmath.isfinite(result) else None


def value(expression, point=()):
    """None where it is undefined. An inexact constant counts as its first finite bound."""
    values = {}
    with mpmath.workdps(_DIGITS):
        for node in walk([expression]):
            if isinstance(node, Variable):
                values[node] = number(point[node.index])
            elif isinstance(node, LookupTable):
                values[node] = node
            elif isinstance(node, Constant):
                values[node] = _constant(node)
            else:
                values[node] = operate(node.op, [values[each] for each in node.operands])
    return values[expression]


def residuals(model, point):
    """left - right of each constraint."""
    found = (value(each.left - each.right, point) for each in model.constraints)
    return [None if each is None else float(each) for each in found]


def holds(constraint, point):
    if isinstance(constraint, TableConstraint):
        coordinates = [value(variable, point) for variable in constraint.variables]
        return any(
            all(value(lo) <= x <= value(hi) for x, (lo, hi) in zip(coordinates, row, strict=True))
            for row in constraint.rows
        )
    left, right = value(constraint.left, point), value(constraint.right, point)
    return left is not None and right is not None and RELATIONS[constraint.relation](left, right)


def satisfies(model, *point):
    """Whether every constraint holds. The domains are not looked at."""
    return all(holds(constraint, point) for constraint in model.constraints)
