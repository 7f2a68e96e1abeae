"""Expressions as signed sums of monomials.

A monomial is a positive number times real powers of *atoms*. An atom is a variable's size, or a sum
or a maximum of monomials, so `sqrt(x + y) / z` is one monomial. No atom is ever negative.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple, TypeAlias

from parbp.interval.dispatch import forward
from parbp.interval.opcodes import Op
from parbp.interval.sets import ONE, ZERO
from parbp.jit import Interval
from parbp.model.constraint import Constraint
from parbp.model.expression import Constant, Expression, Operation, walk

_MOST_TERMS = 300  # of a sum
_POWERS = {Op.SQR: Interval(2.0, 2.0), Op.SQRT: Interval(0.5, 0.5)}
_MINUS_ONE = Interval(-1.0, -1.0)


class Monomial(NamedTuple):
    scale: Interval  # the logarithm of its coefficient
    powers: Mapping[int, Interval]  # by atom; none may be 0
    divisors: frozenset[int] = frozenset()  # the atoms that are positive wherever it is defined


class Signomial(NamedTuple):
    added: tuple[Monomial, ...] = ()
    subtracted: tuple[Monomial, ...] = ()

    def negated(self) -> "Signomial":
        return Signomial(self.subtracted, self.added)


class Comparison(NamedTuple):
    """The sum of the `small` is at most that of the `large`."""

    small: tuple[Monomial, ...]
    large: tuple[Monomial, ...]


class Compound(NamedTuple):
    op: Op  # ADD or MAX
    parts: tuple[Monomial, ...]


# A constant stays an interval for as long as it can, since it may be an exponent.
_Value: TypeAlias = Interval | Signomial | None


class _NotSignomial(Exception):
    pass


class Reader:
    """`leaves` has the variables that have one sign. Atoms from `first_compound` on are made."""

    def __init__(self, leaves: Mapping[Expression, Signomial], first_compound: int) -> None:
        self.compounds: dict[int, Compound] = {}
        self._first_compound = first_compound
        self._values: dict[Expression, _Value] = dict(leaves)
        self._seen = set(leaves)
        self._by_key: dict[object, int] = {}

    def read(self, root: Expression) -> Signomial | None:
        """It equals `root` wherever that is defined. None if there is no such form."""
        for node in walk([root], self._seen):
            try:
                self._values[node] = self._value(node)
            except _NotSignomial:
                self._values[node] = None
        value = self._values[root]
        return value if isinstance(value, Signomial) else None

    def is_linear(self, row: Constraint) -> bool:
        """For a row that has been `read`, with or without success."""
        for node in walk(row.expressions):
            if isinstance(node, Operation) and node.op not in (Op.ADD, Op.SUB, Op.NEG):
                varies = [not isinstance(self._values.get(x), Interval) for x in node.operands]
                is_multiple = (node.op is Op.MUL and not all(varies)) or (
                    node.op is Op.DIV and not varies[1]
                )
                if any(varies) and not is_multiple:
                    return False
        return True

    def monomial(self, parts: Sequence[Monomial], op: Op = Op.ADD) -> Monomial:
        """The sum or the maximum of some monomials, as one."""
        if len(parts) == 1:
            return parts[0]
        key = op, tuple(map(id, parts))  # equal enclosures may hold different numbers
        atom = self._by_key.setdefault(key, self._first_compound + len(self.compounds))
        self.compounds.setdefault(atom, Compound(op, tuple(parts)))
        return Monomial(ZERO, {atom: ONE}, frozenset().union(*(each.divisors for each in parts)))

    def _value(self, node: Expression) -> _Value:
        if isinstance(node, Constant):
            return Interval(*node.span)
        operands = [value for each in node.operands if (value := self._values[each]) is not None]
        if not isinstance(node, Operation) or len(operands) < len(node.operands):
            return None
        if len(operands) > 2 or node.op in (Op.INTERP, Op.EITHER):
            return None
        op, first, last = node.op, operands[0], operands[-1]
        if isinstance(first, Interval) and isinstance(last, Interval):
            # Whether a power of a negative number is defined depends on how it is written.
            return None if op is Op.POW and first.lo <= 0.0 else forward(op, first, last)
        a = _signomial(first)
        if op in _POWERS:
            return self._power(a, _POWERS[op])
        if op is Op.POW or op is Op.POWN:
            return self._power(a, last) if isinstance(last, Interval) else None
        return self._arithmetic(op, a, _signomial(last))

    def _arithmetic(self, op: Op, a: Signomial, b: Signomial) -> Signomial | None:
        if op is Op.NEG:
            return a.negated()
        if op is Op.ADD or op is Op.SUB:
            b = b if op is Op.ADD else b.negated()
            return _checked(a.added + b.added, a.subtracted + b.subtracted)
        if op is Op.MUL or op is Op.DIV:
            return self._product(a, b if op is Op.MUL else self._power(b, _MINUS_ONE))
        if op is Op.ABS and not (a.added and a.subtracted):
            return Signomial(a.added + a.subtracted)
        if op is Op.MAX and a.added and b.added and not (a.subtracted or b.subtracted):
            parts = self.monomial(a.added), self.monomial(b.added)
            return Signomial((self.monomial(parts, Op.MAX),))
        return None

    def _power(self, base: Signomial, exponent: Interval) -> Signomial:
        if base.subtracted or not base.added:
            raise _NotSignomial
        scale, powers, divisors = self.monomial(base.added)
        divisors |= frozenset(powers if exponent.hi < 0.0 else ())
        powers = {atom: forward(Op.MUL, power, exponent) for atom, power in powers.items()}
        return Signomial((_monomial(forward(Op.MUL, scale, exponent), powers, divisors),))

    def _product(self, a: Signomial, b: Signomial) -> Signomial:
        """Two sums are not multiplied out, and a monomial is taken into a sum."""
        if min(len(each.added + each.subtracted) for each in (a, b)) > 1:
            a, b = (
                Signomial(*((self.monomial(part),) if part else () for part in each))
                for each in (a, b)
            )
        alike = (*_products(a.added, b.added), *_products(a.subtracted, b.subtracted))
        unlike = (*_products(a.added, b.subtracted), *_products(a.subtracted, b.added))
        return _checked(alike, unlike)


def _signomial(value: Interval | Signomial) -> Signomial:
    if isinstance(value, Signomial):
        return value
    if value == ZERO:
        return Signomial()
    if value.hi < 0.0:
        return _signomial(Interval(-value.hi, -value.lo)).negated()
    if not value.lo > 0.0:
        raise _NotSignomial
    return Signomial((_monomial(ZERO if value == ONE else forward(Op.LN, value, ZERO), {}),))


def _checked(added: tuple[Monomial, ...], subtracted: tuple[Monomial, ...]) -> Signomial:
    if len(added) + len(subtracted) > _MOST_TERMS:
        raise _NotSignomial
    return Signomial(added, subtracted)


def _monomial(
    scale: Interval, powers: Mapping[int, Interval], divisors: frozenset[int] = frozenset()
) -> Monomial:
    """An exponent needs a known sign, which tells what the atom does to the monomial."""
    is_finite = all(math.isfinite(hi - lo) for lo, hi in (scale, *powers.values()))
    if not is_finite or any(lo <= 0.0 <= hi for lo, hi in powers.values()):
        raise _NotSignomial
    return Monomial(scale, powers, divisors)


def _products(some: Sequence[Monomial], others: Sequence[Monomial]) -> Iterator[Monomial]:
    for a in some:
        for b in others:
            powers = dict(a.powers)
            for atom, power in b.powers.items():
                powers[atom] = forward(Op.ADD, powers.get(atom, ZERO), power)
            powers = {atom: power for atom, power in powers.items() if power != ZERO}
            yield _monomial(forward(Op.ADD, a.scale, b.scale), powers, a.divisors | b.divisors)
