"""A catalogue's cells under their headings, wherever they came from."""

import numbers
import re
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, NamedTuple

from parbp.errors import ModelError, blaming
from parbp.model.expression import Constant, Expression
from parbp.model.sheets.numerals import needed_marks, readings, symbol_of

_PLACEHOLDER = re.compile(
    r"\W*|#.*[!?]|#?n[./]? ?[av]\.?|nan|none|null|k\. ?a\.|tb[acd]|unknown|on request",
    re.IGNORECASE,
)


class Row(NamedTuple):
    place: str  # such as "line 4"
    cells: list[Any]  # text, a number or a range. An empty cell is "".


def is_numeric(cell: object) -> bool:
    if isinstance(cell, str):
        return bool(readings(cell))
    return isinstance(cell, numbers.Real | Decimal | Expression | Iterable)


def is_blank(cell: object) -> bool:
    return isinstance(cell, str) and not cell


def is_text(cell: object) -> bool:
    """Whether the cell has words of its own, and no number or stand-in for one such as n/a."""
    return not is_numeric(cell) and not _PLACEHOLDER.fullmatch(str(cell))


@dataclass
class Sheet:
    title: str
    headings: list[Any]
    rows: list[Row]
    is_file: bool = False
    decimal: str | None = None  # the decimal mark that the user stated
    assumes_point: bool = True  # whether 1.234 is a decimal when its column does not tell

    def column(self, place: int) -> list[Any]:
        return [row.cells[place] for row in self.rows]

    def holds_numbers(self, place: int) -> bool:
        return all(map(is_numeric, self.column(place)))

    def holds_text(self, place: int) -> bool:
        """Rather than numbers with a few faults."""
        filled = [cell for cell in self.column(place) if not is_blank(cell)]
        return 2 * sum(map(is_numeric, filled)) < len(filled)

    def may_hold_names(self, place: int) -> bool:
        """The first column may, even if most of its names are numbers, as with 6204 and 6205-Z."""
        return self.holds_text(place) or (place == 0 and any(map(is_text, self.column(0))))

    def texts(self, place: int) -> tuple[str, ...]:
        return tuple(map(_as_text, self.column(place)))

    def numbers(self, place: int) -> list[Any]:
        """The column's numbers and ranges. A text means the decimal that it spells."""
        column = self.column(place)
        mark = self.decimal or self._mark_of(column)
        symbol = next(filter(None, map(symbol_of, filter(is_numeric, column))), "")
        values = []
        for row, cell in zip(self.rows, column, strict=True):
            with blaming(f"{self.title}, {row.place}, column {self.headings[place]}"):
                values.append(self._number(cell, mark))
                if symbol_of(cell) != symbol and (symbol_of(cell) or symbol == "%"):
                    raise ModelError(f"{cell} stands among numbers in {symbol}: write all alike")
        return values

    def _mark_of(self, column: list[Any]) -> str | None:
        """Another column never decides the mark, but its decimal commas cast doubt on a point."""
        if needed := needed_marks(column):
            return needed.pop() if len(needed) == 1 else None
        if not self.assumes_point or any(isinstance(c, str) and "," in c for c in column):
            return None
        return None if "," in needed_marks(c for row in self.rows for c in row.cells) else "."

    def _number(self, cell: Any, mark: str | None) -> Any:
        if not is_numeric(cell):
            raise ModelError("the cell is empty" if is_blank(cell) else f"{cell!r} is no number")
        if not isinstance(cell, str):
            return cell
        spelt = readings(cell)
        if self.decimal and self.decimal not in spelt:
            raise ModelError(f"{cell!r} is no number with decimal={self.decimal!r}")
        if len(set(spelt.values())) == 1:
            mark = next(iter(spelt))
        if mark is None:
            either = " or ".join(spelt.values())
            raise ModelError(f'{cell} may be {either}: give decimal="." or decimal=","')
        number = Constant.from_decimal(spelt[mark])
        return number / 100 if symbol_of(cell) == "%" else number


def _as_text(cell: object) -> str:
    """pandas turns a column of part numbers into floats if one is missing."""
    return str(int(cell)) if isinstance(cell, float) and cell.is_integer() else str(cell)
