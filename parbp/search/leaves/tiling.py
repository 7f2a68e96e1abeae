"""Cutting an inner box into eps-boxes, which is most of a complete paving of a region.

Nothing is left to contract or to prove there, so the nodes are split where they lie on the stack.
"""

from parbp.interval.sets import midpoint
from parbp.jit import Box, Interval, copy, entry, inlined
from parbp.kernel.boxes import is_within
from parbp.kernel.node import State
from parbp.provers.prover import Proof
from parbp.search.branchers.brancher import Brancher
from parbp.search.branchers.cuts import Cut
from parbp.search.leaves.certifier import Certifier
from parbp.search.space.space import Space, is_wide
from parbp.search.state import Dive, has_room_for, is_running
from parbp.search.storage.nodes import (
    CONTRACTED,
    DEPTH,
    EXHAUSTIVE,
    FLAGS,
    HAS_POINT,
    MARK,
    PROOF_SHIFT,
    SPLIT,
    Nodes,
)


@inlined
def can_tile(certifier: Certifier, dive: Dive) -> bool:
    """Whether the top of the stack is an unmarked inner box, of which every leaf is wanted."""
    stack, top = dive.stack, dive.stack.size - 1
    return (
        stack.trail_sizes[top] == len(dive.work.settled)
        and stack.tags[top, FLAGS] & (EXHAUSTIVE | CONTRACTED) == EXHAUSTIVE
        and stack.tags[top, MARK] == 0
        and is_within(stack.boxes[top], certifier.space.tape.inner)
    )


@inlined
def _hand_back(out: Nodes, box: Box, proof: int, split: int, depth: int) -> None:
    leaf, point, tag = out.boxes[out.size], out.points[out.size], out.tags[out.size]
    for i in range(len(box)):
        leaf[i], point[i] = box[i], midpoint(box[i])
    tag[FLAGS] = State.DUE.value | proof << PROOF_SHIFT | HAS_POINT | CONTRACTED | EXHAUSTIVE
    tag[SPLIT], tag[DEPTH], tag[MARK] = split, depth, 0
    out.size += 1


@inlined
def _is_last(space: Space, x: Interval, cut: Cut) -> bool:
    """Whether neither half is to be split along that variable again."""
    lower, upper = Interval(x.lo, cut.plane), Interval(cut.plane, x.hi)
    return not (is_wide(space, cut.variable, lower) or is_wide(space, cut.variable, upper))


@inlined
def _double(out: Nodes, first: int, variable: int, x: Interval) -> None:
    """Repeat the leaves from row `first` on, with another interval of one variable."""
    count, centre = out.size - first, midpoint(x)
    for row in range(out.size, out.size + count):
        copy(out.boxes[row - count], out.boxes[row])
        copy(out.points[row - count], out.points[row])
        copy(out.tags[row - count], out.tags[row])
        out.boxes[row, variable], out.points[row, variable] = x, centre
    out.size += count


@inlined
def _finish_top(brancher: Brancher, dive: Dive, cut: Cut, proof: int) -> int:
    """Hand back the top node's leaves, and count them, unless a variable is yet to be cut twice.

    The two halves of a last cut are split alike, so only the lowest leaf's path is walked.
    """
    stack, out, top, first = dive.stack, dive.out, dive.stack.size - 1, dive.out.size
    box, leaf, split = stack.boxes[top], stack.boxes[top + 1], stack.tags[top, SPLIT]
    path, length = dive.path, 0
    copy(box, leaf)
    while cut.variable >= 0:
        split = cut.variable
        if not (_is_last(brancher.space, box[split], cut) and has_room_for(dive, 2 << length)):
            return 0
        leaf[split], path[length] = Interval(box[split].lo, cut.plane), split
        cut, length = brancher.by_width(leaf, split), length + 1
    _hand_back(out, leaf, proof, split, stack.tags[top, DEPTH] + length)
    for step in range(length - 1, -1, -1):
        _double(out, first, path[step], Interval(leaf[path[step]].hi, box[path[step]].hi))
    stack.size = top
    return 1 << length


@inlined
def _split_top(stack: Nodes, cut: Cut) -> None:
    top, i = stack.size - 1, cut.variable
    upper, lower, depth = stack.boxes[top], stack.boxes[top + 1], stack.tags[top, DEPTH] + 1
    x = upper[i]
    copy(upper, lower)
    lower[i], upper[i] = Interval(x.lo, cut.plane), Interval(cut.plane, x.hi)
    for tag in (stack.tags[top], stack.tags[top + 1]):
        tag[FLAGS], tag[SPLIT], tag[DEPTH], tag[MARK] = EXHAUSTIVE, i, depth, 0
    stack.trail_sizes[top + 1] = stack.trail_sizes[top]
    stack.size += 1


@entry
def tile(certifier: Certifier, brancher: Brancher, dive: Dive) -> None:
    """Search the subtree of the top node. It may stop anywhere, and be called again."""
    stack, below = dive.stack, dive.stack.size - 1
    proof = Proof.INNER.value if certifier.proving else Proof.NONE.value
    while stack.size > below and is_running(dive):
        cut = brancher.by_width(stack.boxes[stack.size - 1], stack.tags[stack.size - 1, SPLIT])
        leaves = _finish_top(brancher, dive, cut, proof)
        if leaves == 0:
            _split_top(stack, cut)
        nodes = max(2 * leaves - 1, 1)
        dive.nodes += nodes
        dive.effort += nodes
