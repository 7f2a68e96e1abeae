"""A model's meaning at a point, by mpmath: the oracle for the readers."""

import operator
from fractions import Fraction

import mpmath

from parbp.interval.opcodes import Op
from parbp.model import Constant, TableConstraint, Variable, walk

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


def _constant(node):
    if node.exact is not None:
        return number(node.exact)
    return number(next(filter(mpmath.isfinite, node.enclosure)))


def operate(op, operands):
    if op is Op.CHI and operands[0] is not None:
        return operands[1] if operands[0] <= 0 else operands[2]
    if op is Op.EITHER:
        return min((operand for operand in operands if operand is not None), default=None)
    if any(operand is None for operand in operands):
        return None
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
