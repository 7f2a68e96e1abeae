"""A lookup table's range and slopes, from its numbers as written.

On a cell, the table is a polynomial within the hull of its Bernstein coefficients. On a few cells,
those of the very box are found in fractions. On many, those of the whole cells serve, in floats.
"""

import bisect
import functools
import itertools
import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from parbp.model.expression import Constant, as_expression
from parbp.model.lookup import LookupTable
from parbp.verify.operations import Regularity, Value
from parbp.verify.ranges import ENTIRE, ZERO, Bound, Range
from parbp.verify.splines import Enclosures, bernstein_net

_MOST_COEFFICIENTS = 1024  # that are worked out in fractions, for one box
_ROUNDING = Fraction(1, 2**51)

_Piece = tuple[int, Bound, Bound]  # a cell of an axis, and the shares of it that a range spans


class Lookup:
    def __init__(self, table: LookupTable) -> None:
        self._table, self._degree = table, 3 if table.method == "cubic" else 1
        self._knots = [list(map(_written, axis.tolist())) for axis in table.axes]
        self._net = Enclosures.around(table.values)
        if self._degree == 3:
            self._net = bernstein_net(self._knots, self._net)
        self._coefficients = functools.lru_cache(maxsize=4096)(self._coefficients_of)

    def evaluate(self, *operands: Value) -> Value:
        box = [each.range for each in operands]
        regularity = min(self._regularity(box), *(each.regularity for each in operands))
        if regularity == Regularity.UNDEFINED:
            return Value(ENTIRE, regularity)
        return Value(self._range(box, None), regularity)

    def partials(self, _result: Range, *box: Range) -> tuple[Range, ...]:
        slopes = [self._range(box, axis) for axis in range(len(box))]
        for axis, (x, knots) in enumerate(zip(box, self._knots, strict=True)):
            if self._table.outside == "clamp" and not x.within(Range(knots[0], knots[-1])):
                is_beyond = x.hi <= knots[0] or x.lo >= knots[-1]
                slopes[axis] = ZERO if is_beyond else slopes[axis] | ZERO
        return tuple(slopes)

    def _regularity(self, box: Sequence[Range]) -> Regularity:
        """Within the rounding of an edge, a point is left in doubt, since that edge may move."""
        regularity = Regularity.CONTINUOUS
        for axis, x in enumerate(box if self._table.outside == "undefined" else ()):
            knots, edges = self._knots[axis], [self._table.edge(axis, side) for side in (0, 1)]
            exact = Range(knots[0], knots[-1])
            spans = [Range(*edge.span) for edge in edges if type(edge) is not Constant]
            if not x.meets(functools.reduce(Range.__or__, spans, exact)):
                return Regularity.UNDEFINED
            if not x.within(exact):
                regularity = Regularity.DOUBTFUL
        return regularity

    def _range(self, box: Sequence[Range], along: int | None) -> Range:
        """Of the table, or of its slope along an axis."""
        cells = [self._cells(axis, x) for axis, x in enumerate(box)]
        edges = (Range(knots[0], knots[-1]) for knots in self._knots)
        goes_on = self._table.outside == "extrapolate" and not all(map(Range.within, box, edges))
        count = math.prod(len(each) * (self._degree + 1) for each in cells)
        if goes_on and (count > 16 * _MOST_COEFFICIENTS or not all(x.is_bounded for x in box)):
            return ENTIRE
        if count > _MOST_COEFFICIENTS and not goes_on:
            return self._on_whole_cells(cells, along)
        pieces = [list(self._pieces(axis, x, cells[axis])) for axis, x in enumerate(box)]
        is_exact = any(x.is_exact for x in box)
        ranges = (self._on_piece(each, along, is_exact) for each in itertools.product(*pieces))
        image = functools.reduce(Range.__or__, ranges)
        return image if is_exact else image.rounded()

    def _cells(self, axis: int, x: Range) -> range:
        knots = self._knots[axis]
        first = bisect.bisect_right(knots, x.lo, 1, len(knots) - 1) - 1
        return range(first, bisect.bisect_left(knots, x.hi, first + 1, len(knots) - 1))

    def _pieces(self, axis: int, x: Range, cells: range) -> Iterator[_Piece]:
        knots = self._knots[axis]
        for cell in cells:
            start, end = knots[cell : cell + 2]
            goes_on = self._table.outside == "extrapolate"
            least = -math.inf if goes_on and cell == 0 else start
            most = math.inf if goes_on and cell == len(knots) - 2 else end
            lo, hi = (Fraction(min(max(t, least), most)) for t in (x.lo, x.hi))
            yield cell, (lo - start) / (end - start), (hi - start) / (end - start)

    def _on_piece(self, pieces: Sequence[_Piece], along: int | None, is_exact: bool) -> Range:
        coefficients = self._coefficients(tuple(cell for cell, _, _ in pieces))
        if coefficients is None:
            return ENTIRE
        centres, radii = coefficients
        if not is_exact:  # such a range must show how much a sum in floats can lose
            radii = radii + abs(centres) * _ROUNDING
        for axis, (cell, lo, hi) in enumerate(pieces):
            weights = _restriction(self._degree - (axis == along), lo, hi)
            if axis == along:
                knots = self._knots[axis]
                differences = np.diff(np.identity(self._degree + 1, int), axis=0).astype(object)
                weights = weights @ differences * (self._degree / (knots[cell + 1] - knots[cell]))
            # Each product sums over the first axis and appends the new one, so all take a turn.
            centres = np.tensordot(centres, weights, (0, 1))
            radii = np.tensordot(radii, abs(weights), (0, 1))
        return Range(Fraction(np.min(centres - radii)), Fraction(np.max(centres + radii)))

    def _coefficients_of(self, cell: tuple[int, ...]) -> tuple[Any, Any] | None:
        """Their centres and radii, in fractions. Those at the corners are the table's values."""
        degree, shape = self._degree, (self._degree + 1,) * len(cell)
        centres, radii = np.zeros(shape, object), np.zeros(shape, object)
        for offsets in np.ndindex(shape):
            index = tuple(degree * first + k for first, k in zip(cell, offsets, strict=True))
            if all(k % degree == 0 for k in index):
                centres[offsets] = _written(self._table.values[tuple(k // degree for k in index)])
                continue
            ends = self._net.lo[index], self._net.hi[index]
            if not all(map(math.isfinite, ends)):
                return None
            lo, hi = map(Fraction, ends)
            centres[offsets], radii[offsets] = (lo + hi) / 2, (hi - lo) / 2
        return centres, radii

    def _on_whole_cells(self, cells: Sequence[range], along: int | None) -> Range:
        degree = self._degree
        part = self._net[tuple(slice(degree * c.start, degree * c.stop + 1) for c in cells)]
        if along is not None:
            knots = self._knots[along][cells[along].start : cells[along].stop + 1]
            widths = [(b - a) / degree for a, b in itertools.pairwise(knots) for _ in range(degree)]
            part = part.with_last(along)
            part = (part[..., 1:] - part[..., :-1]) / Enclosures.around(widths)
        lo, hi = float(part.lo.min()), float(part.hi.max())
        return Range(lo, hi) if lo <= hi else ENTIRE


def _written(number: float) -> Fraction:
    constant = as_expression(float(number))
    assert isinstance(constant, Constant) and constant.exact is not None
    return constant.exact


def _restriction(degree: int, lo: Bound, hi: Bound) -> NDArray[Any]:
    """The matrix that takes Bernstein coefficients on [0, 1] to those on [lo, hi].

    Row j holds the coefficients of (1 - lo + lo s)^(degree - j) (1 - hi + hi s)^j, by powers of s.
    """
    rows = []
    for j in range(1 if lo == hi else degree + 1):
        row: list[Any] = [Fraction(1)]
        for t in [lo] * (degree - j) + [hi] * j:
            row = [(1 - t) * a + t * b for a, b in zip([*row, 0], [0, *row], strict=True)]
        rows.append(row)
    return np.array(rows, object)
