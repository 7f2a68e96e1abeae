"""Table constraints from rows of cells, or from a catalogue's file or data frame."""

import os
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from parbp.errors import ModelError, blaming
from parbp.model.alignment import row_by_name
from parbp.model.constants import as_constant
from parbp.model.constraint import Cell, TableConstraint
from parbp.model.inputs import entries_of, in_order
from parbp.model.sheets.headings import is_of_names, places_of
from parbp.model.sheets.sheet import Sheet
from parbp.model.variable import Variable, as_domain


def new_table(
    variables: Any, rows: Any, label: str | None, decimal: str | None, sheet_name: str | None
) -> TableConstraint:
    columns = tuple(_listed(variables, "a table's variables"))
    if not columns or not all(isinstance(column, Variable) for column in columns):
        raise ModelError(f"a table's columns must be variables, and not {list(columns)}")
    if len(set(columns)) < len(columns):
        raise ModelError(f"a variable heads two columns of the table on {list(columns)}")
    if not (isinstance(rows, str | os.PathLike) or hasattr(rows, "columns")):
        if sheet_name is not None:
            raise ModelError("sheet= is for a workbook, and the table's rows are none")
        names = [column.name for column in columns]
        rows = [row_by_name(row, names) for row in _listed(rows, "a table's rows", entries_of)]
        return TableConstraint(columns, _cells(rows, len(columns)), label)
    from parbp.model.sheets.sources import read_sheet  # loads numpy

    sheet = read_sheet(rows, decimal, sheet_name)
    places = places_of(sheet, [column.name for column in columns])
    table = TableConstraint(columns, cells_of(sheet, places), label)
    for place, heading in enumerate(sheet.headings):
        if place not in places and (sheet.may_hold_names(place) or is_of_names(heading)):
            table.texts.setdefault(str(heading).strip() or "part", sheet.texts(place))
    return table


def cells_of(sheet: Sheet, places: Sequence[int]) -> tuple[tuple[Cell, ...], ...]:
    return _cells(zip(*map(sheet.numbers, places), strict=True), len(places))


def is_collection(value: object) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes)


def _cells(rows: Any, width: int) -> tuple[tuple[Cell, ...], ...]:
    cells = []
    for number, row in enumerate(rows, start=1):
        with blaming(f"row {number} of the table"):
            cells.append(tuple(_cell(value) for value in _listed(row, "a row")))
            if len(cells[-1]) != width:
                raise ModelError(f"{len(cells[-1])} cells for {width} variables")
    if not cells:
        raise ModelError("a table needs at least one row")
    return tuple(cells)


def _listed(items: Any, subject: str, read: Callable[[Any], list[Any]] = in_order) -> list[Any]:
    if not is_collection(items):
        raise ModelError(f"{subject} must be a list, and not {items!r}")
    return read(items)


def _cell(value: object) -> Cell:
    low, high = as_domain(value, None) if is_collection(value) else (as_constant(value),) * 2
    if low is None or high is None:
        raise ModelError("a cell's bounds must be finite")
    return (low, low) if low.exact is not None and low.exact == high.exact else (low, high)
