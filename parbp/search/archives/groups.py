"""The designs of a front in groups of neighbours, so that a query can pass over most of them.

The groups depend on the order in which the designs came, and a run file does not hold them. So no
answer may depend on the order in which a query meets the designs.
"""

import math

import numpy as np

from parbp.jit import (
    Box,
    Boxes,
    Floats,
    FloatTable,
    IndexTable,
    Indices,
    Interval,
    Struct,
    compiled,
    copy,
    entry,
    inlined,
)
from parbp.kernel.boxes import meets
from parbp.search.storage.growth import reserve

_LARGEST = 48  # a group of so many designs is split


class Groups(Struct):
    """A design is a row of `points`, whose last columns are its values."""

    count: int = 0
    designs: int = 0
    # By group.
    sizes: Indices
    members: IndexTable
    hulls: Boxes  # exactly those of the members' values
    # By design.
    group_of: Indices
    gathered: Indices  # the answer to the last query


def new_groups(objectives: int) -> Groups:
    return Groups(
        sizes=np.zeros(0, np.int32),
        members=np.zeros((0, _LARGEST), np.int32),
        hulls=np.zeros((0, objectives, 2)),
        group_of=np.zeros(0, np.int32),
        gathered=np.zeros(0, np.int32),
    )


def reserve_groups(groups: Groups, more: int) -> None:
    reserve(groups, ("sizes", "members", "hulls"), groups.count, more)
    reserve(groups, ("group_of", "gathered"), groups.designs, more)


@inlined
def groups_fit(groups: Groups, more: int) -> bool:
    return more <= min(len(groups.sizes) - groups.count, len(groups.group_of) - groups.designs)


@inlined
def value_of(points: FloatTable, row: int, objectives: int, k: int) -> float:
    values = points[row]
    return values[len(values) - objectives + k]


@entry
def measure_group(groups: Groups, points: FloatTable, group: int) -> None:
    hull = groups.hulls[group]
    for k in range(len(hull)):
        lo, hi = math.inf, -math.inf
        for place in range(groups.sizes[group]):
            t = value_of(points, groups.members[group, place], len(hull), k)
            lo, hi = min(lo, t), max(hi, t)
        hull[k] = Interval(lo, hi)


@inlined
def _join(groups: Groups, group: int, row: int) -> None:
    groups.members[group, groups.sizes[group]], groups.group_of[row] = row, group
    groups.sizes[group] += 1


@inlined
def _open_group(groups: Groups) -> int:
    groups.sizes[groups.count] = 0
    groups.count += 1
    return groups.count - 1


@compiled
def _nearest_group(groups: Groups, points: FloatTable, scale: Floats, row: int) -> int:
    """The one whose farthest corner is nearest, which keeps the groups small."""
    best, least = 0, math.inf
    for group in range(groups.count):
        hull, distance = groups.hulls[group], 0.0
        for k in range(len(scale)):
            t = value_of(points, row, len(scale), k)
            distance += max(t - hull[k].lo, hull[k].hi - t) / scale[k]
        if distance < least:
            best, least = group, distance
    return best


@compiled
def _halve(groups: Groups, points: FloatTable, scale: Floats, group: int) -> None:
    """The members that are highest in the group's widest objective make a new group."""
    hull, members, count, k = groups.hulls[group], groups.members[group], len(scale), 0
    for other in range(count):
        if (hull[other].hi - hull[other].lo) / scale[other] > (hull[k].hi - hull[k].lo) / scale[k]:
            k = other
    new = _open_group(groups)
    while groups.sizes[new] < groups.sizes[group]:
        top = 0
        for place in range(groups.sizes[group]):
            highest = value_of(points, members[top], count, k)
            top = place if value_of(points, members[place], count, k) > highest else top
        _join(groups, new, members[top])
        groups.sizes[group] -= 1
        members[top] = members[groups.sizes[group]]
    measure_group(groups, points, group)
    measure_group(groups, points, new)


@entry
def add_next(groups: Groups, points: FloatTable, scale: Floats) -> None:
    """Take in the first design that is in no group."""
    row = groups.designs
    group = _nearest_group(groups, points, scale, row) if groups.count else _open_group(groups)
    groups.designs += 1
    _join(groups, group, row)
    measure_group(groups, points, group)
    if groups.sizes[group] == _LARGEST:
        _halve(groups, points, scale, group)


@compiled
def _replace_member(groups: Groups, group: int, old: int, new: int) -> None:
    for place in range(groups.sizes[group]):
        if groups.members[group, place] == old:
            groups.members[group, place], groups.group_of[new] = new, group


@entry
def remove(groups: Groups, points: FloatTable, row: int) -> None:
    """Call it just before the design is dropped, and the last one takes its row."""
    group = groups.group_of[row]
    groups.sizes[group] -= 1
    _replace_member(groups, group, row, groups.members[group, groups.sizes[group]])
    measure_group(groups, points, group)
    if groups.sizes[group] == 0:
        groups.count -= 1
        for place in range(groups.sizes[groups.count]):
            _join(groups, group, groups.members[groups.count, place])
        copy(groups.hulls[groups.count], groups.hulls[group])
    groups.designs -= 1
    if row < groups.designs:
        _replace_member(groups, groups.group_of[groups.designs], groups.designs, row)


@entry
def gather(groups: Groups, points: FloatTable, window: Box) -> int:
    """List in `gathered` the designs whose values lie in `window`, and return their count."""
    count = 0
    for group in range(groups.count):
        for place in range(groups.sizes[group] if meets(groups.hulls[group], window) else 0):
            row, is_inside = groups.members[group, place], True
            for k in range(len(window)):
                t = value_of(points, row, len(window), k)
                is_inside &= (window[k].lo <= t) & (t <= window[k].hi)
            if is_inside:
                groups.gathered[count] = row
                count += 1
    return count


@entry
def sort_gathered(groups: Groups, count: int) -> None:
    """By Shell's method, since there are seldom more than a few."""
    rows, step = groups.gathered, count
    while step > 1:
        step = (step + 1) // 3
        for end in range(step, count):
            row, place = rows[end], end
            while place >= step and rows[place - step] > row:
                rows[place] = rows[place - step]
                place -= step
            rows[place] = row
