"""Algorithms 2 to 4 of the paper, line by line, on a plain list."""

import math
from typing import NamedTuple

import numpy as np

from parbp.kernel.lowering import lower
from parbp.kernel.propagation import EVERY_VARIABLE, PAPER_RATIO, propagate
from parbp.kernel.workspace import new_workspace
from tests.search.samples import hausdorff


class Node(NamedTuple):
    box: np.ndarray
    depth: int
    split: int
    age: int


def most_distant(node, found):
    return hausdorff(node.box[None], np.array(found)).min() if found else math.inf


# The score, whether it dives, and after how many empty boxes a dive ends.
RULES = {
    "dfs": (None, True, 0),
    "bfs": (lambda node, found: 0, False, 0),
    "mdfs": (most_distant, False, 0),
    "dmdfs": (most_distant, True, 0),
    "idfs": (lambda node, found: -node.depth, True, 1),
    "dlfs": (lambda node, found: np.ptp(node.box, axis=1).max(), True, 1),
}


def halves(node, eps, age):
    """Round-robin at the midpoint, or nothing for an eps-box."""
    size = len(node.box)
    for variable in np.arange(node.split + 1, node.split + 1 + size) % size:
        lo, hi = node.box[variable]
        if hi - lo > eps:
            lower_box, upper_box = node.box.copy(), node.box.copy()
            lower_box[variable, 1] = upper_box[variable, 0] = (lo + hi) / 2
            pairs = enumerate([lower_box, upper_box])
            return [Node(box, node.depth + 1, variable, age + turn) for turn, box in pairs]
    return []


def branch_and_prune(model, strategy, eps, count, dead_ends=None):
    """The first `count` eps-boxes, and the number of nodes contracted."""
    score, diving, default = RULES[strategy]
    dead_ends = default if dead_ends is None else dead_ends
    tape, _ = lower(model)
    work = new_workspace(tape, np.zeros(len(tape.kind)))
    waiting, found, nodes, empties = [Node(tape.outer.copy(), 0, EVERY_VARIABLE, 0)], [], 0, 0
    left_alone = 0  # the nodes that are no part of the dive at hand
    while waiting and len(found) < count:
        node, nodes = waiting.pop(0), nodes + 1
        work.settled[:], work.trail_size = False, 0
        if not propagate(work, node.box, node.split, PAPER_RATIO):
            empties += 1
            dive_ends = empties == dead_ends or len(waiting) == left_alone
        elif children := halves(node, eps, 2 * nodes):
            waiting[:0] = children
            dive_ends = False
        else:
            found.append(node.box)
            dive_ends = True
        if score and (dive_ends or not diving):
            waiting.sort(key=lambda each: (-score(each, found), each.age))
            empties, left_alone = 0, len(waiting) - 1
    return np.array(found), nodes
