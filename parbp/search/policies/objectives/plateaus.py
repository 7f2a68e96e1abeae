"""Starting a local search inside one cell of each axis, since no slope leads across a threshold."""

import math

from parbp.contractors.cells.narrowing import Narrowing, has_advice, leans_up, narrow
from parbp.heuristics.local import LocalSearch
from parbp.heuristics.local.designs import approach_design
from parbp.interval.sets import ENTIRE, midpoint
from parbp.jit import Box, Floats, Interval, compiled, copy, method
from parbp.jit.alarm import must_stop
from parbp.kernel.boxes import clamp_point
from parbp.kernel.discrete import is_discrete, nearest_value
from parbp.kernel.propagation import EVERY_VARIABLE, PAPER_RATIO, probe
from parbp.search.policies.objectives.primal import Start
from parbp.search.space.space import Space

_INSET = 1e-7  # of an axis's size. It exceeds the margins of proofs, which might else leave a cell.
_DEEP = 0.1
_DIVE_EFFORT = 10_000_000


class OnAPlateau(Start):
    """It dives greedily until the tests are decided, and then descends on the rest of the model."""

    space: Space
    narrowing: Narrowing
    local: LocalSearch  # on the tape that prunes
    box: Box
    other: Box

    @method
    def refine(self, node: Box, costs: Floats, point: Floats) -> int:
        profile, effort = self.narrowing.profile, self.local.effort
        profile.effort = 0
        copy(node, self.box)
        if _dive(self, point):
            # The first descent ends well inside, and the second leaves there only for a gain.
            for share in (_DEEP, _INSET):
                _inside(self, share, self.other)
                clamp_point(point, self.other, point)
                approach_design(self.local, self.other, costs, point)
        return profile.effort + self.local.effort - effort


@compiled
def _is_open(start: OnAPlateau) -> bool:
    narrowing = start.narrowing
    narrowing.profile.effort += 2 * len(start.space.tape.op)
    return probe(narrowing.work, start.box, EVERY_VARIABLE, PAPER_RATIO) and narrow(
        narrowing, start.box
    )


@compiled
def _dive(start: OnAPlateau, point: Floats) -> bool:
    narrowing, box, other = start.narrowing, start.box, start.other
    feasible = _is_open(start)
    while feasible and narrowing.axis >= 0:
        if narrowing.profile.effort > _DIVE_EFFORT or must_stop():
            return False
        if has_advice(narrowing, box):
            i, rank = narrowing.cells.first + narrowing.axis, float(narrowing.rank)
            lower, upper = Interval(box[i].lo, rank), Interval(rank + 1.0, box[i].hi)
            copy(box, other)
            box[i], other[i] = (upper, lower) if leans_up(narrowing, point) else (lower, upper)
            if _is_open(start):
                continue
            copy(other, box)
        feasible = _is_open(start)
    return feasible


@compiled
def _inside(start: OnAPlateau, share: float, room: Box) -> None:
    """The box, less this share of each axis's size at its thresholds, or a quarter of its width.

    A variable that only the thresholds concern is held at its plateau's middle.
    """
    cells, space, ranges = start.narrowing.cells, start.space, start.narrowing.profile.box
    for i in range(len(room)):
        room[i] = start.box[i] if i < space.first_objective else ENTIRE
    for axis in range(len(cells.source)):
        i, count = cells.source[axis], cells.starts[axis + 1] - cells.starts[axis]
        lo, hi = x = room[i]
        if space.tape.watching[i] == space.tape.watching[i + 1] and hi - lo < math.inf:
            t = midpoint(x)
            lo = hi = nearest_value(space.tape, i, x, t) if is_discrete(space.tape, i) else t
        elif not is_discrete(space.tape, i):
            ends = max(abs(lo) if lo > -math.inf else 0.0, abs(hi) if hi < math.inf else 0.0)
            inset = min(share * (ends + space.units[i]), 0.25 * (hi - lo))
            lo, hi = lo + inset * (ranges.lo[axis] > 0), hi - inset * (ranges.hi[axis] < count)
        room[i] = Interval(lo, hi)
