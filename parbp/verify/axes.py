"""The values that each side of a box stands for, and how to split and sample them."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction

from parbp.model import Constant, Model, TableConstraint, Variable
from parbp.model.expression import Rounded
from parbp.verify.conditions import Cell
from parbp.verify.ranges import Bound, Range


@dataclass(frozen=True)
class Real:
    """`listed` holds the only values that a table, or a domain of one point, leaves it."""

    name: str
    listed: Sequence[Fraction] = ()

    def read(self, lo: float, hi: float) -> Range | None:
        """What the floats from `lo` to `hi` stand for, or None if they hold no value."""
        if hi <= math.nextafter(lo, math.inf):
            values = _rounding_into(self.listed, lo, hi)
            if len(values) == 1:
                return Range.point(values[0])
        return Range(lo, hi)

    def samples(self, x: Range) -> tuple[Bound, Bound, Bound]:
        """The least value, a central one and the greatest."""
        centre = min(max(x.centre, x.lo), x.hi)
        return (centre if x.lo == -math.inf else x.lo), centre, centre if x.hi == math.inf else x.hi

    def halves(self, x: Range) -> list[Range]:
        """Empty where it cannot be split."""
        centre = x.centre
        return [Range(x.lo, centre), Range(centre, x.hi)] if x.lo < centre < x.hi else []


class Parameter(Real):
    """An interval constant. Its bounds were rounded outward, so they may be no values of it."""

    def samples(self, x: Range) -> tuple[Bound, Bound, Bound]:
        lo, centre, hi = super().samples(x)
        margin = (hi - lo) / 1024
        return lo + margin, centre, hi - margin

    def halves(self, x: Range) -> list[Range]:
        return super().halves(x) if x.hi - x.lo > 1e-11 * abs(x.centre) else []


class Integer(Real):
    def read(self, lo: float, hi: float) -> Range | None:
        lo = float(math.ceil(lo)) if math.isfinite(lo) else lo
        hi = float(math.floor(hi)) if math.isfinite(hi) else hi
        return Range(lo, hi) if lo <= hi else None

    def samples(self, x: Range) -> tuple[Bound, Bound, Bound]:
        lo, centre, hi = (Fraction(math.floor(value)) for value in super().samples(x))
        return lo, centre, hi

    def halves(self, x: Range) -> list[Range]:
        centre = self.samples(x)[1]
        return [Range(x.lo, centre), Range(centre + 1, x.hi)] if centre < x.hi else []


class Choice(Real):
    def read(self, lo: float, hi: float) -> Range | None:
        values = _rounding_into(self.listed, lo, hi)
        return Range(values[0], values[-1]) if values else None

    def samples(self, x: Range) -> tuple[Bound, Bound, Bound]:
        return x.lo, self.listed[self._middle(x)], x.hi

    def halves(self, x: Range) -> list[Range]:
        if x.is_point:
            return []
        middle = self._middle(x)
        return [Range(x.lo, self.listed[middle]), Range(self.listed[middle + 1], x.hi)]

    def _middle(self, x: Range) -> int:
        return (bisect_left(self.listed, x.lo) + bisect_left(self.listed, x.hi)) // 2


def axis_of(variable: Variable, model: Model) -> Real:
    if variable.kind == "integer":
        return Integer(variable.name)
    if variable.kind == "choice":
        return Choice(variable.name, _points([(value, value) for value in variable.values]))
    listed = next(_listings(variable, model), ())
    may_move = len(listed) == 1 and any(isinstance(bound, Rounded) for bound in variable.domain)
    return Real(variable.name, () if may_move else listed)


def values_of(variable: Variable, model: Model) -> list[Fraction]:
    """Those that its own list and every table leave it, in rising order. Empty if none lists it."""
    listings = [set(values) for values in _listings(variable, model)]
    return sorted(set.intersection(*listings)) if listings else []


def _listings(variable: Variable, model: Model) -> Iterator[list[Fraction]]:
    columns: list[Sequence[tuple[Constant | None, Constant | None]]] = [
        [(value, value) for value in variable.values],
        [variable.domain],
    ]
    for table in (c for c in model.constraints if isinstance(c, TableConstraint)):
        places = (i for i, head in enumerate(table.variables) if head is variable)
        columns += ([row[place] for row in table.rows] for place in places)
    return filter(None, map(_points, columns))


def _points(cells: Sequence[tuple[Constant | None, Constant | None]]) -> list[Fraction]:
    """The cells' values in rising order, or none unless each cell is one known number."""
    ranges = {Cell.between(*cell).possible for cell in cells}
    return sorted(Fraction(x.lo) for x in ranges) if all(x.is_point for x in ranges) else []


def _rounding_into(values: Sequence[Fraction], lo: float, hi: float) -> Sequence[Fraction]:
    return values[bisect_left(values, lo, key=float) : bisect_right(values, hi, key=float)]
