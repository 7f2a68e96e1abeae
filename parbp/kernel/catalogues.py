"""Choice variables and tables as floats. A box holds the float nearest to a catalogue value."""

import bisect
import itertools
import math
from collections.abc import Iterable, Sequence, Set
from fractions import Fraction

from parbp.errors import ModelError
from parbp.model.constants import exceeds
from parbp.model.constraint import Cell, TableConstraint
from parbp.model.expression import Constant, Rounded
from parbp.model.integrality import is_whole_number
from parbp.model.model import Model
from parbp.model.rationals import Bounds
from parbp.model.variable import Variable

Catalogues = dict[int, Sequence[Constant]]


def catalogues(model: Model, whole: Set[int]) -> Catalogues:
    """The values of each choice variable, and of each real that a table lists point by point.

    The variables at the places in `whole` keep only their whole values, if they have any.
    """
    found: Catalogues = {}
    for variable in (v for v in model.variables if v.kind == "choice"):
        if not have_distinct_floats(variable.values):
            raise ModelError(f"two values of {variable} are too close for floats to tell apart")
        found[variable.index] = variable.values
    for table in (c for c in model.constraints if isinstance(c, TableConstraint)):
        for variable, cells in zip(table.variables, zip(*table.rows, strict=True), strict=True):
            if variable.index not in found and (values := _listed_points(variable, cells)):
                found[variable.index] = values
    for place in whole & found.keys():
        found[place] = list(filter(is_whole_number, found[place])) or found[place]
    return found


def is_plain(value: Constant) -> bool:
    """Whether `value` is a known number within the range of floats."""
    return value.exact is not None and all(map(math.isfinite, value.enclosure))


def has_decimals(values: Sequence[Constant]) -> bool:
    """Whether some value is no float."""
    return any(lo < hi for lo, hi in (value.enclosure for value in values))


def has_rounded(values: Iterable[Constant]) -> bool:
    return any(isinstance(value, Rounded) for value in values)


def rounded_variables(model: Model) -> set[int]:
    """The places of the variables that have rounded data among their listed values."""
    return {place for place, values in catalogues(model, set()).items() if has_rounded(values)}


def are_told_apart(values: Sequence[Constant]) -> bool:
    """Whether these values have distinct floats, in an order that no rounded digit decides."""
    if not has_rounded(values):
        return have_distinct_floats(values)
    distinct = sorted({_exact(value): value for value in values}.items())
    return all(exceeds(b, a) for (_, a), (_, b) in itertools.pairwise(distinct))


def next_to(few: Sequence[Constant], listed: Sequence[Constant]) -> Sequence[Constant]:
    """The rising `listed` values that must be told from the `few`: for one, just its neighbours."""
    if len(few) > 1:
        return listed
    place = bisect.bisect_left(listed, _exact(few[0]), key=_exact)
    return listed[max(place - 1, 0) : place + 2]


def have_distinct_floats(values: Sequence[Constant]) -> bool:
    return len({float(value) for value in values}) == len({value.exact for value in values})


def table_cells(table: TableConstraint, listed: Catalogues) -> list[tuple[Bounds, Bounds]]:
    """Each cell rounded outward and inward, row by row, without the rows that cannot match."""
    cells = []
    for row in table.rows:
        pairs = zip(table.variables, row, strict=True)
        rounded = [_round_cell(cell, listed.get(variable.index)) for variable, cell in pairs]
        if all(rounded):
            cells += [cell for cell in rounded if cell]
    return cells


def _listed_points(variable: Variable, cells: Sequence[Cell]) -> list[Constant]:
    """The values in a real variable's column, if they can serve as a catalogue for it."""
    if variable.kind != "real" or not all(low is high and is_plain(low) for low, high in cells):
        return []
    bounds = [bound for bound in variable.domain if bound is not None]
    if any(bound.exact is None for bound in bounds):
        return []
    points = {_exact(low): low for low, _ in cells if _may_hold(variable, low)}
    values = [points[point] for point in sorted(points)]
    # A catalogue takes the place of the domain, so each value must be within that as written.
    low, high = variable.domain
    if values and (
        (low is not None and min(points) < _exact(low))
        or (high is not None and max(points) > _exact(high))
    ):
        return []
    return values if have_distinct_floats(values) else []


def _may_hold(variable: Variable, value: Constant) -> bool:
    low, high = variable.domain
    return not (low is not None and exceeds(low, value)) and not (
        high is not None and exceeds(value, high)
    )


def _round_cell(cell: Cell, values: Sequence[Constant] | None) -> tuple[Bounds, Bounds] | None:
    low, high = cell
    if values is None or low.exact is None or high.exact is None:
        lo, hi = low.enclosure[1], high.enclosure[0]
        if values is not None:  # a float on the cell's edge may stand for a value outside it
            lo, hi = math.nextafter(lo, math.inf), math.nextafter(hi, -math.inf)
        return (low.span[0], high.span[1]), (lo, hi)
    first = bisect.bisect_left(values, low.exact, key=_exact)
    last = bisect.bisect_right(values, high.exact, key=_exact) - 1
    inner = (float(values[first]), float(values[last])) if first <= last else (math.inf, -math.inf)
    # A value that misses the cell only by the last digits of rounded data is not ruled out.
    while first > 0 and not exceeds(low, values[first - 1]):
        first -= 1
    while last + 1 < len(values) and not exceeds(values[last + 1], high):
        last += 1
    return ((float(values[first]), float(values[last])), inner) if first <= last else None


def _exact(value: Constant) -> Fraction:
    assert value.exact is not None
    return value.exact
