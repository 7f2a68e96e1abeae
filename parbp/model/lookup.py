"""The numbers of a lookup table, which is the first operand of an `interp` expression."""

import bisect
import hashlib
import itertools
import math
import weakref
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from typing import TYPE_CHECKING, Any, Literal, get_args

import numpy as np
from numpy.typing import NDArray

from parbp.errors import ModelError
from parbp.float_state import standard_floats
from parbp.model.expression import Constant, Expression, Rounded, as_expression, exact_value
from parbp.model.lattice import Lattice
from parbp.model.rationals import MAX_BITS, ROUNDING, SHORT_DIGITS, Bounds, bits

if TYPE_CHECKING:
    from parbp.interval.splines.interpolant import Interpolant

Method = Literal["linear", "cubic"]
Outside = Literal["undefined", "clamp", "extrapolate"]
Numbers = NDArray[np.float64]

MOST_AXES = 3
MOST_POINTS = 10**7  # control points, of which each takes 32 bytes or more
_MOST_FRACTIONS = 2000  # that are read for a lattice, at some microseconds each
_DEGREES = {"linear": 1, "cubic": 3}
_UNDEFINED = (math.nan, math.nan)

_by_content: "weakref.WeakValueDictionary[bytes, LookupTable]" = weakref.WeakValueDictionary()


class LookupTable(Constant):
    """Values on a grid. Each float means what it would mean in an expression.

    It is a leaf that nothing can be computed from, so whatever rebuilds expressions passes it on as
    it does an inexact constant. Make one with `lookup_table`, which gives equal tables one object.
    """

    __slots__ = ("__weakref__", "_handlers", "axes", "method", "outside", "spans", "values")

    def __init__(self, axes: Sequence[Numbers], values: Numbers, method: str, outside: str) -> None:
        self.enclosure, self.exact = (0.0, 0.0), None
        self.axes, self.values, self.method, self.outside = tuple(axes), values, method, outside
        # For each axis and then the values: their enclosures as written, and as far as they move.
        self.spans = [_enclosures(each) for each in (*axes, values)]
        self._handlers: tuple[Interpolant, Interpolant] | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        return lookup_table, (self.axes, self.values, self.method, self.outside)

    def __repr__(self) -> str:
        outside = "" if self.outside == "undefined" else f", {self.outside}"
        return f"<{self.method} table of {' x '.join(map(str, self.values.shape))}{outside}>"

    @property
    def has_rounded(self) -> bool:
        return any(written is not moved for written, moved in self.spans)

    def edge(self, axis: int, side: int) -> Constant:
        """An axis's first knot for the side 0, and its last for 1."""
        knot = as_expression(float(self.axes[axis][-side]))
        assert isinstance(knot, Constant)
        return knot

    def handler(self, *, as_written: bool) -> "Interpolant":
        """The compiled rules. Unless `as_written`, they allow for all that rounded data may be."""
        if self._handlers is None:
            from parbp.jit.late import load_module  # by name, so that the kernel's cache ignores it

            new = load_module("parbp.interval.splines.interpolant").new_interpolant
            written, moved = zip(*self.spans, strict=True)
            kind = _DEGREES[self.method], self.outside == "extrapolate"
            wide = new(moved[:-1], moved[-1], *kind)
            self._handlers = (
                wide,
                new(written[:-1], written[-1], *kind, wide) if self.has_rounded else wide,
            )
        return self._handlers[as_written]

    def enclose(self, box: Sequence[Bounds], *, as_written: bool = False) -> Bounds:
        """Holds the values at the points of the box where the table is defined."""
        from parbp.jit import Interval

        x, y, z = (Interval(*side) for side in [box[0], box[0], *box][-MOST_AXES:])
        low, high = self.handler(as_written=as_written).enclose((x, y, z))
        return low, high

    def at_constants(self, point: Sequence[Constant]) -> Constant:
        """The value there. Its enclosure is NaN unless the table is seen to be defined there."""
        for axis, x in enumerate(point if self.outside == "undefined" else ()):
            first, last = self.edge(axis, 0).exact, self.edge(axis, 1).exact
            low, high = x.enclosure if x.exact is None else (x.exact, x.exact)
            assert first is not None and last is not None
            if not (first <= low and high <= last):
                return Constant(_UNDEFINED)
        written = self.enclose([x.enclosure for x in point], as_written=True)
        span = self.enclose([x.span for x in point])
        if span == written or math.isnan(written[0]):
            return Constant(written)
        span = min(span[0], written[0]), max(span[1], written[1])
        return Rounded(written, span, reach=written[::-1])

    def exact_at(self, point: Sequence[Fraction]) -> Fraction | None:
        """The value, if the table is linear and defined there, and no rounded data bear on it."""
        if self.method != "linear":
            return None
        weights = [self._weights(axis, x) for axis, x in enumerate(point)]
        total = Fraction(0)
        for corner in itertools.product(*(each.items() for each in weights)):
            index, factors = zip(*corner, strict=True)
            if (value := _meant(self.values[index])) is None:
                return None
            total += math.prod(factors) * value
        return total if all(weights) else None

    def lattice(self, coordinates: Sequence[Lattice | None]) -> Lattice | None:
        """That of the values where the coordinates keep to theirs. It decides ties with a limit."""
        units = [each.unit for each in coordinates if each is not None and each.divisor == 1]
        if len(units) < len(coordinates) or self.method != "linear" or self.has_rounded:
            return None
        if len(distinct := np.unique(self.values)) + sum(map(len, self.axes)) > _MOST_FRACTIONS:
            return None
        unit = Lattice.of(map(_as_written, distinct)).unit
        for axis, step in zip(self.axes, units, strict=True):
            # A weight is the distance from a coordinate to a knot, over that between two knots.
            knots = list(map(_as_written, axis))
            unit *= Lattice.of([step, *knots]).unit
            unit *= Lattice.of(1 / (b - a) for a, b in itertools.pairwise(knots)).unit
        return Lattice(unit) if bits(unit) <= MAX_BITS else None

    def _weights(self, axis: int, x: Fraction) -> dict[int, Fraction]:
        """By knot, its share in the value at `x`. Empty if there is no value, or no exact one."""
        knots = self.axes[axis]
        # A float may lie on the other side of x than its decimal, so the decimals are compared.
        above = bisect.bisect_right(knots, x, 1, len(knots) - 1, key=_as_written)
        start, end = _meant(knots[above - 1]), _meant(knots[above])
        if start is None or end is None:
            return {}
        share = (x - start) / (end - start)
        if not 0 <= share <= 1 and self.outside == "undefined":
            return {}
        if self.outside == "clamp":
            share = min(max(share, Fraction(0)), Fraction(1))
        return {knot: part for knot, part in ((above - 1, 1 - share), (above, share)) if part}


def table_of(lookup: Expression) -> LookupTable:
    """That of an `interp` expression."""
    table = lookup.operands[0]
    assert isinstance(table, LookupTable)
    return table


@standard_floats
def lookup_table(
    axes: Sequence[Numbers], values: Numbers, method: str, outside: str
) -> LookupTable:
    for name, given, known in ("method", method, Method), ("outside", outside, Outside):
        if not (isinstance(given, str) and given in get_args(known)):
            choices = ", ".join(f'"{each}"' for each in get_args(known))
            raise ModelError(f"{name} must be one of {choices}, and not {given!r}")
    # These are copies, so that the caller may change its arrays. Adding 0 turns -0 into 0.
    axes, values = [axis + 0.0 for axis in axes], np.ascontiguousarray(values + 0.0)
    _check_shapes(axes, values, method)
    digest = hashlib.sha256(repr((method, outside, values.shape)).encode())
    for array in (*axes, values):
        digest.update(array.tobytes())
    if (table := _by_content.get(digest.digest())) is None:
        _check_finite(axes, values)
        table = LookupTable(axes, values, method, outside)
        for number, axis in enumerate(axes):
            _check_rising(axis_name(number, len(axes)), axis, table.spans[number][1])
        _by_content[digest.digest()] = table
    return table


def axis_name(number: int, count: int) -> str:
    return "the axis" if count == 1 else f"the {('first', 'second', 'third')[number]} axis"


def _check_shapes(axes: Sequence[Numbers], values: Numbers, method: str) -> None:
    if not 1 <= len(axes) <= MOST_AXES:
        raise ModelError(f"a table has one to three axes, and this one has {len(axes)}")
    degree = _DEGREES[method]
    for number, axis in enumerate(axes):
        name = axis_name(number, len(axes))
        if axis.ndim != 1:
            raise ModelError(f"{name} must be a list of numbers, and it has the shape {axis.shape}")
        if len(axis) <= degree:
            raise ModelError(
                f"{method} interpolation needs at least {degree + 1} points along each axis, "
                f"and {name} has {len(axis)}"
            )
    if values.shape != (shape := tuple(map(len, axes))):
        hint = ": transpose them" if values.shape == shape[::-1] else ""
        raise ModelError(
            f"the values have the shape {values.shape}, and the axes call for {shape}{hint}"
        )
    if math.prod(degree * (length - 1) + 1 for length in shape) > MOST_POINTS:
        raise ModelError(
            f"a {method} table of the shape {shape} is too large: "
            f"the limit is about {MOST_POINTS // degree ** len(shape):,} values"
        )


def _check_finite(axes: Sequence[Numbers], values: Numbers) -> None:
    names = [*(axis_name(number, len(axes)) for number in range(len(axes))), "the table"]
    for name, array in zip(names, (*axes, values), strict=True):
        if len(places := np.argwhere(~np.isfinite(array))):
            others = f" and in {len(places) - 1} more places" if len(places) > 1 else ""
            raise ModelError(
                f"{name} has {array[tuple(places[0])]} at {places[0].tolist()}{others}, "
                "and every entry must be a finite number: fill the gaps, or cut the table short"
            )


def _check_rising(name: str, axis: Numbers, spans: Numbers) -> None:
    if not len(faults := np.flatnonzero(spans[1:, 0] <= spans[:-1, 1])):
        return
    place = int(faults[0])
    before, after = axis[place : place + 2].tolist()
    where = f"at [{place}] and [{place + 1}]"
    if before == after:
        raise ModelError(f"{name} repeats {after}, {where}: each point must be listed once")
    if spans[place + 1, 1] >= spans[place, 0]:
        raise ModelError(f"{name} has {before} and {after}, {where}, which differ only by rounding")
    cure = "reverse" if (np.diff(axis) < 0).all() else "sort"
    raise ModelError(
        f"{name} must rise, and it has {before} before {after}, {where}: "
        f"{cure} it together with the values"
    )


def _meant(number: float) -> Fraction | None:
    return exact_value(as_expression(float(number)))


def _as_written(number: float) -> Fraction:
    return _meant(number) or Fraction(number)


def _enclosures(numbers: Numbers) -> tuple[Numbers, Numbers]:
    """As `Constant.enclosure` and `span`, but quick. They are one array if nothing is rounded."""
    distinct, places = np.unique(numbers, return_inverse=True)
    sides = np.array([_side_of_decimal(number) for number in distinct.tolist()])
    sides = sides[places].reshape(numbers.shape)
    with np.errstate(over="ignore", under="ignore"):
        low = np.where(sides < 0, np.nextafter(numbers, -np.inf), numbers)
        high = np.where(sides > 0, np.nextafter(numbers, np.inf), numbers)
        written = np.stack([low, high], axis=-1)
        is_rounded = np.isnan(sides) & (numbers != np.floor(numbers))
        if not is_rounded.any():
            return written, written
        leeway = np.nextafter(np.abs(numbers) * (ROUNDING * (1 + 1e-15)), np.inf)
        low, high = np.nextafter(numbers - leeway, -np.inf), np.nextafter(numbers + leeway, np.inf)
    return written, np.where(is_rounded[..., None], np.stack([low, high], axis=-1), written)


def _side_of_decimal(number: float) -> float:
    """-1, 0 or 1, as the decimal that a short float means is below, at or above it. Else NaN."""
    if float(f"{number:.{SHORT_DIGITS}g}") != number:
        return math.nan
    decimal, binary = Decimal(repr(number)), Decimal.from_float(number)
    return (decimal > binary) - (decimal < binary)
