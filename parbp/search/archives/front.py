"""The archive of `pareto`: the designs that no other dominates."""

import math
from typing import Self

import numpy as np

from parbp.jit import Box, Boxes, Floats, FloatTable, Interval, compiled, entry, inlined, method
from parbp.model.tape import Kind
from parbp.search.archives.designs import Designs, add_design
from parbp.search.options import Options
from parbp.search.state import Paving
from parbp.search.storage.found import drop
from parbp.search.storage.nodes import Node

# Values count as equal within these shares: of their size, which is rounding; and, with real
# variables, of the front's range, which is the margin of a proof.
_ROUNDING, _MARGIN = 1e-13, 1e-6


class Front(Designs):
    """A design also stands for those that it all but dominates.

    Their values are at least the lower ends of its objectives, which the front's gap counts.
    """

    margin: float
    # By objective.
    extent: Box  # of the designs' values
    scale: Floats  # the width of that, or a stand-in where it has none
    slack: Floats

    @classmethod
    def create(cls, paving: Paving, options: Options) -> Self:
        space = paving.space
        count = len(space.eps) - space.first_objective
        is_real = (space.tape.kind == Kind.REAL) & (np.diff(space.tape.watching) > 0)
        return cls(
            paving=paving,
            margin=_MARGIN if is_real[: space.first_objective].any() else 0.0,
            extent=np.zeros((count, 2)),
            scale=np.ones(count),
            slack=np.zeros(count),
        )

    @method
    def keep(self, box: Box, point: Floats, proof: int) -> None:
        found, first = self.paving.found, self.paving.space.first_objective
        for k in range(len(self.slack)):
            if not abs(box[first + k].hi) < math.inf:
                return
            width = self.extent[k].hi - self.extent[k].lo
            self.slack[k] = _ROUNDING * abs(box[first + k].hi) + min(self.margin * width, 1e300)
        for row in range(found.count):
            if _absorbs(self, found.boxes[row], box):
                return
        add_design(found, box, point, proof, first)
        newest = found.count - 1
        for row in range(newest - 1, -1, -1):
            if _absorbs(self, found.boxes[newest], found.boxes[row]):
                newest = row if newest == found.count - 1 else newest
                drop(found, row)
        _measure(self)
        self.gains += 1

    @method
    def contract(self, node: Node) -> bool:
        """Where a design is as good in all objectives but one, a node must beat it in that one."""
        found, first, box = self.paving.found, self.paving.space.first_objective, node.box
        for row in range(found.count):
            values, worse, where = found.points[row], 0, 0
            for i in range(first, len(box)):
                if values[i] > box[i].lo:
                    worse, where = worse + 1, i
            if worse == 0:
                return False
            if worse == 1 and values[where] < box[where].hi:
                box[where] = Interval(box[where].lo, values[where])
        return True

    def restored(self) -> None:
        _measure(self)

    def gap(self, boxes: Boxes) -> float:
        """By how much a solution in these boxes can beat every design."""
        found = self.paving.found
        return largest_gap(found.points[: found.count], self.scale, boxes, 0.0)


@inlined
def _absorbs(front: Front, design: Box, other: Box) -> bool:
    """Whether a design is as good as another, for which it then stands."""
    first = len(design) - len(front.slack)
    for i in range(first, len(design)):
        if design[i].hi > other[i].hi + front.slack[i - first]:
            return False
    for i in range(first, len(design)):
        design[i] = Interval(min(design[i].lo, other[i].lo), design[i].hi)
    return True


@entry
def _measure(front: Front) -> None:
    found, first = front.paving.found, front.paving.space.first_objective
    for k in range(len(front.scale) if found.count else 0):
        lo = hi = found.points[0, first + k]
        for row in range(found.count):
            lo, hi = min(lo, found.points[row, first + k]), max(hi, found.points[row, first + k])
        front.extent[k] = Interval(lo, hi)
        front.scale[k] = min(max(hi - lo, 1e-4 * abs(hi), 1e-6), 1e300)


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
