"""How the variables are measured: their precisions, and their weights in a distance."""

import math

import numpy as np

from parbp.interval.rounding import next_up
from parbp.interval.sets import LARGEST, intersect, mignitude, width
from parbp.jit import Box, Flags, Floats, Indices, Interval, Struct, compiled, entry, inlined
from parbp.kernel.discrete import is_discrete
from parbp.kernel.tape import Kind, Tape

_HORIZON = 30.0  # in units beyond the finite bound or 0, since most models' values are below this


class Selection(Struct):
    """The variables and the outputs that distances count."""

    variables: Indices
    tape: Tape  # the model's, with a last row for each output
    rows: Indices
    ranges: Box  # by output, an enclosure of its values at the solutions
    is_chosen: bool = False  # by the user; or else it is all the variables


class Space(Struct):
    tape: Tape
    root: Box  # after the first contraction
    eps: Floats
    # On a log scale, eps as a share of the lower bound, and `eps` is then its least value. Else 0.
    ratios: Floats
    units: Floats  # a typical magnitude, for where the domain gives none
    magnitudes: Floats  # in a search with objectives, a typical one for every variable
    by_domain: bool  # lengths are shares of the root's
    weights: Floats  # of the lengths, which on a log scale are those of the logarithm
    # For an unbounded variable, the magnitude beyond which solutions get an ever lower priority.
    horizon: Floats
    bounded: bool
    original_size: int  # the user's variables, which come first
    first_objective: int  # the variables from this one on stand for objectives
    selection: Selection


def new_space(
    tape: Tape,
    root: Box,
    eps: Floats,
    scale: str,
    *,
    logarithmic: Flags | None = None,
    units: Floats | None = None,
) -> Space:
    """The eps of a `logarithmic` variable is relative."""
    ratios = np.zeros(len(eps)) if logarithmic is None else np.where(logarithmic, eps, 0.0)
    units = np.ones(len(eps)) if units is None else units
    horizon, logs = horizons(root, units), ratios > 0
    weights = domain_weights(*on_log_scales(root, eps, logs), horizon)
    # A linear scale resolves about one decade, so each decade counts as much as a linear domain.
    weights[logs] = np.maximum(weights[logs], 1 / math.log(10))
    eps, everything = eps.copy(), np.arange(len(eps), dtype=np.int32)
    with np.errstate(over="ignore"):
        eps[logs] = np.clip(eps[logs] * root[logs, 0], 5e-324, LARGEST)
    return Space(
        tape=tape,
        root=root,
        eps=eps,
        ratios=ratios,
        units=units,
        magnitudes=units,
        by_domain=scale == "domain",
        weights=weights if scale == "domain" else np.ones(len(eps)),
        horizon=horizon,
        bounded=bool(np.isfinite(root).all()),
        selection=Selection(variables=everything, tape=tape, rows=everything[:0], ranges=root[:0]),
        original_size=len(eps),
        first_objective=len(eps),
    )


def horizons(box: Box, units: Floats | float = 1.0) -> Floats:
    finite = np.isfinite(box)
    anchors = np.abs(np.where(finite, box, 0.0)).max(axis=1)
    return np.where(finite.all(axis=1), np.inf, np.minimum(anchors, 1e300) + _HORIZON * units)


def least_units(space: Space) -> Floats:
    """The scale of a variable that is near zero, or on a log scale near its lower bound."""
    return np.where(space.ratios > 0, space.root[:, 0], space.units)


def on_log_scales(root: Box, eps: Floats, logs: Flags) -> tuple[Box, Floats]:
    """Where `logs` is true, the logarithms of the bounds, and of one plus the relative eps."""
    root, eps = root.copy(), eps.copy()
    root[logs], eps[logs] = np.log(root[logs]), np.log1p(eps[logs])
    return root, eps


def domain_weights(root: Box, eps: Floats, horizon: Floats) -> Floats:
    """One over each width, or over eps if that is larger, so that no tiny range is magnified."""
    half_widths = np.where(np.isfinite(horizon), horizon, root[:, 1] / 2 - root[:, 0] / 2)
    return 0.5 / np.maximum(half_widths, eps / 2)


@inlined
def near_part(horizon: float, x: Interval) -> Interval:
    reach = min(horizon + 2.0 * mignitude(x), LARGEST)
    return intersect(x, Interval(-reach, reach))


@entry
def visible(space: Space, variable: int, x: Interval) -> Interval:
    """A finite part of `x`: all of it if the variable is bounded, else the part nearest to 0."""
    return near_part(space.horizon[variable], x)


@inlined
def is_logarithmic(space: Space, variable: int) -> bool:
    return space.ratios[variable] > 0.0


@inlined
def eps_at(space: Space, variable: int, x: Interval) -> float:
    return space.ratios[variable] * x.lo if is_logarithmic(space, variable) else space.eps[variable]


@inlined
def _length(space: Space, variable: int, x: Interval) -> float:
    span = math.log(x.hi) - math.log(x.lo) if is_logarithmic(space, variable) else x.hi - x.lo
    return span * space.weights[variable]


@inlined
def extent(space: Space, variable: int, x: Interval) -> float:
    """The weighted length of the `visible` part of `x`."""
    return _length(space, variable, x if space.bounded else visible(space, variable, x))


@inlined
def is_countable(space: Space, variable: int, t: float) -> bool:
    """Whether the variable is discrete, and all its values near `t` are floats."""
    kind = space.tape.kind[variable]
    return kind == Kind.CHOICE or (kind == Kind.INTEGER and abs(t) < 2.0**53)


@inlined
def is_wide(space: Space, variable: int, x: Interval) -> bool:
    """Whether `x` must be split. What floats cannot split is narrow enough."""
    if is_discrete(space.tape, variable):
        return x.lo < x.hi and (is_countable(space, variable, x.lo) or next_up(x.lo) < x.hi)
    span, eps = x.hi - x.lo, eps_at(space, variable, x)
    if span < eps:  # even rounded up, it is at most eps
        return False
    return (span > eps or width(x) > eps) and (span > 1e-15 * abs(x.lo) or next_up(x.lo) < x.hi)


@entry
def open_discrete(space: Space, box: Box) -> int:
    """A discrete variable that `box` does not fix, or -1."""
    for i in range(len(box) if space.tape.has_discrete else 0):
        if is_discrete(space.tape, i) and box[i].lo < box[i].hi:
            return i
    return -1


@inlined
def next_wide(space: Space, box: Box, variable: int) -> int:
    """The first variable after this one, in a circle, that must be split. -1 for an eps-box."""
    for _ in range(len(box)):
        variable = variable + 1 if variable + 1 < len(box) else 0
        if is_wide(space, variable, box[variable]):
            return variable
    return -1


@compiled
def size_of(space: Space, box: Box) -> float:
    """The largest weighted width."""
    widest = 0.0
    for i in range(len(box)):
        widest = max(widest, _length(space, i, box[i]))
    return widest
