"""Sequential quadratic programming: elastic steps, a line search on the l1 merit function with
second-order corrections, and damped BFGS updates of the inverse Hessian."""

import math

import numpy as np

from parbp.heuristics.local.program import (
    Program,
    add_gradient,
    change_of,
    cost_of,
    cost_unit,
    evaluate_lines,
    excess_of,
    infeasibility,
    linearise,
    load_costs,
)
from parbp.heuristics.local.quadratic import (
    Quadratic,
    correct,
    is_given_up,
    reset_curvature,
    set_room,
    solve_quadratic,
)
from parbp.jit import Floats, Interval, Struct, compiled, copy, entry
from parbp.jit.alarm import must_stop
from parbp.kernel.algebra import add_multiple, add_product, clear, dot
from parbp.kernel.boxes import clamp

FEASIBLE = 1e-6  # a proof can bridge this distance to the rows, in units of the scales
_FIRST_STEP = 0.5  # in units of the scales
_WIDEST_RADIUS = 10.0
_GREATEST_PENALTY = 1e8
_MOST_STALLS = 8


class Sqp(Struct):
    program: Program
    qp: Quadratic
    costs: Floats  # by variable
    weight: float = 1.0  # of the costs: 0 while only feasibility is sought
    slope: float = 1.0  # the typical length of the cost's gradient
    first_penalty: float = 100.0  # in units of `slope`
    penalty: float = 1.0
    radius: float = 1.0  # of the trust region
    updates: int = 0  # since the curvature was reset
    trial: Floats  # by variable
    # By free variable.
    move: Floats  # s
    turn: Floats  # y, the change of the Lagrangian's gradient
    push: Floats  # B s
    # By line.
    weights: Floats  # in the merit function
    before: Floats  # the values where the step starts


def new_sqp(qp: Quadratic) -> Sqp:
    costs, trial = np.zeros((2, len(qp.program.free)))
    move, turn, push = np.zeros((3, len(qp.step)))
    weights, before = np.zeros((2, len(qp.cap)))
    return Sqp(
        program=qp.program,
        qp=qp,
        costs=costs,
        trial=trial,
        move=move,
        turn=turn,
        push=push,
        weights=weights,
        before=before,
    )


@entry
def _linearise(sqp: Sqp) -> float:
    """Linearise, and return the length of the cost's gradient, projected onto the bounds."""
    program, squares = sqp.program, 0.0
    linearise(program)
    load_costs(program, sqp.costs, sqp.weight)
    for j in range(program.size):
        slope, x = program.gradient[j] * program.scale[j], program.limits[j]
        if program.value[j] != (x.lo if slope > 0.0 else x.hi):
            squares += slope * slope
    return math.sqrt(squares)


@compiled
def _flat_slope(sqp: Sqp) -> float:
    return cost_unit(sqp.program, sqp.costs) if sqp.weight > 0.0 else 1.0


@entry
def _restart(sqp: Sqp, point: Floats) -> None:
    evaluate_lines(sqp.program, point)
    slope = max(_linearise(sqp), 1e-4 * sqp.weight * abs(cost_of(sqp.costs, point)))
    sqp.slope = slope if 1e-100 < slope < math.inf else _flat_slope(sqp)
    sqp.penalty, sqp.radius, sqp.updates = sqp.first_penalty, _WIDEST_RADIUS, 0
    reset_curvature(sqp.qp, sqp.slope / _FIRST_STEP)
    clear(sqp.weights, sqp.program.lines)


@compiled
def _share_left(sqp: Sqp) -> float:
    """The share of the rows' violation that the step leaves, since their penalty is too low."""
    program, now, left = sqp.program, 1e-9, 0.0
    for line in range(program.size, program.lines):
        if sqp.qp.cap[line] > 0.0:
            now += excess_of(program, line, 0.0) / program.norm[line]
            if is_given_up(sqp.qp, line):
                change = change_of(program, line, sqp.qp.step)
                left += excess_of(program, line, change) / program.norm[line]
    return left / now


@entry
def _plan(sqp: Sqp) -> float:
    """Solve for a step, at a higher penalty if need be. Return the share of violation left."""
    program, left = sqp.program, 0.0
    for _ in range(2):
        for line in range(program.lines):
            x = program.limits[line]
            if line < program.size:
                t, reach = program.value[line], sqp.radius * program.scale[line]
                x = Interval(max(x.lo, t - reach), min(x.hi, t + reach))
            set_room(sqp.qp, line, x, sqp.penalty * sqp.slope)
        solve_quadratic(sqp.qp, 1e-11)
        left = _share_left(sqp)
        if left < 0.7 or sqp.penalty >= _GREATEST_PENALTY:
            break
        sqp.penalty *= 10.0
    return left


@entry
def _reweigh(sqp: Sqp) -> float:
    """Weigh the rows so that the step lowers the merit, and return by how much it should."""
    program, qp = sqp.program, sqp.qp
    gain = -dot(program.gradient, qp.step, 0, program.size)
    for line in range(program.size, program.lines):
        weight = abs(qp.multiplier[line])
        if not is_given_up(qp, line):
            weight = max(1.5 * weight + 1e-3 * qp.cap[line] / sqp.penalty, 0.4 * sqp.weights[line])
        sqp.weights[line], sqp.before[line] = weight, program.value[line]
        change = change_of(program, line, qp.step)
        gain += weight * (excess_of(program, line, 0.0) - excess_of(program, line, change))
    program.effort += 3 * program.lines + (program.starts[program.lines] >> 2)
    return gain


@entry
def _merit(sqp: Sqp, point: Floats) -> float:
    total = sqp.weight * cost_of(sqp.costs, point)
    for line in range(sqp.program.size, sqp.program.lines):
        total += sqp.weights[line] * excess_of(sqp.program, line, 0.0)
    return total


@entry
def _try_move(sqp: Sqp, point: Floats) -> float:
    """The merit after `move`, which is cut to the box."""
    program = sqp.program
    copy(point, sqp.trial)
    for j in range(program.size):
        i, x = program.free[j], program.limits[j]
        t, near = point[i] + sqp.move[j], 1e-15 * program.scale[j]
        sqp.trial[i] = x.lo if t < x.lo + near else x.hi if t > x.hi - near else clamp(t, x)
        sqp.move[j] = sqp.trial[i] - point[i]
    return _merit(sqp, sqp.trial) if evaluate_lines(program, sqp.trial) < 0 else math.inf


@compiled
def _bend_move(sqp: Sqp, share: float) -> bool:
    """Apply the second-order correction to `move`. False if it is negligible or too large."""
    program, qp, error = sqp.program, sqp.qp, 0.0
    for k in range(qp.count):
        line, qp.residual[k] = qp.active[k], 0.0
        if line >= program.size:
            expected = sqp.before[line] + share * change_of(program, line, qp.step)
            qp.residual[k] = program.value[line] - expected
            error = max(error, abs(qp.residual[k]) / program.norm[line])
    if not 1e-13 < error < 1.0:
        return False
    correct(qp, sqp.move)
    return True


@entry
def _search_line(sqp: Sqp, point: Floats, gain: float) -> float:
    """Leave a better point in `trial`, and return the share of the step that it took, or 0."""
    start, share = _merit(sqp, point), 1.0
    for _ in range(14):
        clear(sqp.move, sqp.program.size)
        add_multiple(sqp.move, share, sqp.qp.step, 0, sqp.program.size)
        wanted = start - 0.01 * share * gain + 1e-15 * abs(start)
        merit = _try_move(sqp, point)
        if wanted < merit < math.inf and _bend_move(sqp, share):
            merit = min(merit, _try_move(sqp, point))
        if merit <= wanted:
            return share
        vertex = 0.5 * share * gain / (merit - start + share * gain)  # of a parabola
        share *= clamp(vertex, Interval(0.1, 0.5)) if merit < math.inf else 0.4
    return 0.0


@entry
def _add_lagrangian(sqp: Sqp, factor: float, first: int, target: Floats) -> None:
    """Add a multiple of the Lagrangian's gradient to `target`, with the lines from `first` on."""
    add_multiple(target, factor, sqp.program.gradient, 0, sqp.program.size)
    for line in range(first, sqp.program.lines):
        add_gradient(sqp.program, line, factor * sqp.qp.multiplier[line], target)


@entry
def _update_curvature(sqp: Sqp, share: float) -> None:
    """The BFGS update. If the curvature found is less than expected, B is scaled down first."""
    size, inverse, image = sqp.program.size, sqp.qp.inverse, sqp.qp.image
    s, y = sqp.move, sqp.turn
    expected, found = dot(s, sqp.push, 0, size), dot(s, y, 0, size)
    if not (expected > 0.0 and abs(found) < math.inf):
        return
    growth = clamp(expected / max(found, 1e-300), Interval(1.0, 2.0)) if share == 1.0 else 1.0
    expected /= growth
    if found < 0.2 * expected:  # Powell's damping
        kept = 0.8 * expected / (expected - found)
        for j in range(size):
            y[j] = kept * y[j] + (1.0 - kept) * sqp.push[j] / growth
        found = 0.2 * expected
    clear(image, size)
    add_product(image, growth / found, inverse, y, size)
    add_multiple(image, -0.5 * (1.0 + dot(y, image, 0, size)) / found, s, 0, size)
    for j in range(size):
        row, a, b = inverse[j], s[j], image[j]
        for k in range(size):
            row[k] = growth * row[k] - (a * image[k] + b * s[k])
    sqp.program.effort += 30 + 6 * size + (size * size >> 4)


@entry
def _accept(sqp: Sqp, point: Floats, share: float) -> None:
    program, length = sqp.program, 0.0
    for j in range(program.size):
        length = max(length, abs(sqp.move[j]) / program.scale[j])
        sqp.turn[j] = sqp.push[j] = 0.0
    radius = 4.0 * (length if share < 0.2 else sqp.radius)
    sqp.radius = clamp(radius, Interval(1e-3, _WIDEST_RADIUS))
    copy(sqp.trial, point)
    _add_lagrangian(sqp, -share, 0, sqp.push)
    _add_lagrangian(sqp, -1.0, program.size, sqp.turn)
    sqp.slope = max(_linearise(sqp), 0.5 * sqp.slope) if sqp.weight > 0.0 else 1.0
    _add_lagrangian(sqp, 1.0, program.size, sqp.turn)
    _update_curvature(sqp, share)
    sqp.updates += 1


@entry
def _iterate(sqp: Sqp, point: Floats, tolerance: float, deadline: int) -> bool:
    """Step until nothing is to be gained. False if a restart may get further."""
    program, stalls, least = sqp.program, 0, math.inf
    _restart(sqp, point)
    first_slope = sqp.slope
    least_cost = 1e-6 * min(first_slope, cost_unit(program, sqp.costs))
    while program.effort < deadline and sqp.updates < 60 + 4 * program.size and not must_stop():
        error = infeasibility(program)
        if error <= 1e-9 and sqp.weight == 0.0:
            return True
        left = _plan(sqp)
        gain, cost = _reweigh(sqp), abs(cost_of(sqp.costs, point))
        if gain <= tolerance * (cost + least_cost) and error <= 0.1 * FEASIBLE:
            return sqp.slope > 1e-4 * first_slope and gain > -1e-6 * cost
        stalls = stalls + 1 if left > 0.1 and error > 0.95 * least else 0
        least = min(least, error) if left > 0.1 else math.inf
        if stalls >= _MOST_STALLS or (left > 0.999 and sqp.penalty >= _GREATEST_PENALTY):
            return True
        share = _search_line(sqp, point, gain) if gain > 0.0 else 0.0
        if share == 0.0:
            return sqp.updates == 0
        _accept(sqp, point, share)
    return False


@entry
def minimise(sqp: Sqp, point: Floats, tolerance: float, budget: int) -> bool:
    """From a point where the lines are defined, to a local minimum. True if it seems feasible.

    `tolerance` is the share of the cost that is not worth another step.
    """
    program, deadline, best = sqp.program, sqp.program.effort + budget, math.inf
    sqp.weight = 1.0
    for _ in range(4 if program.size else 0):
        finished = _iterate(sqp, point, tolerance, deadline)
        cost = cost_of(sqp.costs, point)
        if finished or abs(best - cost) <= 1e3 * tolerance * abs(cost):
            break
        best = cost
    evaluate_lines(program, point)
    linearise(program)
    if program.size and infeasibility(program) > FEASIBLE:
        sqp.weight = 0.0
        _iterate(sqp, point, 0.0, program.effort + (budget >> 2))
        evaluate_lines(program, point)
    for j in range(program.size):  # keep the nudge off a bound where a row may be undefined
        point[program.free[j]] = program.at.values[program.free[j]]
    return infeasibility(program) <= FEASIBLE
