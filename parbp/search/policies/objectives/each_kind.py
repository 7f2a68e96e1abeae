"""The policy of a sweep over kinds: they take turns, and the most promising goes first."""

from typing import Any, ClassVar, Self

import numpy as np

from parbp.jit import Box, Flags, Ints, compiled, copy, method
from parbp.kernel.boxes import clamp_point
from parbp.kernel.node import Node
from parbp.search.archives.archive import Archive
from parbp.search.archives.kinds import MIXED, BestOfEachKind, kind_of
from parbp.search.branchers.brancher import Brancher, bisection
from parbp.search.branchers.cuts import Cut
from parbp.search.options import Options
from parbp.search.policies.objectives.best_bound import TowardsTheBest, steer_towards_the_best
from parbp.search.policies.objectives.primal import descend_and_offer, search_in
from parbp.search.policies.policy import Policy, entry_for
from parbp.search.storage.frontier import peek, remove
from parbp.search.storage.heap import Heap, add, drop_top, entry_at, heap_fits, reserve_heap
from parbp.search.storage.nodes import Nodes, push

_FIRST_QUOTA = 32  # dives
_MOST_SPLITS = 32  # of the keys in a row, by bound. Then a dive goes down to some kind.
_LEASED_SHARE = 4
_FARTHEST_NEIGHBOUR = 8  # in values of one key


class InTurns(Policy):
    """Each round allows a kind twice as many dives as the last, so a hard one starves no other.

    Within a round, the lowest bound is next. But a kind's first turn is taken in one piece, so
    that easy kinds are finished one after another.
    """

    queue_names: ClassVar[tuple[str, ...]] = ("open", "finished", "in_hand", "waiting")
    kinds: BestOfEachKind
    in_hand: Heap  # the nodes of the kind that has its first turn, or the halves of such a dive
    waiting: Heap  # for the next round
    current: int = MIXED
    dives: Ints  # by kind, so far
    quota: int = _FIRST_QUOTA
    splits: int = 0  # of the keys, since a node of one kind was picked

    @classmethod
    def create(cls, archive: Archive, options: Options, **fields: Any) -> Self:
        assert isinstance(archive, BestOfEachKind)
        return super().create(archive, options, kinds=archive, dives=np.zeros_like(archive.rows))

    @method
    def enqueue(self, slot: int, node: Node) -> None:
        item = entry_for(self.paving, slot, -node.box[len(node.box) - 1].lo)
        is_current = self.current != MIXED and kind_of(self.kinds, node.box) == self.current
        if is_current or self.splits > _MOST_SPLITS:
            add(self.in_hand, item)
        else:
            add(self.open, item)

    @method
    def select(self, node: Node) -> bool:
        while self.in_hand.size + self.open.size + self.waiting.size > 0:
            if self.in_hand.size + self.open.size == 0:
                _begin_a_round(self)
            queue = self.in_hand if self.in_hand.size else self.open
            item = entry_at(queue, 0)
            drop_top(queue)
            if self.splits > _MOST_SPLITS:
                _move_all(self.in_hand, self.open)
            peek(self.paving.frontier, item.slot, node)
            kind = kind_of(self.kinds, node.box)
            is_wanted = node.box[len(node.box) - 1].lo < self.kinds.cutoff_in(node.box)
            if is_wanted and kind != MIXED and self.dives[kind] >= self.quota:
                add(self.waiting, item)
                continue
            remove(self.paving.frontier, item.slot)
            if is_wanted:
                _count_a_dive(self, kind)
                return True
        return False

    @method
    def fits(self, nodes: int, boxes: int) -> bool:
        room = nodes + self.open.size + self.in_hand.size + self.waiting.size
        has_room = heap_fits(self.open, room - self.open.size)
        has_room &= heap_fits(self.waiting, room - self.waiting.size)
        return has_room and heap_fits(self.in_hand, nodes)

    def reserve(self, nodes: int, boxes: int) -> None:
        """Any node may have to wait, and then be opened again."""
        super().reserve(nodes, boxes)
        room = nodes + self.open.size + self.in_hand.size + self.waiting.size
        for queue in (self.open, self.waiting):
            reserve_heap(queue, room - queue.size)

    def lease(self, size: int) -> Nodes:
        return self.take(min(size, 1 + self.paving.frontier.size // _LEASED_SHARE))


@compiled
def _move_all(source: Heap, target: Heap) -> None:
    for place in range(source.size):
        add(target, entry_at(source, place))
    source.size = 0


@compiled
def _begin_a_round(policy: InTurns) -> None:
    policy.quota, policy.current = 2 * policy.quota, MIXED
    _move_all(policy.waiting, policy.open)


@compiled
def _count_a_dive(policy: InTurns, kind: int) -> None:
    policy.splits = policy.splits + 1 if kind == MIXED else 0
    if kind != MIXED:
        policy.current = kind if policy.dives[kind] == 0 else policy.current
        policy.dives[kind] += 1


class KeysFirst(Brancher):
    places: Ints
    inner: Brancher

    @method
    def cut(self, node: Node) -> Cut:
        for key in range(len(self.places)):
            if node.box[self.places[key]].lo < node.box[self.places[key]].hi:
                return bisection(self.space, node.box, self.places[key])
        return self.inner.cut(node)


class WithinItsKind(TowardsTheBest):
    """Local search keeps to the node's kind, and first starts from the design of a neighbour."""

    kinds: BestOfEachKind
    is_begun: Flags  # by kind

    @method
    def steer(self, node: Node) -> bool:
        kinds, kind = self.kinds, kind_of(self.kinds, node.box)
        if kind == MIXED:
            self.diving = False  # the policy decides which kind is next
            return False
        copy(self.space.root, self.scope)
        for key in range(len(kinds.places)):
            self.scope[kinds.places[key]] = node.box[kinds.places[key]]
        if not self.is_begun[kind] and kinds.rows[kind] < 0:
            self.is_begun[kind] = True
            if _start_from_a_neighbour(self, kind, node.box):
                node.contracted, node.split = False, -1  # contract it again, with the new cutoff
                push(self.dive.stack, node)
                return True
            self.allowance, self.fruitless = max(self.allowance, 1.0), 0
        return steer_towards_the_best(self, node)


@compiled
def _nearest_design(kinds: BestOfEachKind, kind: int) -> int:
    """The row of a design whose kind differs in one key, and by little. -1 if there is none."""
    for distance in range(1, _FARTHEST_NEIGHBOUR + 1):
        stride = 1
        for key in range(len(kinds.places) - 1, -1, -1):
            count = kinds.starts[key + 1] - kinds.starts[key]
            position = kind // stride % count
            if position >= distance and kinds.rows[kind - distance * stride] >= 0:
                return kinds.rows[kind - distance * stride]
            if position + distance < count and kinds.rows[kind + distance * stride] >= 0:
                return kinds.rows[kind + distance * stride]
            stride *= count
    return -1


@compiled
def _start_from_a_neighbour(guide: WithinItsKind, kind: int, box: Box) -> bool:
    primal, row = guide.primal, _nearest_design(guide.kinds, kind)
    if row < 0:
        return False
    effort = primal.local.effort
    search_in(primal, box)
    clamp_point(guide.kinds.paving.found.points[row], primal.box, primal.point)
    gained = descend_and_offer(primal)
    guide.allowance -= primal.local.effort - effort
    return gained
