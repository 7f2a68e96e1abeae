"""The connected components of a set of boxes, by a flood fill through a tree of hulls."""

import math

import numpy as np

from parbp.jit import Box, Boxes, Floats, Ints, Struct, entry, inlined
from parbp.polling import poll

_LEAF = 8  # boxes, at most
_UNSEEN = -1
_BOXES_A_CALL = 1000  # of the compiled fill, between which a limit can stop it


class _Flood(Struct):
    """Node `k` has the children `2k` and `2k + 1`. The leaves hold equal runs of `boxes`."""

    boxes: Boxes
    seams: Box
    hulls: Boxes  # by node
    unseen: Ints  # by node, the boxes under it that have no label yet
    labels: Ints
    waiting: Ints  # labelled boxes whose neighbours are still to be found
    size: int = 0  # of `waiting`
    path: Ints
    label: int = 0  # the first box of the component that is being filled


def components(boxes: Boxes, seams: Box) -> Ints:
    """A label for each box. Boxes that touch, if only at a corner, have the same one.

    `seams` has the two ends of each periodic variable, which are one place, and NaN for the others.
    """
    if len(boxes) == 0:
        return np.zeros(0, np.int64)
    depth = max(0, math.ceil(math.log2(len(boxes) / _LEAF)))
    order = _kd_order(boxes, depth)
    flood = _new_flood(boxes[order], seams, depth)
    while not _fill(flood, _BOXES_A_CALL):
        poll()
    labels = np.empty(len(boxes), np.int64)
    labels[order] = flood.labels
    return labels


def _kd_order(boxes: Boxes, depth: int) -> Ints:
    """Halved `depth` times at a median. Some boxes come twice, so that the halves are equal."""
    centres = np.nan_to_num(boxes).clip(-1e300, 1e300).sum(axis=2)
    ranks = np.array([_ranks(column) for column in centres.T], np.int32)
    order = np.arange(math.ceil(len(boxes) / 2**depth) * 2**depth) % len(boxes)
    for level in range(depth):
        poll()
        runs = order.reshape(2**level, -1)
        sample = runs[:, :: 1 + runs.shape[1] // 16]
        widest = np.ptp(ranks[:, sample], axis=2).argmax(axis=0)
        halved = np.argpartition(ranks[widest[:, None], runs], runs.shape[1] // 2, axis=1)
        order = np.take_along_axis(runs, halved, axis=1).ravel()
    return order


def _ranks(values: Floats) -> Ints:
    poll()
    return np.searchsorted(np.sort(values), values)


def _new_flood(boxes: Boxes, seams: Box, depth: int) -> _Flood:
    hulls, unseen = np.zeros((2 << depth, *seams.shape)), np.zeros(2 << depth, np.int64)
    below = boxes
    for level in reversed(range(depth + 1)):
        nodes, runs = slice(1 << level, 2 << level), below.reshape(1 << level, -1, *seams.shape)
        hulls[nodes, :, 0], hulls[nodes, :, 1] = runs[..., 0].min(axis=1), runs[..., 1].max(axis=1)
        unseen[nodes], below = len(boxes) >> level, hulls[nodes]
    return _Flood(
        boxes=boxes,
        seams=seams,
        hulls=hulls,
        unseen=unseen,
        labels=np.full(len(boxes), _UNSEEN),
        waiting=np.zeros(len(boxes), np.int64),
        path=np.zeros(depth + 2, np.int64),
    )


@inlined
def _touch(first: Box, second: Box, seams: Box) -> bool:
    for i in range(len(first)):
        x, y, seam = first[i], second[i], seams[i]
        if x.hi < y.lo and not (x.lo <= seam.lo and y.hi >= seam.hi):
            return False
        if y.hi < x.lo and not (y.lo <= seam.lo and x.hi >= seam.hi):
            return False
    return True


@inlined
def _take(flood: _Flood, box: int, label: int) -> None:
    flood.labels[box], flood.waiting[flood.size] = label, box
    flood.size += 1
    leaves = len(flood.hulls) // 2
    node = leaves + box // (len(flood.boxes) // leaves)
    while node > 0:
        flood.unseen[node] -= 1
        node //= 2


@inlined
def _take_neighbours(flood: _Flood, box: Box, label: int) -> None:
    leaves, path, top = len(flood.hulls) // 2, flood.path, 1
    run, path[0] = len(flood.boxes) // leaves, 1
    while top > 0:
        top -= 1
        node = path[top]
        if flood.unseen[node] == 0 or not _touch(box, flood.hulls[node], flood.seams):
            continue
        if node < leaves:
            path[top], path[top + 1] = 2 * node, 2 * node + 1
            top += 2
            continue
        for other in range((node - leaves) * run, (node - leaves + 1) * run):
            if flood.labels[other] == _UNSEEN and _touch(box, flood.boxes[other], flood.seams):
                _take(flood, other, label)


@entry
def _fill(flood: _Flood, most: int) -> bool:
    """Go on for `most` boxes. True once every box has its label."""
    for _ in range(most):
        if flood.size == 0:
            while flood.label < len(flood.boxes) and flood.labels[flood.label] != _UNSEEN:
                flood.label += 1
            if flood.label == len(flood.boxes):
                return True
            _take(flood, flood.label, flood.label)
        flood.size -= 1
        _take_neighbours(flood, flood.boxes[flood.waiting[flood.size]], flood.label)
    return False
