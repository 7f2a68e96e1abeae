"""Small polynomials with rational coefficients, in numbered unknowns."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from fractions import Fraction

from parbp.model.expression import Constant, Expression
from parbp.model.rationals import MAX_BITS, bits

# Pairs of an unknown and its power, by falling unknown: tuples then compare in lexicographic order.
Monomial = tuple[tuple[int, int], ...]

_MOST_TERMS, _MOST_PRODUCTS, HIGHEST_POWER = 60, 400, 60


class TooLarge(Exception):
    """Multiplying out is exponential, so it is given up early."""


class Polynomial:
    """Immutable, and equal to another with the same terms."""

    def __init__(self, terms: Iterable[tuple[Monomial, Fraction]]) -> None:
        total: dict[Monomial, Fraction] = {}
        for monomial, weight in terms:
            total[monomial] = total[monomial] + weight if monomial in total else weight
        self.terms = {monomial: weight for monomial, weight in total.items() if weight}
        if len(self.terms) > _MOST_TERMS or any(bits(w) > MAX_BITS for w in self.terms.values()):
            raise TooLarge

    @classmethod
    def number(cls, value: Fraction | int) -> "Polynomial":
        return cls([((), Fraction(value))])

    @classmethod
    def unknown(cls, number: int) -> "Polynomial":
        return cls([(((number, 1),), Fraction(1))])

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Polynomial) and self.terms == other.terms

    def __hash__(self) -> int:
        return hash(frozenset(self.terms))

    def __add__(self, other: "Polynomial") -> "Polynomial":
        return Polynomial([*self.terms.items(), *other.terms.items()])

    def __mul__(self, other: "Polynomial") -> "Polynomial":
        if len(self.terms) * len(other.terms) > _MOST_PRODUCTS:
            raise TooLarge
        pairs = ((a, b) for a in self.terms for b in other.terms)
        return Polynomial((_times(a, b, 1), self.terms[a] * other.terms[b]) for a, b in pairs)

    def __pow__(self, exponent: int) -> "Polynomial":
        if exponent > HIGHEST_POWER:
            raise TooLarge
        result = self if exponent else Polynomial.number(1)
        for _ in range(exponent - 1):
            result *= self
        return result

    @property
    def unknowns(self) -> set[int]:
        return {unknown for monomial in self.terms for unknown, _ in monomial}

    @property
    def degree(self) -> int:
        return max((sum(power for _, power in monomial) for monomial in self.terms), default=0)

    @property
    def lead(self) -> Fraction:
        return self.terms[max(self.terms)] if self.terms else Fraction(0)

    def scaled(self, factor: Fraction) -> "Polynomial":
        return Polynomial((monomial, weight * factor) for monomial, weight in self.terms.items())

    def by_power_of(self, unknown: int) -> dict[int, "Polynomial"]:
        """The coefficient of each power of one unknown."""
        parts = defaultdict(list)
        for monomial, weight in self.terms.items():
            rest = tuple(pair for pair in monomial if pair[0] != unknown)
            parts[dict(monomial).get(unknown, 0)].append((rest, weight))
        return {power: Polynomial(terms) for power, terms in parts.items()}

    def substituted(self, unknown: int, value: "Polynomial") -> "Polynomial":
        parts = (part * value**power for power, part in self.by_power_of(unknown).items())
        return sum(parts, Polynomial([]))

    def divided(self, divisor: "Polynomial") -> tuple["Polynomial", "Polynomial"]:
        """The quotient and a remainder, which is 0 just where the division is exact."""
        quotient, rest, lead = Polynomial([]), self, max(divisor.terms)
        while rest.terms:
            monomial = _times(max(rest.terms), lead, -1)
            if any(power < 0 for _, power in monomial):
                break
            step = Polynomial([(monomial, rest.lead / divisor.lead)])
            quotient, rest = quotient + step, rest + step.scaled(Fraction(-1)) * divisor
        return quotient, rest

    def common_factor(self, other: "Polynomial") -> "Polynomial":
        """The greatest if `other` has one unknown. Else `other` if that is one, or 1."""
        if len(other.unknowns) > 1:
            return Polynomial.number(1) if self.divided(other)[1].terms else other
        parts = [self]
        for unknown in self.unknowns - other.unknowns:
            parts = [each for part in parts for each in part.by_power_of(unknown).values()]
        for part in parts:
            while part.terms:
                other, part = part, other.divided(part)[1]
        return other.scaled(1 / other.lead)

    def horner(self, unknowns: Sequence[Expression]) -> Expression:
        """With the commonest unknown taken out first, so that high powers meet no infinity."""
        uses = Counter(unknown for monomial in self.terms for unknown, _ in monomial)
        if not uses:
            return Constant(self.lead)
        unknown = uses.most_common(1)[0][0]
        parts = self.by_power_of(unknown)
        powers = sorted(parts, reverse=True)
        written = parts[powers[0]].horner(unknowns)
        for higher, lower in zip(powers, [*powers[1:], 0], strict=True):
            if higher > lower:
                written *= power_of(unknowns[unknown], higher - lower)
                written += parts[lower].horner(unknowns) if lower in parts else 0
        return written


def power_of(base: Expression, exponent: Fraction | int) -> Expression:
    return base if exponent == 1 else base**exponent


def _times(a: Monomial, b: Monomial, sign: int) -> Monomial:
    """Their product, or their quotient if the sign is -1."""
    powers = dict(a)
    for unknown, power in b:
        powers[unknown] = powers.get(unknown, 0) + sign * power
    if max(powers.values(), default=0) > HIGHEST_POWER:
        raise TooLarge
    return tuple(sorted((pair for pair in powers.items() if pair[1]), reverse=True))
