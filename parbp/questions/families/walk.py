"""A walk from one design to another, in short steps that each end on a solution.

This is in plain floats, and a step can cross a narrow gap: it proves nothing.
"""

import math

import numpy as np

from parbp.heuristics.projection import Projector, new_projector, project
from parbp.interval.sets import contains, intersect
from parbp.jit import Box, Floats, Interval, Struct, copy, entry, inlined
from parbp.kernel.boxes import clamp
from parbp.kernel.tape import Form, Kind, Tape
from parbp.kernel.workspace import new_workspace
from parbp.search.space.space import Space

_FEWEST_STEPS = 12
_LONGEST_STEP = 0.02  # of the scales
_SAME = 1e-9  # of the scales: no gap is this narrow
_LEEWAY = 2.0  # steps, within which a point may move to reach a solution
_LEAST_GAIN = 0.02  # of a step. With less, the way is blocked.


class Walker(Struct):
    projector: Projector
    seams: Box
    scales: Floats  # by variable, the length that counts as 1
    here: Floats
    near: Box


def new_walker(space: Space, seams: Box, scales: Floats) -> Walker:
    return Walker(
        projector=new_projector(new_workspace(space.tape, space.eps)),
        seams=seams,
        scales=scales,
        here=np.zeros(len(scales)),
        near=np.zeros_like(seams),
    )


@inlined
def _way(walker: Walker, goal: Floats, i: int) -> float:
    """What is left to go in one variable: in a periodic one, the shorter way round."""
    way, period = goal[i] - walker.here[i], walker.seams[i].hi - walker.seams[i].lo
    return way - math.copysign(period, way) if abs(way) > period / 2 else way


@inlined
def _distance(walker: Walker, goal: Floats) -> float:
    squares = 0.0
    for i in range(len(goal)):
        squares += (_way(walker, goal, i) / walker.scales[i]) ** 2
    return math.sqrt(squares)


@inlined
def _step(walker: Walker, goal: Floats, share: float, length: float) -> bool:
    tape, here = walker.projector.tape, walker.here
    for i in range(len(goal)):
        x, seam = here[i] + share * _way(walker, goal, i), walker.seams[i]
        x += seam.hi - seam.lo if x < seam.lo else seam.lo - seam.hi if x > seam.hi else 0.0
        here[i] = x = clamp(x, tape.outer[i])
        leeway = _LEEWAY * length * walker.scales[i] if tape.kind[i] == Kind.REAL else 0.0
        walker.near[i] = intersect(Interval(x - leeway, x + leeway), tape.outer[i])
    return project(walker.projector, walker.near, here) and _in_tables(tape, here)


@inlined
def _in_tables(tape: Tape, point: Floats) -> bool:
    """A projection does not look at tables, whose cells may be ranges."""
    for table in range(len(tape.form)):
        first, columns = tape.scopes[table], tape.scopes[table + 1] - tape.scopes[table]
        cell, matched = tape.tables[table], 0
        while cell < tape.tables[table + 1] and matched < columns:
            if contains(tape.outer_cells[cell + matched], point[tape.scope[first + matched]]):
                matched += 1
            else:
                cell, matched = cell + columns, 0
        if tape.form[table] == Form.TABLE and matched < columns:
            return False
    return True


@entry
def arrives(walker: Walker, start: Floats, goal: Floats) -> bool:
    """Whether a walk joins two designs, which must have the same discrete values."""
    copy(start, walker.here)
    left = _distance(walker, goal)
    length = min(left / _FEWEST_STEPS, _LONGEST_STEP)
    while left > max(length, _SAME):
        if not _step(walker, goal, length / left, length):
            return False
        before, left = left, _distance(walker, goal)
        if not left < before - _LEAST_GAIN * length:
            return False
    return True
