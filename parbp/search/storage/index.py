"""A k-d tree of the features of found boxes, for the distance to the nearest one.

A full bucket is cut at the middle of its cell, not of its boxes, so that the depth does not depend
on the order in which they come: `dfs` finds them sorted.
"""

import math

import numpy as np

from parbp.interval.sets import EMPTY, midpoint
from parbp.jit import Box, Boxes, Floats, Indices, Interval, Struct, compiled, entry, inlined
from parbp.kernel.boxes import extend, is_within
from parbp.search.space.metric import Metric
from parbp.search.storage.found import Found
from parbp.search.storage.growth import reserve, used_bytes

LEAF = -1
UNSTAMPED = -1
_BUCKET = 12  # boxes: a scan of so many costs about as much as one more level
_SCAN = 24  # so few new boxes are quicker to scan than to look up
_ITEMS = ("next", "features")
_BRANCHES = ("hulls", "axis", "plane", "first", "parent", "load", "waiting")


class Index(Struct):
    """Branch 0 is the root. A leaf's boxes are a list that starts at `first` and follows `next`."""

    found: Found
    count: int = 0  # the found boxes that `catch_up` has taken in
    most: int = 2**62  # it takes in no more than this many
    widened_at: int = 0  # the count of boxes when their hull last grew
    metric: Metric
    # By found box.
    next: Indices
    features: Boxes  # without columns, if they are the found boxes themselves
    # By branch.
    branch_count: int = 1
    hulls: Boxes
    axis: Indices  # or LEAF
    plane: Floats
    first: Indices  # of an inner branch, its lower child; the upper one follows it
    parent: Indices
    load: Indices
    waiting: Indices  # a query's stack


class Query(Struct):
    """A max-norm distance from a box to the nearest found one, and how hard to look for it."""

    weights: Floats
    # Hausdorff's distance, or else only its half that says how far the box's points can be.
    symmetric: bool = False
    skipped: int = -1
    good_enough: float = 0.0  # stop at any box this near
    most_buckets: int = 2**62  # stop early, with an upper bound
    work: int = 0  # boxes looked at so far


def new_index(found: Found, metric: Metric) -> Index:
    return Index(
        found=found,
        metric=metric,
        features=np.empty((0, 0 if metric.is_identity else len(metric.root), 2)),
        next=np.empty(0, np.int32),
        hulls=np.full((1, *metric.root.shape), np.nan),
        axis=np.full(1, LEAF, np.int32),
        plane=np.zeros(1),
        first=np.full(1, -1, np.int32),
        parent=np.full(1, -1, np.int32),
        load=np.zeros(1, np.int32),
        waiting=np.zeros(1, np.int32),
    )


def reserve_index(index: Index, more: int) -> None:
    if index.found.sealed:  # nothing needs an index of such boxes
        return
    reserve(index, _ITEMS, len(index.next), index.found.count + more - len(index.next))
    reserve(index, _BRANCHES, index.branch_count, 2 * more)


def index_bytes(index: Index) -> int:
    return used_bytes(index, _BRANCHES, index.branch_count) + used_bytes(index, _ITEMS, index.count)


def update(index: Index) -> None:
    """Take in the boxes found since the last time."""
    while index.count < min(index.found.count, index.most):
        reserve_index(index, 64)
        catch_up(index)


@inlined
def indexed(index: Index) -> Boxes:
    return index.found.boxes if index.metric.is_identity else index.features


@inlined
def index_fits(index: Index, more: int) -> bool:
    branches = index.branch_count + 2 * more <= len(index.axis)
    return index.found.sealed > 0 or (branches and index.found.count + more <= len(index.next))


@inlined
def child_towards(index: Index, branch: int, box: Box) -> int:
    x = box[index.axis[branch]]
    return index.first[branch] + (0.5 * x.lo + 0.5 * x.hi > index.plane[branch])


@inlined
def sibling(branch: int) -> int:
    return branch + 1 if branch & 1 else branch - 1


@compiled
def _file(index: Index, leaf: int, item: int) -> None:
    extend(index.hulls[leaf], indexed(index)[item])
    index.next[item], index.first[leaf] = index.first[leaf], item
    index.load[leaf] += 1


@compiled
def _cell(index: Index, branch: int, axis: int) -> Interval:
    lo, hi = index.metric.root[axis]
    while branch > 0:
        parent = index.parent[branch]
        if index.axis[parent] == axis and branch == index.first[parent]:
            hi = min(hi, index.plane[parent])
        elif index.axis[parent] == axis:
            lo = max(lo, index.plane[parent])
        branch = parent
    return Interval(lo, hi)


@compiled
def _widest_axis(index: Index, leaf: int) -> int:
    """The axis along which the leaf's boxes lie farthest apart."""
    best, widest, hull = 0, -1.0, index.hulls[leaf]
    sample = indexed(index)[index.first[leaf]]
    for i in range(len(hull)):
        spread = (hull[i].hi - hull[i].lo) - (sample[i].hi - sample[i].lo)
        extent = spread * index.metric.weights[i]
        if extent > widest:
            best, widest = i, extent
    return best


@compiled
def _cut(index: Index, leaf: int) -> None:
    axis, item, lower = _widest_axis(index, leaf), index.first[leaf], index.branch_count
    index.branch_count += 2
    for child in range(lower, lower + 2):
        index.axis[child], index.first[child] = LEAF, -1
        index.parent[child], index.load[child] = leaf, 0
        for i in range(len(index.metric.root)):
            index.hulls[child, i] = EMPTY
    index.plane[leaf] = midpoint(_cell(index, leaf, axis))
    index.axis[leaf], index.first[leaf] = axis, lower
    while item >= 0:
        following = index.next[item]
        _file(index, child_towards(index, leaf, indexed(index)[item]), item)
        item = following


@inlined
def _overhang(box: Box, other: Box, weights: Floats, limit: float) -> float:
    """How far `box` reaches out of `other`, or any value from `limit` up. A NaN counts as 0."""
    most = 0.0
    for i in range(len(box)):
        below, above = other[i].lo - box[i].lo, box[i].hi - other[i].hi
        reach = weights[i] * (below if below > above or above != above else above)
        most = reach if reach > most else most
        if i & 3 == 3 and most >= limit:
            break
    return most


@inlined
def distance(query: Query, box: Box, other: Box, limit: float) -> float:
    """The distance between two boxes, or any value from `limit` up."""
    most = _overhang(box, other, query.weights, limit)
    if query.symmetric and most < limit:
        return max(most, _overhang(other, box, query.weights, limit))
    return most


@inlined
def may_be_nearer(index: Index, branch: int, query: Query, box: Box, limit: float) -> bool:
    return _overhang(box, index.hulls[branch], query.weights, limit) < limit


@inlined
def beyond_hull(index: Index, box: Box) -> float:
    """How far `box` reaches out of the hull of the found boxes."""
    return _overhang(box, index.hulls[0], index.metric.weights, math.inf)


@compiled
def _has_two_copies(index: Index, leaf: int, box: Box) -> bool:
    """Whether the leaf has this box twice. A third changes no distance, and no cut parts them."""
    copies, item = 0, index.first[leaf]
    while item >= 0 and copies < 2:
        copies += is_within(box, index.features[item]) and is_within(index.features[item], box)
        item = index.next[item]
    return copies == 2


@entry
def include(index: Index, item: int) -> None:
    """Add one found box."""
    found, metric = index.found, index.metric
    if not metric.is_identity:
        metric.of_design(found.boxes[item], found.points[item], index.features[item])
    box, leaf = indexed(index)[item], 0
    if not is_within(box, index.hulls[0]):
        index.widened_at = item + 1
    while index.axis[leaf] != LEAF:
        leaf = child_towards(index, leaf, box)
    if not metric.is_identity and _has_two_copies(index, leaf, box):
        return
    _file(index, leaf, item)
    branch = index.parent[leaf]
    while branch >= 0 and not is_within(box, index.hulls[branch]):
        extend(index.hulls[branch], box)
        branch = index.parent[branch]
    if index.load[leaf] > _BUCKET:
        _cut(index, leaf)


@entry
def catch_up(index: Index) -> None:
    """Add the next found boxes, as far as they fit."""
    last = min(index.found.count, index.most, len(index.next)) * (index.found.sealed == 0)
    while index.count < last and index.branch_count + 2 <= len(index.axis):
        include(index, index.count)
        index.count += 1


@entry
def nearest(index: Index, query: Query, box: Box, best: float) -> float:
    """The distance from `box` to the nearest box of the index, if that is below `best`."""
    boxes, waiting = indexed(index), index.waiting
    waiting[0], size, buckets = 0, 1, query.most_buckets
    while size > 0 and buckets > 0 and best > query.good_enough:
        size -= 1
        branch = waiting[size]
        query.work += 1
        if not may_be_nearer(index, branch, query, box, best):
            continue
        while index.axis[branch] != LEAF:
            branch = child_towards(index, branch, box)
            waiting[size], size = sibling(branch), size + 1
        item = index.first[branch]
        while item >= 0:
            found = distance(query, box, boxes[item], best)
            if found < best and item != query.skipped:
                best = found
            item = index.next[item]
        query.work += index.load[branch]
        buckets -= index.load[branch] > 0
    return best


@entry
def meets_any(index: Index, query: Query, box: Box, flipped: Box) -> bool:
    """Whether `box` meets a box of the index.

    With its bounds swapped, a box has the distance 0 from exactly the boxes that it meets.
    """
    for i in range(len(box)):
        flipped[i] = Interval(box[i].hi, box[i].lo)
    return nearest(index, query, flipped, 5e-324) == 0.0


@entry
def nearest_after(index: Index, query: Query, box: Box, best: float, stamp: int) -> float:
    """As `nearest`, given that `best` accounts for the first `stamp` boxes."""
    found = index.found
    if stamp == UNSTAMPED or found.count - stamp > _SCAN:
        return nearest(index, query, box, best)
    for item in range(stamp, found.count):
        best = min(best, distance(query, box, indexed(index)[item], best))
    return best
