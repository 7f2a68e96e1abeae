"""The pending nodes that the coordinator holds. A policy orders them, in queues of its own."""

from collections.abc import Iterator

import numpy as np

from parbp.jit import Floats, IndexTable, Indices, Ints, Struct, entry, inlined
from parbp.kernel.node import Node, new_node
from parbp.search.storage.growth import reserve, used_bytes
from parbp.search.storage.heap import Entry
from parbp.search.storage.nodes import Nodes, new_nodes, pack, push, unpack
from parbp.search.storage.store import (
    Store,
    copy_store,
    fetch,
    keep,
    new_store,
    release,
    reserve_store,
    store_bytes,
    store_fits,
)

_SLOTS = ("tags", "places", "ages")
FREE = -1


class Frontier(Struct):
    """Each node has a slot. An entry of a queue is void once its slot has another age."""

    store: Store
    size: int = 0
    next_age: int = 0
    # By slot.
    tags: IndexTable
    places: Indices  # in the store; for a free slot, the next free one
    ages: Ints  # or FREE
    slot_count: int = 0
    free_slot: int = -1


def new_frontier(variables: int) -> Frontier:
    return Frontier(
        store=new_store(variables),
        tags=np.empty((0, 4), np.int32),
        places=np.empty(0, np.int32),
        ages=np.empty(0, np.int64),
    )


def clear(frontier: Frontier) -> Frontier:
    """Empty the frontier, and return another that has its nodes."""
    old = frontier.replace()
    for name, value in new_frontier(len(frontier.store.last)).fields().items():
        setattr(frontier, name, value)
    return old


def reserve_frontier(frontier: Frontier, more: int) -> None:
    reserve(frontier, _SLOTS, frontier.slot_count, more)
    reserve_store(frontier.store, more)


def frontier_bytes(frontier: Frontier) -> int:
    return store_bytes(frontier.store) + used_bytes(frontier, _SLOTS, frontier.slot_count)


def slots_by_age(frontier: Frontier) -> Ints:
    ages = frontier.ages[: frontier.slot_count]
    slots = np.flatnonzero(ages != FREE)
    return slots[np.argsort(ages[slots], kind="stable")]


def copy_nodes(frontier: Frontier) -> Frontier:
    """A frontier with the same nodes, to be read while this one changes."""
    slots = {name: getattr(frontier, name)[: frontier.slot_count].copy() for name in _SLOTS}
    return frontier.replace(store=copy_store(frontier.store), **slots)


def batches(frontier: Frontier) -> Iterator[Nodes]:
    """Copies of all the nodes, oldest first, a few megabytes at a time."""
    slots, size = slots_by_age(frontier), batch_size(len(frontier.store.last))
    return (gather(frontier, slots[start : start + size]) for start in range(0, len(slots), size))


def batch_size(variables: int) -> int:
    return 1 + 2**18 // variables


def gather(frontier: Frontier, slots: Ints) -> Nodes:
    """Copies of the nodes in these slots."""
    variables = len(frontier.store.last)
    nodes = new_nodes(variables, len(slots))
    _gather(frontier, slots, new_node(variables), nodes)
    return nodes


def extract(frontier: Frontier, slots: Ints) -> Nodes:
    """Move the nodes in these slots out of the frontier."""
    nodes = gather(frontier, slots)
    remove_all(frontier, slots)
    return nodes


@inlined
def frontier_fits(frontier: Frontier, more: int) -> bool:
    return frontier.slot_count + more <= len(frontier.ages) and store_fits(frontier.store, more)


@inlined
def is_void(frontier: Frontier, item: Entry) -> bool:
    return frontier.ages[item.slot] != item.age


@entry
def insert(frontier: Frontier, node: Node) -> int:
    """Give the node a slot, but no place in a queue."""
    slot = frontier.free_slot
    if slot >= 0:
        frontier.free_slot = frontier.places[slot]
    else:
        slot = frontier.slot_count
        frontier.slot_count += 1
    pack(node, frontier.tags[slot])
    frontier.places[slot], frontier.ages[slot] = keep(frontier.store, node), frontier.next_age
    frontier.next_age += 1
    frontier.size += 1
    return slot


@entry
def peek(frontier: Frontier, slot: int, node: Node) -> None:
    unpack(frontier.tags[slot], node)
    node.trail_size = 0
    fetch(frontier.store, frontier.places[slot], node)


@inlined
def rewrite(frontier: Frontier, slot: int, node: Node) -> Floats:
    """Change the tag of a node that has a point, and return that point. Its box and age stay."""
    pack(node, frontier.tags[slot])
    return frontier.store.points[~frontier.places[slot]]


@inlined
def remove(frontier: Frontier, slot: int) -> None:
    release(frontier.store, frontier.places[slot])
    frontier.ages[slot], frontier.places[slot] = FREE, frontier.free_slot
    frontier.free_slot = slot
    frontier.size -= 1


@entry
def _gather(frontier: Frontier, slots: Ints, through: Node, nodes: Nodes) -> None:
    for item in range(len(slots)):
        peek(frontier, slots[item], through)
        push(nodes, through)


@entry
def remove_all(frontier: Frontier, slots: Ints) -> None:
    for item in range(len(slots) - 1, -1, -1):  # so that they are used again in this order
        remove(frontier, slots[item])
