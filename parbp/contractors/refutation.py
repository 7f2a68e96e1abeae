"""A short depth-first search that may show a box to be empty, where contraction alone does not."""

import math
from typing import Any

import numpy as np

from parbp.contractors.consistency import Consistency, contract
from parbp.interval.rounding import next_up
from parbp.interval.sets import midpoint
from parbp.jit import Box, Boxes, Floats, Interval, Struct, compiled, copy, entry
from parbp.jit.alarm import must_stop
from parbp.kernel.discrete import is_discrete, snap
from parbp.kernel.propagation import EVERY_VARIABLE
from parbp.kernel.workspace import backtrack


class Refuter(Struct):
    consistency: Consistency
    stack: Boxes
    most_nodes: int
    # By variable.
    scales: Floats  # the widest against this is split
    finest: Floats  # the width at which it is split no further


def refuter_fields(consistency: Consistency, depth: int, most_nodes: int) -> dict[str, Any]:
    """Those of a new `Refuter` but its scales, or of a record that extends one."""
    stack = np.zeros((depth, *consistency.work.tape.outer.shape))
    return {"consistency": consistency, "stack": stack, "most_nodes": most_nodes}


@entry
def variable_to_halve(refuter: Refuter, box: Box) -> int:
    """-1 if the box is as fine as it gets."""
    best, most = -1, -1.0
    for i in range(len(box)):
        x = box[i]
        share, is_fine = (x.hi - x.lo) / refuter.scales[i], x.hi - x.lo <= refuter.finest[i]
        if most < share < math.inf and x.lo < midpoint(x) < x.hi and not is_fine:
            best, most = i, share
    return best


@entry
def survives(refuter: Refuter, box: Box) -> bool:
    work = refuter.consistency.work
    trail_size = work.trail_size
    feasible = contract(refuter.consistency, box, EVERY_VARIABLE)
    backtrack(work, trail_size)
    return feasible


@compiled
def split_top(refuter: Refuter, size: int, i: int, plane: float) -> None:
    box, tape = refuter.stack[size - 1], refuter.consistency.work.tape
    copy(box, refuter.stack[size])
    refuter.stack[size, i] = snap(tape, i, Interval(box[i].lo, plane))
    box[i] = snap(tape, i, Interval(next_up(plane) if is_discrete(tape, i) else plane, box[i].hi))


@entry
def refutes(refuter: Refuter, box: Box) -> bool:
    copy(box, refuter.stack[0])
    size = 1
    for _ in range(refuter.most_nodes):
        top = refuter.stack[size - 1]
        if not survives(refuter, top):
            size -= 1
            if size == 0:
                return True
            continue
        i = variable_to_halve(refuter, top)
        if i < 0 or size == len(refuter.stack) or must_stop():
            break
        split_top(refuter, size, i, midpoint(top[i]))
        size += 1
    return False
