"""Integer and choice variables, and table constraints."""

import math

import numpy as np

from parbp.interval.rounding import next_down, next_up
from parbp.interval.sets import EMPTY, hull, intersect, is_empty
from parbp.jit import Interval, compiled, entry, inlined
from parbp.kernel.boxes import clamp
from parbp.kernel.tape import Kind, Tape
from parbp.kernel.workspace import Evaluation, Workspace

_WHOLE = 1e-5  # a relaxed value within this share of a step from a discrete one counts as that one


@inlined
def is_discrete(tape: Tape, variable: int) -> bool:
    return tape.kind[variable] >= Kind.INTEGER


@entry
def first_choice_from(tape: Tape, variable: int, value: float) -> int:
    low, high = tape.catalogues[variable], tape.catalogues[variable + 1]
    while low < high:
        middle = (low + high) >> 1
        if tape.choices[middle] < value:
            low = middle + 1
        else:
            high = middle
    return low


@entry
def snap(tape: Tape, variable: int, x: Interval) -> Interval:
    """The hull of the values in `x` that the variable can take."""
    if is_empty(x) or not is_discrete(tape, variable):
        return x
    if tape.kind[variable] == Kind.INTEGER:
        lo, hi = np.ceil(x.lo) + 0.0, np.floor(x.hi) + 0.0  # never -0
        return Interval(lo, hi) if lo <= hi else EMPTY
    first = first_choice_from(tape, variable, x.lo)
    last = first_choice_from(tape, variable, next_up(x.hi)) - 1
    return Interval(tape.choices[first], tape.choices[last]) if first <= last else EMPTY


@entry
def neighbours(tape: Tape, variable: int, x: Interval, t: float) -> Interval:
    """The variable's values in `x` that are next to `t`, below and above. NaN stands for none."""
    t = clamp(t, x)
    below, above = snap(tape, variable, Interval(x.lo, t)), snap(tape, variable, Interval(t, x.hi))
    return Interval(below.hi, above.lo)


@entry
def nearest_value(tape: Tape, variable: int, x: Interval, t: float) -> float:
    pair = neighbours(tape, variable, x, t)
    return pair.lo if math.isnan(pair.hi) or t - pair.lo <= pair.hi - t else pair.hi


@entry
def fractional_part(tape: Tape, variable: int, x: Interval, t: float) -> float:
    """The share of the way from the value below `t` to the one above, or 0 if `t` is a value."""
    pair = neighbours(tape, variable, x, t)
    share = (t - pair.lo) / (pair.hi - pair.lo)
    return share if _WHOLE < share < 1.0 - _WHOLE else 0.0


@compiled
def _decimal(tape: Tape, variable: int, value: float) -> Interval:
    place = first_choice_from(tape, variable, value)
    if place < tape.catalogues[variable + 1] and tape.choices[place] == value:
        return tape.decimals[place]
    return Interval(next_down(value), next_up(value))


@entry
def decimals(tape: Tape, variable: int, x: Interval) -> Interval:
    """Encloses the exact values that the floats in `x` stand for."""
    return Interval(_decimal(tape, variable, x.lo).lo, _decimal(tape, variable, x.hi).hi)


@compiled
def _row_meets(work: Workspace, table: int, row: int) -> bool:
    tape = work.tape
    first = tape.scopes[table]
    for column in range(tape.scopes[table + 1] - first):
        x, cell = work.values[tape.scope[first + column]], tape.outer_cells[row + column]
        if x.hi < cell.lo or cell.hi < x.lo:
            return False
    return True


@entry
def revise_table(work: Workspace, table: int) -> bool:
    """Narrow each column to the hull of the rows that can still match."""
    tape, support = work.tape, work.support
    first = tape.scopes[table]
    columns = tape.scopes[table + 1] - first
    for column in range(columns):
        support[column] = EMPTY
    for row in range(tape.tables[table], tape.tables[table + 1], columns):
        if _row_meets(work, table, row):
            for column in range(columns):
                support[column] = hull(support[column], tape.outer_cells[row + column])
    for column in range(columns):
        variable = tape.scope[first + column]
        work.values[variable] = intersect(work.values[variable], support[column])
    return not is_empty(support[0])


@entry
def table_holds(work: Evaluation, table: int) -> bool:
    """Whether the box at hand lies within one row."""
    tape = work.tape
    first = tape.scopes[table]
    columns = tape.scopes[table + 1] - first
    for row in range(tape.tables[table], tape.tables[table + 1], columns):
        within = True
        for column in range(columns):
            x, cell = work.values[tape.scope[first + column]], tape.inner_cells[row + column]
            within &= cell.lo <= x.lo and x.hi <= cell.hi
        if within:
            return True
    return False
