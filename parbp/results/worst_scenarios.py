"""The scenarios in which one design comes nearest to its limits, by the prover's search for them.

A scenario is given as a point of the model: the design as it deviates, the uncertain values, and
the followers and settings that go with them. Each is a real scenario, but that none is worse is not
proven, since the search has a limit on its effort.
"""

import itertools
import math
from collections.abc import Iterator, Sequence

import numpy as np

from parbp.jit import Floats
from parbp.kernel.evaluation import evaluate
from parbp.kernel.tape import Form
from parbp.provers.for_all.conditions import Role
from parbp.provers.for_all.robust import QUICK, bears, breaks, take_design
from parbp.provers.for_all.rules import adjust_at
from parbp.reductions.for_all.roles import values_of
from parbp.reductions.problem import ForAllRow
from parbp.search.assemble.for_all import robust_for

_EFFORT = 10 * QUICK  # of one search
# Each search looks for a scenario that is worse than the worst so far by this share of a
# constraint's size. A coarse one comes first, as a fine one may spend itself on one local peak.
_GAPS_OF_A_LIMIT = (1e-3, 1e-9, 1e-11)
_GAPS_OF_THE_MARGIN = (1e-2, 1e-4, 1e-6)
_MOST_CORNERS = 32
_AT_THE_END = 1e-9  # of a range


class WorstScenarios:
    """For a row whose search has the nominal scenario, and that has no twins."""

    def __init__(self, for_all: ForAllRow) -> None:
        statement, self._row = for_all.statement, for_all.row
        # A design whose deviations leave a domain still has a worst case within it.
        anywhere = np.full_like(statement.conditions.certain, math.inf) * [-1, 1]
        self._conditions = statement.conditions.replace(certain=anywhere)
        self._robust = robust_for(statement._replace(conditions=self._conditions), 0)
        self.adjusts = statement.margin >= 0
        self._count, roles = len(self._row.roles), self._conditions.role
        self._varying = sorted(self._row.places(Role.DEVIATING, Role.UNCERTAIN))
        self._recourse = np.isin(roles, [Role.FOLLOWER, Role.ADJUSTED])
        sizes = dict(zip(for_all.rows, for_all.sizes, strict=True))
        self._limits = [
            (limit, sizes[row])
            for limit, row in enumerate(self._robust.prover.limits.rows.tolist())
            if row in sizes and statement.ruled.form[row] != Form.TABLE
        ]

    def of_the_limits(self, design: Floats) -> list[Floats]:
        """Scenarios among which each limit has its worst. The nominal one comes first."""
        nominal = self._padded(design)
        if not self.adjusts:
            found = [nominal, *self._unsolved(nominal), *self._by_limit(nominal, nominal)]
            return [point[: self._count] for point in found]
        # The search by limit holds the settings, which are then chosen anew for what it finds.
        starts = [self.adjusted(nominal)[0], self.least_margin(design)[0]]
        held = [each for start in starts for each in self._by_limit(nominal, self._padded(start))]
        others = {each[self._varying].tobytes(): each for each in [*held, *self._corners(nominal)]}
        adjusted = map(self.adjusted, others.values())
        return [*starts, *(point for point, margin in adjusted if margin > -math.inf)]

    def adjusted(self, scenario: Floats) -> tuple[Floats, float]:
        """With the settings that leave the widest margin, and that margin. NaN if none solve it."""
        point = self._padded(scenario)
        margin = adjust_at(self._robust.rules, point)
        if margin == -math.inf:
            point[self._recourse] = math.nan
        return point[: self._count], margin

    def least_margin(self, design: Floats) -> tuple[Floats, float]:
        """The scenario in which the best settings leave the least margin, and that margin."""
        robust, (worst, least) = self._robust, self.adjusted(design)
        nominal = self._padded(design)
        self._take(nominal)
        for gap in _GAPS_OF_THE_MARGIN if least > -math.inf else ():
            robust.rules.aim = least - gap * max(1.0, abs(least))
            if not bears(robust, _EFFORT, True) and robust.excess > 0.0:
                worst, least = self.adjusted(self._witness(nominal))
            if least == -math.inf:
                break
        return worst, least

    def _padded(self, point: Floats) -> Floats:
        """With the auxiliary variables, and with a start for each setting that is not known."""
        padded = np.zeros(len(self._recourse))
        padded[: len(point)] = point
        return np.where(np.isnan(padded), np.clip(0.0, *self._robust.rules.domains.T), padded)

    def _take(self, point: Floats) -> None:
        take_design(self._robust, np.column_stack([point, point]))

    def _unsolved(self, nominal: Floats) -> Iterator[Floats]:
        """A scenario in which the equations seem to have no root, if there is one."""
        robust = self._robust
        self._take(nominal)
        fails = self._recourse.any() and not bears(robust, _EFFORT, False)
        if fails and robust.excess == math.inf and robust.limit < 0:
            yield np.where(self._recourse, math.nan, self._witness(nominal))

    def _by_limit(self, nominal: Floats, start: Floats) -> Iterator[Floats]:
        """The settings stay as they are in the scenario `start`."""
        robust = self._robust
        limits = robust.prover.limits
        self._take(np.where(self._recourse, start, nominal))
        for limit, size in self._limits:
            value, bar = self._value(limit, start), limits.bars[limit]
            worst = None
            for gap in _GAPS_OF_A_LIMIT:
                if not math.isfinite(value):
                    break
                limits.bars[limit] = value + gap * size
                if breaks(robust, limit, _EFFORT) and robust.excess > 0.0:
                    worst, value = self._witness(nominal), limits.bars[limit] + robust.excess
            limits.bars[limit] = bar
            if worst is not None:
                yield self._on_the_worse_sides(limit, worst)

    def _value(self, limit: int, point: Floats) -> float:
        """It is the higher, the worse."""
        limits, work = self._robust.prover.limits, self._robust.prover.work
        work.values[: len(point)] = point[:, None]
        return float(limits.signs[limit] * evaluate(work, limits.rows[limit])[0])

    def _on_the_worse_sides(self, limit: int, point: Floats) -> Floats:
        """A deviation onto a seam reaches both bounds, and a constraint need not be periodic."""
        for i in np.flatnonzero(self._conditions.periods[:, 1]).tolist():
            ends = self._row.model.variables[i].inner
            if _snapped(point[i], ends) in ends:
                sides = [np.where(np.arange(len(point)) == i, end, point) for end in ends]
                point = max(sides, key=lambda side: self._value(limit, side))
        return point

    def _corners(self, nominal: Floats) -> Iterator[Floats]:
        """A limit may depend on a scenario through the settings alone, so these are tried too."""
        variables, inner = self._row.model.variables, self._conditions.inner
        options = [
            inner[i].tolist() if variables[i].kind == "real" else values_of(variables[i])
            for i in self._varying
        ]
        if math.prod(map(len, options)) > _MOST_CORNERS:
            return (self._in_scenario(nominal, nominal, ends) for ends in inner[self._varying].T)
        return (self._in_scenario(nominal, nominal, each) for each in itertools.product(*options))

    def _witness(self, nominal: Floats) -> Floats:
        start = np.where(self._recourse, self._robust.witness, nominal)
        return self._in_scenario(nominal, start, self._robust.scenario[self._varying].tolist())

    def _in_scenario(self, nominal: Floats, start: Floats, entries: Sequence[float]) -> Floats:
        """An entry at the end of its range is taken as that end was written."""
        point = start.copy()
        for i, entry in zip(self._varying, entries, strict=True):
            variable, deviation = self._row.model.variables[i], self._row.deviations.get(i)
            if deviation is None:
                point[i] = _snapped(
                    entry, [float(end) for end in variable.domain if end is not None]
                )
                continue
            middle, radius = float(deviation.is_share), float(deviation.radius)
            move = _snapped(entry, [middle - radius, middle + radius])
            point[i] = nominal[i] * move if deviation.is_share else nominal[i] + move
            lo, hi = variable.outer
            if variable.periodic and not lo <= point[i] <= hi:
                point[i] = lo + (point[i] - lo) % (hi - lo)
        return point


def _snapped(entry: float, ends: Sequence[float]) -> float:
    reach = _AT_THE_END * (ends[1] - ends[0])
    return next((end for end in ends if abs(entry - end) <= reach), entry)
