"""Sampling one variable at a time, which crosses the plateaus and ripples that stop a descent."""

import math

from parbp.heuristics.local.descent import enter_box, redraw
from parbp.heuristics.local.program import (
    cost_of,
    cost_unit,
    evaluate_lines,
    excess_of,
    least_norm,
    linearise,
)
from parbp.heuristics.local.state import LocalSearch
from parbp.jit import Floats, Interval, entry
from parbp.jit.random import below, uniform
from parbp.kernel.boxes import clamp
from parbp.kernel.discrete import is_discrete

_SAMPLES = 12  # for each variable
_SWEEP_EFFORT = 500_000


@entry
def _merit(local: LocalSearch, point: Floats, weight: float) -> float:
    """The weighted cost, plus each row's violation divided by its slope at the sweep's start."""
    program = local.program
    if evaluate_lines(program, point) >= 0:
        return math.inf
    total = weight * cost_of(local.sqp.costs, point)
    for line in range(program.size, program.lines):
        total += excess_of(program, line, 0.0) / (program.norm[line] + least_norm(program, line))
    return total


@entry
def sweep_reals(local: LocalSearch, point: Floats) -> None:
    """Give each free real of the diver's box the best of a few values, near and far."""
    program, random, box = local.program, local.random, local.diver.box
    if not enter_box(local, box, point) or program.size == 0:
        return
    linearise(program)
    size = abs(cost_of(local.sqp.costs, point)) + 1e-3 * cost_unit(program, local.sqp.costs)
    weight = 10.0 ** (3.0 * uniform(random) - 2.0) / size
    best, first = _merit(local, point, weight), below(random, program.size)
    deadline = program.effort + _SWEEP_EFFORT
    for turn in range(program.size):
        j = (first + turn) % program.size
        i = program.free[j]
        if is_discrete(local.tape, i) or program.effort > deadline:
            continue
        kept = point[i]
        for sample in range(_SAMPLES):
            reach = 0.1 * program.scale[j] if 3 * sample >= 2 * _SAMPLES else math.inf
            near = Interval(clamp(kept - reach, box[i]), clamp(kept + reach, box[i]))
            point[i] = redraw(local, i, near, kept)
            merit = _merit(local, point, weight)
            if merit < best:
                best, kept = merit, point[i]
        point[i] = kept
