"""The basis of a small linear programme whose rows are many, sparse and mostly slack."""

import numpy as np

from parbp.jit import Flags, Floats, FloatTable, Indices, Struct, entry, inlined
from parbp.kernel.algebra import add_multiple

NONE = -1

_LEAST_RESTORED_PIVOT = 1e-5
_NOISE = 1e-14


class Simplex(Struct):
    """A *quantity* is a column or the value of a row: row `i` is quantity `columns + i`.

    Every quantity has finite bounds, so any basis is made dual feasible by choosing the bounds
    that its nonbasic quantities rest on. There are `size` of those, each in a *place*. The tableau
    gives only the basic columns in terms of them. So a slack row costs nothing but its pricing,
    and may be added or rewritten between two solves.
    """

    columns: int
    # By row, its range of items; and by item.
    start: Indices
    end: Indices
    column: Indices
    coefficient: Floats
    rows: Indices  # the rows that have been added
    row_count: int = 0
    # By quantity.
    lower: Floats
    upper: Floats
    value: Floats  # of a slack row, as it was last priced
    place: Indices  # NONE unless nonbasic
    rates: Floats  # how fast it changes with the quantity that enters the basis
    moving: Indices  # the quantities whose rate is not zero
    # By place.
    size: int = 0
    nonbasic: Indices
    reduced: Floats  # the objective, in terms of the nonbasic quantities
    pivot_row: Floats  # the quantity that leaves the basis, in the same terms
    candidates: Indices
    # By column.
    tableau: FloatTable
    basic: Indices
    basic_count: int = 0
    # After INFEASIBLE: the quantity that cannot reach its bounds, and 1 if it is too low, else -1.
    blocked: int = NONE
    direction: float = 0.0
    pivots: int = 0
    operations: int = 0  # on floats, roughly
    most_operations: int = 1 << 62


def new_simplex(columns: int, start: Indices, items: int) -> Simplex:
    """An empty simplex, with room for rows whose items begin at `start`."""
    quantities = columns + len(start)
    return Simplex(
        columns=columns,
        start=start,
        end=start.copy(),
        column=np.zeros(items, np.int32),
        coefficient=np.zeros(items),
        rows=np.zeros(len(start), np.int32),
        lower=np.zeros(quantities),
        upper=np.zeros(quantities),
        value=np.zeros(quantities),
        place=np.full(quantities, NONE, np.int32),
        rates=np.zeros(quantities),
        moving=np.zeros(quantities, np.int32),
        nonbasic=np.zeros(columns, np.int32),
        reduced=np.zeros(columns),
        pivot_row=np.zeros(columns),
        candidates=np.zeros(columns, np.int32),
        tableau=np.zeros((columns, columns)),
        basic=np.zeros(columns, np.int32),
    )


@entry
def clear(lp: Simplex) -> None:
    """Drop every column and row."""
    for place in range(lp.size):
        lp.place[lp.nonbasic[place]] = NONE
    lp.size, lp.basic_count, lp.row_count = 0, 0, 0


@entry
def add_column(lp: Simplex, column: int, lower: float, upper: float) -> None:
    """Columns are added before the first pivot."""
    lp.lower[column], lp.upper[column] = lower, upper
    lp.value[column] = min(max(0.0, lower), upper)
    lp.place[column], lp.nonbasic[lp.size] = lp.size, column
    lp.size += 1


@entry
def add_row(lp: Simplex, row: int) -> None:
    """Add a row whose items and bounds have been written."""
    lp.rows[lp.row_count] = row
    lp.row_count += 1


@entry
def add_column_to(lp: Simplex, column: int, factor: float, target: Floats) -> None:
    """Add a multiple of a column, in terms of the nonbasic quantities, to `target`."""
    if lp.place[column] != NONE:
        target[lp.place[column]] += factor
        return
    add_multiple(target, factor, lp.tableau[column], 0, lp.size)
    lp.operations += lp.size >> 2


@entry
def express(lp: Simplex, quantity: int) -> None:
    """Write a quantity in terms of the nonbasic ones, into `pivot_row`."""
    pivot_row = lp.pivot_row
    for place in range(lp.size):
        pivot_row[place] = 0.0
    if quantity < lp.columns:
        add_column_to(lp, quantity, 1.0, pivot_row)
        return
    row = quantity - lp.columns
    for item in range(lp.start[row], lp.end[row]):
        add_column_to(lp, lp.column[item], lp.coefficient[item], pivot_row)


@inlined
def _substitute(lp: Simplex, target: Floats, place: int, nonzeros: int) -> None:
    """Rewrite `target` with `pivot_row` for the quantity that was in `place`."""
    source, factor = lp.pivot_row, target[place]
    target[place] = 0.0
    if 6 * nonzeros < lp.size:
        for k in range(nonzeros):
            target[lp.candidates[k]] += factor * source[lp.candidates[k]]
        lp.operations += 4 + nonzeros
    else:
        add_multiple(target, factor, source, 0, lp.size)
        lp.operations += 4 + (lp.size >> 2)


@entry
def pivot(lp: Simplex, leaving: int, place: int) -> None:
    """Exchange the quantity just expressed with the one in `place`."""
    pivot_row, entering = lp.pivot_row, lp.nonbasic[place]
    factor, nonzeros = -1.0 / pivot_row[place], 0
    pivot_row[place] = -1.0
    for other in range(lp.size):
        matters = abs(pivot_row[other]) > _NOISE
        pivot_row[other] = pivot_row[other] * factor if matters else 0.0
        lp.candidates[nonzeros] = other
        nonzeros += matters
    kept = 0
    for k in range(lp.basic_count):
        column = lp.basic[k]
        if column != leaving:
            lp.basic[kept] = column
            kept += 1
            if lp.tableau[column, place] != 0.0:
                _substitute(lp, lp.tableau[column], place, nonzeros)
    _substitute(lp, lp.reduced, place, nonzeros)
    if entering < lp.columns:
        target = lp.tableau[entering]
        for other in range(lp.size):
            target[other] = pivot_row[other]
        lp.basic[kept] = entering
        kept += 1
    lp.basic_count = kept
    lp.place[entering], lp.place[leaving], lp.nonbasic[place] = NONE, place, leaving
    lp.operations += 3 * lp.size + 2 * kept


@entry
def activate(lp: Simplex, row: int, at_upper: bool, wanted: Flags) -> None:
    """Make a slack row nonbasic in exchange for a `wanted` column, if one is a stable pivot."""
    quantity = lp.columns + row
    express(lp, quantity)
    best, largest = NONE, _LEAST_RESTORED_PIVOT
    for place in range(lp.size):
        size = abs(lp.pivot_row[place])
        if size > largest and lp.nonbasic[place] < lp.columns and wanted[lp.nonbasic[place]]:
            best, largest = place, size
    if best != NONE:
        pivot(lp, quantity, best)
        lp.value[quantity] = lp.upper[quantity] if at_upper else lp.lower[quantity]


@entry
def compute_values(lp: Simplex) -> None:
    values = lp.pivot_row
    for k in range(lp.basic_count):
        values[k] = 0.0
    for place in range(lp.size):
        value = lp.value[lp.nonbasic[place]]
        if value != 0.0:
            for k in range(lp.basic_count):
                values[k] += value * lp.tableau[lp.basic[k], place]
            lp.operations += lp.basic_count
    for k in range(lp.basic_count):
        lp.value[lp.basic[k]] = values[k]


@entry
def move(lp: Simplex, place: int, value: float) -> None:
    """Give a nonbasic quantity another value."""
    quantity = lp.nonbasic[place]
    step, lp.value[quantity] = value - lp.value[quantity], value
    for k in range(lp.basic_count):
        lp.value[lp.basic[k]] += step * lp.tableau[lp.basic[k], place]
    lp.operations += lp.basic_count


@entry
def multiply_rows(lp: Simplex, vector: Floats) -> None:
    """Extend a vector from the columns to the rows that are basic."""
    items = 0
    for k in range(lp.row_count):
        row = lp.rows[k]
        if lp.place[lp.columns + row] == NONE:
            total = 0.0
            for item in range(lp.start[row], lp.end[row]):
                total += lp.coefficient[item] * vector[lp.column[item]]
            vector[lp.columns + row] = total
            items += lp.end[row] - lp.start[row]
    lp.operations += items + 3 * lp.row_count


@inlined
def basic_quantity(lp: Simplex, k: int) -> int:
    """For `k` below `basic_count + row_count`, each basic quantity once, and otherwise NONE."""
    if k < lp.basic_count:
        return lp.basic[k]
    quantity = lp.columns + lp.rows[k - lp.basic_count]
    return quantity if lp.place[quantity] == NONE else NONE
