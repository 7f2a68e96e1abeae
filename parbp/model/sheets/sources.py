"""From a path, a data frame or a dict to a sheet of parts."""

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from parbp.errors import ModelError
from parbp.model.sheets.csv_file import read_csv
from parbp.model.sheets.header import without_text_rows
from parbp.model.sheets.numerals import MARKS
from parbp.model.sheets.sheet import Row, Sheet
from parbp.model.sheets.totals import without_totals
from parbp.model.sheets.workbook import read_workbook

_NAMES = "part"  # the heading of names that come without one
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")  # how .xlsx and .xls files begin
_MISSING = ("None", "nan", "NaN", "<NA>", "NaT")


def read_sheet(source: Any, decimal: str | None, sheet_name: str | None) -> Sheet:
    if decimal not in (None, *MARKS):
        raise ModelError(f'decimal must be "." or ",", and not {decimal!r}')
    content = _content(source) if isinstance(source, str | os.PathLike) else None
    if content is not None and content.startswith(_WORKBOOKS):
        sheet = read_workbook(content, os.fspath(source), sheet_name)
    elif sheet_name is not None:
        raise ModelError(f"sheet= is for a workbook, and {source!r:.60} is none")
    elif content is not None:
        sheet = read_csv(content, os.fspath(source))
    elif hasattr(source, "columns"):
        sheet = _from_frame(source)
    elif isinstance(source, Mapping) and all(isinstance(v, Mapping) for v in source.values()):
        sheet = _from_dict(source)
    else:
        expected = "a .csv or .xlsx file's path, a data frame, or a dict with a dict for each part"
        raise ModelError(f"a catalogue is {expected}, and not {source!r:.60}")
    return without_totals(without_text_rows(replace(sheet, decimal=decimal)))


def _content(path: str | os.PathLike[str]) -> bytes:
    try:
        return Path(os.path.expanduser(path)).read_bytes()  # noqa: PTH111, Path's may raise
    except (OSError, ValueError) as error:
        raise ModelError(f"cannot read {path}: {getattr(error, 'strerror', error)}") from None


def _from_frame(frame: Any) -> Sheet:
    """An index of text, or one with a name, is a column too."""
    headings = list(map(_heading, frame.columns))
    if hasattr(frame, "iloc"):
        # Column by column, as one array for all would round long whole numbers to floats.
        columns = [list(frame.iloc[:, place].array) for place in range(len(headings))]
        for level in map(frame.index.get_level_values, range(frame.index.nlevels)):
            is_column = level.name is not None or any(isinstance(each, str) for each in level)
            if is_column and (level.name or _NAMES) not in headings:
                headings.append(level.name or _NAMES)
                columns.append(list(level.array))
        lines = list(zip(*columns, strict=True))
    else:
        lines = frame.to_numpy().tolist()
    rows = [Row(f"row {n}", list(map(_cell, line))) for n, line in enumerate(lines, start=1)]
    return Sheet("the data frame", headings, rows)


def _heading(label: object) -> object:
    """pandas makes a pair of a heading and the unit below it, and calls an empty cell Unnamed."""
    if not (isinstance(label, tuple) and len(label) == 2):
        return label
    unit = str(label[1]).strip("-()[] ")
    return f"{label[0]} ({unit})" if unit and not unit.startswith("Unnamed:") else label[0]


def _from_dict(parts: Mapping[Any, Mapping[Any, Any]]) -> Sheet:
    headings = list(dict.fromkeys(heading for part in parts.values() for heading in part))
    rows = [
        Row(str(name), [str(name), *(_cell(part.get(heading)) for heading in headings)])
        for name, part in parts.items()
    ]
    return Sheet("the dict", [_NAMES, *headings], rows)


def _cell(value: object) -> object:
    if isinstance(value, str):
        return value.strip()
    if isinstance(value, np.bool_):
        return bool(value)
    return "" if str(value) in _MISSING else value
