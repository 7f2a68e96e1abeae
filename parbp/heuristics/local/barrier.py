"""Descent in many variables: a primal-dual barrier method on sparse factors.

Each line of the programme has a position strictly within its limits: a variable's value, or a row's
slack. A step is taken if it lowers either the Lagrangian or the rows' distance from their
slacks. Damping, as in Levenberg's method, rises where steps fail or the curvature is negative.
"""

import math

import numpy as np

from parbp.heuristics.local.newton_system import (
    NewtonSystem,
    new_newton_system,
    solve_newton_system,
)
from parbp.heuristics.local.program import (
    Program,
    cost_of,
    evaluate_lines,
    least_norm,
    linearise,
    load_costs,
)
from parbp.heuristics.local.state import SparseDescent
from parbp.jit import Box, Floats, FloatTable, Interval, compiled, copy, entry, inlined, method
from parbp.jit.alarm import must_stop
from parbp.kernel.algebra import clear
from parbp.kernel.boxes import clamp

_MOST_STEPS, _MOST_CUTS, _MOST_STALLS = 200, 8, 15
_FIRST_BARRIER, _LEAST_GAP = 0.1, 1e-8  # the latter as a share of the cost
_PACE = 1e-3  # the barrier stays above this share of the rows' error
_REMOTE = 1e100  # a limit beyond this is as good as none
_TO_THE_BORDER = 0.995  # the share of the way that a step may go
# These are in units of the lines' scales.
_INSET = 1e-2  # of the first position
_SLACKENING = 1e-9  # of a row's limits, so that they have an inside
_SOFTNESS = 1e-8  # of an equation, which keeps the matrix regular if it depends on others
_FEASIBLE = 1e-7
_FIRST_DAMPING, _LEAST_DAMPING, _MOST_DAMPING = 1e-2, 1e-8, 1e6
_MOST_SPREAD = 1e6  # between a bound's multiplier and the barrier's slope


class Barrier(SparseDescent):
    program: Program
    system: NewtonSystem
    weight: float = 1.0  # of the cost
    barrier: float = 0.0  # the weight of the logarithms
    damping: float = 0.0
    sides: int = 0  # the finite limits of the lines that are not equations
    most_distance: float = 0.0
    error: float = 0.0  # the largest distance of a row from its slack, at the last evaluation
    trial: Floats  # by variable
    # By line.
    limits: Box  # equal for an equation
    unit: Floats
    position: Floats
    step: Floats
    multiplier: Floats  # of a row
    forces: FloatTable  # the multipliers of the lower and the upper limit

    @method
    def descend(self, costs: Floats, point: Floats, tolerance: float, budget: int) -> bool:
        program, stalls = self.program, 0
        deadline = program.effort + budget
        if not _start(self, costs, point):
            return False
        for _ in range(_MOST_STEPS):
            if program.effort > deadline or stalls > _MOST_STALLS or must_stop():
                break
            before = self.weight * cost_of(costs, point)
            _set_up_system(self, costs)
            if not solve_newton_system(self.system):
                return False
            share = _take_step(self, costs, point)
            cost, stalls = self.weight * cost_of(costs, point), stalls + 1 if share < 1e-3 else 0
            gap = max(tolerance, _LEAST_GAP) * (abs(cost) + 1e-2)
            least = gap / (self.sides + 1)
            if self.barrier <= least and abs(cost - before) <= gap and self.error <= _FEASIBLE:
                break
            fall = 0.2 if share > 0.8 else 0.5 if share > 0.4 else 0.8 if share > 0.1 else 1.0
            is_early = self.barrier < _PACE * self.error  # the limits would block the way there
            self.barrier = max(self.barrier if is_early else fall * self.barrier, 0.5 * least)
        return True


def new_barrier(program: Program) -> Barrier:
    lines = len(program.row)
    unit, position, step, multiplier = np.zeros((4, lines))
    limits, forces = np.zeros((2, lines, 2))
    return Barrier(
        program=program,
        system=new_newton_system(program),
        trial=np.zeros(len(program.free)),
        limits=limits,
        unit=unit,
        position=position,
        step=step,
        multiplier=multiplier,
        forces=forces,
    )


@inlined
def _gap(x: Interval, t: float, side: int) -> float:
    """From the lower or the upper limit. An equation has no such limits."""
    return math.inf if x.lo == x.hi else max(x.hi - t if side else t - x.lo, 1e-150)


@inlined
def _place(program: Program, line: int) -> int:
    """In the vectors of the Newton system."""
    return program.free[line] if line < program.size else len(program.free) + program.row[line]


@entry
def _start_line(state: Barrier, line: int) -> None:
    program, x, unit = state.program, state.program.limits[line], state.program.norm[line]
    if line >= program.size:
        unit = max(unit, 1e-3 * abs(program.value[line]), 1e6 * least_norm(program, line))
        if line == program.size and len(program.objectives) == 1:
            x = Interval(-math.inf, math.inf)  # a bound on the only cost would just be in the way
        elif x.hi - x.lo <= _SLACKENING * unit:
            x = Interval(x.lo, x.lo)
        else:
            x = Interval(x.lo - _SLACKENING * unit, x.hi + _SLACKENING * unit)
    x = Interval(x.lo if x.lo > -_REMOTE else -math.inf, x.hi if x.hi < _REMOTE else math.inf)
    inset = _INSET * min(unit, x.hi - x.lo)
    t = clamp(program.value[line], Interval(x.lo + inset, x.hi - inset))
    state.limits[line], state.unit[line], state.position[line] = x, unit, t
    state.multiplier[line] = 0.0
    for side in range(2):
        state.forces[line, side] = state.barrier / _gap(x, t, side)
        state.sides += _gap(x, t, side) < math.inf


@compiled
def _start(state: Barrier, costs: Floats, point: Floats) -> bool:
    program, steepest = state.program, 0.0
    state.barrier, state.damping, state.sides = _FIRST_BARRIER, _FIRST_DAMPING, 0
    linearise(program)
    for j in range(program.size):
        _start_line(state, j)
        point[program.free[j]] = state.position[j]
    if evaluate_lines(program, point) >= 0:
        return False
    linearise(program)
    for line in range(program.size, program.lines):
        _start_line(state, line)
    load_costs(program, costs, 1.0)
    for j in range(program.size):
        steepest = max(steepest, abs(program.gradient[j]) * state.unit[j])
    state.weight = 1.0 / steepest if steepest > 1e-100 else 1.0
    state.most_distance = 10.0 * max(_measure(state, costs, point, 0.0)[1], 1.0)
    return True


@inlined
def _barrier_terms(state: Barrier, line: int) -> tuple[float, float]:
    """The push of the line's limits, and their stiffness."""
    x, t = state.limits[line], state.position[line]
    below, above = _gap(x, t, 0), _gap(x, t, 1)
    stiffness = state.forces[line, 0] / below + state.forces[line, 1] / above
    return state.barrier / below - state.barrier / above, stiffness


@entry
def _set_up_system(state: Barrier, costs: Floats) -> None:
    """The slacks are eliminated, and the unknowns of the rows are their new multipliers."""
    program, system = state.program, state.system
    linearise(program)
    load_costs(program, costs, state.weight)
    clear(system.diagonal, len(system.diagonal))
    for line in range(program.lines):
        k, x, unit = _place(program, line), state.limits[line], state.unit[line]
        push, stiffness = _barrier_terms(state, line)
        if line < program.size:
            system.diagonal[k] = stiffness + state.damping / program.scale[line] ** 2
            system.sides[k] = push - program.gradient[line]
            continue
        y, softness = state.multiplier[line], _SOFTNESS * unit * unit
        system.weights[k] = y
        if line - program.size < len(program.objectives):
            system.weights[k] += state.weight * costs[program.objectives[line - program.size]]
        system.sides[k] = state.position[line] - program.value[line] - softness * y
        if x.lo == x.hi:
            system.diagonal[k] = -softness
        elif stiffness > 1e-100:
            system.diagonal[k] = -softness - 1.0 / stiffness
            system.sides[k] += push / stiffness
    program.effort += 8 * program.lines


@inlined
def _multiplier_term(state: Barrier, line: int, t: float) -> float:
    """A row's part of the Lagrangian, under the step's multipliers, in units of the barrier."""
    program = state.program
    y = state.system.solution[_place(program, line)] if line >= program.size else 0.0
    return y * (program.value[line] - t) / state.barrier


@entry
def _measure(state: Barrier, costs: Floats, point: Floats, share: float) -> tuple[float, float]:
    """The barrier's Lagrangian and the rows' distance, after this share of the step to `point`."""
    program, logarithms, distance, state.error = state.program, 0.0, 0.0, 0.0
    for line in range(program.lines):
        x, t = state.limits[line], state.position[line]
        t += share * state.step[line] if share else 0.0
        for side in range(2):
            logarithms += math.log(_gap(x, t, side)) if _gap(x, t, side) < math.inf else 0.0
        if x.lo > -math.inf or x.hi < math.inf:
            mine = abs(program.value[line] - t) / state.unit[line]
            logarithms -= _multiplier_term(state, line, t) if state.weighs_rows else 0.0
            distance, state.error = distance + mine, max(state.error, mine)
    program.effort += 4 * program.lines
    return state.weight * cost_of(costs, point) - state.barrier * logarithms, distance


@inlined
def _change_of_force(state: Barrier, line: int, side: int) -> float:
    gap, force = _gap(state.limits[line], state.position[line], side), state.forces[line, side]
    return (state.barrier + (2 * side - 1) * force * state.step[line]) / gap - force


@compiled
def _longest_shares(state: Barrier) -> tuple[float, float]:
    """Read the step. Returns the shares of it that keep the gaps, and the forces, positive."""
    program, primal, dual = state.program, 1.0, 1.0
    for line in range(program.lines):
        step = state.system.solution[_place(program, line)]
        if line >= program.size:
            push, stiffness = _barrier_terms(state, line)
            step = (push + step) / stiffness if stiffness > 1e-100 else 0.0
        state.step[line] = step
        if step != 0.0:
            gap = _gap(state.limits[line], state.position[line], int(step > 0.0))
            primal = min(primal, _TO_THE_BORDER * gap / abs(step))
        for side in range(2):
            change = _change_of_force(state, line, side)
            if change < 0.0:
                dual = min(dual, _TO_THE_BORDER * state.forces[line, side] / -change)
    return primal, dual


@compiled
def _advance(state: Barrier, share: float, dual: float) -> None:
    program = state.program
    for line in range(program.lines):
        t = state.position[line] + share * state.step[line]
        for side in range(2):
            force = state.forces[line, side] + dual * _change_of_force(state, line, side)
            slope = state.barrier / _gap(state.limits[line], t, side)
            state.forces[line, side] = min(max(force, slope / _MOST_SPREAD), slope * _MOST_SPREAD)
        state.position[line] = t
        y = state.system.solution[_place(program, line)]
        state.multiplier[line] += share * (y - state.multiplier[line])


@entry
def _take_step(state: Barrier, costs: Floats, point: Floats) -> float:
    """Returns the share of the step that was taken. The lines end evaluated at `point`."""
    program, trial = state.program, state.trial
    value, distance = _measure(state, costs, point, 0.0)
    share, dual = _longest_shares(state)
    copy(point, trial)
    for cuts in range(_MOST_CUTS):
        for j in range(program.size):
            t = state.position[j] + share * state.step[j]
            trial[program.free[j]] = clamp(t, program.limits[j])
        if evaluate_lines(program, trial) < 0:
            new_value, new_distance = _measure(state, costs, trial, share)
            is_nearer = new_distance < (1.0 - 0.1 * share) * distance and distance > _FEASIBLE
            is_lower = new_value <= value + 1e-14 * abs(value)
            if is_nearer or (is_lower and new_distance <= state.most_distance):
                _advance(state, share, dual)
                copy(trial, point)
                factor = 4.0 if cuts > 1 or not state.system.is_convex else 1.0 if cuts else 0.25
                state.damping = min(max(factor * state.damping, _LEAST_DAMPING), _MOST_DAMPING)
                return share
        share *= 0.4
    state.damping = min(max(100.0 * state.damping, _FIRST_DAMPING), _MOST_DAMPING)
    evaluate_lines(program, point)
    _measure(state, costs, point, 0.0)
    return 0.0
