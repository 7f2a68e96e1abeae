"""Which row of a file heads its columns, and what later rows of text mean."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby
from typing import Any

from parbp.errors import ModelError, notify
from parbp.model.sheets.headings import is_of_names, plain, without_unit
from parbp.model.sheets.sheet import Row, Sheet, is_blank, is_numeric, is_text
from parbp.model.sheets.totals import is_called_summary

_SYMBOL = (
    r"(?:[pnuµμmcdkMG]?(?:[mgsAKNWJVFHLlTΩt]|Pa|Hz|[Oo]hm|bar|Wh|Ah|Nm|VA|rad|mol)"
    r"|h|min|rpm|U|deg|°[CF]?|in|inch|ft|lbs?|lbf|oz|[pk]si|hp|dB|pcs|EUR|USD|GBP|CHF|[%$€£¥])"
    r"(?:\^?-?[1-4]|[²³])?"
)
_UNIT = re.compile(rf"\(.*\)|\[.*\]|(?!N/A$)(?:1/)?{_SYMBOL}(?:[ /*·.-]{_SYMBOL})*")


def under_header(title: str, rows: list[Row], hint: str = "") -> Sheet:
    """A file's rows as a sheet. `hint` ends the message for a row that is too long."""
    rows = _rectangular(rows)
    start = _header_place(title, rows)
    headings = [str(cell) for cell in rows[start].cells]
    width = max(n for n, heading in enumerate(headings, 1) if heading)
    for place, cells in rows[start + 1 :]:
        length = max((n for n, cell in enumerate(cells, 1) if not is_blank(cell)), default=0)
        if length > width and any(map(is_numeric, cells)):
            under = f"the {width} headings of {rows[start].place}"
            raise ModelError(f"{title}, {place}: {length} cells under {under}{hint}")
    body = [Row(place, cells[:width]) for place, cells in rows[start + 1 :]]
    _check_comments(title, [row for row in body if any(map(is_numeric, row.cells))])
    _check_footer(title, body)
    return Sheet(title, headings[:width], body, is_file=True, assumes_point=False)


def without_text_rows(sheet: Sheet) -> Sheet:
    """The rows of numbers, each in the header's order. A row of units joins the headings."""
    rows = [row for row in sheet.rows if not all(map(is_blank, row.cells))]
    units = [""] * len(sheet.headings)
    if rows and (_is_of_units(rows[0], _numeric_places(rows)) or _is_nameless_text(rows[0])):
        units = list(map(_unit, rows.pop(0).cells))
    headings = [
        f"{heading} ({unit})" if unit and not is_of_names(heading) else heading
        for heading, unit in zip(sheet.headings, units, strict=True)
    ]
    parts = list(_rows_of_numbers(replace(sheet, rows=rows), units))
    if not parts:
        raise ModelError(f"{sheet.title} has no row of numbers, and a table needs at least one row")
    return replace(sheet, headings=headings, rows=parts)


def _check_comments(title: str, rows: list[Row]) -> None:
    """CSV has no comments, but people put # before a part to drop it. #10 is a screw's size."""
    marked = [row for row in rows if re.match(r"#(?!\d|N/A)|//", str(row.cells[0]))]
    if 0 < len(marked) < len(rows):
        raise ModelError(
            f"{title}, {marked[0].place}: {marked[0].cells[0]} seems to be commented out. "
            "If it is no part, delete it; if it is one, rename it"
        )


def _check_footer(title: str, rows: list[Row]) -> None:
    """A note such as `VAT, 19%` follows an empty row, and lacks numbers that all parts have."""
    blocks = groupby(rows, key=lambda row: all(map(is_blank, row.cells)))
    numeric = ([r for r in block if any(map(is_numeric, r.cells))] for _, block in blocks)
    *above, last = list(filter(None, numeric)) or [[]]
    columns = zip(*(row.cells for block in above for row in block), strict=True)
    full = [place for place, column in enumerate(columns) if all(map(is_numeric, column))]
    notes = [row for row in last if any(is_blank(row.cells[place]) for place in full)]
    if len(notes) == len(last) and (notes := [row for row in notes if not is_called_summary(row)]):
        raise ModelError(
            f"{title}, {notes[0].place} seems to be a note below the table. "
            "If it is no part, delete it; if it is one, delete the empty row above it"
        )


def _rectangular(rows: list[Row]) -> list[Row]:
    """With tidy text, and without the columns that are empty throughout."""
    tidy = [dict(enumerate(map(_tidy, row.cells))) for row in rows]
    used = sorted({n for cells in tidy for n, cell in cells.items() if not is_blank(cell)})
    pairs = zip(rows, tidy, strict=True)
    return [Row(row.place, [cells.get(n, "") for n in used]) for row, cells in pairs]


def _tidy(cell: object) -> object:
    return " ".join(cell.replace("\u200b", "").split()) if isinstance(cell, str) else cell


def _numeric_places(rows: list[Row]) -> list[int]:
    """The columns that have a number in at least half of the rows that have any."""
    flags = [each for row in rows if any(each := list(map(is_numeric, row.cells)))]
    return [n for n, column in enumerate(zip(*flags, strict=True)) if 2 * sum(column) >= len(flags)]


def _header_place(title: str, rows: list[Row]) -> int:
    """The row above the first part that has text over the most columns of numbers."""
    numeric = _numeric_places(rows)
    ranks: dict[int, tuple[int, int, bool]] = {}  # by the index of each row that may be the header
    above = 0  # how many of those columns have a heading in the row before
    for index, row in enumerate(rows):
        cells = [row.cells[place] for place in numeric]
        texts, filled = sum(map(is_text, cells)), sum(not is_blank(cell) for cell in cells)
        names = any(map(is_of_names, row.cells))
        is_part = sum(map(is_numeric, cells)) > len(cells) / 2 and not names
        if is_part and any(rank[1] > len(cells) / 2 for rank in ranks.values()):
            break
        if (texts or (names and filled)) and not (above >= filled and _is_of_units(row, numeric)):
            ranks[index] = (texts, filled, names)
        above = filled if texts else 0
    best = [index for index, rank in ranks.items() if rank == max(ranks.values())]
    # An empty row sets a title apart, and a header that is merely repeated is no rival.
    gaps = [n for n in range(max(best, default=0)) if all(map(is_blank, rows[n].cells))]
    best = [index for index in best if index > max(gaps, default=-1)]
    if not best or any(_belies(row, rows[best[0]], numeric) for row in rows[: best[0]]):
        raise ModelError(f"{title} needs a row of headings, and rows of numbers below it")
    if rivals := [rows[index] for index in best if rows[index].cells != rows[best[0]].cells]:
        either = f"{rows[best[0]].place} or {rivals[0].place}"
        raise ModelError(f"{title}: the headings may be in {either}. Delete the other of the two")
    return best[0]


def _belies(row: Row, header: Row, numeric: list[int]) -> bool:
    """Whether a row above `header` shows that it is a faulty part in a file without headings."""
    return all(is_numeric(row.cells[n]) for n in numeric) and any(map(is_numeric, header.cells))


def _is_of_units(row: Row, numeric: list[int]) -> bool:
    cells = [row.cells[place] for place in numeric if _unit(row.cells[place])]
    known = sum(bool(_UNIT.fullmatch(str(cell))) for cell in cells)
    return 0 < known >= len(cells) / 2 and not any(map(is_numeric, cells))


def _is_nameless_text(row: Row) -> bool:
    """Right below the header, such a row gives units that `_UNIT` does not know."""
    has_name = not row.cells or _unit(row.cells[0])
    return not has_name and any(map(is_text, row.cells)) and not any(map(is_numeric, row.cells))


def _unit(cell: Any) -> str:
    """`kW` for `[kW]`, and nothing for a dash."""
    unit = re.sub(r"^[(\[](.*)[)\]]$", r"\1", str(cell)).strip()
    return unit if unit.strip("-–—") else ""


def _rows_of_numbers(sheet: Sheet, units: list[str]) -> Iterator[Row]:
    """A header may come again in another order. One that says anything else is refused."""
    numeric, order = _numeric_places(sheet.rows), list(range(len(sheet.headings)))
    last = max((n for n, r in enumerate(sheet.rows) if any(map(is_numeric, r.cells))), default=0)
    bare = {plain(without_unit(each)) for each in sheet.headings if is_text(each)}
    of_names = list(filter(is_of_names, sheet.headings))
    for index, (place, cells) in enumerate(sheet.rows):
        if (repeated := _order_of(cells, sheet.headings)) is not None:
            order = repeated
            continue
        row = Row(place, [cells[n] for n in order])
        texts = [row.cells[n] for n in numeric if n and is_text(row.cells[n])]
        texts += [cell for cell in row.cells if isinstance(cell, str) and cell in of_names]
        if any(map(is_numeric, cells)) and not any(plain(without_unit(t)) in bare for t in texts):
            yield row
        elif any(units) and all(_unit(row.cells[n]) == units[n] for n in numeric):
            continue
        elif index <= last and (texts or _is_of_units(row, numeric)):
            raise ModelError(
                f"{sheet.title}, {place}: {[cell for cell in cells if cell != '']} seems to give "
                "other headings or units to the rows below. Keep one table with one header, or "
                "delete this row"
            )
        else:
            notify(f"{sheet.title}: {place} has no number, and is left out")


def _order_of(cells: list[Any], headings: list[Any]) -> list[int] | None:
    """Where each heading stands in a row that repeats them all."""
    if not any(map(is_text, cells)):
        return None
    # Case may be all that tells two headings apart, as with d and D, or two units, as mW and MW.
    for spelling in (str, lambda each: plain(name := without_unit(each)) + str(each)[len(name) :]):
        own, first = list(map(spelling, cells)), list(map(spelling, headings))
        if own == first:
            return list(range(len(first)))
        if len(set(own)) == len(own) and set(own) == set(first):
            return list(map(own.index, first))
    return None
