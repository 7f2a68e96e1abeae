"""Nodes as a run file lists them.

Neighbours in the list mostly differ in a few intervals, and only those are kept.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from parbp.jit import Box, Bytes, FloatTable, IndexTable, Struct, copy, entry
from parbp.kernel.evaluation import same
from parbp.search.storage.growth import writable
from parbp.search.storage.nodes import FLAGS, HAS_POINT, Nodes, new_nodes


class NodeList(NamedTuple):
    changes: NDArray[np.uint8]  # for each node, a bit for each interval that is in `bounds`
    bounds: Box
    points: FloatTable  # of the nodes that have one
    tags: IndexTable


class Cursor(Struct):
    """A place in a list, and the box before it."""

    changes: Bytes
    bounds: Box
    points: FloatTable
    tags: IndexTable
    last: Box
    node: int = 0
    bound: int = 0
    point: int = 0


def cursor_in(nodes: NodeList) -> Cursor:
    changes, bounds, points, tags = (writable(np.asarray(array)) for array in nodes)
    last = np.full((points.shape[1], 2), np.nan)
    flat = changes.view(np.int8).reshape(-1)
    return Cursor(changes=flat, bounds=bounds, points=points, tags=tags, last=last)


def read_on(cursor: Cursor, count: int) -> Nodes:
    nodes = new_nodes(len(cursor.last), count)
    _read(cursor, nodes)
    return nodes


def listed(batches: Iterable[Nodes]) -> NodeList:
    """There must be a batch. The arrays grow in place, so that no node is there twice."""
    stores = [bytearray() for _ in NodeList._fields]
    for nodes in batches:
        part = tuple(map(np.asarray, _list_of(nodes)))
        for store, array in zip(stores, part, strict=True):
            store += array.tobytes()
    pairs = zip(stores, part, strict=True)
    return NodeList(*(np.frombuffer(s, like.dtype).reshape(-1, like.shape[1]) for s, like in pairs))


def _list_of(nodes: Nodes) -> NodeList:
    size, variables = nodes.size, nodes.points.shape[1]
    changes = np.zeros((size, (variables + 7) // 8), np.uint8)
    bounds, points = np.empty((size * variables, 2)), np.empty((size, variables))
    cursor = cursor_in(NodeList(changes, bounds, points, nodes.tags))
    _write(nodes, cursor)
    return NodeList(changes, bounds[: cursor.bound], points[: cursor.point], nodes.tags[:size])


@entry
def _write(nodes: Nodes, cursor: Cursor) -> None:
    last, width = cursor.last, (len(cursor.last) + 7) >> 3
    for row in range(nodes.size):
        box = nodes.boxes[row]
        for i in range(len(box)):
            if not same(box[i], last[i]):
                cursor.changes[row * width + (i >> 3)] |= 128 >> (i & 7)
                cursor.bounds[cursor.bound] = last[i] = box[i]
                cursor.bound += 1
        if nodes.tags[row, FLAGS] & HAS_POINT:
            copy(nodes.points[row], cursor.points[cursor.point])
            cursor.point += 1


@entry
def _read(cursor: Cursor, nodes: Nodes) -> None:
    last, width = cursor.last, (len(cursor.last) + 7) >> 3
    nodes.size = len(nodes.tags)
    for row in range(nodes.size):
        for i in range(len(last)):
            if cursor.changes[cursor.node * width + (i >> 3)] & 128 >> (i & 7):
                last[i] = cursor.bounds[cursor.bound]
                cursor.bound += 1
        copy(last, nodes.boxes[row])
        copy(cursor.tags[cursor.node], nodes.tags[row])
        if nodes.tags[row, FLAGS] & HAS_POINT:
            copy(cursor.points[cursor.point], nodes.points[row])
            cursor.point += 1
        cursor.node += 1
