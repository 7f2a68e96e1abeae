"""Found and pending boxes, seen along two variables."""

from itertools import islice
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from parbp.report.axes import Axis, choose_axes, coordinates, plottable
from parbp.report.frame import frame
from parbp.report.layers import Floats, are_large, draw_found, draw_pending
from parbp.report.style import PENDING, caption, kinds, label_axis, legend_entry, marker_size
from parbp.report.summary import why_empty

if TYPE_CHECKING:
    from parbp.results.boxes import Findings

_BOXES_AT_ONCE = 20_000


def draw(
    result: "Findings", ax: Axes, x: Axis | None = None, y: Axis | None = None, pending: bool = True
) -> Axes:
    """Draw on `ax`. A model of one variable is drawn against the order of discovery.

    An output is known only at the points, so along one there are neither boxes nor pending ones.
    """
    across, up = choose_axes(result, x, y)
    shown = [across, across if up is None else up]
    points, has_boxes = coordinates(result, shown), max(shown) < len(result.names)
    boxes = result.boxes[:, shown] if has_boxes else points[..., None].repeat(2, axis=2)
    waiting = _pending_along(result, shown) if pending and has_boxes else np.empty((0, 2, 2))
    variables = [plottable(result.model)[index] for index in shown]
    limits = [
        frame(np.append(boxes[:, side], points[:, side]), waiting[:, side], variable.outer)
        for side, variable in enumerate(variables)
    ]
    if up is None:
        points[:, 1] = np.arange(1, len(boxes) + 1)
        boxes[:, 1], waiting[:, 1] = points[:, 1:], (-np.inf, np.inf)
        limits[1] = frame(points[:, 1], np.array([0.5, len(boxes) + 0.5]), (0, 1))
    ax.set(xlim=limits[0], ylim=limits[1])

    draw_pending(ax, waiting)
    inner_apart = bool(are_large(ax, boxes[result.proofs == "inner"]).any())
    entries = [
        draw_found(ax, boxes[chosen], points[chosen], look, marker_size(len(boxes)))
        for look, chosen in kinds(result.proofs, inner_apart).items()
    ][::-1]
    if len(waiting):
        entries.append(_pending_entry(waiting[:, : 1 if up is None else 2], np.array(limits)))

    label_axis(ax, "x", variables[0])
    if up is None:
        ax.set_ylabel("order found")
        ax.yaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    else:
        label_axis(ax, "y", variables[1])
    caption(ax, result, entries, "" if len(boxes) else why_empty(result, "box"))
    return ax


def _pending_along(result: "Findings", shown: list[int]) -> Floats:
    """Two sides of each pending box: all their sides together may not fit in memory."""
    boxes, pieces = iter(result.iter_pending()), [np.empty((0, 2, 2))]
    while piece := list(islice(boxes, _BOXES_AT_ONCE)):
        pieces.append(np.array(piece)[:, shown])
    return np.concatenate(pieces)


def _pending_entry(waiting: Floats, limits: Floats) -> Artist:
    low, high = limits[: waiting.shape[1]].T
    beyond = (waiting[..., 0] < low).any() or (waiting[..., 1] > high).any()
    look = PENDING._replace(label="pending, also beyond the frame") if beyond else PENDING
    return legend_entry(look, len(waiting), area=True)
