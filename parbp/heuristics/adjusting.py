"""The settings of the adjustable variables in one scenario: local search for the widest margin."""

import math

import numpy as np

from parbp.heuristics.local import LocalSearch, approach_design, new_local_search
from parbp.heuristics.local.descent import redraw
from parbp.interval.rounding import next_down, next_up
from parbp.interval.sets import ENTIRE, is_empty
from parbp.jit import Box, Floats, Interval, compiled, copy, entry, method
from parbp.jit.random import Random, uniform
from parbp.kernel.discrete import is_discrete, nearest_value, snap
from parbp.kernel.units import row_magnitudes, typical_magnitudes, working_units
from parbp.provers.for_all.rules import Adjuster
from parbp.provers.for_all.statement import Statement

_WIDEST = 100.0  # caps the margin, which may otherwise be unbounded
_TIE = 1e-9
_OVERHEAD = 4000  # of a descent, beyond the effort that it counts


class ByLocalSearch(Adjuster):
    """The first start is the given point. Random ones follow while the margin is negative."""

    local: LocalSearch
    margin: int  # the variable
    starts: int
    costs: Floats
    box: Box
    trial: Floats
    widest: float = 0.0  # the margin of the best settings so far

    @method
    def adjust(self, room: Box, point: Floats) -> float:
        self.local.random.counter = 0  # so that no call depends on the one before
        self.widest, self.effort, self.local.effort = -math.inf, 0, 0
        for start in range(self.starts):
            copy(room, self.box)
            for i in range(len(room)):
                self.trial[i] = _drawn(self.local, i, room[i], point[i]) if start else point[i]
                if start % 2 and is_discrete(self.local.tape, i):  # or each would round alike
                    t = nearest_value(self.local.tape, i, room[i], self.trial[i])
                    self.box[i] = Interval(t, t)
            if _improves(self, point):
                _try_neighbours(self, room, point)
            if self.widest >= -_TIE:
                break
        self.effort += self.local.effort
        return self.widest


@entry
def _improves(adjuster: ByLocalSearch, point: Floats) -> bool:
    """Descend from the trial, and put what comes of it in `point` if that is the best so far."""
    box, trial, margin = adjuster.box, adjuster.trial, adjuster.margin
    adjuster.effort += _OVERHEAD
    box[margin], box[len(box) - 1], trial[margin] = Interval(-math.inf, _WIDEST), ENTIRE, 0.0
    if not (
        approach_design(adjuster.local, box, adjuster.costs, trial)
        and trial[margin] > adjuster.widest
    ):
        return False
    adjuster.widest = trial[margin]
    copy(trial, point)
    return True


@compiled
def _try_neighbours(adjuster: ByLocalSearch, room: Box, point: Floats) -> None:
    """Move each discrete setting by one value, since rounding may have gone the wrong way."""
    tape = adjuster.local.tape
    for i in range(len(room) if tape.has_discrete else 0):
        for side in range(2 if is_discrete(tape, i) else 0):
            t, x = point[i], room[i]
            rest = Interval(next_up(t), x.hi) if side else Interval(x.lo, next_down(t))
            if adjuster.widest >= -_TIE or is_empty(snap(tape, i, rest)):
                continue
            copy(point, adjuster.trial)
            adjuster.trial[i] = snap(tape, i, rest).lo if side else snap(tape, i, rest).hi
            for j in range(len(room)):
                value = Interval(adjuster.trial[j], adjuster.trial[j])
                adjuster.box[j] = value if is_discrete(tape, j) else room[j]
            _improves(adjuster, point)


@compiled
def _drawn(local: LocalSearch, i: int, x: Interval, t: float) -> float:
    """Anywhere in a bounded range, since another valley may be far from this one."""
    is_bounded = x.hi - x.lo < math.inf
    return x.lo + uniform(local.random) * (x.hi - x.lo) if is_bounded else redraw(local, i, x, t)


def new_adjuster(statement: Statement, starts: int) -> ByLocalSearch:
    tape, size = statement.with_margin, len(statement.with_margin.kind)
    local = new_local_search(tape, [size - 1], Random(counter=0))
    magnitudes = typical_magnitudes(tape, tape.outer, size - 1)
    magnitudes[statement.margin] = magnitudes[-1] = 1.0
    local.program.units = working_units(magnitudes).clip(max=1.0)
    local.program.row_units = working_units(row_magnitudes(tape, magnitudes))
    return ByLocalSearch(
        local=local,
        margin=statement.margin,
        starts=starts,
        costs=(np.arange(size) == size - 1).astype(float),
        box=np.zeros((size, 2)),
        trial=np.zeros(size),
    )
