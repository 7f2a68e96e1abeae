"""A node's priority: its distance from the found boxes, discounted for failures and remoteness."""

import numpy as np

from parbp.interval.sets import mignitude
from parbp.jit import Box, Floats, Struct, compiled, copy, entry
from parbp.kernel.node import Node, State
from parbp.provers.prover import Proof
from parbp.search.policies.spread import tuning
from parbp.search.policies.spread.grid import Grid, leaf_around
from parbp.search.policies.spread.marks import failures
from parbp.search.policies.spread.scan import Scan, measure, take_in_found
from parbp.search.space.metric import breadth
from parbp.search.space.space import near_part
from parbp.search.storage.index import (
    UNSTAMPED,
    Index,
    Query,
    beyond_hull,
    nearest_after,
    new_index,
)

# This replaces a distance of 0, which is common with few features. It is divided by the depth, so
# that shallow nodes go first.
_NO_DISTANCE = 1e-150


class Keys(Struct):
    grid: Grid
    index: Index
    scan: Scan
    query: Query
    proving: bool
    diameter: float  # of the root, clipped to the horizons
    bounded: bool  # all variables and features have finite ranges
    measured: Box
    features: Box


def new_keys(grid: Grid, scan: Scan, proving: bool) -> Keys:
    found, metric = scan.found, scan.metric
    root = np.clip(metric.root, -metric.horizon[:, None], metric.horizon[:, None])
    radius = np.max((root[:, 1] / 2 - root[:, 0] / 2) * metric.weights)
    measured = np.zeros_like(grid.space.root)
    return Keys(
        grid=grid,
        index=new_index(found, metric).replace(most=tuning.WITNESSES_BY_SIZE),
        scan=scan,
        query=Query(weights=metric.weights),
        proving=proving,
        diameter=2 * float(np.clip(radius, 1e-100, 1e300)),
        bounded=grid.space.bounded and bool(np.isfinite(metric.root).all()),
        measured=measured,
        features=measured if metric.is_identity else root,
    )


@compiled
def _remoteness(horizon: Floats, box: Box) -> float:
    """Return the box's distance from 0 in horizons, and clip it to its finite part near 0."""
    most = 0.0
    for i in range(len(box)):
        if box[i].lo <= box[i].hi:
            most = max(most, mignitude(box[i]) / horizon[i])
            box[i] = near_part(horizon[i], box[i])
    return min(most, 1e30)


@compiled
def _measure(keys: Keys, node: Node, of_leaf: bool) -> float:
    """Set `features`. Return a discount on their distance, for lying beyond a horizon."""
    metric, box = keys.index.metric, keys.measured
    if of_leaf and node.state == State.OPEN:
        leaf_around(keys.grid, node.box, node.point, box)
    else:
        copy(node.box, box)
    remoteness = 0.0 if keys.bounded else _remoteness(keys.grid.space.horizon, box)
    if not metric.is_identity:
        if of_leaf:
            metric.of_design(box, node.point, keys.features)
        else:
            metric.of_box(box, keys.features)
        remoteness = max(remoteness, _remoteness(metric.horizon, keys.features))
    return (1.0 + remoteness) ** 2


@compiled
def _worth(keys: Keys, node: Node, of_leaf: bool) -> float:
    if not of_leaf:
        return tuning.FAILURE ** failures(node)
    if node.proof != Proof.NONE or not keys.proving:
        return 1.0
    return tuning.UNPROVEN_WITNESS if node.state == State.OPEN else tuning.UNPROVEN_LEAF


@entry
def _nearest(keys: Keys, bound: float, stamp: int) -> float:
    count = keys.index.found.count
    if count <= tuning.SCAN_UNTIL:
        take_in_found(keys.scan)
        return min(bound, measure(keys.scan, keys.features, max(stamp, 0)))
    keys.query.most_buckets = max(tuning.BUCKETS_BY_BOXES // (1 + count), 2)
    return nearest_after(keys.index, keys.query, keys.features, bound, stamp)


@compiled
def _distance(keys: Keys, node: Node, of_leaf: bool, bound: float, stamp: int) -> float:
    index, features, count = keys.index, keys.features, keys.index.found.count
    if count > (tuning.WITNESSES_BY_SIZE if of_leaf else tuning.NODES_BY_SIZE):
        index.metric.of_box(node.box, features)
        return min(breadth(features, index.metric.weights), bound)
    if count > tuning.NODES_BY_SIZE or not of_leaf:
        return _nearest(keys, bound, stamp)
    if index.widened_at > stamp > 0:
        stamp = UNSTAMPED  # the old key may include the bonus for widening the hull
    extreme = tuning.EXTREME * min(beyond_hull(index, features), keys.diameter)
    return max(extreme, _nearest(keys, bound, stamp))


@entry
def key_of(keys: Keys, node: Node, of_leaf: bool, key: float, stamp: int) -> float:
    """The key of the node or of its witness's leaf. `key` counted the first `stamp` found boxes."""
    worth = _worth(keys, node, of_leaf) / _measure(keys, node, of_leaf)
    distance = _distance(keys, node, of_leaf, min(key / worth, keys.diameter), stamp)
    return worth * max(distance, _NO_DISTANCE / (1 + node.depth))
