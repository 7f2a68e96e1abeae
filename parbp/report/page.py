"""One HTML page that holds its data and its scripts, and so works offline."""

import json
from importlib.resources import files
from string import Template
from typing import Any

import numpy as np
from numpy.typing import NDArray
from plotly.offline import get_plotlyjs

from parbp.formats.escaping import for_html, for_html_script, printable
from parbp.formats.results import finite_or_none
from parbp.report.axes import Axis, named_axes, plottable_names
from parbp.report.convergence import closing_history, value_frame
from parbp.report.families import families_line
from parbp.report.markup import facts_table
from parbp.report.page_columns import PageColumns, values_a_design
from parbp.report.summary import headline
from parbp.report.wording import aim, short
from parbp.results.boxes import Findings
from parbp.results.designs import BestDesign
from parbp.results.family_labels import FamilyLabels

_DESIGNS_HELD = 20_000
_VALUES_HELD = 4_000_000  # some 40 MB
_SCRIPTS = (
    "text.js", "column.js", "colouring.js", "dominance.js", "chooser.js", "parallel.js",
    "charts.js", "scatter.js", "table.js", "comparison.js", "designs.js", "page.js",
)  # fmt: skip


def page(
    result: Findings,
    x: Axis | None = None,
    y: Axis | None = None,
    families: FamilyLabels | None = None,
) -> str:
    """The page, whose scatter plot opens on `x` and `y`."""
    names = plottable_names(result.model)
    scatter = [None if i is None else printable(names[i]) for i in named_axes(names, x, y)]
    count = min(len(result.boxes), _DESIGNS_HELD, max(100, _VALUES_HELD // values_a_design(result)))
    data = _course(result, count)
    if count:
        data["designs"] = _designs(result, count, families) | {"scatter": scatter}
    return Template(_asset("page.html")).substitute(
        headline=for_html(headline(result)),
        facts=facts_table(result, [("families", families_line(families))] if families else []),
        notices="".join(f'<p class="notice">{text}</p>' for text in _notices(result, count)),
        style=_asset("page.css"),
        data=for_html_script(json.dumps(data)),
        plotly=get_plotlyjs() if data else "",
        scripts="\n".join(map(_asset, _SCRIPTS)) if data else "",
        hidden="" if data else "hidden",
    )


def _asset(name: str) -> str:
    return (files("parbp.report") / "assets" / name).read_text(encoding="utf-8")


def _notices(result: Findings, count: int) -> list[str]:
    if not count:
        return ["There are no designs to show."]
    if count == len(result.boxes):
        return []
    return [
        f"To stay responsive, this page shows the first {count:,} of {len(result.boxes):,} "
        "boxes. The summary and the curves are of the whole run."
    ]


def _designs(result: Findings, count: int, families: FamilyLabels | None) -> dict[str, Any]:
    columns = PageColumns(result, count)
    return {
        "model": short(result.model.name),
        "count": count,
        "columns": columns.for_display(_family_names(families) if families else None),
        "csv": columns.for_csv(),
        "arrays": columns.arrays,
    }


def _family_names(families: FamilyLabels) -> NDArray[np.str_]:
    labels = families.labels
    return np.where(families.compared[labels], labels.astype(str), "not compared")


def _course(result: Findings, count: int) -> dict[str, Any]:
    """How the search went. A front's designs come in no order of discovery, so it has nothing."""
    if isinstance(result, BestDesign) and result.status != "infeasible":
        history, objective = closing_history(result), result.model.objectives[0]
        look = {"title": aim(objective), "aim": objective.sign, "frame": value_frame([history])}
        return {"bounds": _fields(history) | look}
    return {"history": _fields(result.history)} if count and result.options.goal == "all" else {}


def _fields(rows: NDArray[Any]) -> dict[str, Any]:
    return {field: list(map(finite_or_none, rows[field])) for field in rows.dtype.names or ()}
