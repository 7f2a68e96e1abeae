"""Functions with cases: `where`, conditions as numbers, and rounding."""

import math
import numbers
from fractions import Fraction
from functools import partial
from typing import Any

from parbp.errors import ModelError
from parbp.interval.opcodes import Op
from parbp.model import logic
from parbp.model.complexes import ComplexExpression, as_complex, as_number
from parbp.model.constraint import Constraint, TableConstraint
from parbp.model.definedness import ONE, UNDEFINED, ZERO
from parbp.model.expression import Expression, apply, as_expression
from parbp.model.functions import is_array
from parbp.model.inputs import is_bool, is_complex

_MOST_DECIMALS = 400  # beyond the range of floats


def where(condition: Any, if_true: Any, if_false: Any) -> Any:
    """`if_true` where the condition holds, and else `if_false`. Only that one need be defined.

    Arrays and lists are broadcast. A branch that is NaN is outside the domain.
    """
    if not any(map(is_array, (condition, if_true, if_false))):
        return choose(condition, if_true, if_false)
    from parbp.model.arrays import broadcast  # loads numpy

    return broadcast(choose, (condition, if_true, if_false))


def choose(condition: Any, if_true: Any, if_false: Any) -> Any:
    """`where`, on single values."""
    if is_bool(condition):
        return if_true if condition else if_false
    select = partial(logic.select, as_condition(condition))
    if is_complex(if_true) or is_complex(if_false):
        first, second = (as_complex(_branch(each)) for each in (if_true, if_false))
        return ComplexExpression(*map(select, first.parts, second.parts))
    return select(as_expression(_branch(if_true)), as_expression(_branch(if_false)))


def _branch(value: Any) -> Any:
    if not isinstance(value, numbers.Real) or math.isfinite(value):
        return value
    if math.isnan(value):
        return UNDEFINED
    raise ModelError(
        f"a branch cannot be {value}: to rule that case out, add a constraint, "
        "or give it the value numpy.nan, which is outside the domain"
    )


def as_condition(value: Any) -> Constraint | TableConstraint:
    """As in numpy, a number holds unless it is 0."""
    if isinstance(value, Constraint | TableConstraint):
        return value
    return abs(as_number(value)) > 0


def indicator(condition: Constraint | TableConstraint) -> Expression:
    """1 where the condition holds, and 0 where it does not."""
    return logic.select(condition, ONE, ZERO)


def nearest(x: Expression) -> Expression:
    """The nearest whole number, and at a tie the even one. Both terms rise, so bounds are tight."""
    half, quarter = x / 2, Fraction(1, 4)
    return apply(Op.CEIL, half - quarter) + apply(Op.FLOOR, half + quarter)


def rounded(x: Expression, decimals: object = None) -> Expression:
    """As `nearest`, to a number of decimals, which may be negative."""
    places = 0 if decimals is None else decimals
    if not isinstance(places, numbers.Integral) or abs(int(places)) > _MOST_DECIMALS:
        raise ModelError(f"round takes a whole number of decimals, and not {decimals!r:.60}")
    scale = Fraction(10) ** int(places)
    return nearest(x * scale) * (1 / scale)


def truncated(x: Expression) -> Expression:
    return apply(Op.SIGN, x) * apply(Op.FLOOR, abs(x))


def heaviside(x: Expression, at_zero: Any) -> Any:
    """A step of 0 or 1 at 0 takes only one comparison."""
    if isinstance(at_zero, numbers.Real) and at_zero in (0, 1):
        return indicator(x >= 0 if at_zero else x > 0)
    return choose(x > 0, ONE, choose(x < 0, ZERO, at_zero))
