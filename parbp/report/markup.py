"""A result as fragments of HTML, for notebooks and for the page."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

from parbp.formats.escaping import for_html
from parbp.report.summary import facts

if TYPE_CHECKING:
    from parbp.results.boxes import Findings

_LEFT = 'style="text-align: left; vertical-align: top; white-space: pre-wrap"'


def facts_table(result: "Findings", more: Iterable[tuple[str, str]] = ()) -> str:
    rows = (
        f"<tr><th {_LEFT}>{label}</th><td {_LEFT}>{for_html(text)}</td></tr>"
        for label, text in [*facts(result), *more]
    )
    return f"<table>{''.join(rows)}</table>"
