"""Constraints as collected sums, and what comparing them with one another shows."""

import operator
from collections import Counter, defaultdict, deque
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from fractions import Fraction

from parbp.kernel.redundancy import implied
from parbp.model.constraint import MIRRORED, Relation
from parbp.polling import poll
from parbp.reductions.presolve.terms import ONE, UNIT, Sum, Terms, checked, key_of

_COMPARISONS = {
    "==": operator.eq, "<=": operator.le, "<": operator.lt, ">=": operator.ge, ">": operator.gt,
}  # fmt: skip
_LOOKS = 16  # at a term, in the search for substitutions, for each term of the model


@dataclass(eq=False)
class Row:
    """`left relation bound`, which comes from the model's constraint at `place`."""

    left: Sum
    relation: Relation
    bound: Fraction
    place: int

    @classmethod
    def of(cls, difference: Sum, relation: Relation, place: int) -> "Row":
        left = {term: weight for term, weight in difference.items() if term != UNIT}
        return cls(left, relation, -difference.get(UNIT, Fraction(0)), place)

    @property
    def always_holds(self) -> bool:
        return not self.left and _COMPARISONS[self.relation](0, self.bound)

    def scale(self, factor: Fraction) -> None:
        if factor != 1:
            self.left = {term: checked(weight * factor) for term, weight in self.left.items()}
            self.bound = checked(self.bound * factor)
            self.relation = self.relation if factor > 0 else MIRRORED[self.relation]


def merge_parallel(terms: Terms, rows: Sequence[Row]) -> list[Row]:
    """Of the inequalities on multiples of one sum, keep the tightest on each side."""
    alike: dict[Hashable, list[Row]] = defaultdict(list)
    for row in rows:
        is_comparable = row.relation != "==" and any(row.left.values())
        alike[frozenset(row.left) if is_comparable else row].append(row)
    merged = []
    for candidates in alike.values():
        poll()
        parallel: dict[Hashable, list[Row]] = defaultdict(list)
        for row in candidates:
            parallel[_direction(row) if len(candidates) > 1 else None].append(row)
        for group in parallel.values():
            merged += _tightest(terms, group) if len(group) > 1 else group
    return merged


def _lead(row: Row) -> Fraction:
    return row.left[min(term for term, weight in row.left.items() if weight)]


def _direction(row: Row) -> Hashable:
    lead = _lead(row)
    return key_of({term: weight / lead for term, weight in row.left.items()})


def _tightest(terms: Terms, rows: list[Row]) -> list[Row]:
    first = rows[0]
    for row in rows[1:]:
        row.scale(_lead(first) / _lead(row))
        row.left = first.left  # in one order, they share their nodes
    floors = [row for row in rows if row.relation[0] == ">"]
    ceilings = [row for row in rows if row.relation[0] == "<"]
    low = max(floors, key=lambda row: (row.bound, row.relation == ">"), default=None)
    high = min(ceilings, key=lambda row: (row.bound, row.relation != "<"), default=None)
    if low is None or high is None or low.bound < high.bound:
        return [row for row in rows if row is low or row is high]
    terms.merges += 1
    if low.bound == high.bound and (low.relation, high.relation) == (">=", "<="):
        return [Row(first.left, "==", low.bound, first.place)]
    return [Row({}, "==", ONE, first.place)]


def substitute(terms: Terms, rows: Sequence[Row]) -> None:
    """Take each equation off the rows that have all its terms, if one of them at most is left.

    A row then has fewer terms and no new one, so that its enclosures are no wider. The equation
    stays, and with it the domain of each term that has cancelled.
    """
    users: dict[int, list[Row]] = defaultdict(list)
    for row in rows:
        for term in row.left:
            users[term].append(row)
    looks = _LOOKS * sum(map(len, users.values()))
    waiting = deque(sorted((r for r in rows if r.relation == "=="), key=lambda r: len(r.left)))
    while waiting and looks > 0:
        poll()
        equation = waiting.popleft()
        if not equation.left or not all(equation.left.values()) or _is_rounded(terms, equation):
            continue
        for row in min((users[term] for term in equation.left), key=len):
            looks -= 1
            if row is equation or not equation.left.keys() <= row.left.keys():
                continue
            looks -= len(equation.left)
            if (multiple := _cancelling_multiple(terms, equation, row)) is not None:
                looks -= len(row.left) // _LOOKS
                terms.merges += len(equation.left) > 1
                _subtract(row, multiple, equation)
                if row.relation == "==":
                    waiting.append(row)


def _is_rounded(terms: Terms, row: Row) -> bool:
    """A proof may move such a row's data, so no other row may be derived from it."""
    return any(terms[term].rounded for term in row.left)


def _cancelling_multiple(terms: Terms, equation: Row, row: Row) -> Fraction | None:
    """Where there is a choice, a discrete variable is left, else a real one, else a function."""
    if all(terms[term].constant for term in equation.left):
        return None
    order = sorted(equation.left, key=lambda term: _worth_keeping(terms, term))
    ratios = [row.left[term] / equation.left[term] for term in order]
    for multiple in ratios[:2]:
        if multiple and sum(ratio != multiple for ratio in ratios) <= 1:
            return multiple
    return None


def _worth_keeping(terms: Terms, term: int) -> int:
    if terms.is_variable(term):
        return 1 if terms.variables[term].kind == "real" else 2
    return 3 if terms[term].constant else 0


def _subtract(row: Row, multiple: Fraction, equation: Row) -> None:
    row.left = dict(row.left)  # the two sides of a range share one
    for term, weight in equation.left.items():
        row.left[term] = checked(row.left[term] - multiple * weight)
        if not row.left[term]:
            del row.left[term]
    row.bound = checked(row.bound - multiple * equation.bound)


def without_redundant(terms: Terms, rows: Sequence[Row]) -> list[Row]:
    """Less what always holds, and the linear equations that shorter ones imply."""
    rows = [row for row in rows if not row.always_holds]
    equations = [r for r in rows if r.relation == "==" and all(map(terms.is_variable, r.left))]
    equations = [row for row in equations if not _is_rounded(terms, row)]
    equations = sorted(_without_own_variables(equations), key=lambda row: len(row.left))
    sums = [row.left | ({UNIT: -row.bound} if row.bound else {}) for row in equations]
    redundant = {equations[place] for place in implied(sums)}
    return [row for row in rows if row not in redundant]


def _without_own_variables(equations: list[Row]) -> list[Row]:
    """One with a variable of its own is in no dependence. Leaving it out may show others so."""
    for _ in range(4):
        uses = Counter(term for row in equations for term in row.left)
        equations = [row for row in equations if all(uses[term] > 1 for term in row.left)]
    return equations
