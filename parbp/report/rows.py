"""The first rows of a table of designs, as cells of text."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from parbp.formats.escaping import printable
from parbp.report.wording import counted, number, short
from parbp.results.columns import Columns
from parbp.results.parts import part_text, shown_names
from parbp.results.table import DesignTable

_ROWS, _COLUMNS = 5, 12
_DIGITS = 6


class Excerpt(NamedTuple):
    headings: list[str]
    rows: list[list[str]]
    note: str  # how much is shown


def excerpt(table: DesignTable, numbers: Sequence[int] | NDArray[np.intp]) -> Excerpt:
    """`numbers` label the rows. The pursued objectives come first, so that they are never cut."""
    model, columns = table.model, Columns(table.model, table.points[:_ROWS])
    pursued = [] if table.options.goal == "all" else [each.name for each in model.objectives]
    names = list(dict.fromkeys([*pursued, *shown_names(model)]))
    shown = names[:_COLUMNS]

    def cell(name: str, value: Any) -> str:
        if name in columns.parts:
            value = part_text(model, name, value)
        return short(value) if isinstance(value, str) else number(value, _DIGITS)

    cells = [[cell(name, value) for value in columns[name].tolist()] for name in shown]
    rows = zip(map(str, numbers), *cells, map(str, table.proofs[:_ROWS]), strict=False)
    note = f"{min(len(table), _ROWS)} of {counted(len(table), 'point')}"
    note += f", {len(shown)} of {len(names):,} columns" * (len(shown) < len(names))
    note += ", at the nominal values" * any(each.is_uncertain for each in model.variables)
    return Excerpt(["", *map(short, shown), "proof"], list(map(list, rows)), note)


def selection_headline(table: DesignTable, total: int) -> str:
    noun = "box" if table.options.goal == "all" else "design"
    return f"{printable(table.model.name)}: a selection of {len(table):,} of {counted(total, noun)}"


def selection_text(table: DesignTable, numbers: NDArray[np.intp], total: int) -> str:
    if not len(table):
        return selection_headline(table, total)
    headings, rows, note = excerpt(table, numbers)
    widths = [max(map(len, column)) for column in zip(headings, *rows, strict=True)]
    lines = ["  ".join(map(str.rjust, row, widths)) for row in [headings, *rows]]
    return "\n  ".join([selection_headline(table, total), *lines, note])
