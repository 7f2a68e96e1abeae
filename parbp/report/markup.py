"""A result as fragments of HTML, for notebooks and for the page."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

from parbp.formats.escaping import for_html
from parbp.report.summary import facts, headline
from parbp.report.wording import counted, short

if TYPE_CHECKING:
    from parbp.results.boxes import Findings

_ROWS, _COLUMNS = 5, 12
_LEFT = 'style="text-align: left; vertical-align: top; white-space: pre-wrap"'
_NO_MATHS = "tex2jax_ignore mathjax_ignore"  # a notebook would typeset a name between dollars


def facts_table(result: "Findings", more: Iterable[tuple[str, str]] = ()) -> str:
    rows = (
        f"<tr><th {_LEFT}>{label}</th><td {_LEFT}>{for_html(text)}</td></tr>"
        for label, text in [*facts(result), *more]
    )
    return f"<table>{''.join(rows)}</table>"


def notebook_html(result: "Findings") -> str:
    return (
        f'<div class="{_NO_MATHS}"><p><b>{for_html(headline(result))}</b></p>'
        f"{facts_table(result)}{_first_points(result) if len(result.points) else ''}</div>"
    )


def _first_points(result: "Findings") -> str:
    chosen = [variable.index for variable in result.model.variables if not variable.is_uncertain]
    names = [result.names[i] for i in chosen[:_COLUMNS]]
    points = result.points[:_ROWS, chosen[:_COLUMNS]]
    rows = [_row("th", ["", *map(short, names), "proof"])]
    for index, point in enumerate(points):
        cells = [str(index), *(f"{value:.6g}" for value in point), result.proofs[index]]
        rows.append(_row("td", cells))
    note = f"{len(points)} of {counted(len(result.points), 'point')}"
    if len(names) < len(chosen):
        note += f", {len(names)} of {len(chosen):,} variables"
    return f"<table>{''.join(rows)}</table><p>{note}</p>"


def _row(tag: str, cells: Iterable[str]) -> str:
    return "<tr>" + "".join(f"<{tag}>{for_html(cell)}</{tag}>" for cell in cells) + "</tr>"
