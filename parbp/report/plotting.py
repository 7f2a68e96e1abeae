"""What `Result.plot` and `--plot` draw, and on which figure."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from parbp.errors import OptionError
from parbp.model.naming import name_of
from parbp.report import bounds, front, pairs, paving
from parbp.report.axes import (
    Axis,
    coordinates,
    index_of,
    named_axes,
    plottable,
    plottable_names,
    varying_first,
)
from parbp.report.frame import frame
from parbp.report.layers import draw_markers
from parbp.report.style import kinds, label_axis, marker_size
from parbp.results.designs import BestDesign, FrontDesigns

if TYPE_CHECKING:
    from parbp.results.boxes import Findings
    from parbp.results.table import DesignTable

_SIZE, _WIDE = (6.4, 6.9), (6.4, 5.4)  # inches


def plot(
    result: "Findings",
    x: Axis | None,
    y: Axis | None,
    more: Sequence[Axis],
    ax: Axes | None,
    pending: bool,
) -> Any:
    if ax is not None and not isinstance(ax, Axes):
        raise OptionError(f"ax must be a matplotlib Axes, and not {ax!r}")
    names = plottable_names(result.model)
    axes = map(result.model.binding.image_of, (x, y, *more))
    x, y, *others = (name_of(axis, result.model.outputs) for axis in axes)
    named_axes(names, x, y)
    named = [index_of(names, axis) for axis in (x, y, *others) if axis is not None]
    if more and ax is not None:
        raise OptionError("one Axes shows two variables: leave out ax for a pair plot")
    if not named and isinstance(result, BestDesign | FrontDesigns):
        return _draw_objectives(result, ax or _figure())
    if more:
        return pairs.draw(result, _figure(), named)
    if sum(each.is_design for each in result.model.variables) > 2 and not named and ax is None:
        return pairs.draw_design(result, _figure())
    return paving.draw(result, _square(ax or _figure()), x, y, pending)


def plot_rows(table: "DesignTable", x: Axis | None, y: Axis | None, ax: Axes | None) -> Axes:
    """Only dots: what is pending or dominated is known of a whole result, and not of some rows."""
    model, variables = table.model, plottable(table.model)
    names = [variable.name for variable in variables]
    axes = map(model.binding.image_of, (x, y))
    named = named_axes(names, *(name_of(axis, model.outputs) for axis in axes))
    pursued = [] if table.options.goal == "all" else [names.index(o.name) for o in model.objectives]
    spare = (i for i in dict.fromkeys([*pursued, *varying_first(table)]) if i not in named)
    shown = [i for i in (next(spare, None) if i is None else i for i in named) if i is not None]
    if len(shown) < 2:
        raise OptionError("a plot of a selection needs two variables or outputs")
    ax, values = _square(ax or _figure()), coordinates(table, shown)
    across, up = (frame(column, np.empty(0), (0, 1)) for column in values.T)
    ax.set(xlim=across, ylim=up)
    label_axis(ax, "x", variables[shown[0]])
    label_axis(ax, "y", variables[shown[1]])
    for look, chosen in kinds(table.proofs).items():
        draw_markers(ax, values[chosen], look, marker_size(len(values)))
    return ax


def picture(result: "Findings", x: Axis | None = None, y: Axis | None = None) -> Figure:
    """A figure of its own, which needs no screen and leaves pyplot alone."""
    figure = Figure(figsize=_SIZE, dpi=150, layout="constrained")
    if x is None and y is None and isinstance(result, BestDesign | FrontDesigns):
        _draw_objectives(result, figure)
    else:
        paving.draw(result, _square(figure), x, y)
    return figure


def _draw_objectives(result: BestDesign | FrontDesigns, on: Axes | Figure) -> Any:
    if isinstance(on, Figure):
        if isinstance(result, FrontDesigns) and result.values.shape[1] > 2 and result.values.size:
            return front.draw_pairs(result, on)
        on.set_size_inches(_WIDE)
        on = on.add_subplot()
    return bounds.draw(result, on) if isinstance(result, BestDesign) else front.draw(result, on)


def _square(on: Axes | Figure) -> Axes:
    return on if isinstance(on, Axes) else on.add_subplot(box_aspect=1)


def _figure() -> Figure:
    from matplotlib import pyplot  # chooses a backend, so only when there is no other way

    return pyplot.figure(figsize=_SIZE, layout="constrained")
