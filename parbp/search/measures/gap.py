"""The gap: how far a point of a pending box can be from the nearest found box, in the max-norm."""

import math

from parbp.interval.rounding import steps_up
from parbp.jit import Box, Struct, compiled, entry
from parbp.search.measures.pending import (
    Pending,
    Reader,
    new_reader,
    next_box,
    node_numbers,
    open_node,
    parts,
)
from parbp.search.storage.index import Index, Query, nearest

# In many dimensions the exact gap takes quadratic time. A search cut short still bounds it.
_COMPARISONS, _COMPARISONS_A_NODE = 20_000_000, 100
_MOST_SLABS = 200  # a node with more slabs around its hole is measured whole, which still bounds it


class _Scratch(Struct):
    slab: Box
    features: Box
    nodes: int = 0  # looked at so far


def _scratch(reader: Reader, index: Index) -> _Scratch:
    return _Scratch(slab=reader.hole.copy(), features=index.metric.root.copy())


def gap(pending: Pending, index: Index) -> float:
    if index.count == 0:
        return math.inf
    query, reader = Query(weights=index.metric.weights), new_reader(pending)
    return _farthest_of_all(pending, reader, index, query, math.inf)


def gap_within(pending: Pending, reader: Reader, index: Index, bound: float) -> bool:
    """Whether the gap is at most `bound`. If not, the next call starts at the node that failed."""
    query = Query(weights=index.metric.weights)
    query.good_enough = bound * (1 - 1e-15)
    return index.count > 0 and _farthest_of_all(pending, reader, index, query, bound) <= bound


def _farthest_of_all(
    pending: Pending, reader: Reader, index: Index, query: Query, limit: float
) -> float:
    scratch, distance = _scratch(reader, index), 0.0
    for part in parts(pending):
        distance = _farthest(part, reader, index, query, limit, scratch)
        if distance > limit or distance == math.inf:
            break
    return distance


@compiled
def _raise_to_node(
    pending: Pending, reader: Reader, index: Index, query: Query, scratch: _Scratch
) -> None:
    """Raise `good_enough` to the distance of the node at hand."""
    index.metric.of_box(reader.node.box, scratch.features)
    whole = nearest(index, query, scratch.features, math.inf)
    if not reader.holed or reader.boxes_left > _MOST_SLABS:
        query.good_enough = max(query.good_enough, whole)
    while reader.boxes_left > 0 and whole > query.good_enough:
        next_box(pending, reader, scratch.slab)
        index.metric.of_box(scratch.slab, scratch.features)
        query.good_enough = max(query.good_enough, nearest(index, query, scratch.features, whole))


@entry
def _farthest(
    pending: Pending, reader: Reader, index: Index, query: Query, limit: float, scratch: _Scratch
) -> float:
    """The largest distance, rounded up, or the first one above `limit`."""
    for _ in range(node_numbers(pending)):
        scratch.nodes += 1
        allowed = _COMPARISONS + _COMPARISONS_A_NODE * (scratch.nodes - 1)
        query.most_buckets = max((allowed - query.work) >> 10, 4)
        reader.place %= node_numbers(pending)
        open_node(pending, reader.place, reader)
        if reader.boxes_left > 0:
            _raise_to_node(pending, reader, index, query, scratch)
        if query.good_enough > limit or query.good_enough == math.inf:
            break
        reader.place += 1
    # A distance was rounded twice: as a difference, and when it was weighted.
    return steps_up(query.good_enough, 3) if query.good_enough > 0.0 else 0.0
