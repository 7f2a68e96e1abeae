"""The two bounds on an optimum, against time."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes

from parbp.formats.escaping import as_plain_label
from parbp.report.convergence import closing_history, value_frame
from parbp.report.layers import Floats
from parbp.report.style import PENDING, PROVEN, UNPROVEN, caption, logarithmic
from parbp.report.summary import why_empty
from parbp.report.wording import aim, digits_for, number, rounded_down, rounded_up

if TYPE_CHECKING:
    from parbp.results.designs import BestDesign

_LINEAR_UP_TO = 100  # times the first entry's time: beyond that, the start would be squeezed
_DIGITS = 7
_DESIGN: dict[str, Any] = {"color": PROVEN.colour, "marker": "o", "linestyle": "-"}
_BOUND: dict[str, Any] = {"color": UNPROVEN.colour, "marker": "x", "linestyle": "--"}


def draw(result: "BestDesign", ax: Axes) -> Axes:
    objective = result.model.objectives[0]
    history = closing_history(result)
    seconds, sides = history["elapsed"], [history["lower"], history["upper"]]
    unit, times = ("ms", 1000 * seconds) if seconds[-1] < 1 else ("s", seconds)
    low, high = value_frame([history])
    ax.set(xlabel=f"time ({unit})", ylim=(low, high))
    as_plain_label(ax.set_ylabel(aim(objective)))
    _scale_time(ax, times)
    if result.status == "infeasible":
        ax.set_yticks([])
        caption(ax, result, [], why_empty(result, "design"))
        return ax

    # Well outside the frame, so that an open side is seen to run off it.
    outside = 2 * low - high, 2 * high - low
    lower, upper = (np.append(*pair).clip(*outside) for pair in zip(outside, sides, strict=True))
    since_start = np.append(ax.get_xlim()[0], times)
    band = ax.fill_between(since_start, lower, upper, step="post", color=PENDING.fill, label="gap")
    bound, best = sides[:: objective.sign]
    side, outward = ("lower", rounded_down) if objective.sign > 0 else ("upper", rounded_up)
    curves = [
        (best, "best design", number(best[-1], _DIGITS), _DESIGN),
        (bound, f"{side} bound", outward(bound[-1], max(_DIGITS, digits_for(bound[-1]))), _BOUND),
    ]
    entries = []
    for values, name, final, look in curves:
        known = np.where(np.isfinite(values), values.clip(*outside), np.nan)
        label = f"{name}: {final if math.isfinite(values[-1]) else 'none'}"
        entries += ax.step(times, known, where="post", markevery=[-1], label=label, **look)
    if not np.isfinite(sides).any():
        ax.set_yticks([])
    caption(ax, result, [*entries, band])
    return ax


def _scale_time(ax: Axes, times: Floats) -> None:
    first, last = times[0], times[-1] or 1.0
    if 0 < _LINEAR_UP_TO * first < last:
        ax.set_xlim(first / 1.3, 1.3 * last)
        logarithmic(ax, "x")
    else:
        ax.set_xlim(0, 1.04 * last)
