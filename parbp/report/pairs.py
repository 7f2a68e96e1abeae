"""A scatter plot for each pair of variables, with histograms on the diagonal."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray

from parbp.formats.escaping import as_plain_label
from parbp.model import Model, Variable
from parbp.report.axes import coordinates, plottable
from parbp.report.frame import DRAWABLE, frame
from parbp.report.layers import Floats, draw_markers
from parbp.report.style import (
    INNER,
    LABELS_TICKED,
    kinds,
    label_axis,
    legend_entry,
    marker_size,
    title,
)
from parbp.report.wording import short
from parbp.results.parts import design_names, part_variables

if TYPE_CHECKING:
    from parbp.results.boxes import Findings

_BINS = 24
_PAIRED = 6  # axes, unless more are named


def draw(result: "Findings", figure: Figure, shown: Sequence[int]) -> NDArray[Any]:
    """Draw the variables with the indices `shown`, and return the grid of Axes."""
    variables = [plottable(result.model)[index] for index in shown]
    names = [short(variable.name, 16) for variable in variables]
    is_part = max(shown) < len(result.names) and len(shown) < len(result.names)
    note = f"\n{len(shown)} of {len(result.names):,} variables" if is_part else ""
    return draw_grid(result, figure, variables, coordinates(result, shown), names, note)


def draw_design(result: "Findings", figure: Figure) -> NDArray[Any]:
    """Draw the first variables that vary, with one axis for each part of a catalogue."""
    parts, names = part_variables(result.model), design_names(result.model)
    if len(names) == 1:  # a lone part, whose columns are all that there is to compare
        parts, names = {}, [each.name for each in result.model.variables if each.is_design]
    axes = [_axis(result, name, parts.get(name)) for name in names]
    axes.sort(key=lambda axis: bool((axis[1] == axis[1][:1]).all()))
    variables, columns = zip(*axes[:_PAIRED], strict=True)
    note = f"\n{_PAIRED} of {len(axes):,} variables" * (len(axes) > _PAIRED)
    labels = [short(variable.name, 16) for variable in variables]
    return draw_grid(result, figure, variables, np.column_stack(columns), labels, note)


def _axis(result: "Findings", name: str, of_part: list[Variable] | None) -> tuple[Variable, Floats]:
    """A part is shown by name, or else by its most varied column if there are too many names."""
    if of_part:
        texts, places = np.unique(result[name], return_inverse=True)
        if 0 < len(texts) <= LABELS_TICKED:
            return Model().choice(name, texts.tolist()), places.astype(float)
    candidates = of_part or [result.model.variables[result.names.index(name)]]
    variable = max(candidates, key=lambda each: len(np.unique(result.points[:, each.index])))
    return variable, result.points[:, variable.index]


def draw_grid(
    result: "Findings",
    figure: Figure,
    variables: Sequence[Variable],
    points: Floats,
    names: Sequence[str],
    note: str = "",
) -> NDArray[Any]:
    """`points` has a column for each of `variables`, whose axes get the `names`."""
    side = max(6.4, 1.7 * len(variables))
    figure.set_size_inches(side, side)
    grid = figure.subplots(len(variables), len(variables), squeeze=False)
    looks, size = kinds(result.proofs), 0.7 * marker_size(len(points))
    for (row, column), ax in np.ndenumerate(grid):
        if column > row:
            ax.set_visible(False)
            continue
        _scale(ax, "x", variables[column], names[column], points[:, column])
        if column == row:
            _histogram(ax, points[:, column], variables[column])
        else:
            _scale(ax, "y", variables[row], names[row], points[:, row])
            for look, chosen in looks.items():
                draw_markers(ax, points[chosen][:, [column, row]], look, size)
        ax.tick_params(labelsize="small")
        ax.label_outer()
    as_plain_label(figure.suptitle(title(result) + note))
    if entries := [legend_entry(look, int(chosen.sum())) for look, chosen in looks.items()]:
        figure.legend(
            handles=entries[::-1], loc="upper right", bbox_to_anchor=(1, 0.9), frameon=False
        )
    return grid


def _scale(
    ax: Axes, side: Literal["x", "y"], variable: Variable, name: str, values: Floats
) -> None:
    axis, set_limits = (ax.xaxis, ax.set_xlim) if side == "x" else (ax.yaxis, ax.set_ylim)
    set_limits(frame(values, np.empty(0), variable.outer))
    label_axis(ax, side, variable, bins=3 if side == "x" else 4, name=name)
    if variable.scale == "log" and len(values) and values.max() > 10 * values.min():
        low, high = np.exp(frame(np.log(values).clip(-600, 600), np.empty(0), (0, 1)))
        set_limits(low, high)
        ax.set(**{f"{side}scale": "log"})
    if 0 < len(variable.labels) <= LABELS_TICKED:
        ax.tick_params(side, labelrotation=90 if side == "x" else 0)
    elif len(values) and (values == values[0]).all():
        axis.set_ticks(values[:1].clip(-DRAWABLE, DRAWABLE), [f"{values[0]:.6g}"])


def _histogram(ax: Axes, values: Floats, variable: Variable) -> None:
    low, high = ax.get_xlim()
    distinct, counts = np.unique(values[~np.isnan(values)].clip(low, high), return_counts=True)
    few = len(distinct) <= (0 if variable.kind == "real" else 3 * _BINS)
    if ax.get_xscale() == "log":
        ax.hist(distinct, np.geomspace(low, high, _BINS).tolist(), weights=counts, color=INNER.fill)
    elif few or np.ptp(distinct) < (high - low) / 2:  # or one value, up to rounding
        ax.vlines(distinct, 0, counts, color=INNER.fill, linewidth=3)
    else:
        ax.hist(distinct, _BINS, weights=counts, color=INNER.fill)
    ax.set(ylim=(0, None), yticks=[])
    ax.spines[["left", "top", "right"]].set_visible(False)
