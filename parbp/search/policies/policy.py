"""What every policy offers. The simplest one only overrides `key`."""

from typing import Any, ClassVar, Self

from parbp.contractors.control import Saved
from parbp.jit import Box, Ints, Part, entry, inlined, method
from parbp.kernel.node import Node, State, new_node
from parbp.search.archives.archive import Archive
from parbp.search.options import Options
from parbp.search.space.features import new_metric
from parbp.search.state import NEVER, Paving
from parbp.search.storage.frontier import (
    frontier_fits,
    insert,
    peek,
    remove,
    reserve_frontier,
)
from parbp.search.storage.heap import (
    Entry,
    Heap,
    add,
    drop_top,
    entry_at,
    heap_fits,
    new_heap,
    reserve_heap,
)
from parbp.search.storage.index import (
    Index,
    Query,
    catch_up,
    index_bytes,
    index_fits,
    new_index,
    reserve_index,
    update,
)
from parbp.search.storage.nodes import Nodes, new_nodes, push, read, spare


@entry
def take_top(paving: Paving, queue: Heap, node: Node) -> bool:
    """Move the queue's best node out of the frontier. False if there is none."""
    if queue.size == 0:
        return False
    slot = entry_at(queue, 0).slot
    drop_top(queue)
    peek(paving.frontier, slot, node)
    remove(paving.frontier, slot)
    return True


@inlined
def entry_for(paving: Paving, slot: int, key: float) -> Entry:
    return Entry(key, paving.frontier.ages[slot], slot, paving.found.count)


class Policy(Part):
    """An open node is in one of the queues. A leaf that waits to be found is in `finished`."""

    queue_names: ClassVar[tuple[str, ...]] = ("open", "finished")
    has_regions: ClassVar[bool] = False  # its nodes are too many to be leased one by one
    is_exhaustive: ClassVar[bool] = False  # each of its dives goes through a whole subtree
    dives_see_until: ClassVar[int] = 0  # its dives use the found boxes up to this count
    local_from: int = NEVER  # from this count on, it does not use the found boxes
    paving: Paving
    open: Heap
    finished: Heap
    scratch: Node
    finds_in_each_node: bool  # each leased node gives a box, so large leases would spread badly
    is_stalled: bool = False  # `select` waits for `refresh`

    @classmethod
    def create(cls, archive: Archive, options: Options, **fields: Any) -> Self:
        paving = archive.paving
        fields.setdefault("finds_in_each_node", options.chosen_strategy.diving)
        fields |= {name: new_heap() for name in cls.queue_names}
        return cls(paving=paving, scratch=new_node(len(paving.space.eps)), **fields)

    @method
    def key(self, node: Node, age: int) -> float:
        """The highest goes first, and the oldest of equals."""
        return 0.0

    @method
    def enqueue(self, slot: int, node: Node) -> None:
        """Queue an open node."""
        key = self.key(node, self.paving.frontier.ages[slot])
        add(self.open, entry_for(self.paving, slot, key))

    @method
    def enqueue_leaf(self, slot: int, node: Node) -> None:
        add(self.finished, entry_for(self.paving, slot, 0.0))

    @method
    def select(self, node: Node) -> bool:
        """Take the next node to search out of the frontier. False if there is none."""
        return take_top(self.paving, self.open, node)

    @method
    def select_leaf(self, node: Node) -> bool:
        """Take the next leaf that is to be found now. False if there is none."""
        return take_top(self.paving, self.finished, node)

    @method
    def is_done(self, stack: Nodes) -> bool:
        """Whether no node is worth searching, of the frontier or of the dive's `stack`."""
        return False

    @method
    def note_found(self) -> None:
        """The archive has been offered a box."""

    @method
    def note_inactive(self, node: Node) -> None:
        """A node was parked or set aside."""

    @method
    def note_effort(self, effort: float) -> None:
        """A dive or a lease has ended."""

    @method
    def fits(self, nodes: int, boxes: int) -> bool:
        """Whether what a subclass adds holds so many more nodes and found boxes."""
        return True

    @property
    def queues(self) -> dict[str, Heap]:
        return {name: getattr(self, name) for name in self.queue_names}

    def reserve(self, nodes: int, boxes: int) -> None:
        reserve_frontier(self.paving.frontier, nodes)
        for queue in self.queues.values():
            reserve_heap(queue, nodes)

    def clear(self) -> None:
        """Empty the queues, as the frontier has been."""
        for queue in self.queues.values():
            queue.size = 0

    def refresh(self) -> None:
        """Bring up to date whatever keys need Python."""

    def lease(self, size: int) -> Nodes:
        """Take about `size` nodes at most out of the frontier.

        Leased nodes cannot be re-ordered, so only a small share of the frontier is leased. That
        share grows with the work done, or a paving would end in thousands of tiny leases.
        """
        paving = self.paving
        share = paving.frontier.size // (256 if self.finds_in_each_node else 16)
        most = max(share, paving.found.count // 16, paving.nodes // 4096)
        return self.take(max(1, min(size, most)))

    def take(self, size: int) -> Nodes:
        nodes = new_nodes(len(self.paving.space.eps), size)
        _select_many(self, nodes, self.scratch)
        return nodes

    def put_back(self, nodes: Nodes, first: int = 0) -> None:
        self.reserve(nodes.size - first, 0)
        _store_many(self, nodes, first, self.scratch)

    def saved(self) -> Saved:
        return {}

    def restored(self) -> None:
        """The found boxes and the queues were read from a file."""

    @property
    def memory(self) -> int:
        return sum(queue.rows[: queue.size].nbytes for queue in self.queues.values())


class ByDistance(Policy):
    """A base for keys that rest on the distance to the nearest found box.

    Distances only fall as boxes are found, so a stale key is an upper bound, and only the top of a
    queue need ever be scored again.
    """

    index: Index
    query: Query
    features: Box  # scratch

    @classmethod
    def create(cls, archive: Archive, options: Options, **fields: Any) -> Self:
        metric = new_metric(archive.paving.space)
        index = new_index(archive.paving.found, metric)
        query = Query(weights=metric.weights, symmetric=True)
        fields = {"index": index, "query": query, "features": metric.root.copy()} | fields
        return super().create(archive, options, **fields)

    @method
    def note_found(self) -> None:
        catch_up(self.index)

    @method
    def fits(self, nodes: int, boxes: int) -> bool:
        return index_fits(self.index, boxes)

    def reserve(self, nodes: int, boxes: int) -> None:
        super().reserve(nodes, boxes)
        reserve_index(self.index, boxes)

    def restored(self) -> None:
        update(self.index)

    @property
    def memory(self) -> int:
        return super().memory + index_bytes(self.index)


@inlined
def policy_fits(policy: Policy, nodes: int, boxes: int) -> bool:
    queued = heap_fits(policy.open, nodes) and heap_fits(policy.finished, nodes)
    return queued and frontier_fits(policy.paving.frontier, nodes) and policy.fits(nodes, boxes)


@inlined
def _insert(paving: Paving, node: Node) -> tuple[int, bool]:
    """The node's slot, and whether it belongs in a queue."""
    is_active = not (node.parked or node.state == State.ASIDE)
    paving.inactive += not is_active
    return insert(paving.frontier, node), is_active


@entry
def store(policy: Policy, node: Node) -> None:
    """Put a node in the frontier. A leaf that was DUE becomes a LEAF, and waits there."""
    node.state = State.LEAF.value if node.state == State.DUE else node.state
    slot, is_active = _insert(policy.paving, node)
    if is_active and node.state == State.LEAF:
        policy.enqueue_leaf(slot, node)
    elif is_active:
        policy.enqueue(slot, node)
    else:
        policy.note_inactive(node)


@entry
def reinstate(paving: Paving, nodes: Nodes, through: Node, slots: Ints) -> None:
    """Put saved nodes in the frontier. Their places in the queues are saved too."""
    for row in range(nodes.size):
        read(nodes, row, through)
        slots[row] = _insert(paving, through)[0]


@entry
def _store_many(policy: Policy, nodes: Nodes, first: int, through: Node) -> None:
    for row in range(first, nodes.size):
        read(nodes, row, through)
        store(policy, through)


@entry
def _select_many(policy: Policy, nodes: Nodes, through: Node) -> None:
    while spare(nodes) > 0 and policy.select(through):
        push(nodes, through)
