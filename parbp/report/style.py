"""How figures look. Kinds of box differ in lightness and in shape, and not in hue alone."""

import textwrap
from collections.abc import Sequence
from typing import TYPE_CHECKING, Literal, NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter
from numpy.typing import NDArray

from parbp.formats.escaping import as_plain_label
from parbp.model import Variable
from parbp.report.summary import headline
from parbp.report.wording import short

if TYPE_CHECKING:
    from parbp.results.boxes import Findings

_VALUES_TICKED = 60
LABELS_TICKED = 12


class Look(NamedTuple):
    label: str
    colour: str
    fill: str
    marker: Literal["o", "x", "s", "D"]


INNER = Look("inner", "#0b3c78", "#4a80c4", "s")  # set apart only where boxes show as areas
PROVEN = Look("proven", "#0b3c78", "#b3cdee", "o")
ROUNDED = Look("proven with rounded data", "#008a66", "#b5e6d6", "D")
UNPROVEN = Look("unproven", "#e07000", "#ffd9a8", "x")
PENDING = Look("pending", "#adadad", "#ececec", "s")


def kinds(proofs: NDArray[np.str_], inner_apart: bool = False) -> dict[Look, NDArray[np.bool_]]:
    """Which boxes get each look, in the order of drawing. Looks that no box has are left out."""
    inner, unproven = (proofs == "inner") & inner_apart, proofs == "none"
    rounded = proofs == "rounded"
    proven = PROVEN._replace(label="other proven") if inner.any() else PROVEN
    others = ~(inner | unproven | rounded)
    chosen = {UNPROVEN: unproven, ROUNDED: rounded, proven: others, INNER: inner}
    return {look: mask for look, mask in chosen.items() if mask.any()}


def legend_entry(look: Look, count: int, area: bool = False) -> Artist:
    label = f"{count:,} {look.label}"
    if area:
        return Patch(facecolor=look.fill, edgecolor=look.colour, label=label)
    return Line2D([], [], color=look.colour, marker=look.marker, linestyle="none", label=label)


def marker_size(count: int) -> float:
    """In points: large enough to find a lone box, and small enough to keep a crowd apart."""
    return min(6.0, max(1.2, 19 * max(count, 1) ** -0.25))


def title(result: "Findings") -> str:
    """The headline, on several lines if it is long, so that what it claims is not cut out."""
    return textwrap.fill(short(headline(result), 180), 64)


def caption(ax: Axes, result: "Findings", entries: Sequence[Artist], note: str = "") -> None:
    """The headline above, the legend below, and a note in the middle."""
    as_plain_label(ax.set_title(title(result)))
    if entries:
        ax.legend(
            handles=entries,
            loc="upper center",
            bbox_to_anchor=(0.5, 0),
            borderaxespad=3.6,  # in font sizes: clear of the ticks and the label at any size
            ncols=len(entries) if len(entries) < 3 else 2,
            frameon=False,
            handletextpad=0.4,
            columnspacing=1.2,
        )
    if note:
        paper = {"facecolor": "white", "edgecolor": "none"}
        ax.text(0.5, 0.5, note, transform=ax.transAxes, ha="center", va="center", bbox=paper)


def logarithmic(ax: Axes, side: str) -> None:
    """A log scale with plain numbers, and enough of them however short the axis is."""
    ax.set(**{f"{side}scale": "log"})
    axis = ax.xaxis if side == "x" else ax.yaxis
    low, high = axis.get_view_interval()
    if high < 100 * low:
        axis.set_major_locator(LogLocator(subs=(1, 2, 5) if high > 6 * low else "all"))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,g}"))
    axis.set_minor_formatter(NullFormatter())


def label_axis(
    ax: Axes, side: Literal["x", "y"], variable: Variable, bins: int = 7, name: str = ""
) -> None:
    """Name an axis, and tick it only at values that the variable can take."""
    axis = ax.xaxis if side == "x" else ax.yaxis
    as_plain_label(axis.set_label_text(name or short(variable.name)))
    low, high = axis.get_view_interval()
    whole = variable.kind == "integer"
    least = 1 if whole and high - low < 2 else 2  # one tick gives no scale, but 0.5 is no count
    axis.set_major_locator(MaxNLocator(bins, steps=[1, 2, 5, 10], integer=whole, min_n_ticks=least))
    if variable.labels and len(variable.labels) <= LABELS_TICKED:
        places = [float(value) for value in variable.values]
        axis.set_ticks(places, [short(label, 16) for label in variable.labels])
        axis.set_view_interval(low, high, ignore=True)
        for label in axis.get_ticklabels():
            as_plain_label(label)
    elif variable.kind == "choice":
        values = [value for value in map(float, variable.values) if low <= value <= high]
        longest = max((len(f"{value:.6g}") for value in values), default=0) if side == "x" else 0
        ticks = _apart(values, (high - low) / (1.6 * bins) * max(1.0, longest / 3))
        axis.set_ticks(ticks, [f"{tick:.6g}" for tick in ticks])
        if len(values) <= _VALUES_TICKED:
            axis.set_ticks(values, minor=True)


def _apart(values: list[float], distance: float) -> list[float]:
    kept = values[:1]
    for value in values:
        if value - kept[-1] >= distance:
            kept.append(value)
    return kept
