"""A sweep as HTML: a fragment for notebooks, and one page that works offline."""

import base64
import io
from importlib.resources import files
from string import Template

import numpy as np

from parbp.formats.escaping import for_html
from parbp.report.sweep.columns import design_columns, lines_of
from parbp.report.sweep.plot import picture
from parbp.report.sweep.summary import facts, headline
from parbp.report.wording import counted
from parbp.results.rows import Rows

_ON_A_PAGE, _IN_A_NOTEBOOK = (5000, 60), (20, 10)  # rows and columns
_MOST_FIGURES = 6
_LEFT = 'style="text-align: left; vertical-align: top; white-space: pre-wrap"'
_NO_MATHS = "tex2jax_ignore mathjax_ignore"  # a notebook would typeset a name between dollars


def page(rows: Rows, x: object = None, y: object = None) -> str:
    """The first figure shows `y` against `x`, and the others the columns that vary."""
    found = (name for name in design_columns(rows) if name != y)
    varying = [name for name in found if len(np.unique(rows.columns[name][rows.has_design])) > 1]
    template = (files("parbp.report") / "assets" / "sweep.html").read_text(encoding="utf-8")
    return Template(template).substitute(
        headline=for_html(headline(rows)),
        facts=_facts(rows),
        figures="".join(_figure(rows, x, name) for name in [y, *varying][:_MOST_FIGURES]),
        table=_table(rows, *_ON_A_PAGE),
    )


def notebook_html(rows: Rows) -> str:
    parts = _facts(rows), _table(rows, *_IN_A_NOTEBOOK), _figure(rows, None, None)
    return (
        f'<div class="{_NO_MATHS}"><p><b>{for_html(headline(rows))}</b></p>{"".join(parts)}</div>'
    )


def _facts(rows: Rows) -> str:
    lines = (f"<tr><th {_LEFT}>{k}</th><td {_LEFT}>{for_html(x)}</td></tr>" for k, x in facts(rows))
    return f"<table>{''.join(lines)}</table>"


def _figure(rows: Rows, x: object, y: object) -> str:
    file = io.BytesIO()
    picture(rows, x, y).savefig(file, format="png")
    shown = for_html(str(y or rows.model.objectives[0].name))
    source = f"data:image/png;base64,{base64.b64encode(file.getvalue()).decode()}"
    return f'<img width="560" alt="A plot of {shown}" src="{source}">'


def _table(rows: Rows, most_rows: int, most_columns: int) -> str:
    names = design_columns(rows)
    headings, *lines = lines_of(rows, range(min(len(rows), most_rows)), names[:most_columns])
    body = "".join(_line("td", line) for line in lines)
    table = (
        f'<table class="rows"><thead>{_line("th", headings)}</thead><tbody>{body}</tbody></table>'
    )
    hidden = [(len(rows) - most_rows, "more row"), (len(names) - most_columns, "more column")]
    rest = " and ".join(counted(*each) for each in hidden if each[0] > 0)
    return table + f"<p>The CSV file and the data frame have {rest}.</p>" * bool(rest)


def _line(tag: str, cells: list[str]) -> str:
    return "<tr>" + "".join(f"<{tag}>{for_html(each)}</{tag}>" for each in cells) + "</tr>"
