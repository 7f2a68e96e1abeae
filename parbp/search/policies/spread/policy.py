"""Which node `spread` searches next, and when a witness becomes a found box.

Before each box is found, a fixed effort goes into dives, which yield several witnesses. The one
that is farthest from the found boxes is then taken.
"""

import math
from typing import Any, ClassVar, Self

from parbp.contractors.control import Saved
from parbp.jit import Box, compiled, copy, entry, inlined, method
from parbp.kernel.node import Node, State
from parbp.provers.prover import Proof
from parbp.search.archives.archive import Archive
from parbp.search.options import Options
from parbp.search.policies.policy import ByDistance, entry_for, take_top
from parbp.search.policies.spread import tuning
from parbp.search.policies.spread.grid import leaf_around, name_the_cell
from parbp.search.policies.spread.keys import Keys, key_of, new_keys
from parbp.search.policies.spread.marks import Known, is_failing, know, known
from parbp.search.policies.spread.pushing import Pusher, push_due_witness
from parbp.search.policies.spread.steering import blind_splits
from parbp.search.space.space import Space, eps_at
from parbp.search.state import Paving
from parbp.search.storage.frontier import is_void, peek, rewrite
from parbp.search.storage.heap import Entry, Heap, add, drop_top, entry_at, heap_fits, replace_top
from parbp.search.storage.index import index_fits


@inlined
def _oldest_good_stamp(count: int, of_leaf: bool) -> int:
    """The oldest stamp of a valid key. Keys that rest on size stay valid as boxes are found."""
    return min(count, (tuning.WITNESSES_BY_SIZE if of_leaf else tuning.NODES_BY_SIZE) + 1)


@entry
def _has_top(paving: Paving, keys: Keys, queue: Heap, of_leaf: bool, through: Node) -> bool:
    """Bring the best node to the top of the queue, with a current key. False if there is none."""
    good_stamp = _oldest_good_stamp(paving.found.count, of_leaf)
    while queue.size > 0:
        top = entry_at(queue, 0)
        if is_void(paving.frontier, top):
            drop_top(queue)
        elif top.stamp >= good_stamp:
            return True
        else:
            peek(paving.frontier, top.slot, through)
            key = key_of(keys, through, of_leaf, top.key, top.stamp)
            replace_top(queue, Entry(key, top.age, top.slot, paving.found.count))
    return False


@compiled
def _effort_for_a_box(count: int) -> float:
    return max(tuning.FIRST_EFFORT / math.sqrt(count), tuning.LEAST_EFFORT) if count > 0 else 0.0


@compiled
def _cells(space: Space, box: Box) -> float:
    cells = 1.0
    for i in range(len(box)):
        cells *= max(1.0, (box[i].hi - box[i].lo) / eps_at(space, i, box[i]))
    return cells


@compiled
def _pave_if_small(paving: Paving, node: Node) -> None:
    most = min((paving.found.count / tuning.PAVING_FROM) ** 2, tuning.MOST_PAVED_CELLS)
    if _cells(paving.space, node.box) <= most:
        node.exhaustive = True
        if known(node) != Known.HOLE:
            know(node, Known.NOTHING.value)
            node.has_point = False


class Spread(ByDistance):
    """A node with a witness is in `finished` too. An entry is void once its node has left."""

    queue_names: ClassVar[tuple[str, ...]] = ("open", "finished", "failing")
    has_regions: ClassVar[bool] = True
    dives_see_until: ClassVar[int] = tuning.PUSH_ALL_UNTIL
    local_from = tuning.WITNESSES_BY_SIZE + 1
    failing: Heap  # the open nodes where the search for a witness failed
    keys: Keys
    pusher: Pusher
    effort: float = 0.0  # spent since the last box was found
    unproven_effort: float = 0.0  # since the last proven box
    turns: int = 0  # twice the open nodes selected since the last failing one

    @classmethod
    def create(cls, archive: Archive, options: Options, **fields: Any) -> Self:
        """`fields` has the pusher."""
        keys = new_keys(fields["pusher"].grid, fields["pusher"].scan, options.prove)
        fields |= {"keys": keys, "index": keys.index, "finds_in_each_node": False}
        return super().create(archive, options, **fields)

    @method
    def enqueue(self, slot: int, node: Node) -> None:
        if known(node) == Known.WITNESS:
            self.unproven_effort += tuning.UNPROVEN_WITNESS_EFFORT * (node.proof == Proof.NONE)
            self.enqueue_leaf(slot, node)
        key = key_of(self.keys, node, False, math.inf, 0)
        add(self.failing if is_failing(node) else self.open, entry_for(self.paving, slot, key))

    @method
    def enqueue_leaf(self, slot: int, node: Node) -> None:
        add(self.finished, entry_for(self.paving, slot, key_of(self.keys, node, True, math.inf, 0)))

    @method
    def select(self, node: Node) -> bool:
        paving = self.paving
        has_open = _has_top(paving, self.keys, self.open, False, node)
        has_failing = _has_top(paving, self.keys, self.failing, False, node)
        if has_failing and (not has_open or _is_turn_of_the_failing(self, node)):
            self.turns = 0
            return take_top(paving, self.failing, node)
        if has_open:
            self.turns += 2
            take_top(paving, self.open, node)
            _pave_if_small(paving, node)
        return has_open

    @method
    def select_leaf(self, node: Node) -> bool:
        paving, due = self.paving, _effort_for_a_box(self.paving.found.count)
        forced = paving.leased + paving.spilled == 0 and not (
            _has_top(paving, self.keys, self.open, False, node)
            or _has_top(paving, self.keys, self.failing, False, node)
        )
        if not (forced or self.effort >= due):
            return False
        if not _has_top(paving, self.keys, self.finished, True, node):
            return False
        peek(paving.frontier, entry_at(self.finished, 0).slot, node)
        if not (forced or _is_worth_finding(self, node)):
            return False
        self.effort = max(self.effort - due, 0.0)
        self.unproven_effort *= node.proof == Proof.NONE
        if node.state == State.LEAF:
            return take_top(paving, self.finished, node)
        push_due_witness(self.pusher, node)
        _cut_out_leaf(self, node)
        return True

    @method
    def note_effort(self, effort: float) -> None:
        """Surplus effort is dropped, or it would later let many poor boxes be found at once."""
        self.effort = min(self.effort, _effort_for_a_box(self.paving.found.count)) + effort
        self.unproven_effort += effort

    @method
    def fits(self, nodes: int, boxes: int) -> bool:
        return heap_fits(self.failing, nodes) and index_fits(self.index, boxes)

    def saved(self) -> Saved:
        return {
            "effort_towards_a_box": (self, "effort"),
            "unproven_effort": (self, "unproven_effort"),
            "turns": (self, "turns"),
        }


@compiled
def _is_turn_of_the_failing(spread: Spread, through: Node) -> bool:
    best = entry_at(spread.failing, 0)
    peek(spread.paving.frontier, best.slot, through)
    is_urgent = best.key > entry_at(spread.open, 0).key and known(through) != Known.WITNESS
    return spread.turns >= (2 + blind_splits(through)) * (1 if is_urgent else tuning.FAILING_TURNS)


@compiled
def _is_worth_finding(spread: Spread, node: Node) -> bool:
    if node.proof != Proof.NONE or not spread.keys.proving:
        return True
    patience = tuning.PATIENCE / (1 + spread.paving.found.count - spread.paving.found.proven)
    if spread.unproven_effort < patience:
        return False
    spread.unproven_effort -= patience
    return True


@compiled
def _cut_out_leaf(spread: Spread, node: Node) -> None:
    """Make `node` the leaf around its witness. In the frontier, that leaves a hole in it."""
    frontier, keys, slot = spread.paving.frontier, spread.keys, entry_at(spread.finished, 0).slot
    drop_top(spread.finished)
    copy(node.box, keys.measured)
    leaf_around(keys.grid, keys.measured, node.point, node.box)
    know(node, Known.HOLE.value)
    stored = rewrite(frontier, slot, node)
    copy(node.point, stored)  # it may just have been pushed
    name_the_cell(keys.grid, keys.measured, stored)
