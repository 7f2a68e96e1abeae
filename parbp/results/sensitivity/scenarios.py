"""The scenarios that may hold an optimum back: the worst of each limit, and those of its search."""

import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from parbp.jit import Floats, FloatTable
from parbp.reductions.for_all.roles import Roles, values_of
from parbp.results.sensitivity import NoSlopes
from parbp.results.table import DesignTable
from parbp.results.worst import WorstCases, scenario_search

_MOST_CORNERS = 32
_DIGITS = 9  # of a range: scenarios that agree in so many are one


class Scenario(NamedTuple):
    entries: dict[int, float]  # by place: an uncertain value, or the amount or factor of a move
    point: Floats  # the design as it deviates, and a start for the followers and the settings
    is_undeviated: bool


class WorstSoFar:
    """It remembers the scenarios that were worst for each design that it was asked about."""

    def __init__(self, best: DesignTable, roles: Roles, searched: FloatTable | None) -> None:
        """`searched` has the entries of those that the search kept, by variable."""
        self._best, self._roles = best, roles
        self._places = places = sorted(roles.uncertain | roles.deviating)
        if any(roles.model.variables[i].periodic for i in roles.deviating):
            raise NoSlopes("a periodic variable deviates")
        self._search = scenario_search(best.model, best.options.tolerance) if places else None
        self._known = [] if searched is None else list(searched[:, places])
        self._keys: set[bytes] = set()
        self.has_grown = False  # whether the latest design has added a scenario

    def at(self, design: Floats) -> list[Scenario]:
        """The nominal one comes first, and then those that are worst for this design."""
        best, search, places = self._best, self._search, self._places
        if search is None:
            return [Scenario({}, design, True)]
        moves = _Moves(self._roles, design, places)
        found = [design, *search.of_the_limits(design)]
        others = [*moves.corners(), *self._known]
        if best.varying_objectives:
            cases = WorstCases(best.model, best.options.tolerance, design[None])
            others[:0] = [moves.by_name(each.where) for each in cases.objectives.values()]
        starts = list(map(moves.point, others))
        if best.varying_objectives and self._roles.deviating:
            starts += [moves.point(moves.undeviated(moves.entries(x))) for x in [*found, *starts]]
        found += [search.adjusted(each)[0] if search.adjusts else each for each in starts]
        scenarios: dict[bytes, Scenario] = {}
        for point in found:
            entries = moves.entries(point)
            is_undeviated = np.array_equal(entries, moves.undeviated(entries))
            start = np.where(np.isnan(point), design, point)
            new = Scenario(dict(zip(places, entries.tolist(), strict=True)), start, is_undeviated)
            scenarios.setdefault(moves.key(entries), new)
        self._known = [np.array(list(each.entries.values())) for each in scenarios.values()]
        self.has_grown, self._keys = not self._keys >= scenarios.keys(), set(scenarios)
        return list(scenarios.values())


class _Moves:
    """Between the points of one design, and their entries in `places`."""

    def __init__(self, roles: Roles, design: Floats, places: list[int]) -> None:
        self._variables = [roles.model.variables[i] for i in places]
        self._design, self._places, self._own = design, places, design[places]
        deviations = [roles.deviations.get(i) for i in places]
        self._deviates = np.array([each is not None for each in deviations])
        self._is_share = np.array([each is not None and each.is_share for each in deviations])
        pairs = zip(self._variables, deviations, strict=True)
        self._ends = np.array([v.outer if each is None else each.moves[0] for v, each in pairs])

    def entries(self, point: Floats) -> Floats:
        values = point[self._places]
        factors = np.divide(values, self._own, out=np.ones_like(values), where=self._own != 0)
        moves = np.where(self._is_share, factors, values - self._own)
        return np.where(self._deviates, moves, values)

    def point(self, entries: Floats) -> Floats:
        point, entries = self._design.copy(), np.clip(entries, *self._ends.T)
        moved = np.where(self._is_share, self._own * entries, self._own + entries)
        point[self._places] = np.where(self._deviates, moved, entries)
        return point

    def undeviated(self, entries: Floats) -> Floats:
        return np.where(self._deviates, self._is_share.astype(float), entries)

    def by_name(self, where: dict[str, Floats]) -> Floats:
        """The entries of a scenario that has only uncertain values, and perhaps labels."""
        entries = self.entries(self._design)
        for k, variable in enumerate(self._variables):
            if variable.is_uncertain:
                value = where[variable.name][0]
                entries[k] = float(variable.value_labelled(value) if variable.labels else value)
        return np.where(np.isnan(entries), self._own, entries)

    def corners(self) -> Iterator[Floats]:
        """Two may be equally bad, and the search for the worst finds only one of them."""
        options = [
            values_of(each) if each.is_uncertain and each.kind != "real" else ends.tolist()
            for each, ends in zip(self._variables, self._ends, strict=True)
        ]
        if math.prod(map(len, options)) > _MOST_CORNERS:
            return iter(self._ends.T)
        return map(np.array, itertools.product(*options))

    def key(self, entries: Floats) -> bytes:
        shares = (entries - self._ends[:, 0]) / np.ptp(self._ends, axis=1).clip(min=1e-300)
        return bytes((shares.round(_DIGITS) + 0.0).tobytes())
