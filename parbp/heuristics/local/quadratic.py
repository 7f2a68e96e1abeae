"""The elastic quadratic programme of one step, by a dual active-set method.

It minimises g'd + d'Bd / 2, plus `cap` times each line's distance from its `room`. With H the
inverse of B, the step is d = -H (g + A'y), and the dual is a quadratic programme in the multipliers
y with the bounds |y| <= cap alone. So any y is a start, and the last step's is a good one.
"""

import math

import numpy as np

from parbp.heuristics.local.program import Program, add_gradient, change_of
from parbp.jit import Box, Flags, Floats, FloatTable, Indices, Interval, Struct, compiled, entry
from parbp.jit.alarm import must_stop_at
from parbp.kernel.algebra import (
    add_multiple,
    add_product,
    clear,
    extend_factor,
    shrink_factor,
    solve_factored,
)

_DAMPING = 1e-13  # keeps the factor regular until the ratio test drops a dependent line
_SPARE_LINES = 16


class Quadratic(Struct):
    program: Program
    inverse: FloatTable  # H
    # By free variable.
    step: Floats
    force: Floats  # a change of A'y that `step` does not show yet
    image: Floats
    # By line.
    room: Box  # the range allowed for its linearised change
    cap: Floats
    multiplier: Floats  # positive at the upper limit
    is_active: Flags
    # By active line.
    count: int = 0
    active: Indices
    side: Floats  # 1 at the upper limit, -1 at the lower
    residual: Floats
    direction: Floats
    factor: FloatTable  # the Cholesky factor of A H A'


def new_quadratic(program: Program, size: int) -> Quadratic:
    """For at most `size` free variables."""
    lines, most = len(program.row), size + _SPARE_LINES
    return Quadratic(
        program=program,
        inverse=np.zeros((size, size)),
        step=np.zeros(size),
        force=np.zeros(size),
        image=np.zeros(size),
        room=np.zeros((lines, 2)),
        cap=np.zeros(lines),
        multiplier=np.zeros(lines),
        is_active=np.zeros(lines, bool),
        active=np.zeros(most, np.int32),
        side=np.zeros(most),
        residual=np.zeros(most),
        direction=np.zeros(most),
        factor=np.zeros((most, most)),
    )


@entry
def reset_curvature(qp: Quadratic, stiffness: float) -> None:
    """Make B this multiple of the identity, in units of the variables' scales."""
    program = qp.program
    for j in range(program.size):
        clear(qp.inverse[j], program.size)
        qp.inverse[j, j] = program.scale[j] * program.scale[j] / stiffness
    clear(qp.multiplier, program.lines)


@entry
def _activate(qp: Quadratic, line: int, side: float) -> bool:
    program, count = qp.program, qp.count
    if count == len(qp.active):
        return False
    clear(qp.image, program.size)
    for place in range(program.starts[line], program.starts[line + 1]):
        row = qp.inverse[program.columns[place]]
        add_multiple(qp.image, program.slopes[place], row, 0, program.size)
    qp.active[count], qp.side[count] = line, side
    for k in range(count + 1):
        qp.direction[k] = change_of(program, qp.active[k], qp.image)
    program.effort += 10 + 2 * count + (count * count >> 6)
    if not 0.0 < qp.direction[count] < math.inf:
        return False
    extend_factor(qp.factor, count, qp.direction, _DAMPING)
    qp.is_active[line], qp.count = True, count + 1
    return True


@compiled
def _deactivate(qp: Quadratic, place: int) -> None:
    shrink_factor(qp.factor, qp.count, place)
    qp.is_active[qp.active[place]] = False
    qp.count -= 1
    for k in range(place, qp.count):
        qp.active[k], qp.side[k] = qp.active[k + 1], qp.side[k + 1]
        qp.residual[k] = qp.residual[k + 1]


@entry
def _apply_force(qp: Quadratic, step: Floats) -> None:
    size = qp.program.size
    add_product(step, -1.0, qp.inverse, qp.force, size)
    clear(qp.force, size)
    qp.program.effort += 5 + size + (size * size >> 6)


@compiled
def _stop_of(qp: Quadratic, place: int) -> float:
    """Where an active multiplier must stop, on its way along `direction`."""
    line, heading = qp.active[place], qp.direction[place]
    may_pass_zero = qp.room[line].lo == qp.room[line].hi
    if heading * qp.side[place] > 0.0 or may_pass_zero:
        return math.copysign(qp.cap[line], heading)
    return 0.0


@entry
def _advance(qp: Quadratic) -> bool:
    """Move the active multipliers towards cancelling `residual`. False if one of them drops out."""
    for k in range(qp.count):
        qp.direction[k] = qp.residual[k]
    solve_factored(qp.factor, qp.count, qp.direction)
    qp.program.effort += 10 + 7 * qp.count + (qp.count * qp.count >> 5)
    share, blocking = 1.0, -1
    for k in range(qp.count):
        if qp.direction[k] != 0.0:
            reach = (_stop_of(qp, k) - qp.multiplier[qp.active[k]]) / qp.direction[k]
            if reach < share:
                share, blocking = max(reach, 0.0), k
    for k in range(qp.count):
        qp.multiplier[qp.active[k]] += share * qp.direction[k]
        qp.residual[k] *= 1.0 - share
        add_gradient(qp.program, qp.active[k], share * qp.direction[k], qp.force)
    if blocking >= 0:
        qp.multiplier[qp.active[blocking]] = _stop_of(qp, blocking)
        _deactivate(qp, blocking)
    return blocking < 0


@entry
def _meet_active_lines(qp: Quadratic) -> None:
    for k in range(qp.count):
        room = qp.room[qp.active[k]]
        limit = room.hi if qp.side[k] > 0.0 else room.lo
        qp.residual[k] = change_of(qp.program, qp.active[k], qp.step) - limit
    while not _advance(qp):
        pass
    _apply_force(qp, qp.step)


@entry
def _activate_worst(qp: Quadratic, tolerance: float) -> bool:
    """Activate the worst line: a violated one, or a met one whose multiplier is at its cap.

    Returns False if there is none.
    """
    program, worst, chosen, chosen_side = qp.program, tolerance, -1, 0.0
    program.effort += program.lines + (program.starts[program.lines] >> 2)
    for line in range(program.lines):
        if qp.is_active[line] or qp.cap[line] == 0.0:
            continue
        change, room, y = change_of(program, line, qp.step), qp.room[line], qp.multiplier[line]
        side = 1.0 if y > 0.0 or (y == 0.0 and change > room.hi) else -1.0
        excess = change - room.hi if side > 0.0 else room.lo - change
        error = excess if y == 0.0 else -excess
        if error > worst * program.norm[line]:
            worst, chosen, chosen_side = error / program.norm[line], line, side
    return chosen >= 0 and _activate(qp, chosen, chosen_side)


@compiled
def _start(qp: Quadratic) -> None:
    """Warm-start from the last multipliers. If none is active, activate the violated bounds."""
    program = qp.program
    qp.count = 0
    for j in range(program.size):
        qp.step[j], qp.force[j] = 0.0, program.gradient[j]
    for line in range(program.lines):
        y, room, qp.is_active[line] = qp.multiplier[line], qp.room[line], False
        side = 1.0 if y > 0.0 else -1.0
        if y == 0.0 or not abs(y) + abs(room.hi if y > 0.0 else room.lo) < math.inf:
            y = 0.0
        elif abs(y) >= qp.cap[line]:
            y = side * qp.cap[line]
        elif not _activate(qp, line, side):
            y = 0.0
        qp.multiplier[line] = y
        add_gradient(program, line, y, qp.force)
    _apply_force(qp, qp.step)
    for j in range(program.size if qp.count == 0 else 0):
        if not qp.room[j].lo <= qp.step[j] <= qp.room[j].hi:
            _activate(qp, j, 1.0 if qp.step[j] > qp.room[j].hi else -1.0)


@entry
def solve_quadratic(qp: Quadratic, tolerance: float) -> None:
    """Fill `step` and `multiplier`. A line may be broken by `tolerance` times its norm."""
    _start(qp)
    for number in range(30 + 4 * qp.program.size):
        _meet_active_lines(qp)
        if must_stop_at(number) or not _activate_worst(qp, tolerance):
            break
    _meet_active_lines(qp)  # once more, to remove the errors of rounding and damping


@entry
def set_room(qp: Quadratic, line: int, limits: Interval, penalty: float) -> None:
    """Ask a line to stay within `limits`. A row may leave them, at `penalty` a unit of distance."""
    value, norm = qp.program.value[line], qp.program.norm[line]
    qp.room[line] = Interval(limits.lo - value, limits.hi - value)
    is_bound = line < qp.program.size
    qp.cap[line] = math.inf if is_bound else penalty / norm if 1e-100 < norm < math.inf else 0.0


@entry
def is_given_up(qp: Quadratic, line: int) -> bool:
    return 0.0 < qp.cap[line] <= abs(qp.multiplier[line])


@entry
def correct(qp: Quadratic, step: Floats) -> None:
    """Add to `step` the least change that takes `residual` off the active lines."""
    solve_factored(qp.factor, qp.count, qp.residual)
    qp.program.effort += 5 * qp.count + (qp.count * qp.count >> 5)
    for k in range(qp.count):
        add_gradient(qp.program, qp.active[k], qp.residual[k], qp.force)
    _apply_force(qp, step)
