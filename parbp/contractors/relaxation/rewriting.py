"""Equivalent rows that relax better: collected logarithms, and equations times a column."""

import math
from collections import Counter, defaultdict

from parbp.contractors.relaxation.lifting import (
    MINUS_ONE,
    OFFSET,
    SUM,
    Lifting,
    Linear,
    Row,
    accumulate,
    times,
)
from parbp.interval.dispatch import forward
from parbp.interval.opcodes import Op
from parbp.interval.sets import ONE, ZERO
from parbp.jit import Interval

_PROPORTIONAL = 1e-9
_NEW_PER_OLD = 0.5  # a multiplied equation may add this many new products for each known one
_MOST_NEW_ROWS = 1000
_MOST_NEW_PRODUCTS = 300


def collect_logarithms(lifting: Lifting) -> None:
    """Collect each logarithm's factors in a row. If they sum to its argument, that is convex."""
    for row in lifting.rows:
        factors: dict[int, Linear] = defaultdict(dict)
        for column, coefficient in row.linear.items():
            if column != OFFSET and lifting.columns[column].op == Op.MUL:
                other, logarithm = lifting.columns[column].operands
                if lifting.columns[logarithm].op == Op.LN:
                    factors[logarithm][other] = coefficient
        for logarithm, factor in factors.items():
            if len(factor) > 1:
                _collect(lifting, row.linear, logarithm, factor)


def _collect(lifting: Lifting, linear: Linear, logarithm: int, factor: Linear) -> None:
    for other in factor:
        del linear[lifting.product(other, logarithm)]
    argument = lifting.columns[logarithm].operands[0]
    op, _, parts, _ = lifting.columns[argument]
    ratio = _ratio(factor, parts) if op == SUM and parts else None
    if ratio is None or parts is None:
        accumulate(linear, lifting.product(lifting.column(factor), logarithm), ONE)
        return
    accumulate(linear, lifting.product(argument, logarithm), ratio)
    for other, coefficient in factor.items():
        lo, hi = forward(Op.SUB, coefficient, times(ratio, parts[other]))
        remainder = Interval(min(lo, 0.0), max(hi, 0.0))  # a coefficient that may be 0 gets no cuts
        accumulate(linear, lifting.product(other, logarithm), remainder)


def _ratio(one: Linear, other: Linear) -> Interval | None:
    """About `one / other`, if they are all but proportional."""
    if one.keys() != other.keys() or not all(c.lo for c in other.values()):
        return None
    ratios = [one[column].lo / other[column].lo for column in one]
    alike = max(ratios) - min(ratios) < _PROPORTIONAL * abs(ratios[0])
    return Interval(ratios[0], ratios[0]) if alike else None


def multiply_equations(lifting: Lifting) -> None:
    """Add equations times a variable, where that ties together products which the rows have.

    This is the first level of Sherali and Adams's reformulation-linearisation technique.
    """
    partners = defaultdict(set)
    rows = [row for row in lifting.rows if row.switch is None]  # the others may be undefined
    for column in sorted({k for row in rows for k in row.linear} - {OFFSET}):
        op, operands, *_ = lifting.columns[column]
        if op in (Op.MUL, Op.SQR):
            partners[operands[0]].add(operands[1])
            partners[operands[1]].add(operands[0])
    candidates = []
    for number, (linear, allowed, _) in enumerate(rows):
        if allowed.hi - allowed.lo <= _PROPORTIONAL * abs(allowed.lo) < math.inf:
            columns = linear.keys() - {OFFSET}
            for factor, found in Counter(k for c in columns for k in partners.get(c, ())).items():
                if len(columns) - found <= _NEW_PER_OLD * found:
                    candidates.append((len(columns) - found, number, factor))
    most_columns = len(lifting.columns) + _MOST_NEW_PRODUCTS
    for missing, number, factor in sorted(candidates)[:_MOST_NEW_ROWS]:
        if len(lifting.columns) + missing <= most_columns:
            lifting.rows.append(_multiplied(lifting, rows[number], factor))


def _multiplied(lifting: Lifting, equation: Row, factor: int) -> Row:
    linear = {factor: times(MINUS_ONE, equation.allowed)}
    for column, coefficient in equation.linear.items():
        product = factor if column == OFFSET else lifting.product(column, factor)
        accumulate(linear, product, coefficient)
    return Row(linear, ZERO)
