"""Logic written with chi, so that the search needs only one kind of constraint."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from itertools import accumulate
from typing import NamedTuple

from parbp.errors import ModelError
from parbp.formats.reading.ranges import Range
from parbp.interval.opcodes import Op
from parbp.model import Constant, Constraint, Expression, Variable, apply, as_expression
from parbp.model.constants import exceeds
from parbp.model.expression import Rounded
from parbp.model.functions import combine, maximum, minimum

ZERO, ONE = as_expression(0), as_expression(1)


class Condition(NamedTuple):
    """True where `excess` <= 0, or where `excess` < 0 if it is strict."""

    excess: Expression
    strict: bool = False

    def select(self, if_true: Expression, if_false: Expression) -> Expression:
        if self.strict:
            return apply(Op.CHI, -self.excess, if_false, if_true)
        return apply(Op.CHI, self.excess, if_true, if_false)

    def negated(self) -> "Condition":
        return Condition(-self.excess, not self.strict)

    @property
    def violation(self) -> Expression:
        """At most 0 exactly where the condition holds."""
        return self.select(-ONE, ONE) if self.strict else self.excess


def holds(constraint: Constraint) -> Condition:
    left, relation, right = constraint.left, constraint.relation, constraint.right
    if relation == "==":
        if _threshold(left, right, False) is None and _threshold(right, left, False) is None:
            return Condition(abs(residual(constraint)))
        return within([left <= right, left >= right])
    strict = relation in ("<", ">")
    if relation in (">=", ">"):
        left, right = right, left
    if (threshold := _threshold(left, right, strict)) is not None:
        return Condition(left - threshold)
    if (threshold := _threshold(right, left, not strict)) is not None:
        return Condition(threshold - right)
    return Condition(residual(left <= right), strict)


def residual(constraint: Constraint) -> Expression:
    left, right = constraint.left, constraint.right
    return left if isinstance(right, Constant) and right.exact == 0 else left - right


def within(constraints: Iterable[Constraint]) -> Condition:
    """All of the constraints, each of which must be defined."""
    conditions = [holds(constraint) for constraint in constraints]
    if len(conditions) == 1:
        return conditions[0]
    return Condition(combine(Op.MAX, [condition.violation for condition in conditions]))


def all_of(conditions: Iterable[Condition]) -> Condition:
    """`and`, where what follows a false condition need not be defined."""
    violation = -ONE
    for condition in reversed(list(conditions)):
        violation = condition.select(violation, ONE)
    return Condition(violation)


def any_of(conditions: Iterable[Condition]) -> Condition:
    """`or`, where what follows a true condition need not be defined."""
    return all_of(condition.negated() for condition in conditions).negated()


def implication(guard: Condition, body: Constraint) -> Constraint:
    satisfied = {"==": ZERO, "<=": -ONE, "<": -ONE, ">=": ONE, ">": ONE}[body.relation]
    return Constraint(guard.select(residual(body), satisfied), body.relation, ZERO)


def piecewise(x: Expression, pieces: list[tuple[Range, list[Constraint]]]) -> Constraint:
    """`x` lies in some piece whose constraints hold. On a shared bound, either piece will do."""
    equations = all(len(body) == 1 and body[0].relation == "==" for _, body in pieces)
    value, following = ONE, None  # built from the right; ONE violates either relation
    for span, body in sorted(pieces, key=lambda piece: _order(piece[0]), reverse=True):
        own = residual(body[0]) if equations else within(body).violation
        if following is not None and _touches(span, following):
            either = within(body).select(ZERO, value)
            own = holds(x >= span.high).select(either, own)
        if span.low is not None:
            own = holds(x >= span.low).select(own, ONE)
        value = own if span.high is None else holds(x <= span.high).select(own, value)
        following = span
    return Constraint(value, "==" if equations else "<=", ZERO)


def _order(span: Range) -> tuple[Fraction | float, ...]:
    ends = ((span.low, -math.inf), (span.high, math.inf))
    return tuple(none if end is None else end.exact or end.enclosure[0] for end, none in ends)


def _touches(span: Range, following: Range) -> bool:
    if span.high is None or following.low is None or exceeds(span.high, following.low):
        raise ModelError(f"the pieces {span.constant} and {following.constant} overlap")
    return not exceeds(following.low, span.high)


def _threshold(variable: Expression, bound: Expression, strict: bool) -> Fraction | None:
    """For a discrete `variable` <= `bound`, a number between the values that pass and fail.

    Rounded arithmetic cannot decide 0.1 - 0.1 <= 0, but it decides a test that leaves a gap.
    """
    if not isinstance(variable, Variable) or not isinstance(bound, Constant):
        return None
    if variable.kind == "real" or (variable.kind == "choice" and variable.formulas):
        return None
    if bound.exact is None or _hangs_on_rounding(variable, bound):
        return None
    if variable.kind == "integer":
        return (math.ceil(bound.exact) - 1 if strict else math.floor(bound.exact)) + Fraction(1, 2)
    values = [value.exact for value in variable.values if value.exact is not None]
    passing = (bisect_left if strict else bisect_right)(values, bound.exact)
    padded = [values[0] - 1, *values, values[-1] + 1]
    return (padded[passing] + padded[passing + 1]) / 2


def _hangs_on_rounding(variable: Variable, bound: Constant) -> bool:
    """Whether the last digits of rounded data decide on which side of `bound` some value is."""
    if variable.kind == "integer":
        return isinstance(bound, Rounded) and math.ceil(bound.span[0]) <= bound.span[1]
    near = (v for v in variable.values if not (exceeds(v, bound) or exceeds(bound, v)))
    return any(value.exact != bound.exact for value in near)


def special_ordered_set(members: Sequence[Expression], width: int) -> Iterator[Constraint]:
    """At most `width` members are not 0, and they are neighbours."""
    largest_from = list(accumulate((abs(each) for each in reversed(members)), maximum))[::-1]
    for member, beyond in zip(members, largest_from[width:], strict=False):
        yield minimum(abs(member), beyond) <= 0
