"""Numbers as spreadsheets write them: 1234.5, 1,234.5, 1.234,5, 1 234,5 1'234.5, 85% or $12."""

import re
from collections.abc import Iterable
from functools import lru_cache

from parbp.decoding import unify_symbols

MARKS = (".", ",")
_SYMBOL = re.compile(r"(?<![^+-])[$€£¥] ?| ?[$€£¥%]$")


def _pattern(mark: str, other: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?P<gap>[{other}' ])(?:\d{{2,3}}(?P=gap))*\d{{3}}"
    whole = rf"(?=[{mark}]?\d)(?:{grouped}|\d*)"
    return re.compile(rf"[+-]?{whole}(?:[{mark}]\d*)?(?:[eE][+-]?\d+)?", re.ASCII)


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}


@lru_cache(maxsize=2**16)
def readings(text: str) -> dict[str, str]:
    """By decimal mark, the plain decimal that `text` shows, without its symbol. Empty if none."""
    text = _SYMBOL.sub("", unify_symbols(text).strip(), count=1)
    return {
        mark: text.replace(match["gap"] or " ", "").replace(mark, ".")
        for mark, pattern in _PATTERNS.items()
        if (match := pattern.fullmatch(text))
    }


def symbol_of(cell: object) -> str:
    """The per cent sign or the currency that a number is written with, if any."""
    found = isinstance(cell, str) and _SYMBOL.search(cell)
    return found[0].strip() if found else ""


def needed_marks(cells: Iterable[object]) -> set[str]:
    """The decimal marks of those cells that are a number with one mark only."""
    found = (readings(cell) for cell in cells if isinstance(cell, str))
    return {next(iter(each)) for each in found if len(each) == 1}
