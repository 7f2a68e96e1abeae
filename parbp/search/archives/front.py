"""The archive of `pareto`: the designs that no other dominates."""

import math
from typing import Self

import numpy as np

from parbp.jit import (
    Box,
    Boxes,
    Floats,
    FloatTable,
    Indices,
    Interval,
    compiled,
    entry,
    inlined,
    method,
)
from parbp.kernel.node import Node
from parbp.kernel.tape import Kind
from parbp.kernel.units import working_units
from parbp.search.archives.designs import Designs, add_design, can_beat
from parbp.search.options import Options
from parbp.search.space.space import Space
from parbp.search.state import Paving
from parbp.search.storage.found import drop

_ROUNDING = 1e-11  # values within this share of their size are equal if their enclosures overlap
_MARGIN = 1e-6  # with real variables, values within this share of the front's range are equal
# The least `scale`, as shares of the values and of their typical magnitude.
_LEAST_SCALE, _LEAST_SCALE_AT_ZERO = 1e-4, 1e-6


class Front(Designs):
    """A design also stands for the designs that it dominates up to rounding and `margin`.

    The lower ends of its objectives are lowered to cover theirs, so the front's gap counts them.
    """

    margin: float
    # By objective.
    extent: Box  # of the designs' values
    scale: Floats  # the width of `extent`, or a small positive number if that is 0
    slack: Floats
    magnitudes: Floats  # typical ones, for values near 0
    telling: Indices  # the variables by which designs that tie are told apart, and all kept

    @classmethod
    def create(cls, paving: Paving, options: Options) -> Self:
        space = paving.space
        count = len(space.eps) - space.first_objective
        is_real = (space.tape.kind == Kind.REAL) & (np.diff(space.tape.watching) > 0)
        magnitudes = objective_magnitudes(space)
        return cls(
            paving=paving,
            margin=_MARGIN if is_real[: space.first_objective].any() else 0.0,
            extent=np.zeros((count, 2)),
            scale=magnitudes.copy(),
            magnitudes=magnitudes,
            slack=np.zeros(count),
            telling=np.zeros(0, np.int32),
        )

    @method
    def keep(self, box: Box, point: Floats, proof: int) -> None:
        found, first = self.paving.found, self.paving.space.first_objective
        for k in range(len(self.slack)):
            if not abs(box[first + k].hi) < math.inf:
                return
            width = self.extent[k].hi - self.extent[k].lo
            self.slack[k] = min(self.margin * width, 1e300)
        for row in range(found.count):
            if _absorbs(self, found.boxes[row], box):
                return
        add_design(found, box, point, proof, first)
        newest = found.count - 1
        for row in range(newest - 1, -1, -1):
            if _absorbs(self, found.boxes[newest], found.boxes[row]):
                newest = row if newest == found.count - 1 else newest
                drop(found, row)
        if len(self.telling):
            _level_ties(self, newest)
        _measure(self)
        self.gains += 1

    @method
    def may_gain(self, box: Box) -> bool:
        found, first = self.paving.found, self.paving.space.first_objective
        for row in range(found.count):
            design = found.boxes[row]
            if not (can_beat(box, design, first) or _is_tie(self, design, box)):
                return False
        return True

    @method
    def contract(self, node: Node) -> bool:
        """Where a design is as good in all objectives but one, a node must beat it in that one."""
        found, first, box = self.paving.found, self.paving.space.first_objective, node.box
        for row in range(found.count):
            values, worse, where = found.points[row], 0, 0
            for i in range(first, len(box)):
                if values[i] > box[i].lo:
                    worse, where = worse + 1, i
            if len(self.telling):
                if _rules_out(self, found.boxes[row], box, worse):
                    return False
            elif worse == 0:
                return False
            if worse == 1 and values[where] < box[where].hi:
                box[where] = Interval(box[where].lo, values[where])
        return True

    def restored(self) -> None:
        _measure(self)

    @property
    def is_sharp(self) -> bool:
        """Whether the designs' values are enclosed tightly. At a discontinuity they may not be."""
        found = self.paving.found
        values = found.boxes[: found.count, self.paving.space.first_objective :]
        rounding = 2 * _ROUNDING * (np.abs(values[:, :, 1]) + self.magnitudes)
        ties = rounding + (_LEAST_SCALE * self.scale if self.margin else 0.0)
        return bool((values[:, :, 1] - values[:, :, 0] <= ties).all())

    def gap(self, boxes: Boxes) -> float:
        """By how much a solution in these boxes can beat every design."""
        found = self.paving.found
        return largest_gap(found.points[: found.count], self.scale, boxes, 0.0)


def objective_magnitudes(space: Space) -> Floats:
    """What an objective's values near 0 are measured against."""
    magnitudes = space.magnitudes[space.first_objective :]
    return np.minimum(magnitudes, working_units(magnitudes))


@inlined
def _is_as_good(front: Front, design: Box, other: Box) -> bool:
    first = len(design) - len(front.slack)
    for i in range(first, len(design)):
        mine, theirs, slack = design[i], other[i].hi, front.slack[i - first]
        if mine.lo <= theirs:
            slack += _ROUNDING * (abs(theirs) + front.magnitudes[i - first])
        if mine.hi > theirs + slack:
            return False
    return True


@compiled
def _may_differ(front: Front, design: Box, box: Box) -> bool:
    """Whether `box` has other values of the telling variables. Those of a design may be wide."""
    for place in range(len(front.telling)):
        mine, theirs = design[front.telling[place]], box[front.telling[place]]
        rounding = _ROUNDING * min(abs(mine.hi), 1e9)
        if theirs.lo < mine.lo - rounding or theirs.hi > mine.hi + rounding:
            return True
    return False


@compiled
def _is_tie(front: Front, design: Box, other: Box) -> bool:
    """Whether `other` is another design to be kept, for all that `design` says."""
    return _may_differ(front, design, other) and _is_as_good(front, other, design)


@compiled
def _rules_out(front: Front, design: Box, box: Box, worse: int) -> bool:
    """Where ties are kept. In `worse` objectives, the design's value is above the box's least."""
    first, is_better, is_covered = len(design) - len(front.slack), False, True
    for i in range(first, len(design)):
        rounding = _ROUNDING * (abs(design[i].hi) + front.magnitudes[i - first])
        is_better |= design[i].hi + rounding < box[i].lo
        is_covered &= design[i].lo <= box[i].lo and design[i].hi <= box[i].lo + rounding
    if worse == 0 and is_better:
        return True
    return (worse == 0 or is_covered) and not _may_differ(front, design, box)


@inlined
def _absorbs(front: Front, design: Box, other: Box) -> bool:
    """Whether `design` stands for `other`. If so, its lower ends are lowered to cover both."""
    if not _is_as_good(front, design, other) or _is_tie(front, design, other):
        return False
    for i in range(len(design) - len(front.slack), len(design)):
        design[i] = Interval(min(design[i].lo, other[i].lo), design[i].hi)
    return True


@compiled
def _level_ties(front: Front, newest: int) -> None:
    """Designs that tie get the very same values, the worst of theirs, so that none dominates."""
    found, first = front.paving.found, front.paving.space.first_objective
    design = found.boxes[newest]
    for _ in range(2):  # the first pass raises the newest, and the second one the others
        for row in range(found.count):
            other = found.boxes[row]
            if _is_as_good(front, design, other) and _is_as_good(front, other, design):
                for i in range(first, len(design)):
                    worst = max(design[i].hi, other[i].hi)
                    design[i] = Interval(design[i].lo, worst)
                    other[i] = Interval(other[i].lo, worst)
                    found.points[row, i] = found.points[newest, i] = worst


@entry
def _measure(front: Front) -> None:
    found, first = front.paving.found, front.paving.space.first_objective
    for k in range(len(front.scale) if found.count else 0):
        lo = hi = found.points[0, first + k]
        for row in range(found.count):
            lo, hi = min(lo, found.points[row, first + k]), max(hi, found.points[row, first + k])
        front.extent[k] = Interval(lo, hi)
        least = max(_LEAST_SCALE * abs(hi), _LEAST_SCALE_AT_ZERO * front.magnitudes[k])
        front.scale[k] = min(max(hi - lo, least), 1e300)


@compiled
def _lead(values: Floats, box: Box, scale: Floats) -> float:
    most, count = -math.inf, len(scale)
    for k in range(count):
        most = max(
            most, (values[len(values) - count + k] - box[len(box) - count + k].lo) / scale[k]
        )
    return most


@entry
def gap_of(designs: FloatTable, count: int, scale: Floats, box: Box, enough: float) -> float:
    """By how much a solution in the box can beat every design, or any value up to `enough`.

    The objectives are the last columns of the designs, and the last intervals of the box.
    """
    least = math.inf
    for row in range(count):
        least = min(least, _lead(designs[row], box, scale))
        if least <= enough:
            break
    return least


@entry
def largest_gap(designs: FloatTable, scale: Floats, boxes: Boxes, least: float) -> float:
    for row in range(len(boxes)):
        least = max(least, gap_of(designs, len(designs), scale, boxes[row], least))
    return least
