"""From collected rows back to constraints."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction

from parbp.interval.opcodes import Op
from parbp.model.constraint import Constraint
from parbp.model.expression import Constant, Operation
from parbp.model.variable import Variable
from parbp.polling import poll
from parbp.reductions.presolve.rows import Row
from parbp.reductions.presolve.terms import ONE, UNIT, Terms, is_float


def epigraph_variable(constraint: Constraint) -> Variable | None:
    """The z of `f - z <= 0`. That is how an objective is stated, so the form is kept."""
    left, right = constraint.left, constraint.right
    if constraint.relation == "<=" and isinstance(right, Constant) and right.exact == 0:
        is_difference = isinstance(left, Operation) and left.op is Op.SUB
        right = left.operands[1] if is_difference else right
    return right if constraint.relation == "<=" and isinstance(right, Variable) else None


def constraints_of(
    terms: Terms, rows: Sequence[Row], epigraphs: Mapping[int, Variable]
) -> Iterator[Constraint]:
    """`epigraphs` has the z of each `f - z <= 0`, by the constraint's place."""
    uses = Counter(term for row in rows for term in row.left)
    for row in rows:
        poll()
        z = epigraphs.get(row.place)
        if z is not None and row.relation == "<=" and row.left.get(z.index) == -1:
            f = {term: weight for term, weight in row.left.items() if term != z.index}
            yield terms.write(f | ({UNIT: -row.bound} if row.bound else {})) - z <= 0
            continue
        # A row that bounds or defines a variable of its own stays in that variable's units.
        in_units = any(
            uses[term] == 1 and terms.is_variable(term) and abs(weight) == 1
            for term, weight in row.left.items()
        )
        if len(row.left) == 1:
            row.scale(1 / (next(iter(row.left.values())) or ONE))
        elif not in_units:
            row.scale(_exact_scale(list(row.left.values())))
        yield _constraint(terms, row)


def _exact_scale(weights: list[Fraction]) -> Fraction:
    """A factor near 1 that turns every weight into a float, so that a tie can be proven; or 1."""
    if all(map(is_float, weights)):
        return ONE
    multiple = math.lcm(*(weight.denominator for weight in weights))
    factor = Fraction(multiple, math.gcd(*(weight.numerator for weight in weights)))
    if max(map(abs, weights)) * factor >= 2**53:
        return ONE
    return factor / Fraction(2) ** (factor.numerator.bit_length() - factor.denominator.bit_length())


def _constraint(terms: Terms, row: Row) -> Constraint:
    left = {term: weight for term, weight in row.left.items() if not terms[term].constant}
    right = {term: -weight for term, weight in row.left.items() if terms[term].constant}
    if row.bound:
        right[UNIT] = row.bound
    elif not right and all(map(terms.is_variable, left)) and sorted(left.values()) == [-1, 1]:
        subtracted = min(left, key=left.__getitem__)  # two listed values compare exactly as a < b
        right[subtracted] = -left.pop(subtracted)
    return Constraint(terms.write(left), row.relation, terms.write(right))
