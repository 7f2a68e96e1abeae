"""Short searches inside an unproven eps-box: to refute it, or to tell its roots apart.

Each has a budget, since a multiple root would make it endless.
"""

import math

import numpy as np

from parbp.contractors.consistency import Consistency
from parbp.contractors.refutation import (
    Refuter,
    refuter_fields,
    split_top,
    survives,
    variable_to_halve,
)
from parbp.interval.sets import magnitude, midpoint
from parbp.jit import Box, Floats, Interval, compiled, copy, entry
from parbp.jit.alarm import must_stop
from parbp.kernel.boxes import centre, is_within
from parbp.kernel.newton import is_regular_on, newton, select_equations
from parbp.provers.prover import Prover, prove
from parbp.search.branchers.cuts import NO_CUT, Cut

_FINEST = 2.0**-60  # of eps, or of 1 if that is less: halving goes no further
_REFUTATION_DEPTH, _REFUTATION_NODES = 12, 64
_SEPARATION_SPLITS = 80
_MOST_PARTS = 6  # more waiting parts mean that the equations are flat there, or lost in rounding
_NEWTON_STEPS = 8
_FIRST_ZOOM, _ZOOMS = 2.0**-8, 7  # each zoom is the square of the one before
_LAST_BITS = 2.0**-44  # a share of the magnitude, within which roots cannot be told apart
_TOWARDS_ZERO = 2.0**-16


class BelowEps(Refuter):
    prover: Prover
    point: Floats
    proof: int = 0  # of the root that was isolated last


def new_below_eps(consistency: Consistency, prover: Prover) -> BelowEps:
    eps = prover.work.eps
    return BelowEps(
        **refuter_fields(consistency, _REFUTATION_DEPTH, _REFUTATION_NODES),
        scales=eps,
        finest=_FINEST * np.minimum(eps, 1.0),
        prover=prover,
        point=np.zeros(len(eps)),
    )


@entry
def finer_cut(below: BelowEps, box: Box) -> Cut:
    """Where to split an eps-box further, unless it is all but a point."""
    i = variable_to_halve(below, box)
    return Cut(i, midpoint(box[i])) if i >= 0 else NO_CUT


@compiled
def _middle_magnitude(x: Interval) -> float:
    """Roots near 0 may be of any size, so it is the exponents that are halved."""
    if x.lo < 0.0 < x.hi:
        return 0.0
    near, far = min(abs(x.lo), abs(x.hi)), magnitude(x)
    if near > 0.25 * far:
        return midpoint(x)
    plane = math.sqrt(near) * math.sqrt(far) if near > 0.0 else _TOWARDS_ZERO * far
    return plane if x.hi > 0.0 else -plane


@compiled
def _separating_cut(below: BelowEps, box: Box) -> Cut:
    best, most = NO_CUT, -1.0
    for i in range(len(box)):
        x, plane = box[i], _middle_magnitude(box[i])
        share = (x.hi - x.lo) / below.prover.work.eps[i]
        if most < share and x.lo < plane < x.hi and x.hi - x.lo > _LAST_BITS * magnitude(x):
            best, most = Cut(i, plane), share
    return best


@compiled
def _converges(below: BelowEps, box: Box) -> bool:
    for _ in range(_NEWTON_STEPS):
        if not newton(below.prover.dense, box):
            return False
    return True


@compiled
def _isolates(below: BelowEps, box: Box) -> bool:
    """Prove a root with ever thinner margins, until no neighbour is in the way."""
    prover, zoom = below.prover, _FIRST_ZOOM
    for _ in range(_ZOOMS):
        centre(box, below.point)
        prover.zoom, zoom = zoom, zoom * zoom
        below.proof = prove(prover, box, below.point)
        prover.zoom = 1.0
        if prover.isolated and is_within(box, prover.region):
            return True
    return False


@compiled
def _split_and_prune(below: BelowEps, size: int, cut: Cut) -> int:
    """Replace the top of the stack by those of its halves that survive. Returns the new size."""
    split_top(below, size, cut.variable, cut.plane)
    kept = size - 1
    for half in (size - 1, size):
        if survives(below, below.stack[half]):
            copy(below.stack[half], below.stack[kept])
            kept += 1
    return kept


@entry
def separate(below: BelowEps, leaf: Box) -> tuple[bool, Cut]:
    """Whether each part of `leaf` is empty or has one isolated root, and the first cut to that end.

    With no cut, `leaf` itself is such a part. It is narrowed, and the prover has any root.
    """
    if not select_equations(below.prover.dense, leaf, True):
        return False, NO_CUT
    copy(leaf, below.stack[0])
    size, splits, first, has_root = int(survives(below, below.stack[0])), 0, NO_CUT, False
    while size > 0:
        if must_stop():
            return False, NO_CUT
        box = below.stack[size - 1]
        if is_regular_on(below.prover.dense, box):
            has_root, size = _converges(below, box), size - 1
            if has_root and not _isolates(below, box):
                return False, NO_CUT
            continue
        cut = _separating_cut(below, box)
        if cut.variable < 0 or size == _MOST_PARTS or splits == _SEPARATION_SPLITS:
            return False, NO_CUT
        first = cut if splits == 0 else first
        size, splits = _split_and_prune(below, size, cut), splits + 1
    below.prover.isolated = has_root
    if has_root and splits == 0:
        copy(below.stack[0], leaf)
    return True, first
