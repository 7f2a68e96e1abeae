"""The designs of a front that are returned, and how far any solution can beat them."""

import math
from functools import reduce

import numpy as np

from parbp.jit import Floats, FloatTable, Ints
from parbp.search.archives.front import largest_gap, objective_magnitudes
from parbp.search.measures.pending import Pending, box_batches
from parbp.search.space.space import Space
from parbp.search.storage.found import Found

_MOST_DISTANCES = 10_000_000  # that evening out may compute: some 50 ms


def evenly_spaced(values: FloatTable, size: int | None) -> Ints:
    """The rows of at most `size` designs, with each objective's best, by rising first objective."""
    if size is None or len(values) <= size:
        chosen = np.arange(len(values))
    else:
        unit = np.ascontiguousarray((values / 2 / _half_ranges(values)).T)
        ends = list(dict.fromkeys(values.argmin(axis=0).tolist()))[:size]
        first = list(dict.fromkeys(ends + (_by_arc_length(unit, size) if len(unit) == 2 else [])))
        chosen = _evened_out(unit, _farthest_first(unit, first, size), kept=len(ends))
    return chosen[np.lexsort(values[chosen].T[::-1])]


def front_gap(found: Found, returned: Ints, pending: Pending) -> float:
    """The front's gap, rounded up. Designs that are not returned count as pending boxes."""
    if len(returned) == 0:
        return math.inf
    designs = found.points[returned]
    scale = gap_units(found, returned, pending.space)
    gap = largest_gap(designs, scale, found.boxes[: found.count], 0.0)
    for batch in box_batches(pending):
        gap = largest_gap(designs, scale, batch, gap)
    return gap * (1 + 1e-15)


def gap_units(found: Found, returned: Ints, space: Space) -> Floats:
    """By objective, what the gap is a share of: the range of the returned designs.

    Where they have none, it is that of all the designs, or else the size of their one value.
    """
    values = found.points[: found.count, space.first_objective :]
    sizes = np.maximum(np.abs(values[0]), objective_magnitudes(space))
    return 2 * _half_ranges(values[returned], _half_ranges(values, sizes / 2)).clip(max=8e307)


def _half_ranges(values: FloatTable, otherwise: Floats | float = 1.0) -> Floats:
    """Half of each objective's range, since the whole range could overflow."""
    halves = np.ptp(values / 2, axis=0)
    return np.where(halves > 0, halves, otherwise)


def _squared_distances(unit: FloatTable, row: int) -> FloatTable:
    return np.square(unit - unit[:, row, None]).sum(axis=0)


def _by_arc_length(unit: FloatTable, size: int) -> list[int]:
    """Designs at equal steps along a front of two objectives. A jump counts as one step."""
    order = np.argsort(unit[0])
    steps = np.hypot(*np.diff(unit[:, order]))
    for _ in range(10):
        steps = steps.clip(max=steps.sum() / max(size - 1, 1))
    lengths = np.append(0, steps.cumsum())
    places = np.interp(np.linspace(0, lengths[-1], size)[1:-1], lengths, np.arange(len(order)))
    return order[places.round().astype(int)].tolist()


def _farthest_first(unit: FloatTable, chosen: list[int], size: int) -> list[int]:
    nearest = reduce(np.minimum, (_squared_distances(unit, row) for row in chosen))
    nearest[chosen] = -1
    while len(chosen) < size:
        chosen.append(int(nearest.argmax()))
        nearest[chosen[-1]] = -1
        nearest = np.minimum(nearest, _squared_distances(unit, chosen[-1]))
    return chosen


def _evened_out(unit: FloatTable, chosen: list[int], kept: int) -> Ints:
    """Move each design in turn to the row of least Riesz energy, which repels it from the rest."""

    def potential(row: int) -> FloatTable:
        inverse = 1 / (_squared_distances(unit, row) + 1e-4 / len(chosen) ** 2)
        return np.minimum(inverse * inverse, 1e3 * len(chosen) ** 4)  # so that sums keep digits

    energy, free = sum(map(potential, chosen)), np.ones(unit.shape[1], bool)
    free[chosen] = False
    for _ in range(min(_MOST_DISTANCES // (2 * len(chosen) * unit.size), 20)):
        before = list(chosen)
        for place, row in list(enumerate(chosen))[kept:]:
            energy, free[row] = energy - potential(row), True
            row = chosen[place] = int(np.where(free, energy, np.inf).argmin())
            energy, free[row] = energy + potential(row), False
        if chosen == before:
            break
    return np.array(chosen)
