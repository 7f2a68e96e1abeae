"""An interval written in a file: a domain, the right side of `in`, or an uncertain constant."""

import math
from dataclasses import dataclass
from typing import Any, TypeGuard

from parbp.errors import ModelError
from parbp.formats.reading import images
from parbp.interval.opcodes import Op
from parbp.model import (
    Constant,
    Constraint,
    Expression,
    Operation,
    Variable,
    apply,
    as_expression,
    walk,
)
from parbp.model.constants import as_constant
from parbp.model.parameters import Parameter, at_defaults, fix, has_parameter
from parbp.model.variable import as_domain

EQUAL_BOUNDS = "an equation between two equal bounds"  # which other values would make a range


@dataclass(frozen=True, eq=False)
class Range:
    """Unlike an interval constant, this keeps its bounds exact. None is no bound."""

    low: Constant | None
    high: Constant | None

    @classmethod
    def between(cls, low: object, high: object) -> "Range":
        kinds = Range | MovingRange | Operation | Parameter
        ends = [cls.of(each).constant if isinstance(each, kinds) else each for each in (low, high)]
        return cls(*as_domain(*ends))

    @classmethod
    def of(cls, value: object, what: str = "an interval constant") -> "Range":
        """The values of a constant expression, by interval arithmetic on the ranges in it.

        Its parameters can no longer be set, since they now fix `what`.
        """
        if isinstance(value, Range):
            return value
        if isinstance(value, MovingRange):
            return cls.between(*(x if x is None else fix(x, what) for x in (value.low, value.high)))
        root = fix(scalar(value), what)
        spans: dict[Expression, Range] = {}  # of the nodes that have a range under them
        for node in walk([root]):
            if isinstance(node, _Uncertain):
                spans[node] = node.range
            elif isinstance(node, Operation) and any(each in spans for each in node.operands):
                spans[node] = _image(node.op, [spans.get(x) or _point(x) for x in node.operands])
        return spans.get(root) or _point(root)

    @property
    def infimum(self) -> Constant | float:
        low = self.low
        while isinstance(low, _Uncertain):
            low = low.range.low
        return -math.inf if low is None else low

    @property
    def supremum(self) -> Constant | float:
        high = self.high
        while isinstance(high, _Uncertain):
            high = high.range.high
        return math.inf if high is None else high

    @property
    def is_point(self) -> bool:
        low, high = self.low, self.high
        if low is None or high is None:
            return False
        return low is high or (low.exact is not None and low.exact == high.exact)

    @property
    def constant(self) -> Constant:
        if self.low is not None and self.is_point:
            return self.low
        return _Uncertain(self)

    def confine(self, expression: Expression) -> list[Constraint]:
        """The constraints that keep `expression` in this range."""
        if self.is_point:
            return [expression == self.low]
        constraints = [] if self.low is None else [expression >= self.low]
        constraints += [] if self.high is None else [expression <= self.high]
        zero = as_expression(0)
        return constraints or [apply(Op.CHI, expression, zero, zero) <= 0]  # it must be defined


@dataclass(frozen=True, eq=False)
class MovingRange:
    """A range whose bounds follow parameters. A domain or a constraint can keep them as such."""

    low: Expression | None
    high: Expression | None

    @property
    def infimum(self) -> Expression | float:
        return -math.inf if self.low is None else self.low

    @property
    def supremum(self) -> Expression | float:
        return math.inf if self.high is None else self.high

    def confine(self, expression: Expression) -> list[Constraint]:
        if repr(self.low) == repr(self.high) and not repr(self.low).endswith("..."):
            return [expression == self.low]
        if Range.between(*map(_at_defaults, (self.low, self.high))).is_point:
            return Range.of(self, EQUAL_BOUNDS).confine(expression)
        constraints = [] if self.low is None else [expression >= self.low]
        return constraints + ([] if self.high is None else [expression <= self.high])


def interval(low: object, high: object) -> Range | MovingRange:
    """What a file writes as [low, high]."""
    ends = low, high
    if not any(map(has_parameter, ends)) or not all(is_number(x) or type(x) is float for x in ends):
        return Range.between(low, high)
    Range.between(*map(_at_defaults, ends))  # which checks them
    return MovingRange(*(each if isinstance(each, Expression) else None for each in ends))


def limits_of(value: object) -> Range | MovingRange:
    """As `Range.of`, for a use that can follow the parameters."""
    if has_parameter(value) and is_number(value):
        return interval(value, value)
    return value if isinstance(value, MovingRange) else Range.of(value)


def is_number(value: object) -> TypeGuard[Expression]:
    """Whether it is an expression that holds neither a variable nor a range."""
    if not isinstance(value, Expression):
        return False
    return not any(isinstance(node, Variable | _Uncertain) for node in walk([value]))


def _at_defaults(end: object) -> object:
    return at_defaults(end) if isinstance(end, Expression) else end


class _Uncertain(Constant):
    """A range as an operand. To the model it is a plain interval constant."""

    __slots__ = ("range",)

    def __init__(self, span: Range) -> None:
        super().__init__(images.enclosure((span.low, span.high)))
        self.range = span

    def __reduce__(self) -> tuple[Any, ...]:
        return Constant, (self.enclosure,)


def _point(expression: Expression) -> Range:
    constant = as_constant(expression)
    return Range(constant, constant)


def _image(op: Op, spans: list[Range]) -> Range:
    if op is not Op.CHI:
        return Range(*images.image(op, [(span.low, span.high) for span in spans]))
    condition, first, second = spans
    outer = images.enclosure((condition.low, condition.high))
    inner = images.enclosure((condition.low, condition.high), inward=True)
    if outer[1] <= 0 or outer[0] > 0:
        return first if outer[1] <= 0 else second
    if not inner[0] <= 0 < inner[1]:
        raise ModelError("the condition of a constant chi is too near 0 to decide")
    return Range(_image(Op.MIN, [first, second]).low, _image(Op.MAX, [first, second]).high)


def scalar(value: object) -> Expression:
    """What a reader has evaluated, as an operand."""
    if isinstance(value, Expression):
        return value
    if isinstance(value, Range | MovingRange):
        return Range.of(value).constant
    if isinstance(value, float):
        raise ModelError("infinity can only be a bound of an interval")
    raise ModelError(f"expected a scalar, and got {value}")


def negate(value: object) -> Expression | float:
    return -value if isinstance(value, float) else -scalar(value)


def arithmetic(op: Op, left: object, right: object) -> Expression:
    return apply(op, scalar(left), scalar(right))
