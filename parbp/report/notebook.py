"""A result in a notebook: its summary, a table of its first designs, and a picture."""

import base64
import io
import warnings
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from parbp.formats.escaping import for_html
from parbp.report.markup import facts_table
from parbp.report.rows import excerpt, selection_headline
from parbp.report.summary import headline
from parbp.results.boxes import Findings
from parbp.results.table import DesignTable

_NO_MATHS = "tex2jax_ignore mathjax_ignore"  # a notebook would typeset a name between dollars
_MOST_DRAWN = 50_000  # boxes: with more, merely looking at a result would take seconds
_DPI = 80


def notebook_html(result: Findings) -> str:
    if not len(result):
        return _framed(headline(result), facts_table(result))
    body = facts_table(result) + _table(result, range(len(result))) + _picture(result)
    return _framed(headline(result), body)


def selection_html(table: DesignTable, numbers: NDArray[np.intp], total: int) -> str:
    return _framed(selection_headline(table, total), _table(table, numbers) if len(table) else "")


def _framed(title: str, body: str) -> str:
    return f'<div class="{_NO_MATHS}"><p><b>{for_html(title)}</b></p>{body}</div>'


def _table(table: DesignTable, numbers: Sequence[int] | NDArray[np.intp]) -> str:
    headings, rows, note = excerpt(table, numbers)
    lines = [_row("th", headings), *(_row("td", row) for row in rows)]
    return f"<table>{''.join(lines)}</table><p>{note}</p>"


def _row(tag: str, cells: Iterable[str]) -> str:
    return "<tr>" + "".join(f"<{tag}>{for_html(cell)}</{tag}>" for cell in cells) + "</tr>"


def _picture(result: Findings) -> str:
    """A PNG, in which no name can be taken for markup."""
    if result.options.goal == "all" and len(result) + result.pending_count > _MOST_DRAWN:
        return "<p>For a picture of so many boxes, call plot().</p>"
    from parbp.report.plotting import picture

    image = io.BytesIO()
    with warnings.catch_warnings():  # nobody asked for it, and the table has the names in full
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        picture(result).savefig(image, format="png", dpi=_DPI)
    data = base64.b64encode(image.getvalue()).decode()
    return f'<img alt="A plot of the result" src="data:image/png;base64,{data}">'
