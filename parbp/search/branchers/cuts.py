"""Cutting a box at a plane, and cutting one box out of another."""

from typing import NamedTuple

from parbp.interval.rounding import next_down, next_up
from parbp.jit import Box, Interval, compiled, copy, entry, inlined
from parbp.kernel.discrete import is_discrete, snap
from parbp.search.space.space import Space, is_countable


class Cut(NamedTuple):
    variable: int  # or -1, for no cut
    plane: float


NO_CUT = Cut(-1, 0.0)


@inlined
def halves(space: Space, cut: Cut, x: Interval) -> tuple[Interval, Interval]:
    """Reals share the plane. A discrete value on it goes to the lower half."""
    variable, plane = cut
    if is_countable(space, variable, plane):
        lower = snap(space.tape, variable, Interval(x.lo, plane))
        return lower, snap(space.tape, variable, Interval(next_up(plane), x.hi))
    return Interval(x.lo, plane), Interval(plane, x.hi)


@entry
def overlaps(space: Space, box: Box, part: Box) -> bool:
    """Whether two boxes share more than a face of each."""
    for i in range(len(box)):
        x, y = box[i], part[i]
        lo, hi = max(x.lo, y.lo), min(x.hi, y.hi)
        flat = x.lo == x.hi or y.lo == y.hi or is_discrete(space.tape, i)
        if not (lo < hi or (lo == hi and flat)):
            return False
    return True


@compiled
def outer_face(space: Space, box: Box, part: Box) -> Cut:
    """A face of `part` that `box` reaches beyond, if there is one."""
    for i in range(len(box)):
        lo = part[i].lo
        if box[i].lo < lo:
            return Cut(i, next_down(lo) if is_countable(space, i, lo) else lo)
        if part[i].hi < box[i].hi:
            return Cut(i, part[i].hi)
    return NO_CUT


@entry
def cut_slab(space: Space, box: Box, part: Box, slab: Box) -> bool:
    """Cut from `box`, which overlaps `part`, a slab outside `part`. False if there is none."""
    cut = outer_face(space, box, part)
    i = cut.variable
    if i >= 0:
        copy(box, slab)
        lower, upper = halves(space, cut, box[i])
        slab[i], box[i] = (lower, upper) if box[i].lo < part[i].lo else (upper, lower)
    return i >= 0


@compiled
def slab_count(box: Box, part: Box) -> int:
    count = 0
    for i in range(len(box)):
        count += int(box[i].lo < part[i].lo) + int(part[i].hi < box[i].hi)
    return count
