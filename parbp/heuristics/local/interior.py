"""Moving a nearly feasible point onto the equations, and just inside the other constraints.

Some have no inside, as `x <= 0 * y` with `x >= 0`. The multipliers of a step that cannot meet all
its margins show which, and those are then *tight*: they must hold as equations.
"""

from parbp.heuristics.local.program import evaluate_lines, infeasibility, linearise, restrict_to
from parbp.heuristics.local.quadratic import (
    Quadratic,
    is_given_up,
    reset_curvature,
    set_room,
    solve_quadratic,
)
from parbp.jit import Box, Flags, Floats, Interval, compiled, entry
from parbp.kernel.algebra import clear
from parbp.kernel.boxes import clamp, clamp_point

_PENALTY = 1e6  # in margins: a step that needs more has met dependent lines
_MOST_STEPS = 16


@compiled
def _set_margins(qp: Quadratic, tight: Flags, margin: float, penalty: float) -> bool:
    """Return whether the point is already where it should be."""
    program, arrived = qp.program, True
    for line in range(program.lines):
        x, norm, value = program.limits[line], program.norm[line], program.value[line]
        inset = min(margin * norm + 1e-14 * abs(value), 0.25 * (x.hi - x.lo)) if norm else 0.0
        if line >= program.size and tight[program.row[line]]:
            inset = 0.0
        goal = Interval(x.lo + inset, x.hi - inset)
        set_room(qp, line, goal, penalty)
        slack = max(0.3 * inset, 1e-3 * min(margin, 1e-10) * norm + 1e-15 * abs(value))
        arrived &= norm == 0.0 or abs(value - clamp(value, goal)) <= slack
    return arrived


@compiled
def _tighten(qp: Quadratic, box: Box, tight: Flags, penalty: float) -> bool:
    """Fix the bounds and mark the rows that keep others from their margins. True if any do."""
    program, conflict, changed = qp.program, False, False
    for line in range(program.size, program.lines):
        conflict |= is_given_up(qp, line)
    for line in range(program.lines if conflict else 0):
        x, y = program.limits[line], qp.multiplier[line]
        if abs(y) * program.norm[line] < 1e-4 * penalty:
            continue
        if line < program.size:
            bound = x.hi if y > 0.0 else x.lo
            box[program.free[line]], changed = Interval(bound, bound), True
        elif not tight[program.row[line]] and x.hi - x.lo > 1e-15 * abs(program.value[line]):
            tight[program.row[line]] = changed = True
    return changed


@entry
def step_inside(qp: Quadratic, box: Box, point: Floats, tight: Flags, margin: float) -> bool:
    """Move `point` by Newton's steps, and fix variables in `box`. False if it gets nowhere."""
    program, last = qp.program, 1.0
    for _ in range(_MOST_STEPS):
        clamp_point(point, box, point)
        restrict_to(program, box)
        if program.size > len(qp.step) or evaluate_lines(program, point) >= 0:
            return False
        linearise(program)
        error = infeasibility(program)
        is_far = error > 10.0 * margin  # then conflicts mean little, and margins can wait
        penalty = _PENALTY * max(error, margin)
        if _set_margins(qp, tight, 0.0 if is_far else margin, penalty) and not is_far:
            return True
        if is_far and error > 0.9 * last:
            return False
        last = error if is_far else 1.0
        reset_curvature(qp, 1.0)
        clear(program.gradient, program.size)
        solve_quadratic(qp, 1e-4 * min(margin, 1e-10))
        if is_far or not _tighten(qp, box, tight, penalty):
            for j in range(program.size):
                point[program.free[j]] += qp.step[j]
    return last == 1.0
