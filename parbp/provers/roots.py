"""Enclosing a root of chosen equations near a point, by the interval Newton test.

If the Newton image of a box lies strictly inside that box, then for every value of the other
variables and of the constants, the equations have exactly one root in it.
"""

import math
from typing import Any

import numpy as np

from parbp.interval.rounding import next_down, next_up
from parbp.interval.sets import contains, magnitude
from parbp.jit import Box, Interval, Struct, bits_float, compiled, copy, entry, float_bits
from parbp.kernel.hc4 import revise
from parbp.kernel.newton import (
    System,
    choose_columns,
    enclose_jacobian,
    maps_inside,
    precondition_jacobian,
    precondition_residual,
)
from parbp.kernel.workspace import Workspace, backtrack

# These only choose the boxes on which the test is tried, so no proof rests on them.
_INFLATIONS = 4  # each doubles the trial box; a regular root needs one or two
FIRST_RADIUS = 1e-13  # of the point: some hundred ulps, to hold the rounding of Newton's image
_TINY_RADIUS = 1e-6  # caps that radius at this share of the point, so that a box excludes 0


class Root(Struct):
    """`solution` starts as a point, and after a successful test it holds a root."""

    work: Workspace
    system: System
    solution: Box
    trial: Box  # scratch
    zoom: float = 1.0  # shrinks all margins, to separate roots that lie within a margin


def root_fields(system: System) -> dict[str, Any]:
    """The fields of a new `Root`, or of a record that extends one."""
    solution, trial = np.zeros((2, *system.work.tape.outer.shape))
    return {"work": system.work, "system": system, "solution": solution, "trial": trial}


@entry
def tighten_root(root: Root) -> None:
    """Contract `solution` by HC4 on the selected equations, which keeps their root."""
    work, trail_size = root.work, root.work.trail_size
    for row in range(2 * root.system.size):
        constraint = root.system.rows[row % root.system.size]
        if not work.settled[constraint]:
            copy(root.solution, work.values)
            revise(work, constraint)
            backtrack(work, trail_size)
            for column in range(root.system.size):
                variable = root.system.columns[column]
                root.solution[variable] = work.values[variable]


@entry
def enclose_root(root: Root) -> bool:
    """Widen the point in `solution` to a box with a root of the selected equations."""
    system = root.system
    return (
        enclose_jacobian(system, root.solution) and choose_columns(system) and widen_to_root(root)
    )


@entry
def widen_to_root(root: Root) -> bool:
    """The Newton test on ever wider boxes around the point, once the columns are chosen."""
    system, solution, trial = root.system, root.solution, root.trial
    for i in range(len(solution)):
        system.anchor[i] = solution[i].lo
    precondition_residual(system, solution)
    copy(solution, trial)
    for attempt in range(_INFLATIONS):
        for row in range(system.size):
            variable = system.columns[row]
            p, x = system.anchor[variable], solution[variable]
            reach = max(p - x.lo, x.hi - p) if attempt else magnitude(system.residual[row])
            least = root.zoom * FIRST_RADIUS * min(root.work.eps[variable], 1.0)
            least = min(least, _TINY_RADIUS * abs(p)) if p else least
            radius = 2.0 * reach + FIRST_RADIUS * abs(p) + least
            if not radius < math.inf:
                return False
            trial[variable] = Interval(next_down(p - radius), next_up(p + radius))
        if not enclose_jacobian(system, trial):
            return False
        precondition_jacobian(system)
        if maps_inside(system, trial, solution):
            return True
    return False


@compiled
def simplest(x: Interval, bounds: Interval) -> float:
    """The float of `x` likeliest to be an exact root: a bound, or else one with few digits."""
    if contains(x, bounds.lo) or contains(x, bounds.hi):
        return bounds.lo if contains(x, bounds.lo) else bounds.hi
    if contains(x, 0.0):
        return 0.0
    bits, cleared = float_bits(magnitude(x)), 52
    while not contains(x, math.copysign(bits_float(bits >> cleared << cleared), x.lo)):
        cleared -= 1
    return math.copysign(bits_float(bits >> cleared << cleared), x.lo)
