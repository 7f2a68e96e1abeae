"""What is still undecided, as plain boxes. A node with a hole is the slabs around that hole."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from parbp.jit import Box, Boxes, Ints, Struct, copy, entry, inlined
from parbp.kernel.node import Node, new_node
from parbp.search.branchers.cuts import cut_slab, overlaps, slab_count
from parbp.search.policies.guide import Marks
from parbp.search.space.space import Space
from parbp.search.storage.blocks import Block, unpacked
from parbp.search.storage.frontier import (
    FREE,
    Frontier,
    batch_size,
    copy_nodes,
    new_frontier,
    peek,
    slots_by_age,
)
from parbp.search.storage.nodes import Nodes, read

# The first slab around a hole is as wide as its node in all variables but one. The next two span
# the rest of that one, so the hull of these three holds all the others.
SPANNING_SLABS = 3
_EVERY_SLAB = 2**62


class Pending(Struct):
    """Node `k` is the frontier's slot `k`, and after those come the `loose` ones, out on dives.

    Python also gives it `blocks` of further nodes, which `parts` opens one by one.
    """

    space: Space
    frontier: Frontier
    loose: Nodes
    marks: Marks
    blocks = tuple[Block, ...]()

    def __reduce__(self) -> tuple[Any, ...]:
        return _with_blocks, (self.fields(), self.blocks)


def _with_blocks(fields: dict[str, Any], blocks: tuple[Block, ...]) -> Pending:
    pending = Pending(**fields)
    pending.blocks = blocks
    return pending


def parts(pending: Pending) -> Iterator[Pending]:
    yield pending
    if pending.blocks:
        part = pending.replace(frontier=new_frontier(len(pending.space.eps)))
        for block in pending.blocks:
            part.loose = unpacked([block])
            yield part


class Reader(Struct):
    """A cursor in the pending nodes, with the boxes of the current node that are still unread."""

    place: int = 0
    node: Node
    hole: Box
    holed: bool = False
    boxes_left: int = 0
    most_slabs: int = _EVERY_SLAB  # that are read of one node


def new_reader(pending: Pending) -> Reader:
    return Reader(node=new_node(len(pending.space.eps)), hole=np.zeros_like(pending.space.root))


def detach(pending: Pending) -> None:
    """Stop sharing the frontier, which is about to change."""
    pending.frontier = copy_nodes(pending.frontier)


def count_boxes(pending: Pending) -> int:
    reader = new_reader(pending)
    return sum(_count_boxes(part, reader) for part in parts(pending))


def box_batches(pending: Pending, most_slabs: int = _EVERY_SLAB) -> Iterator[Boxes]:
    """The pending boxes, oldest first, a few megabytes at a time."""
    for part in parts(pending):
        yield from _batches_of(part, most_slabs)


def _batches_of(pending: Pending, most_slabs: int) -> Iterator[Boxes]:
    loose = pending.frontier.slot_count + np.arange(pending.loose.size)
    numbers, reader = np.append(slots_by_age(pending.frontier), loose), new_reader(pending)
    reader.most_slabs = most_slabs
    while reader.place < len(numbers) or reader.boxes_left:
        boxes = np.empty((batch_size(len(reader.hole)), *reader.hole.shape))
        yield boxes[: _fill(pending, reader, numbers, boxes)]


@inlined
def node_numbers(pending: Pending) -> int:
    return pending.frontier.slot_count + pending.loose.size


@entry
def open_node(pending: Pending, number: int, reader: Reader) -> None:
    """Make a node the reader's current one. A free slot has no boxes."""
    node, slots = reader.node, pending.frontier.slot_count
    if number >= slots:
        read(pending.loose, number - slots, node)
    elif pending.frontier.ages[number] != FREE:
        peek(pending.frontier, number, node)
    else:
        reader.boxes_left = 0
        return
    has_hole = pending.marks.hole(node, reader.hole)
    reader.holed = has_hole and overlaps(pending.space, node.box, reader.hole)
    count = slab_count(node.box, reader.hole) if reader.holed else 1
    reader.boxes_left = min(count, reader.most_slabs)


@entry
def next_box(pending: Pending, reader: Reader, box: Box) -> None:
    reader.boxes_left -= 1
    if reader.holed:
        cut_slab(pending.space, reader.node.box, reader.hole, box)
    else:
        copy(reader.node.box, box)


@entry
def _count_boxes(pending: Pending, reader: Reader) -> int:
    total = 0
    for number in range(node_numbers(pending)):
        open_node(pending, number, reader)
        total += reader.boxes_left
    return total


@entry
def _fill(pending: Pending, reader: Reader, numbers: Ints, boxes: Boxes) -> int:
    written = 0
    while written < len(boxes):
        if reader.boxes_left > 0:
            next_box(pending, reader, boxes[written])
            written += 1
        elif reader.place < len(numbers):
            open_node(pending, numbers[reader.place], reader)
            reader.place += 1
        else:
            break
    return written
