"""Expressions: immutable nodes of a directed acyclic graph, hashed by identity.

An expression may be 100,000 nodes deep, so nothing here or downstream recurses over one.
"""

from __future__ import annotations

import math
import numbers
from collections.abc import Callable, Iterable, Iterator
from decimal import Decimal
from fractions import Fraction
from typing import TYPE_CHECKING, Any, NoReturn, cast

from parbp.errors import ModelError
from parbp.float_state import standard_floats
from parbp.interval.opcodes import Op
from parbp.model import rationals
from parbp.model.constraint import Constraint, Relation, TableConstraint
from parbp.model.dispatching import Dispatching
from parbp.model.inputs import check_plain, has_units, is_complex
from parbp.model.rationals import Bounds
from parbp.polling import poll

if TYPE_CHECKING:
    from parbp.model.lookup import LookupTable

MAX_WHOLE_EXPONENT = 2**53  # up to here, a float holds it exactly
_ROUNDING = Fraction(str(rationals.ROUNDING))


def _operator(
    build: Callable[[Expression, Expression], Any], reflected: bool = False
) -> Callable[[Expression, object], Any]:
    def method(self: Expression, other: object) -> Any:
        operand = _coerce(other)
        if operand is None:
            return NotImplemented
        return build(operand, self) if reflected else build(self, operand)

    return method


def _arithmetic(op: Op, reflected: bool = False) -> Callable[[Expression, object], Expression]:
    real = _operator(lambda left, right: apply(op, left, right), reflected)

    def method(self: Expression, other: object) -> Any:
        if isinstance(other, Expression) or not is_complex(other):
            return real(self, other)
        from parbp.model.complexes import operate

        return operate(op, other, self) if reflected else operate(op, self, other)

    return method


def _scaling(op: Op, reflected: bool = False) -> Callable[[Expression, object], Any]:
    """A product or a quotient. With a quantity, its library keeps the unit and checks its use."""
    plain = _arithmetic(op, reflected)

    def method(self: Expression, other: object) -> Any:
        is_quantity = not isinstance(other, Expression | numbers.Number) and has_units(other)
        return NotImplemented if is_quantity else plain(self, other)

    return method


def _floor_quotient(left: Expression, right: Expression) -> Expression:
    return apply(Op.FLOOR, apply(Op.DIV, left, right))


def _remainder(left: Expression, right: Expression) -> Expression:
    return apply(Op.SUB, left, apply(Op.MUL, right, _floor_quotient(left, right)))


def _comparison(relation: Relation) -> Callable[[Expression, object], Constraint]:
    return _operator(lambda left, right: Constraint(left, relation, right))


class Expression(Dispatching):
    """A real function of the variables. Comparing two gives a `Constraint`."""

    __slots__ = ()
    operands: tuple[Expression, ...] = ()

    __add__, __radd__ = _arithmetic(Op.ADD), _arithmetic(Op.ADD, reflected=True)
    __sub__, __rsub__ = _arithmetic(Op.SUB), _arithmetic(Op.SUB, reflected=True)
    __mul__, __rmul__ = _scaling(Op.MUL), _scaling(Op.MUL, reflected=True)
    __truediv__, __rtruediv__ = _scaling(Op.DIV), _scaling(Op.DIV, reflected=True)
    __floordiv__ = _operator(_floor_quotient)
    __rfloordiv__ = _operator(_floor_quotient, reflected=True)
    __mod__, __rmod__ = _operator(_remainder), _operator(_remainder, reflected=True)
    __pow__, __rpow__ = _arithmetic(Op.POW), _arithmetic(Op.POW, reflected=True)
    __le__, __lt__ = _comparison("<="), _comparison("<")
    __ge__, __gt__ = _comparison(">="), _comparison(">")
    __eq__ = _comparison("==")  # type: ignore[assignment]
    __ne__ = _operator(lambda left, right: abs(left - right) > 0)
    __hash__ = object.__hash__

    def __neg__(self) -> Expression:
        return apply(Op.NEG, self)

    def __pos__(self) -> Expression:
        return self

    def __abs__(self) -> Expression:
        return apply(Op.ABS, self)

    def __floor__(self) -> Expression:
        return apply(Op.FLOOR, self)

    def __ceil__(self) -> Expression:
        return apply(Op.CEIL, self)

    def __round__(self, decimals: int | None = None) -> Expression:
        from parbp.model.piecewise import rounded

        return rounded(self, decimals)

    def __and__(self, *_: object) -> NoReturn:
        raise ModelError(
            f"&, | and ~ take comparisons, and {self!r:.80} is none: "
            "put each in parentheses, as in (x > 0) & (y > 0)"
        )

    __rand__ = __or__ = __ror__ = __invert__ = __and__

    def __xor__(self, other: object) -> NoReturn:
        raise ModelError("^ is not a power in Python: write x**2")

    __rxor__ = __xor__

    def __bool__(self) -> NoReturn:
        raise ModelError(f"{self} is neither true nor false: to branch on it, use parbp.where")

    if not TYPE_CHECKING:  # a type checker would accept every misspelt attribute

        def __getattr__(self, name: str) -> Any:
            # On an array of objects, numpy.sin calls each element's method `sin`.
            from parbp.model.ufuncs import attribute_of

            return attribute_of(self, name)

    def __repr__(self) -> str:
        from parbp.model.text import abridged

        return abridged(self)


class Constant(Expression):
    """A real number that lies in `enclosure`. `exact` is the number, where it is a known rational.

    An interval constant stands for any number of its enclosure.
    """

    __slots__ = ("enclosure", "exact")

    @standard_floats
    def __init__(self, value: Fraction | Bounds) -> None:
        if isinstance(value, tuple) and value[0] == value[1]:
            value = Fraction(value[0])
        self.enclosure: Bounds = value if isinstance(value, tuple) else rationals.enclose(value)
        known = not isinstance(value, tuple) and rationals.bits(value) <= rationals.MAX_BITS
        self.exact: Fraction | None = value if known else None  # type: ignore[assignment]

    @property
    def span(self) -> Bounds:
        """Encloses every value that pruning must allow for."""
        return self.enclosure

    @property
    def has_rounded(self) -> bool:
        return isinstance(self, Rounded)

    @classmethod
    def from_decimal(cls, text: str) -> Constant:
        return cls(rationals.read_decimal(text))

    def __float__(self) -> float:
        if self.exact is None or any(map(math.isinf, self.enclosure)):
            return super().__float__()
        return float(self.exact)


class Rounded(Constant):
    """Rounded data: a long float, or a constant that is computed from some.

    `exact` and `enclosure` are those of the number as written. If each float moves within its
    rounding, the value stays within `span`, and it can be made any number within `reach`.
    """

    __slots__ = ("_span", "reach")

    def __init__(self, written: Fraction | Bounds, span: Bounds, reach: Bounds) -> None:
        super().__init__(written)
        self._span, self.reach = span, reach

    @classmethod
    def of(cls, written: Fraction) -> Rounded:
        ends = sorted(written * (1 + sign * _ROUNDING) for sign in (-1, 1))
        low, high = map(rationals.enclose, ends)
        return cls(written, (low[0], high[1]), (low[1], high[0]))

    @property
    def span(self) -> Bounds:
        return self._span


def exactly(value: float) -> Constant:
    """This very float. A number that parbp has computed is neither a decimal nor rounded data."""
    return Constant(Fraction(value))


def exact_value(node: Expression | None) -> Fraction | None:
    """The rational that a node is, if it is a constant that nothing can move."""
    return node.exact if type(node) is Constant else None


class Operation(Expression):
    """`op` on `operands`. Build one with `apply`, which folds constants and picks the power."""

    __slots__ = ("op", "operands")

    def __init__(self, op: Op, operands: tuple[Expression, ...]) -> None:
        self.op = op
        self.operands = operands

    def __reduce__(self) -> tuple[Any, ...]:
        return _unflatten, (_flatten(self),)  # pickle and deepcopy would recurse


PI = Constant((math.pi, math.nextafter(math.pi, math.inf)))


def apply(op: Op, *operands: Expression) -> Expression:
    """`op` on `operands`, simplified only in ways that keep the expression's domain."""
    exact = list(map(exact_value, operands))
    known = [value for value in exact if value is not None]
    if not known:
        return Operation(op, operands)
    if op is Op.INTERP:
        is_known = len(known) == len(operands) - 1
        value = cast("LookupTable", operands[0]).exact_at(known) if is_known else None
        return Operation(op, operands) if value is None else Constant(value)
    if op is Op.POW and exact[1] is not None and exact[1].denominator == 1:
        if abs(exact[1]) > MAX_WHOLE_EXPONENT:
            raise ModelError(f"the exponent {operands[1]} is too large: the limit is 2^53")
        op = Op.POWN
    if len(known) == len(operands) and (folded := rationals.fold(op, known)) is not None:
        return Constant(folded)
    if op is Op.CHI and exact[0] is not None:
        return operands[1] if exact[0] <= 0 else operands[2]
    if op is Op.ADD or op is Op.MUL:
        neutral = 0 if op is Op.ADD else 1
        if neutral in exact:
            return operands[1] if exact[0] == neutral else operands[0]
    return Operation(op, operands)


def as_expression(value: object) -> Expression:
    """An expression, a Python or numpy number, or a pyinterval interval, as an expression."""
    expression = _coerce(value)
    if expression is None:
        raise ModelError(f"expected a number or an expression, and got {value!r}")
    return expression


def pyinterval_bounds(value: object) -> Bounds | None:
    """The bounds of a pyinterval interval, which is known by its shape; else None."""
    if not (isinstance(value, tuple) and hasattr(value, "extrema")):
        return None
    if len(value) != 1:
        raise ModelError(f"{value} is not one interval: it has {len(value)} components")
    return float(value[0][0]), float(value[0][1])


@standard_floats
def _coerce(value: Any) -> Expression | None:
    if isinstance(value, Expression):
        return value
    if isinstance(value, Constraint | TableConstraint):
        return value.indicator()
    check_plain(value)
    if type(value).__name__ == "bool":  # numpy's is not registered as a number
        value = int(value)
    if isinstance(value, numbers.Rational):
        return Constant(Fraction(int(value.numerator), int(value.denominator)))
    if isinstance(value, Decimal) and value.is_finite():
        return Constant.from_decimal(str(value))
    bounds = pyinterval_bounds(value)
    if bounds is not None:
        if bounds[0] < bounds[1] or math.isfinite(bounds[0]):
            return Constant(bounds)
        value = bounds[0]
    if not isinstance(value, numbers.Real | Decimal):
        return None
    if not math.isfinite(value):
        raise ModelError(f"a constant must be a finite number, and not {value}")
    if (meant := rationals.decimal_meant(value)) is not None:
        return Constant(meant)
    return Rounded.of(Fraction(*value.as_integer_ratio()))  # type: ignore[union-attr]


_POLLING_STRIDE = 64  # nodes. Nearly every pass over a model walks it, and so can be stopped.


def walk(roots: Iterable[Expression], seen: set[Expression] | None = None) -> Iterator[Expression]:
    """Each distinct node once, operands first and from left to right.

    Nodes in `seen` are skipped with all that is under them, and new ones are added to it.
    """
    seen = set() if seen is None else seen
    stack: list[tuple[Expression | None, Iterator[Expression]]] = [(None, iter(roots))]
    while stack:
        parent, operands = stack[-1]
        for node in operands:
            if node not in seen:
                seen.add(node)
                if len(seen) % _POLLING_STRIDE == 1:
                    poll()
                if node.operands:
                    stack.append((node, iter(node.operands)))
                    break
                yield node
        else:
            stack.pop()
            if parent is not None:
                yield parent


_Flat = list[Expression | tuple[Op, list[int]]]


def _flatten(root: Expression) -> _Flat:
    place = {node: index for index, node in enumerate(walk([root]))}
    return [
        (node.op, [place[operand] for operand in node.operands])
        if isinstance(node, Operation)
        else node
        for node in place
    ]


def _unflatten(flat: _Flat) -> Expression:
    nodes: list[Expression] = []
    for entry in flat:
        if isinstance(entry, tuple):
            entry = Operation(entry[0], tuple(nodes[index] for index in entry[1]))
        nodes.append(entry)
    return nodes[-1]
