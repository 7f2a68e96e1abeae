"""The settings of the adjustable variables in one scenario: local search for the widest margin."""

import math

import numpy as np

from parbp.heuristics.local import LocalSearch, approach_design, new_local_search
from parbp.heuristics.local.descent import redraw
from parbp.interval.sets import ENTIRE
from parbp.jit import Box, Floats, Interval, compiled, copy, method
from parbp.jit.random import Random, uniform
from parbp.kernel.units import row_magnitudes, typical_magnitudes, working_units
from parbp.provers.for_all.rules import Adjuster
from parbp.provers.for_all.statement import Statement

_WIDEST = 100.0  # caps the margin, which may otherwise be unbounded
_TIE = 1e-9


class ByLocalSearch(Adjuster):
    """The first start is the given point. Random ones follow while the margin is negative."""

    local: LocalSearch
    margin: int  # the variable
    starts: int
    costs: Floats
    box: Box
    trial: Floats

    @method
    def adjust(self, room: Box, point: Floats) -> float:
        local, trial, widest = self.local, self.trial, -math.inf
        local.random.counter = 0  # so that no call depends on the one before
        copy(room, self.box)
        self.box[self.margin], self.box[len(room) - 1] = Interval(-math.inf, _WIDEST), ENTIRE
        copy(point, trial)
        for _ in range(self.starts):
            trial[self.margin] = 0.0
            if approach_design(local, self.box, self.costs, trial) and trial[self.margin] > widest:
                widest = trial[self.margin]
                copy(trial, point)
            if widest >= -_TIE:
                break
            for i in range(len(room)):
                trial[i] = _drawn(local, i, room[i], point[i])
        return widest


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
