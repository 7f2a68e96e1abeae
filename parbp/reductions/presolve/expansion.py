"""Constraints multiplied out, with their denominators cleared.

What comes of that holds at every solution, and perhaps at poles too. So it may prune beside the
constraint, but cannot replace it. Whatever is no rational function counts as one more unknown.
"""

import contextlib
import math
from collections.abc import Collection, Hashable, Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

from parbp.interval.opcodes import Op
from parbp.model.constraint import MIRRORED, Constraint, Relation
from parbp.model.expression import Constant, Expression, Operation, apply, exact_value, walk
from parbp.model.variable import Variable
from parbp.reductions.presolve.polynomials import HIGHEST_POWER, Polynomial, TooLarge

_RATIONAL = {Op.ADD, Op.SUB, Op.MUL, Op.DIV, Op.NEG, Op.SQR, Op.POWN}
_ZERO = Constant(Fraction(0))


class Product(NamedTuple):
    """`weight` times whole powers of polynomials, each of which leads with 1."""

    weight: Fraction
    powers: dict[Polynomial, int]


class Cleared(NamedTuple):
    """`numerator` times the sign of `denominator`, which no solution makes 0, `relation` 0."""

    numerator: Polynomial
    denominator: Polynomial
    relation: Relation


class Expansion:
    """Unknown `i` is variable `i`."""

    def __init__(self, variables: Sequence[Variable]) -> None:
        self.unknowns: list[Expression] = list(variables)
        self._numbers: dict[Hashable, int] = {id(v): v.index for v in variables}

    def cleared(self, constraint: Constraint) -> Cleared | None:
        """None if it grows too large. Like terms must be one object, as presolve leaves them."""
        with contextlib.suppress(TooLarge, ZeroDivisionError):
            return self._cleared(constraint)
        return None

    def write(self, row: Cleared) -> Constraint:
        numerator = row.numerator.horner(self.unknowns)
        if row.denominator.unknowns:
            numerator = apply(Op.CHI, row.denominator.horner(self.unknowns), -numerator, numerator)
        return Constraint(numerator, row.relation, _ZERO)

    def factored(self, root: Expression) -> Product:
        """Raises TooLarge, or ZeroDivisionError if it divides by a polynomial that is 0."""
        return self._factored(root, {})

    def whole(self, node: Expression) -> Expression:
        """From now on, this node counts as one unknown, and is not multiplied out."""
        self._unknown(id(node), node)
        return node

    def _factored(self, root: Expression, divisors: dict[Polynomial, None]) -> Product:
        values: dict[Expression, Product] = {}
        for node in _rational_part(root, self._numbers):
            values[node] = self._value(node, values, divisors)
        return values[root]

    def _cleared(self, constraint: Constraint) -> Cleared:
        divisors: dict[Polynomial, None] = {}  # an ordered set
        weight, powers = self._factored(constraint.left - constraint.right, divisors)
        numerator, denominator = Polynomial.number(bool(weight)), Polynomial.number(1)
        for factor, power in powers.items():
            rest, removed = _without_divisors(factor, divisors)
            numerator *= rest ** max(power, 0)
            if power % 2 and constraint.relation != "==":
                denominator *= removed
        relation = MIRRORED[constraint.relation] if weight < 0 else constraint.relation
        return Cleared(numerator, denominator, relation)

    def _value(
        self, node: Expression, values: dict[Expression, Product], divisors: dict[Polynomial, None]
    ) -> Product:
        if (exact := exact_value(node)) is not None:
            return Product(exact, {})
        if isinstance(node, Operation) and node.op is Op.TAN:
            sine, cosine = (
                self._unknown((op, id(node)), apply(op, *node.operands)) for op in (Op.SIN, Op.COS)
            )
            return _product(sine, _power(cosine, -1, divisors))
        if not _is_rational(node) or id(node) in self._numbers:
            return self._unknown(id(node), node)
        assert isinstance(node, Operation)
        a, b = values[node.operands[0]], values[node.operands[-1]]
        if node.op is Op.POWN:
            return _power(a, int(b.weight), divisors)
        if node.op in (Op.MUL, Op.SQR, Op.DIV):
            return _product(a, _power(b, -1, divisors) if node.op is Op.DIV else b)
        b = b if node.op is Op.ADD else Product(-b.weight, b.powers)
        return b if node.op is Op.NEG else _sum(a, b)

    def _unknown(self, key: Hashable, expression: Expression) -> Product:
        if key not in self._numbers:
            self._numbers[key] = len(self.unknowns)
            self.unknowns.append(expression)
        return Product(Fraction(1), {Polynomial.unknown(self._numbers[key]): 1})


def eliminated(rows: Sequence[Cleared], variables: Collection[int]) -> list[Cleared]:
    """What is left once each of these variables that an equation defines is substituted."""
    rows = [row for row in rows if not row.denominator.unknowns]
    with contextlib.suppress(TooLarge):
        while definition := min(_definitions(rows, variables), key=_degree, default=None):
            equation, variable, value = definition
            rows = [
                row._replace(numerator=row.numerator.substituted(variable, value))
                for row in rows
                if row is not equation
            ]
    return rows


def _degree(definition: tuple[Cleared, int, Polynomial]) -> int:
    return definition[2].degree


def _definitions(
    rows: Sequence[Cleared], variables: Collection[int]
) -> Iterator[tuple[Cleared, int, Polynomial]]:
    for row in (row for row in rows if row.relation == "=="):
        present = sorted(row.numerator.unknowns.intersection(variables))
        for variable in present if len(present) > 1 else ():
            parts = row.numerator.by_power_of(variable)
            if max(parts) == 1 and not parts[1].unknowns:
                yield row, variable, parts.get(0, Polynomial([])).scaled(-1 / parts[1].lead)


def _is_rational(node: Expression) -> bool:
    if not (isinstance(node, Operation) and node.op in _RATIONAL):
        return False
    return node.op is not Op.POWN or exact_value(node.operands[-1]) is not None


def _rational_part(root: Expression, unknown: Collection[Hashable]) -> list[Expression]:
    """The nodes that are inside no other function or unknown, operands first."""
    nodes, outside = list(walk([root])), {root}
    for node in reversed(nodes):
        if node in outside and _is_rational(node) and id(node) not in unknown:
            outside.update(node.operands)
    return [node for node in nodes if node in outside]


def _product(a: Product, b: Product) -> Product:
    powers = {f: a.powers.get(f, 0) + b.powers.get(f, 0) for f in a.powers | b.powers}
    return Product(a.weight * b.weight, {f: power for f, power in powers.items() if power})


def _power(base: Product, exponent: int, divisors: dict[Polynomial, None]) -> Product:
    if abs(exponent) > HIGHEST_POWER:
        raise TooLarge
    if exponent < 0:
        divisors |= dict.fromkeys(base.powers)
    if exponent == 0:
        return Product(Fraction(1), {})
    return Product(base.weight**exponent, {f: k * exponent for f, k in base.powers.items()})


def _sum(a: Product, b: Product) -> Product:
    """Over the least common denominator, and with the common factors left outside."""
    common = {f: min(a.powers.get(f, 0), b.powers.get(f, 0)) for f in a.powers | b.powers}
    total = Polynomial([])
    for weight, powers in (a, b):
        factors = (f ** (powers.get(f, 0) - least) for f, least in common.items())
        total += math.prod(factors, start=Polynomial.number(weight))
    monic = {total.scaled(1 / total.lead): 1} if total.unknowns else {}
    return _product(Product(total.lead, monic), Product(Fraction(1), common))


def _without_divisors(
    factor: Polynomial, divisors: Collection[Polynomial]
) -> tuple[Polynomial, Polynomial]:
    """`factor` as a product of two, of which the second is 0 only where a divisor is."""
    if factor in divisors:
        return Polynomial.number(1), factor
    removed = Polynomial.number(1)
    for divisor in divisors:
        while (common := factor.common_factor(divisor)).unknowns:
            factor, removed = factor.divided(common)[0], removed * common
    return factor, removed
