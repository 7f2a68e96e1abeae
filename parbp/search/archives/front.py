"""The archive of `pareto`: the designs that no other dominates."""

import math
from typing import Self

import numpy as np

from parbp.interval.sets import EMPTY, hull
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
from parbp.search.archives.groups import (
    Groups,
    add_next,
    gather,
    groups_fit,
    measure_group,
    new_groups,
    remove,
    reserve_groups,
    sort_gathered,
)
from parbp.search.options import Options
from parbp.search.space.space import Space
from parbp.search.state import Paving
from parbp.search.storage.found import drop, found_fits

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
    groups: Groups
    window: Box  # scratch, by objective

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
            groups=new_groups(count),
            window=np.zeros((count, 2)),
        )

    @method
    def keep(self, box: Box, point: Floats, proof: int) -> None:
        found, first = self.paving.found, self.paving.space.first_objective
        for k in range(len(self.slack)):
            if not abs(box[first + k].hi) < math.inf:
                return
            width = self.extent[k].hi - self.extent[k].lo
            self.slack[k] = min(self.margin * width, 1e300)
        if _is_absorbed(self, box):
            return
        add_design(found, box, point, proof, first)
        newest, count = found.count - 1, _gather(self, box, False, True)
        add_next(self.groups, found.points, self.scale)
        sort_gathered(self.groups, count)
        for place in range(count - 1, -1, -1):  # so that no row moves before its turn
            row = self.groups.gathered[place]
            if _absorbs(self, found.boxes[newest], found.boxes[row]):
                newest = row if newest == found.count - 1 else newest
                remove(self.groups, found.points, row)
                drop(found, row)
        if len(self.telling):
            _level_ties(self, newest)
        _measure(self)
        self.gains += 1

    @method
    def may_gain(self, box: Box) -> bool:
        found, first = self.paving.found, self.paving.space.first_objective
        for place in range(_gather(self, box, True, False)):
            design = found.boxes[self.groups.gathered[place]]
            if not (can_beat(box, design, first) or _is_tie(self, design, box)):
                return False
        return True

    @method
    def contract(self, node: Node) -> bool:
        groups = self.groups
        for group in range(groups.count):
            if _may_cut(self, groups.hulls[group], node.box):
                for place in range(groups.sizes[group]):
                    if not _cut(self, groups.members[group, place], node.box):
                        return False
        return True

    @method
    def fits(self, boxes: int) -> bool:
        return found_fits(self.paving.found, boxes) and groups_fit(self.groups, boxes)

    def reserve(self, boxes: int) -> None:
        super().reserve(boxes)
        reserve_groups(self.groups, boxes)

    def restored(self) -> None:
        self.groups.count = self.groups.designs = 0
        reserve_groups(self.groups, self.paving.found.count)
        _regroup(self)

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


@inlined
def _rounding(front: Front, k: int, value: float) -> float:
    """More than any comparison with this value allows for rounding."""
    return 4.0 * _ROUNDING * (min(abs(value), 1e308) + front.magnitudes[k])


@entry
def _gather(front: Front, box: Box, or_better: bool, or_worse: bool) -> int:
    """The designs that may tie with the design in `box`, or be better, or worse, throughout."""
    first = len(box) - len(front.slack)
    for k in range(len(front.slack)):
        value = box[first + k].hi
        reach = 2.0 * front.slack[k] + _rounding(front, k, value)
        lo, hi = -math.inf if or_better else value - reach, math.inf if or_worse else value + reach
        front.window[k] = Interval(lo, hi)
    return gather(front.groups, front.paving.found.points, front.window)


@compiled
def _is_absorbed(front: Front, box: Box) -> bool:
    """Whether some design stands for `box`. The one in the lowest row then covers it."""
    found, lowest = front.paving.found, front.paving.found.count
    for place in range(_gather(front, box, True, False)):
        row = front.groups.gathered[place]
        design = found.boxes[row]
        if row < lowest and _is_as_good(front, design, box) and not _is_tie(front, design, box):
            lowest = row
    return lowest < found.count and _absorbs(front, found.boxes[lowest], box)


@inlined
def _may_cut(front: Front, values: Box, box: Box) -> bool:
    """False if `_cut` leaves the box as it is for every design with values in these ranges."""
    first, worse, is_beyond = len(box) - len(values), 0, False
    for k in range(len(values)):
        least, z = values[k].lo, box[first + k]
        is_worse = least - _rounding(front, k, least) > z.lo
        worse, is_beyond = worse + is_worse, is_beyond | (is_worse & (least >= z.hi))
    return worse < 2 and not is_beyond


@inlined
def _cut(front: Front, row: int, box: Box) -> bool:
    """Where a design is as good in all objectives but one, a node must beat it in that one."""
    found, worse, where = front.paving.found, 0, 0
    values = found.points[row]
    for i in range(len(box) - len(front.slack), len(box)):
        if values[i] > box[i].lo:
            worse, where = worse + 1, i
    if _rules_out(front, found.boxes[row], box, worse) if len(front.telling) else worse == 0:
        return False
    if worse == 1 and values[where] < box[where].hi:
        box[where] = Interval(box[where].lo, values[where])
    return True


@compiled
def _level_ties(front: Front, newest: int) -> None:
    """Designs that tie get the very same values, the worst of theirs, so that none dominates."""
    found, first, groups = front.paving.found, front.paving.space.first_objective, front.groups
    design = found.boxes[newest]
    for _ in range(2):  # the first pass raises the newest, and the second one the others
        count = _gather(front, design, False, False)
        sort_gathered(groups, count)
        for place in range(count):
            row = groups.gathered[place]
            other = found.boxes[row]
            if _is_as_good(front, design, other) and _is_as_good(front, other, design):
                for i in range(first, len(design)):
                    worst = max(design[i].hi, other[i].hi)
                    design[i] = Interval(design[i].lo, worst)
                    other[i] = Interval(other[i].lo, worst)
                    found.points[row, i] = found.points[newest, i] = worst
                measure_group(groups, found.points, groups.group_of[row])
        measure_group(groups, found.points, groups.group_of[newest])


@entry
def _regroup(front: Front) -> None:
    while front.groups.designs < front.paving.found.count:
        add_next(front.groups, front.paving.found.points, front.scale)
        _measure(front)


@entry
def _measure(front: Front) -> None:
    for k in range(len(front.scale) if front.groups.count else 0):
        extent = EMPTY
        for group in range(front.groups.count):
            extent = hull(extent, front.groups.hulls[group][k])
        lo, hi = front.extent[k] = extent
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


@inlined
def _least_lead(values: Box, box: Box, scale: Floats) -> float:
    most, first = -math.inf, len(box) - len(scale)
    for k in range(len(scale)):
        most = max(most, (values[k].lo - box[first + k].lo) / scale[k])
    return most


@entry
def gap_to(front: Front, box: Box) -> float:
    """By how much a solution in the box can beat every design, or 0 if it cannot."""
    groups, points, least = front.groups, front.paving.found.points, math.inf
    for group in range(groups.count):
        if _least_lead(groups.hulls[group], box, front.scale) < least:
            for place in range(groups.sizes[group]):
                least = min(least, _lead(points[groups.members[group, place]], box, front.scale))
            if least <= 0.0:
                return 0.0
    return least


@entry
def _gap_of(designs: FloatTable, scale: Floats, box: Box, enough: float) -> float:
    """By how much a solution in the box can beat every design, or any value up to `enough`.

    The objectives are the last columns of the designs, and the last intervals of the box.
    """
    least = math.inf
    for row in range(len(designs)):
        least = min(least, _lead(designs[row], box, scale))
        if least <= enough:
            break
    return least


@entry
def largest_gap(designs: FloatTable, scale: Floats, boxes: Boxes, least: float) -> float:
    for row in range(len(boxes)):
        least = max(least, _gap_of(designs, scale, boxes[row], least))
    return least
