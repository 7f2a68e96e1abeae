"""A box around a point that keeps clear of the found boxes near it.

In the max-norm, one feature is enough to keep a found box at a distance. Once that feature is
chosen for each of them, the points that are far enough from all of them form a box.
"""

import math

import numpy as np

from parbp.jit import Box, Floats, Indices, Interval, Struct, compiled, entry, inlined
from parbp.search.policies.spread.scan import Scan, measure


class Clearance(Struct):
    scan: Scan
    # By feature.
    point: Floats
    radii: Floats  # the distance to keep, in the feature's own units
    # The found boxes that are within `reach` of the point.
    near: Indices
    size: int = 0
    reach: float = 0.0


def new_clearance(scan: Scan) -> Clearance:
    point, radii = np.zeros((2, len(scan.lows)))
    near = np.empty(len(scan.distances), np.int32)
    return Clearance(scan=scan, point=point, radii=radii, near=near)


@compiled
def move_to(clearance: Clearance, features: Box) -> float:
    """Take the point that has these features, and return its distance from the found boxes."""
    for k in range(len(features)):
        clearance.point[k] = features[k].lo
    clearance.reach = 0.0
    return measure(clearance.scan, features, 0)


@compiled
def _list_near(clearance: Clearance, reach: float) -> None:
    distances, near, size = clearance.scan.distances, clearance.near, 0
    for item in range(clearance.scan.count):
        near[size] = item
        size += distances[item] < reach
    clearance.size, clearance.reach = size, reach


@inlined
def _is_clear(clearance: Clearance, found: Box, room: Box) -> bool:
    for k in range(len(room)):
        if max(found[k].lo - room[k].hi, room[k].lo - found[k].hi) >= clearance.radii[k]:
            return True
    return False


@compiled
def _keep_clear(clearance: Clearance, found: Box, room: Box) -> bool:
    """Narrow `room` to the side of `found` that moves the point least. False if none fits."""
    point, weights = clearance.point, clearance.scan.metric.weights
    best, most, narrowed = -1, -math.inf, room[0]
    for k in range(len(room)):
        below, above = found[k].lo - clearance.radii[k], found[k].hi + clearance.radii[k]
        lead_above, lead_below = weights[k] * (point[k] - above), weights[k] * (below - point[k])
        if lead_above > most and above <= room[k].hi:
            best, most, narrowed = k, lead_above, Interval(max(above, room[k].lo), room[k].hi)
        if lead_below > most and below >= room[k].lo:
            best, most, narrowed = k, lead_below, Interval(room[k].lo, min(below, room[k].hi))
    if best >= 0:
        room[best] = narrowed
    return best >= 0


@entry
def make_room(clearance: Clearance, radius: float, reach: float, room: Box) -> bool:
    """Narrow `room` until it is `radius` away from the found boxes within `reach` of the point.

    The boxes nearer than `radius` are handled first, while `room` is still large.
    """
    boxes = clearance.scan.features
    if reach > clearance.reach:
        _list_near(clearance, reach)
    for k in range(len(room)):
        clearance.radii[k] = radius / clearance.scan.metric.weights[k]
    for least, most in ((0.0, radius), (radius, reach)):
        for place in range(clearance.size):
            item = clearance.near[place]
            if not least <= clearance.scan.distances[item] < most:
                continue
            found = boxes[item]
            if not (_is_clear(clearance, found, room) or _keep_clear(clearance, found, room)):
                return False
    return True
