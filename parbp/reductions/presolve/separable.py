"""Lower bounds on a polynomial in which no two of some variables are multiplied together.

Far out, x^6 - x*y + y^2 is `inf - inf` in any form. But |x*y| <= (x^2 + y^2) / 2, and each
variable's own terms are then bounded by their leading one.
"""

from collections.abc import Collection, Iterator, Mapping
from fractions import Fraction

from parbp.reductions.presolve.polynomials import Monomial, Polynomial

Span = tuple[Fraction, Fraction]


def separable_below(
    polynomial: Polynomial, variables: Collection[int], constants: Mapping[int, Span]
) -> Polynomial | None:
    """None unless it grows without bound in each of the variables that `polynomial` has.

    `constants` are the unknowns that stand for a number within a span, such as rounded data.
    """
    terms = (
        each
        for monomial, weight in polynomial.terms.items()
        for each in _below(monomial, weight, variables, constants)
    )
    bound = Polynomial(terms)
    present = polynomial.unknowns.intersection(variables)
    return bound if present and all(_grows(bound, each) for each in present) else None


def _below(
    monomial: Monomial, weight: Fraction, variables: Collection[int], constants: Mapping[int, Span]
) -> Iterator[tuple[Monomial, Fraction]]:
    """By the inequality of arithmetic and geometric means."""
    varying = tuple(pair for pair in monomial if pair[0] not in constants)
    weights = [weight]  # the coefficient of `varying` lies between the least and the greatest
    for unknown, power in monomial:
        for _ in range(power if unknown in constants else 0):
            weights = [w * end for w in (min(weights), max(weights)) for end in constants[unknown]]
    is_even = not any(power % 2 for _, power in varying)
    if len(varying) < 2 or any(unknown not in variables for unknown, _ in varying):
        yield (varying, min(weights)) if is_even else (monomial, weight)
    elif min(weights) < 0 or not is_even:
        degree, size = sum(power for _, power in varying), max(map(abs, weights))
        for unknown, power in varying:
            for even in (degree - degree % 2, degree + degree % 2):  # 2 |x|^3 <= x^2 + x^4
                yield ((unknown, even),), -size * power / (2 * degree)


def _grows(polynomial: Polynomial, variable: int) -> bool:
    power, factor = max(polynomial.by_power_of(variable).items(), default=(0, polynomial))
    return power > 0 and power % 2 == 0 and not factor.unknowns and factor.lead > 0
