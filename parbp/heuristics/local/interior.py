"""Moving a nearly feasible point onto the equations, and just inside the other constraints.

Some inequalities have no interior, such as `x <= 0 * y` with `x >= 0`. When a step cannot meet all
its margins, its multipliers show which those are. They are then marked *tight*, and must hold as
equations.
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

_PENALTY = 1e6  # in units of the margin; only dependent lines need a larger multiplier
_MOST_STEPS = 16


@compiled
def _set_margins(qp: Quadratic, tight: Flags, margin: float, penalty: float) -> bool:
    """Ask each line to keep `margin` inside its limits. True if the point already does."""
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
    """Hold the bounds, and mark as tight the rows, that conflict with a margin. True if any do."""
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
    """Move `point` by Newton steps, and fix variables in `box`. False if the steps stall."""
    program, last = qp.program, 1.0
    for _ in range(_MOST_STEPS):
        clamp_point(point, box, point)
        restrict_to(program, box)
        if program.size > len(qp.step) or evaluate_lines(program, point) >= 0:
            return False
        linearise(program)
        error = infeasibility(program)
        is_far = error > 10.0 * margin  # far from feasible, first aim without margins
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
