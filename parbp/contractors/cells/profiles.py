"""The profile of a sum of trees: a lower bound on it for each single cell of each axis.

On a box, each tree is at least its best leaf that can be reached. In a cell to the left of that
leaf, it is at least the best leaf that reaches so far left, and likewise to the right. Summed over
the trees, those losses give a better bound than the best leaves alone. They also show which cells
can be dropped, and what each split would gain.
"""

import math

import numpy as np

from parbp.interval.arithmetic import add
from parbp.interval.sets import ZERO
from parbp.jit import Flags, Floats, Indices, Interval, Struct, compiled, entry, inlined
from parbp.kernel.cells import LEAF, Cells, Trees

_NONE = -1


class Ranges(Struct):
    """By axis, a first and a last cell."""

    lo: Indices
    hi: Indices


class Profile(Struct):
    trees: Trees
    box: Ranges  # the cells at hand
    leaf: Ranges
    covered: Ranges  # the hull of a tree's leaves so far
    first_cell: Indices  # by axis, its offset into the losses
    # By cell, the losses of the trees whose best leaves are to its right, and to its left.
    falling: Floats
    rising: Floats
    open_fork: int = _NONE  # one whose both sides can be reached, in a tree that is not constant
    effort: int = 0
    # By node, the last open fork on the way to it, doubled, and plus one if it went right there.
    above: Indices
    waiting: Indices  # the forks whose right sides are yet to be visited
    reached: Flags  # by place


def new_profile(cells: Cells) -> Profile:
    trees, axes = cells.trees, len(cells.source)
    box, leaf, covered = (Ranges(lo=lo, hi=hi) for lo, hi in np.zeros((3, 2, axes), np.int32))
    falling, rising = np.zeros((2, len(cells.thresholds) + axes))
    above, waiting = np.zeros((2, len(trees.axis)), np.int32)
    return Profile(
        trees=trees,
        box=box,
        leaf=leaf,
        covered=covered,
        first_cell=(cells.starts[:-1] + np.arange(axes)).astype(np.int32),
        falling=falling,
        rising=rising,
        above=above,
        waiting=waiting,
        reached=np.zeros(len(trees.leaf), np.bool_),
    )


@compiled
def _mark_reached(profile: Profile, tree: int) -> tuple[int, int]:
    """Mark the leaves that the box may reach, and return the first and the last place of those."""
    trees, above, waiting, reached = profile.trees, profile.above, profile.waiting, profile.reached
    axes, ranks, rights, lo, hi = (
        trees.axis,
        trees.rank,
        trees.right,
        profile.box.lo,
        profile.box.hi,
    )
    node, turn, size, first, last, visits = int(trees.root[tree]), _NONE, 0, len(reached), 0, 0
    while True:
        axis, rank, visits = axes[node], ranks[node], visits + 1
        if axis == LEAF:
            above[node], reached[rank] = turn, True
            first, last = min(first, rank), max(last, rank)
            if size == 0:
                profile.effort += visits
                return first, last
            size -= 1
            node, turn = rights[waiting[size]], 2 * waiting[size] + 1
        elif lo[axis] > rank:
            node = rights[node]
        elif hi[axis] <= rank:
            node += 1
        else:
            above[node], waiting[size], size = turn, node, size + 1
            node, turn = node + 1, 2 * node


@inlined
def _find_cells(profile: Profile, total: int, place: int) -> bool:
    """Set `leaf` to the cells of the box that lead to a leaf. False if its tests contradict."""
    trees, box, lo, hi = profile.trees, profile.box, profile.leaf.lo, profile.leaf.hi
    for item in range(trees.scopes[total], trees.scopes[total + 1]):
        axis = trees.scope[item]
        lo[axis], hi[axis] = box.lo[axis], box.hi[axis]
    turn = profile.above[trees.leaf[place]]
    while turn != _NONE:
        axis, rank = trees.axis[turn >> 1], trees.rank[turn >> 1]
        if turn & 1:
            lo[axis] = max(lo[axis], rank + 1)
        else:
            hi[axis] = min(hi[axis], rank)
        if lo[axis] > hi[axis]:
            return False
        turn = profile.above[turn >> 1]
    return True


@inlined
def _cover(profile: Profile, total: int, is_first: bool, loss: float) -> bool:
    """Charge `loss` to the cells not yet covered, and cover `leaf`. True if that is all of them.

    A loss is noted only at the nearest such cell on each side, for `_add_up` to pass on.
    """
    trees, box, leaf, covered = profile.trees, profile.box, profile.leaf, profile.covered
    is_all = True
    for item in range(trees.scopes[total], trees.scopes[total + 1]):
        axis = trees.scope[item]
        lo, hi, start = leaf.lo[axis], leaf.hi[axis], profile.first_cell[axis]
        if not is_first:
            if covered.lo[axis] > box.lo[axis]:
                profile.falling[start + covered.lo[axis] - 1] += loss
            if covered.hi[axis] < box.hi[axis]:
                profile.rising[start + covered.hi[axis] + 1] += loss
            lo, hi = min(lo, covered.lo[axis]), max(hi, covered.hi[axis])
        covered.lo[axis], covered.hi[axis] = lo, hi
        is_all &= (lo == box.lo[axis]) & (hi == box.hi[axis])
    return is_all


@compiled
def _add_tree(profile: Profile, total: int, tree: int, is_negated: bool) -> Interval:
    """Note its losses, from the best leaf on, and return an enclosure of its values."""
    trees, reached = profile.trees, profile.reached
    first, last = _mark_reached(profile, tree)
    lo, hi = trees.value[first].lo, trees.value[last].hi
    if lo < trees.value[last].lo:
        profile.open_fork = profile.above[trees.leaf[last if is_negated else first]] >> 1
        best = level = math.nan
        for step in range(last - first + 1):
            place = last - step if is_negated else first + step
            if reached[place] and _find_cells(profile, total, place):
                profile.effort += 4 + trees.scopes[total + 1] - trees.scopes[total]
                value = -trees.value[place].hi if is_negated else trees.value[place].lo
                is_first, loss = math.isnan(best), value - level if value > level else 0.0
                best, level = value if is_first else best, value
                if _cover(profile, total, is_first, loss):
                    break
        lo, hi = (lo, -best) if is_negated else (best, hi)
    for place in range(first, last + 1):
        reached[place] = False
    return Interval(lo, hi)


@compiled
def _add_up(profile: Profile, axis: int) -> None:
    start, falling, rising = profile.first_cell[axis], profile.falling, profile.rising
    first, last = start + profile.box.lo[axis], start + profile.box.hi[axis]
    for step in range(1, last - first + 1):
        falling[last - step] += falling[last - step + 1]
        rising[first + step] += rising[first + step - 1]
    profile.effort += last - first


@entry
def find_profile(profile: Profile, total: int, is_negated: bool) -> Interval:
    """Enclose a sum on the cells at hand, and find the losses of it or of its negative."""
    trees, box, enclosure = profile.trees, profile.box, ZERO
    profile.open_fork = _NONE
    for item in range(trees.scopes[total], trees.scopes[total + 1]):
        axis = trees.scope[item]
        start = profile.first_cell[axis]
        for cell in range(start + box.lo[axis], start + box.hi[axis] + 1):
            profile.falling[cell] = profile.rising[cell] = 0.0
    for tree in range(trees.members[total], trees.members[total + 1]):
        enclosure = add(enclosure, _add_tree(profile, total, tree, is_negated))
    for item in range(trees.scopes[total], trees.scopes[total + 1]):
        _add_up(profile, trees.scope[item])
    return enclosure


@inlined
def loss_at(profile: Profile, axis: int, cell: int) -> float:
    """At most what the sum exceeds its best leaves by, anywhere in that cell.

    It is a sum of fewer than 2^31 terms, none of them negative. So its rounding error is below
    2^-22 of it, which the factor takes off.
    """
    place = profile.first_cell[axis] + cell
    return (1.0 - 2.0**-21) * (profile.falling[place] + profile.rising[place])
