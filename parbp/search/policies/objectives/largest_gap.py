"""The policy of `pareto`: the node that could beat the designs by most is next."""

import math
from typing import Any, Self

import numpy as np

from parbp.contractors.control import Saved
from parbp.jit import Floats, Interval, compiled, copy, method
from parbp.kernel.node import Node
from parbp.search.archives.archive import Archive
from parbp.search.archives.front import Front, gap_to
from parbp.search.branchers.brancher import Brancher
from parbp.search.branchers.counting import count_combinations
from parbp.search.branchers.cuts import NO_CUT, Cut
from parbp.search.branchers.violation import ByViolation, violation_cut
from parbp.search.options import Options
from parbp.search.policies.objectives.plunge import LEASED_SHARE
from parbp.search.policies.policy import Policy, take_top
from parbp.search.storage.frontier import peek
from parbp.search.storage.heap import Entry, add, entry_at, replace_top
from parbp.search.storage.nodes import Nodes

_RESCALED = 1.25  # once the front's range has shrunk by this factor, old keys are too low
_FINEST = 1e-4  # of the front's range: no objective is split below it


class LargestGap(Policy):
    """Gaps only fall as designs come, so only the top of the queue is scored again."""

    front: Front
    scale: Floats  # the front's, when all keys were last computed

    @classmethod
    def create(cls, archive: Archive, options: Options, **fields: Any) -> Self:
        assert isinstance(archive, Front)
        return super().create(archive, options, front=archive, scale=np.ones(len(archive.scale)))

    @method
    def key(self, node: Node, age: int) -> float:
        return gap_to(self.front, node.box)

    @method
    def select(self, node: Node) -> bool:
        self.top_gap(node)
        return take_top(self.paving, self.open, node)

    @method
    def top_gap(self, through: Node) -> float:
        """Bring the best node to the top of the queue, and return its gap."""
        if _is_rescaled(self):
            _score_all(self, through)
        while self.open.size > 0:
            top = entry_at(self.open, 0)
            peek(self.paving.frontier, top.slot, through)
            key = self.key(through, top.age)
            replace_top(self.open, Entry(key, top.age, top.slot, 0))
            if entry_at(self.open, 0).slot == top.slot:
                return key
        return 0.0

    def lease(self, size: int) -> Nodes:
        return self.take(min(size, 1 + self.open.size // LEASED_SHARE))

    def saved(self) -> Saved:
        return {"scale_of_keys": (self, "scale")}


@compiled
def _is_rescaled(policy: LargestGap) -> bool:
    shrunk = False
    for k in range(len(policy.scale)):
        shrunk |= _RESCALED * policy.front.scale[k] < policy.scale[k]
        policy.scale[k] = max(policy.scale[k], policy.front.scale[k])
    return shrunk


@compiled
def _score_all(policy: LargestGap, through: Node) -> None:
    queue, size = policy.open, policy.open.size
    copy(policy.front.scale, policy.scale)
    queue.size = 0
    for place in range(size):  # the heap is rebuilt in place, behind the reading
        old = entry_at(queue, place)
        peek(policy.paving.frontier, old.slot, through)
        add(queue, Entry(policy.key(through, old.age), old.age, old.slot, 0))


class InObjectivesToo(Brancher):
    """A relaxation bounds each objective separately, so splitting one tightens the others."""

    inner: ByViolation
    front: Front
    # Both halves of an objective hold the same combinations of discrete values, and each would
    # go through them. So a node with no more than this many is split in its variables.
    few: float

    @method
    def cut(self, node: Node) -> Cut:
        found, first = self.front.paving.found, self.space.first_objective
        best, widest = NO_CUT, _FINEST
        may_split = self.inner.bounding.solved and found.count > 1 and node.split < first
        if may_split and count_combinations(self.space.tape, node.box) > self.few:
            widest = max(widest, gap_to(self.front, node.box))
            for k in range(len(self.front.scale)):
                z, scale = node.box[first + k], self.front.scale[k]
                z = Interval(z.lo, min(z.hi, self.front.extent[k].hi))
                plane = 0.5 * z.lo + 0.5 * z.hi
                if widest < (z.hi - z.lo) / scale < math.inf and z.lo < plane < z.hi:
                    best, widest = Cut(first + k, plane), (z.hi - z.lo) / scale
        return best if best.variable >= 0 else violation_cut(self.inner, node)
