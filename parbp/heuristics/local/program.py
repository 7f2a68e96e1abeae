"""A tape within a box, as a nonlinear programme in the variables that the box leaves free.

An objective's variable z is not an unknown here. In the costs it stands for the objective f, and
its one row `f - z <= 0` says only that f is at most z's upper bound.
"""

import math

import numpy as np

from parbp.interval.derivatives import PARTIAL
from parbp.interval.opcodes import Op
from parbp.jit import Box, Flags, Floats, Indices, Interval, Struct, compiled, copy, entry, inlined
from parbp.kernel.algebra import clear
from parbp.kernel.boxes import clamp
from parbp.kernel.points import Pointwise, gradient, new_pointwise, value_of
from parbp.kernel.tape import Form, Kind, Tape
from parbp.kernel.workspace import Workspace

_NUDGE = 1e-14


class Program(Struct):
    """Its constraints are *lines*: first a bound for each free variable, then the open rows."""

    tape: Tape
    at: Pointwise
    settled: Flags  # the workspace's: these rows hold on all of the box
    effort: int = 0  # of all the parts that share this programme, in the call at hand
    sweep: int = 0  # the effort of evaluating the open rows once
    # By objective. Their rows are the first open ones.
    objectives: Indices
    objective_rows: Indices
    # By variable.
    objective_of: Indices  # its place in `objectives`, or -1
    fragile: Flags  # in a row that may be undefined, or infinitely steep, at its bound
    units: Floats  # its size near 0
    column: Indices  # its place in `free`, or -1
    # By constraint.
    row_units: Floats
    is_objective: Flags
    is_loose: Flags  # it need not hold, and is marked settled only so that propagation skips it
    # By free variable.
    size: int = 0
    free: Indices
    scale: Floats
    gradient: Floats  # of the cost
    # By line.
    lines: int = 0
    row: Indices
    limits: Box
    value: Floats
    norm: Floats  # of the scaled gradient
    starts: Indices  # offsets into the Jacobian's entries
    columns: Indices
    slopes: Floats


def new_program(work: Workspace, objectives: list[int]) -> Program:
    tape = work.tape
    variables, lengths = len(tape.kind), np.diff(tape.scopes)
    lines = variables + len(tape.form)
    rows = np.array([_row_of(tape, z) for z in objectives], np.int32)
    entries = variables + len(tape.scope)
    objective_of = np.full(variables, -1, np.int32)
    objective_of[objectives] = range(len(objectives))
    fragile = np.zeros(variables, bool)
    fragile[tape.scope[np.repeat(tape.regularity == PARTIAL, lengths)]] = True
    return Program(
        tape=tape,
        at=new_pointwise(tape),
        settled=work.settled,
        objectives=np.array(objectives, np.int32),
        objective_rows=rows,
        objective_of=objective_of,
        fragile=fragile,
        units=np.ones(variables),
        row_units=np.ones(len(lengths)),
        is_loose=np.zeros(len(lengths), bool),
        is_objective=np.isin(range(len(lengths)), rows),
        column=np.zeros(variables, np.int32),
        free=np.zeros(variables, np.int32),
        scale=np.zeros(variables),
        gradient=np.zeros(variables),
        row=np.zeros(lines, np.int32),
        limits=np.zeros((lines, 2)),
        value=np.zeros(lines),
        norm=np.zeros(lines),
        starts=np.zeros(lines + 1, np.int32),
        columns=np.zeros(entries, np.int32),
        slopes=np.zeros(entries),
    )


def _row_of(tape: Tape, z: int) -> int:
    """The row `f - z <= 0`, which is the only one that has z."""
    match tape.watchers[tape.watching[z] : tape.watching[z + 1]].tolist():
        case [int(row)] if tape.certain[row].tolist() == [-math.inf, 0.0]:
            last = tape.steps[row + 1] - 1
            if last >= tape.steps[row] and tape.op[last] == Op.SUB and tape.right[last] == z:
                return row
    raise ValueError(f"the objective's variable {z} has no row of the form f - z <= 0")


@entry
def is_unknown(program: Program, box: Box, i: int) -> bool:
    """Whether local search within `box` must choose a value for this variable."""
    tape = program.tape
    in_a_row = tape.watching[i] < tape.watching[i + 1]
    is_plain = tape.kind[i] != Kind.FIXED and program.objective_of[i] < 0
    return box[i].lo < box[i].hi and in_a_row and is_plain


@entry
def _add_line(program: Program, row: int, limits: Interval) -> None:
    program.row[program.lines], program.limits[program.lines] = row, limits
    program.lines += 1
    program.sweep += 2 + (program.tape.steps[row + 1] - program.tape.steps[row] if row >= 0 else 0)


@entry
def restrict_to(program: Program, box: Box) -> None:
    """Choose the free variables and the lines."""
    tape = program.tape
    program.lines = program.sweep = 0
    for i in range(len(box)):
        program.column[i] = -1
        if is_unknown(program, box, i):
            program.column[i], program.free[program.lines] = program.lines, i
            _add_line(program, -1, box[i])
    program.size = program.lines
    for k in range(len(program.objectives)):
        limits = Interval(-math.inf, box[program.objectives[k]].hi)
        _add_line(program, program.objective_rows[k], limits)
    for row in range(len(tape.form)):
        is_open = program.is_loose[row] or not program.settled[row]
        if is_open and tape.form[row] < Form.TABLE and not program.is_objective[row]:
            _add_line(program, row, tape.allowed[row])
    program.effort += 20 + len(box) + len(tape.form)


@entry
def evaluate_lines(program: Program, point: Floats) -> int:
    """Fill `value`, and the objectives of `point`. Return a row that is undefined, or else -1."""
    values = program.at.values
    program.effort += 10 + program.sweep
    copy(point, values)
    for j in range(program.size):
        i, x = program.free[j], program.limits[j]
        program.value[j] = point[i]
        if program.fragile[i]:
            nudge = _NUDGE * min(x.hi - x.lo, program.units[i])
            values[i] = clamp(point[i], Interval(x.lo + nudge, x.hi - nudge))
    for line in range(program.size, program.lines):
        k = line - program.size
        z = program.objectives[k] if k < len(program.objectives) else -1
        if z >= 0:
            values[z] = 0.0
        value = program.value[line] = value_of(program.at, program.row[line])
        if not abs(value) < 1e150:
            return program.row[line]
        if z >= 0:
            values[z] = point[z] = value
    return -1


@entry
def _load_row(program: Program, line: int) -> None:
    tape, row, end = program.tape, program.row[line], program.starts[line]
    gradient(program.at, row)
    for item in range(tape.scopes[row], tape.scopes[row + 1]):
        i, slope = tape.scope[item], program.at.slopes[item]
        if program.column[i] >= 0 and slope != 0.0:
            program.columns[end], program.slopes[end] = program.column[i], slope
            end += 1
    program.starts[line + 1] = end
    squares = 0.0
    for place in range(program.starts[line], end):
        term = program.slopes[place] * program.scale[program.columns[place]]
        squares += term * term
    program.norm[line] = math.sqrt(squares)


@entry
def scale_of(x: Interval, t: float, unit: float) -> float:
    """The scale of a variable at `t`, which lies between its magnitude and its width."""
    width, size = x.hi - x.lo, abs(t) + unit
    mean = min(math.sqrt(min(width, size) * width), width)  # the product may overflow
    return mean if width < 1e4 * size else size


@entry
def linearise(program: Program) -> None:
    """Fill the scales and the Jacobian at the point last evaluated."""
    program.effort += 10 + 2 * program.sweep
    for j in range(program.size):
        unit = program.units[program.free[j]]
        program.scale[j] = program.norm[j] = scale_of(program.limits[j], program.value[j], unit)
        program.columns[j], program.slopes[j], program.starts[j + 1] = j, 1.0, j + 1
    for line in range(program.size, program.lines):
        _load_row(program, line)


@inlined
def change_of(program: Program, line: int, step: Floats) -> float:
    total = 0.0
    for place in range(program.starts[line], program.starts[line + 1]):
        total += program.slopes[place] * step[program.columns[place]]
    return total


@entry
def add_gradient(program: Program, line: int, factor: float, target: Floats) -> None:
    if factor != 0.0:
        for place in range(program.starts[line], program.starts[line + 1]):
            target[program.columns[place]] += factor * program.slopes[place]


@entry
def load_costs(program: Program, costs: Floats, weight: float) -> None:
    """Fill `gradient` with that of the weighted cost. Call `linearise` first."""
    clear(program.gradient, program.size)
    for j in range(program.size):
        add_gradient(program, j, weight * costs[program.free[j]], program.gradient)
    for k in range(len(program.objectives)):
        cost = weight * costs[program.objectives[k]]
        add_gradient(program, program.size + k, cost, program.gradient)


@entry
def cost_of(costs: Floats, point: Floats) -> float:
    total = 0.0
    for i in range(len(costs)):
        if costs[i] != 0.0:
            total += costs[i] * point[i]
    return total


@compiled
def excess_of(program: Program, line: int, change: float) -> float:
    """How far the line's value, changed by so much, is outside its limits."""
    value, limits = program.value[line] + change, program.limits[line]
    return max(limits.lo - value, value - limits.hi, 0.0)


@inlined
def least_norm(program: Program, line: int) -> float:
    """What a row's excess is measured against where the row has no slope."""
    return 1e-9 * program.row_units[program.row[line]]


@inlined
def cost_unit(program: Program, costs: Floats) -> float:
    """The size of the cost near 0."""
    total = 0.0
    for i in range(len(costs)):
        total = max(total, abs(costs[i]) * program.units[i])
    return total if total > 0.0 else 1.0


@entry
def infeasibility(program: Program) -> float:
    """The greatest distance to a linearised row, in units of `scale`."""
    worst = 0.0
    for line in range(program.size, program.lines):
        unit = program.norm[line] + 1e-5 * abs(program.value[line]) + least_norm(program, line)
        worst = max(worst, excess_of(program, line, 0.0) / unit)
    return worst
