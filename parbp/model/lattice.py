"""Which rationals an expression can be, where it is made of discrete values and exact constants.

That tells which exponents can only be whole. It also puts a gap around each value, so that an
enclosure narrower than the gap decides a comparison exactly.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from typing import NamedTuple

from parbp.interval.opcodes import DEFINITIONS, Op
from parbp.model.rationals import MAX_BITS, Bounds, bits, enclose


class Lattice(NamedTuple):
    """The numbers `unit * k / m`, for whole k and m with 1 <= m <= `divisor`."""

    unit: Fraction
    divisor: int = 1

    @classmethod
    def of(cls, values: Iterable[Fraction]) -> "Lattice":
        return cls(_gcd(values))

    def gap(self, value: Fraction) -> Fraction:
        """No member other than `value` itself is nearer to it than this."""
        return (_gcd([self.unit, value]) or Fraction(1)) / self.divisor

    def neighbours(self, value: Fraction) -> tuple[Fraction, Fraction]:
        """A number below `value` and one above, with no member between them but `value`."""
        if self.divisor > 1 or not self.unit:
            return value - self.gap(value), value + self.gap(value)
        count = value / self.unit
        return (math.ceil(count) - 1) * self.unit, (math.floor(count) + 1) * self.unit

    def may_hold(self, value: Fraction) -> bool:
        return (value / self.unit).denominator <= self.divisor if self.unit else not value


WHOLE = Lattice(Fraction(1))
_WHOLE_VALUED = {op for op, each in DEFINITIONS.items() if each.whole}


def is_whole(lattice: Lattice | None) -> bool:
    return lattice is not None and lattice.divisor == 1 and lattice.unit.denominator == 1


def at_point(enclosure: Bounds) -> Lattice | None:
    """That of a constant, if its enclosure is one float."""
    return Lattice.of([Fraction(enclosure[0])]) if enclosure[0] == enclosure[1] else None


def lattice_of(
    op: int, operands: Sequence[Lattice | None], enclosure: Callable[[int], Bounds]
) -> Lattice | None:
    """That of an operation's result, if one is known. `enclosure` gives an operand's, by place."""
    if op in _WHOLE_VALUED:
        return WHOLE
    x, y = operands[1 if op == Op.CHI else 0], operands[-1]
    if x is None or y is None:
        return None
    if op in (Op.NEG, Op.ABS):
        return x
    if op in (Op.MIN, Op.MAX, Op.CHI):
        return _either(x, y)
    if op in (Op.ADD, Op.SUB):
        return _tamed(_gcd([x.unit, y.unit]), x.divisor * y.divisor)
    if op in (Op.MUL, Op.SQR):
        return _product(x, y)
    if op == Op.DIV:
        return _product(x, _reciprocal(y, enclosure(1)))
    if op in (Op.POW, Op.POWN) and is_whole(y):
        return _powers(x, enclosure(0), enclosure(1))
    return None


def ranges_on(lattice: Lattice, relation: str, bound: Fraction) -> tuple[Bounds, Bounds]:
    """The allowed and the certain range of a row. The latter ends just short of a failing value."""
    below, above = lattice.neighbours(bound)
    takes_bound = "=" in relation and lattice.may_hold(bound)
    if relation == "==" and not takes_bound:
        return (1.0, -1.0), (1.0, -1.0)  # which are empty
    allowed, certain = [-math.inf, math.inf], [-math.inf, math.inf]
    if relation[0] != "<":
        passing, failing = (bound, below) if takes_bound else (above, bound)
        allowed[0] = enclose(passing)[0]
        certain[0] = math.nextafter(enclose(failing)[0], math.inf)
    if relation[0] != ">":
        passing, failing = (bound, above) if takes_bound else (below, bound)
        allowed[1] = enclose(passing)[1]
        certain[1] = math.nextafter(enclose(failing)[1], -math.inf)
    return (allowed[0], allowed[1]), (certain[0], certain[1])


def _gcd(values: Iterable[Fraction]) -> Fraction:
    numerators, denominators = zip(*(value.as_integer_ratio() for value in values), strict=True)
    return Fraction(math.gcd(*numerators), math.lcm(*denominators))


def _tamed(unit: Fraction, divisor: int) -> Lattice | None:
    """Numbers that are too long to work with are too long for floats to tell apart."""
    lattice = Lattice(unit, divisor)
    if max(bits(unit), divisor.bit_length()) <= MAX_BITS:
        return lattice
    return WHOLE if is_whole(lattice) else None


def _either(x: Lattice | None, y: Lattice | None) -> Lattice | None:
    return x and y and _tamed(_gcd([x.unit, y.unit]), max(x.divisor, y.divisor))


def _product(x: Lattice, y: Lattice | None) -> Lattice | None:
    return y and _tamed(x.unit * y.unit, x.divisor * y.divisor)


def _reciprocal(x: Lattice, enclosure: Bounds) -> Lattice | None:
    """The k of `x` becomes the m, so it must be bounded."""
    if not (x.unit and all(map(math.isfinite, enclosure))):
        return None
    largest = Fraction(max(map(abs, enclosure))) * x.divisor / x.unit
    return _tamed(1 / x.unit, max(math.floor(largest), 1))


def _powers(x: Lattice, base: Bounds, exponent: Bounds) -> Lattice | None:
    lowest, highest = exponent
    if not lowest <= highest:
        return None
    if lowest >= 0:
        return _natural_powers(x, lowest, highest)
    inverted = _natural_powers(_reciprocal(x, base), max(-highest, 0), -lowest)
    return inverted if highest <= 0 else _either(inverted, _natural_powers(x, 0, highest))


def _natural_powers(x: Lattice | None, lowest: float, highest: float) -> Lattice | None:
    if x is None:
        return None
    if highest * max(bits(x.unit), x.divisor.bit_length()) > MAX_BITS:
        return WHOLE if is_whole(x) else None
    first, last = math.ceil(lowest), math.floor(highest)
    return _tamed(_gcd([x.unit**first, x.unit**last]), x.divisor**last)
