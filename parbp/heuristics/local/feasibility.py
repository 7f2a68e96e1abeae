"""Towards feasibility without gradients, for plateaus on which local search cannot move."""

import math

import numpy as np

from parbp.heuristics.local import LocalSearch
from parbp.heuristics.local.descent import redraw
from parbp.jit import Box, Floats, Struct, compiled, copy, entry
from parbp.jit.random import below
from parbp.kernel.boxes import clamp
from parbp.kernel.points import Pointwise, new_pointwise, value_of
from parbp.kernel.tape import Form

_DRAWS = 60  # for each variable
_MOST_EFFORT = 1_000_000  # on a large model, all those draws would starve the bounding


class Sampler(Struct):
    local: LocalSearch
    at: Pointwise
    first_objective: int
    excess: Floats  # by constraint
    trial: Floats


def new_sampler(local: LocalSearch, first_objective: int) -> Sampler:
    excess, trial = np.zeros((2, len(local.tape.form)))
    at = new_pointwise(local.tape)
    return Sampler(local=local, at=at, first_objective=first_objective, excess=excess, trial=trial)


@compiled
def _excess(sampler: Sampler, row: int) -> float:
    """A row's violation, on a log scale so that no row's units dominate. 0 for an objective's."""
    tape = sampler.at.tape
    if tape.form[row] == Form.TABLE or tape.scopes[row] == tape.scopes[row + 1]:
        return 0.0
    if tape.scope[tape.scopes[row + 1] - 1] >= sampler.first_objective:
        return 0.0
    sampler.local.effort += 2 + tape.steps[row + 1] - tape.steps[row]
    value = value_of(sampler.at, row)
    excess = abs(value - clamp(value, tape.allowed[row]))
    excess /= sampler.local.program.row_units[row]
    return math.log1p(excess) if excess < math.inf else 1e3


@entry
def sample_towards_feasibility(sampler: Sampler, box: Box, point: Floats) -> None:
    """Redraw one variable at a time, and keep each draw that violates its rows no more."""
    tape, values, local, total = sampler.at.tape, sampler.at.values, sampler.local, 0.0
    copy(point, values)
    for row in range(len(tape.form)):
        sampler.excess[row] = _excess(sampler, row)
        total += sampler.excess[row]
    deadline = local.effort + _MOST_EFFORT
    for _ in range(_DRAWS * sampler.first_objective):
        if total < 1e-9 or local.effort > deadline:
            break
        i, change = below(local.random, sampler.first_objective), 0.0
        values[i] = redraw(local, i, box[i], point[i])
        for item in range(tape.watching[i], tape.watching[i + 1]):
            row = tape.watchers[item]
            sampler.trial[row] = _excess(sampler, row)
            change += sampler.trial[row] - sampler.excess[row]
        if change <= 0.0:
            point[i], total = values[i], total + change
            for item in range(tape.watching[i], tape.watching[i + 1]):
                sampler.excess[tape.watchers[item]] = sampler.trial[tape.watchers[item]]
        values[i] = point[i]
