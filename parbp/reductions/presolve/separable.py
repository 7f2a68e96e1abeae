"""Lower bounds on a polynomial in which no two of some variables are multiplied together.

Far out, x^6 - x*y + y^2 is `inf - inf` in any form. But |x*y| <= (x^2 + y^2) / 2, and each
variable's own terms are then bounded by their leading one.
"""

from collections.abc import Collection, Iterator
from fractions import Fraction

from parbp.reductions.presolve.polynomials import Monomial, Polynomial


def separable_below(polynomial: Polynomial, variables: Collection[int]) -> Polynomial | None:
    """None unless it grows without bound in each of the variables that `polynomial` has."""
    terms = (each for term in polynomial.terms.items() for each in _below(*term, variables))
    bound = Polynomial(terms)
    present = polynomial.unknowns.intersection(variables)
    return bound if present and all(_grows(bound, each) for each in present) else None


def _below(
    monomial: Monomial, weight: Fraction, variables: Collection[int]
) -> Iterator[tuple[Monomial, Fraction]]:
    """By the inequality of arithmetic and geometric means."""
    if len(monomial) < 2 or any(unknown not in variables for unknown, _ in monomial):
        yield monomial, weight
    elif weight < 0 or any(power % 2 for _, power in monomial):
        degree = sum(power for _, power in monomial)
        for unknown, power in monomial:
            for even in (degree - degree % 2, degree + degree % 2):  # 2 |x|^3 <= x^2 + x^4
                yield ((unknown, even),), -abs(weight) * power / (2 * degree)


def _grows(polynomial: Polynomial, variable: int) -> bool:
    power, factor = max(polynomial.by_power_of(variable).items(), default=(0, polynomial))
    return power > 0 and power % 2 == 0 and not factor.unknowns and factor.lead > 0
