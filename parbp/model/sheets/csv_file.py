"""A CSV file's rows."""

import csv
import io
import re
from collections.abc import Iterator
from itertools import islice

from parbp.decoding import decode, unify_lines
from parbp.errors import ModelError
from parbp.model.sheets.header import under_header
from parbp.model.sheets.headings import is_of_names
from parbp.model.sheets.sheet import Row, Sheet, is_numeric, is_text

_SEPARATORS = "\t;|,"  # at a tie the first wins, as a comma may be a decimal mark
_STATED = re.compile(r'\A"?sep=(.)"?[;,\t]*$', re.MULTILINE | re.IGNORECASE)  # by Excel's custom
_LINES_SAMPLED = 200


def read_csv(content: bytes, title: str) -> Sheet:
    text = unify_lines(decode(content)).removesuffix("\x1a")
    stated = _STATED.match(text)
    separator = stated[1] if stated else max(_SEPARATORS, key=lambda each: _fit(text, each))
    hint = "; a decimal comma needs quotes, or semicolons between the cells"
    rows = list(_rows(_STATED.sub("", text), separator, title))
    sheet = under_header(title, rows, hint if separator == "," else "")
    sheet.assumes_point = separator == ","
    return sheet


def _fit(text: str, separator: str) -> int:
    """How many numbers stand under a heading, when the csv module reads with this separator.

    `csv.Sniffer` counts characters instead, so a title or a column of decimal commas misleads it.
    """
    lines = (line[: csv.field_size_limit() // _LINES_SAMPLED] for line in io.StringIO(text))
    count = width = 0
    for cells in csv.reader(islice(lines, _LINES_SAMPLED), delimiter=separator):
        count += sum(map(is_numeric, cells[:width]))
        if any(map(is_of_names, cells)):  # a header, even if its other headings are numbers
            width = max(width, len(cells))
        elif not count or not any(map(is_numeric, cells)):
            width = max([width, *(n for n, cell in enumerate(cells, 1) if is_text(cell))])
    return count


def _rows(text: str, separator: str, title: str) -> Iterator[Row]:
    # The strict reader, which notices an open quote, also refuses spaces after a closing one.
    quoted = rf'(?<![^{re.escape(separator)}\n]) *("(?:[^"]|"")*+") *'
    lines = io.StringIO(re.sub(quoted, r"\1", text))
    reader = csv.reader(lines, delimiter=separator, strict=True)
    line = 1
    try:
        for cells in reader:
            yield Row(f"line {line}", cells)
            line = reader.line_num + 1
    except csv.Error as error:
        raise ModelError(f"{title}, line {line}: a quote is out of place ({error})") from None
