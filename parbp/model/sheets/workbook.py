"""The rows of one sheet of an .xlsx workbook."""

import datetime
import io
import warnings
from typing import Any

from parbp.errors import ModelError
from parbp.model.sheets.header import under_header
from parbp.model.sheets.sheet import Row, Sheet, is_numeric


def read_workbook(content: bytes, title: str, name: str | None) -> Sheet:
    values = _worksheet(_load(content, title, data_only=True), title, name)
    title = f"{title}, sheet {values.title}"
    _check_formulas(_load(content, title, data_only=False)[values.title], values, title)
    grid = [list(map(_cell, row)) for row in values.iter_rows(values_only=True)]
    for merged in values.merged_cells.ranges:
        value = grid[merged.min_row - 1][merged.min_col - 1]
        for row, column in merged.cells:
            # Text across several columns is a title, and would pass for a header if repeated.
            if column == merged.min_col or is_numeric(value):
                grid[row - 1][column - 1] = value
    return under_header(title, [Row(f"row {n}", cells) for n, cells in enumerate(grid, start=1)])


def _load(content: bytes, title: str, *, data_only: bool) -> Any:
    try:
        import openpyxl
    except ImportError:
        raise ModelError(f"reading {title} needs openpyxl: pip install 'parbp[excel]'") from None
    try:
        # It warns of styles and extensions that it would lose on saving.
        with warnings.catch_warnings(action="ignore"):
            return openpyxl.load_workbook(io.BytesIO(content), data_only=data_only)
    except Exception as error:  # A damaged file fails in the zip, XML or openpyxl code alike.
        raise ModelError(
            f"cannot read {title} as a workbook ({error}): save it as .xlsx or CSV"
        ) from None


def _worksheet(book: Any, title: str, name: str | None) -> Any:
    """The sheet of that name, or else the only visible one that has numbers."""
    if name is None:
        found = [
            each
            for each in book.worksheets
            if each.sheet_state == "visible" and any(is_numeric(c) for r in each.values for c in r)
        ] or book.worksheets[:1]
    else:
        found = [each for each in book.worksheets if each.title == name]
    if len(found) != 1:
        names = [each.title for each in book.worksheets]
        raise ModelError(f"{title} has the sheets {names}: name one of them with sheet=")
    return found[0]


def _check_formulas(formulas: Any, values: Any, title: str) -> None:
    """A program that writes formulas without computing them stores no result, or 0 for each."""
    cells = [values[c.coordinate] for row in formulas.rows for c in row if c.data_type == "f"]
    missing = [cell for cell in cells if cell.value is None and cell.data_type == "n"]
    if missing or (cells and all(cell.value == 0 for cell in cells)):
        raise ModelError(
            f"{title}: the formula in {(missing or cells)[0].coordinate} seems never to have been "
            "computed. Recalculate and save the workbook in a spreadsheet program, or paste values"
        )


def _cell(value: object) -> object:
    if isinstance(value, datetime.date | datetime.time | datetime.timedelta):
        return str(value).removesuffix(" 00:00:00")
    return "" if value is None else value
