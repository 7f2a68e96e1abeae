"""The paper's orders. The default key, which makes the oldest node go first, is that of `bfs`."""

import math
from typing import ClassVar

import numpy as np

from parbp.jit import method
from parbp.kernel.node import Node
from parbp.search.policies.policy import ByDistance, Policy, take_top
from parbp.search.space.space import size_of
from parbp.search.storage.frontier import peek
from parbp.search.storage.heap import Entry, add, entry_at, replace_top
from parbp.search.storage.index import (
    UNSTAMPED,
    distance,
    indexed,
    nearest_after,
)
from parbp.search.storage.nodes import Nodes, batch_of, contents


class Shallowest(Policy):
    @method
    def key(self, node: Node, age: int) -> float:
        return -float(node.depth)


class Widest(Policy):
    @method
    def key(self, node: Node, age: int) -> float:
        return size_of(self.paving.space, node.box)


class Newest(Policy):
    local_from = 1024  # until then, the history has a row for most boxes
    is_exhaustive: ClassVar[bool] = True

    @method
    def key(self, node: Node, age: int) -> float:
        return float(age)

    @method
    def select(self, node: Node) -> bool:
        selected = take_top(self.paving, self.open, node)
        node.exhaustive = True
        return selected

    def lease(self, size: int) -> Nodes:
        """Lease nodes of all depths, since the newest alone are too small to keep a worker busy."""
        waiting = contents(self.take(self.paving.frontier.size))
        count = len(waiting[0])
        dealt = np.arange(count)[::-1] % max(1, math.ceil(count / max(1, size))) == 0
        self.put_back(batch_of(*(array[~dealt][::-1] for array in waiting)))
        return batch_of(*(array[dealt] for array in waiting))


class Farthest(ByDistance):
    """The node farthest from the found boxes, by the paper's rho_M: the Hausdorff distance."""

    @method
    def enqueue(self, slot: int, node: Node) -> None:
        # The distance to the last box is a cheap upper bound and often exact. Most nodes never
        # reach the top of the queue, where the exact one is computed.
        found, key = self.paving.found, math.inf
        if found.count > 0:
            self.index.metric.of_box(node.box, self.features)
            key = distance(self.query, self.features, indexed(self.index)[found.count - 1], key)
        stamp = UNSTAMPED if found.count > 1 else found.count
        add(self.open, Entry(key, self.paving.frontier.ages[slot], slot, stamp))

    @method
    def select(self, node: Node) -> bool:
        count = self.paving.found.count
        while self.open.size > 0 and entry_at(self.open, 0).stamp < count:
            top = entry_at(self.open, 0)
            peek(self.paving.frontier, top.slot, node)
            self.index.metric.of_box(node.box, self.features)
            key = nearest_after(self.index, self.query, self.features, top.key, top.stamp)
            replace_top(self.open, Entry(key, top.age, top.slot, count))
        return take_top(self.paving, self.open, node)
