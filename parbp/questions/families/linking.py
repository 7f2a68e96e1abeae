"""Which designs seem to be joined: those that walks between near neighbours link up."""

import math
from collections.abc import Iterator

import numpy as np

from parbp.jit import Flags, FloatTable, Ints
from parbp.questions.families.walk import Walker, arrives
from parbp.runtime.budget import Budget

_MOST_LANDMARKS = 1500  # designs that are walked between; another goes with the nearest of them
_WALKS_A_ROUND, _MOST_FAILURES = 8, 32  # from one group
_ROWS_AT_ONCE = 2000


def linked_groups(walker: Walker, points: FloatTable, proven: Flags, budget: Budget) -> Ints | None:
    """A label for each design, or None if the time runs out. Walks join only proven ones."""
    landmarks = np.flatnonzero(proven)
    if len(landmarks) > _MOST_LANDMARKS:
        landmarks = landmarks[np.linspace(0, len(landmarks) - 1, _MOST_LANDMARKS).astype(int)]
    places = _places(walker, points)
    distances = _squared_distances(places[landmarks], places[landmarks])
    groups = _join(walker, points[landmarks], distances, budget)
    if groups is None:
        return None
    labels = np.full(len(points), groups[0])
    for start in range(0, len(points) if np.ptp(groups) else 0, _ROWS_AT_ONCE):
        if budget.status:
            return None
        rows = slice(start, start + _ROWS_AT_ONCE)
        labels[rows] = groups[_squared_distances(places[rows], places[landmarks]).argmin(axis=1)]
    labels[landmarks] = groups
    return labels


def _places(walker: Walker, points: FloatTable) -> FloatTable:
    """Coordinates in which distances are Euclidean. A periodic variable is a circle."""
    periodic = ~np.isnan(walker.seams[:, 0])
    straight = ((points / 2 - points[0] / 2) / walker.scales * 2)[:, ~periodic]
    radii = np.ptp(walker.seams[periodic], axis=1) / math.tau
    circles = np.exp(1j * points[:, periodic] / radii) * radii / walker.scales[periodic]
    return np.hstack([straight, circles.real, circles.imag])


def _squared_distances(first: FloatTable, second: FloatTable) -> FloatTable:
    return (first**2).sum(axis=1)[:, None] - 2 * first @ second.T + (second**2).sum(axis=1)


def _join(walker: Walker, points: FloatTable, distances: FloatTable, budget: Budget) -> Ints | None:
    """Boruvka's rounds, in which an edge counts only if a walk along it arrives."""
    groups, failures = np.arange(len(points)), np.zeros(len(points), np.int64)
    while pairs := list(_nearest_pairs(distances, groups, failures[groups] < _MOST_FAILURES)):
        for start, goal in pairs:
            if budget.status:
                return None
            own, other = groups[start], groups[goal]
            if own == other:
                continue
            if arrives(walker, points[start], points[goal]):
                groups[groups == other], failures[own] = own, 0
            else:
                distances[start, goal] = math.inf
                failures[own] += 1
    return groups


def _nearest_pairs(distances: FloatTable, groups: Ints, active: Flags) -> Iterator[tuple[int, int]]:
    """For each active group, a few of its members, each with its nearest untried outsider."""
    starts = np.flatnonzero(active)
    outward = np.where(groups[starts, None] == groups, math.inf, distances[starts])
    goals, lengths, taken = outward.argmin(axis=1), outward.min(axis=1), np.zeros_like(groups)
    for row in np.argsort(lengths, kind="stable"):
        group = groups[starts[row]]
        if lengths[row] < math.inf and taken[group] < _WALKS_A_ROUND:
            taken[group] += 1
            yield starts[row], goals[row]
