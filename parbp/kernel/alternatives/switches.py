"""The rows of a tape that a variable of two values turns on and off."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from parbp.interval.opcodes import Op
from parbp.jit import Floats, Indices, Struct
from parbp.kernel.evaluation import evaluate
from parbp.kernel.tape import Form, Kind, Tape, scope_of
from parbp.kernel.workspace import Workspace, new_workspace

Case = tuple[int, float]  # a variable, and its value


class Switch(NamedTuple):
    """Where `variable` is `on`, the row's value is that of the slot `body`. Else it holds."""

    row: int
    variable: int
    on: float
    off: float
    body: int


class Choices(Struct):
    """Choice `k` has the cases from `starts[k]` to `starts[k + 1]`. A solution has one of them."""

    starts: Indices
    # By case.
    variables: Indices
    values: Floats


def new_choices(tape: Tape) -> Choices:
    choices = exclusive_cases(tape, switches_of(tape))
    cases = np.reshape([case for each in choices for case in each], (-1, 2))
    return Choices(
        starts=np.cumsum([0, *map(len, choices)], dtype=np.int32),
        variables=cases[:, 0].astype(np.int32),
        values=cases[:, 1].astype(float),
    )


def switches_of(tape: Tape) -> list[Switch]:
    last = tape.steps[1:] - 1
    rows = np.flatnonzero(last >= tape.steps[:-1])
    rows = rows[tape.op[last[rows]] == Op.CHI].tolist()
    if not rows:
        return []
    work = new_workspace(tape, np.zeros(len(tape.kind)))
    work.values[: len(tape.kind)] = tape.outer
    return [switch for row in rows if (switch := _switch_of(work, row)) is not None]


def branches_of(tape: Tape, row: int) -> list[int]:
    """The slots that a row's value may be that of: its root, or the branches of a chi there."""
    steps = range(tape.steps[row], tape.steps[row + 1])
    if not steps or tape.op[steps[-1]] != Op.CHI:
        return [int(tape.root[row])]
    slots = {int(tape.root[row])}
    for step in reversed(steps):
        if tape.op[step] == Op.CHI and tape.out[step] in slots:
            slots.remove(tape.out[step])
            slots.update((int(tape.left[step]), int(tape.right[step])))
    return sorted(slots)


def count_sure_equations(tape: Tape) -> int:
    """Those that no condition turns off."""
    rows = np.flatnonzero(tape.form == Form.EQUATION)
    last_steps = tape.steps[rows + 1] - 1
    conditional = rows[np.isin(last_steps, np.flatnonzero(tape.op == Op.CHI))].tolist()
    return len(rows) - sum(may_be_off(tape, row) for row in conditional)


def may_be_off(tape: Tape, row: int) -> bool:
    """Whether the row is a constant under some condition."""
    constants = range(len(tape.kind), tape.first_operation)
    return any(slot in constants for slot in branches_of(tape, row))


def exclusive_cases(tape: Tape, switches: list[Switch]) -> list[list[Case]]:
    """Lists of cases of which each solution has exactly one. Every switch is in one of them."""
    values = {each.variable: sorted((each.on, each.off)) for each in switches}
    lists = [
        [(variable, 1.0) for variable in scope]
        for scope in (_sums_of_one(tape) if switches else ())
        if not values.keys().isdisjoint(scope)
    ]
    listed = {variable for cases in lists for variable, _ in cases}
    return lists + [[(i, t) for t in pair] for i, pair in values.items() if i not in listed]


def _switch_of(work: Workspace, row: int) -> Switch | None:
    tape = work.tape
    step, (lo, hi) = int(tape.steps[row + 1]) - 1, tape.certain[row]
    branches = int(tape.left[step]), int(tape.right[step])
    holding = [
        len(tape.kind) <= slot < tape.first_operation
        and lo <= tape.initial[slot, 0] <= tape.initial[slot, 1] <= hi
        for slot in branches
    ]
    variables = _variables_under(tape, row, int(tape.condition[step]))
    if sum(holding) != 1 or len(variables) != 1 or not _has_two_values(tape, variables[0]):
        return None
    variable, value_of_branch = variables[0], {}
    for t in tape.outer[variable].tolist():
        work.values[variable] = t
        evaluate(work, row)
        least, most = work.values[tape.condition[step]].tolist()
        if most <= 0.0 or least > 0.0:
            value_of_branch[least > 0.0] = t
    if len(value_of_branch) < 2:
        return None
    on = bool(holding[0])
    return Switch(row, variable, value_of_branch[on], value_of_branch[not on], branches[on])


def _variables_under(tape: Tape, row: int, slot: int) -> list[int]:
    needed, steps = {slot}, slice(tape.steps[row], tape.steps[row + 1])
    fields = (
        each[steps].tolist()[::-1] for each in (tape.out, tape.left, tape.right, tape.condition)
    )
    for out, *operands in zip(*fields, strict=True):
        if out in needed:
            needed.update(operands)
    return [each for each in needed if each < len(tape.kind)]


def _has_two_values(tape: Tape, variable: int) -> bool:
    if tape.kind[variable] == Kind.CHOICE:
        return bool(tape.catalogues[variable + 1] - tape.catalogues[variable] == 2)
    lo, hi = tape.outer[variable].tolist()
    return bool(tape.kind[variable] == Kind.INTEGER and hi - lo == 1.0)


def _sums_of_one(tape: Tape) -> Iterator[list[int]]:
    """The binaries of each row that adds some up to 1."""
    is_one = (tape.form == Form.EQUATION) & (tape.allowed == 1.0).all(axis=1)
    for row in np.flatnonzero(is_one).tolist():
        scope, steps = scope_of(tape, row), slice(tape.steps[row], tape.steps[row + 1])
        operands = [*tape.left[steps].tolist(), *tape.right[steps].tolist()]
        terms = sorted(each for each in operands if each < tape.first_operation)
        are_binary = all(_has_two_values(tape, i) for i in scope)
        are_binary = are_binary and (tape.outer[scope] == [0.0, 1.0]).all()
        is_sum = (tape.op[steps] == Op.ADD).all() and len(set(operands)) == len(operands)
        if are_binary and is_sum and terms == scope:
            yield scope
