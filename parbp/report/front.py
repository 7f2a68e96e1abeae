"""A Pareto front, in the objectives' own senses and units."""

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray

from parbp.model import Variable
from parbp.report import pairs
from parbp.report.axes import plottable
from parbp.report.frame import DRAWABLE, frame
from parbp.report.layers import Floats, draw_markers
from parbp.report.style import PENDING, caption, kinds, label_axis, legend_entry, marker_size
from parbp.report.summary import why_empty
from parbp.report.wording import aim

if TYPE_CHECKING:
    from parbp.results.designs import FrontDesigns


def draw(result: "FrontDesigns", ax: Axes) -> Axes:
    """Along the first two objectives."""
    values, objectives = result.values[:, :2], result.model.objectives
    across, up = (frame(column, np.empty(0), (0, 1)) for column in values.T)
    ax.set(xlim=across, ylim=up)
    first, second, *_ = _variables(result)
    label_axis(ax, "x", first, name=aim(objectives[0]))
    label_axis(ax, "y", second, name=aim(objectives[1]))
    if not len(values):
        ax.set(xticks=[], yticks=[])
        caption(ax, result, [], why_empty(result, "design"))
        return ax
    entries: list[Artist] = []
    for look, chosen in kinds(result.proofs).items():
        draw_markers(ax, values[chosen], look, marker_size(len(values)))
        entries.insert(0, legend_entry(look, int(chosen.sum())))
    if len(objectives) == 2:
        worst = [
            limits[each.sign > 0] for limits, each in zip((across, up), objectives, strict=True)
        ]
        entries.append(_shade_dominated(ax, values.clip(-DRAWABLE, DRAWABLE), *worst))
    caption(ax, result, entries)
    return ax


def draw_pairs(result: "FrontDesigns", figure: Figure) -> NDArray[Any]:
    names = [aim(objective, 16, "\n") for objective in result.model.objectives]
    return pairs.draw_grid(result, figure, _variables(result), result.values, names)


def _variables(result: "FrontDesigns") -> list[Variable]:
    by_name = {variable.name: variable for variable in plottable(result.model)}
    return [by_name[objective.name] for objective in result.model.objectives]


def _shade_dominated(ax: Axes, values: Floats, worst_x: float, worst_y: float) -> Any:
    """The values come by rising cost of the first objective."""
    x, y = np.vstack([values, [worst_x, values[-1, 1]]]).T
    look = {"facecolor": PENDING.fill, "edgecolor": PENDING.colour, "linewidth": 0.5}
    return ax.fill_between(x, y, worst_y, step="post", label="dominated", **look)  # type: ignore[arg-type]
