"""Sums of multiples of rows, in exact fractions.

Where some variables are held, a row may follow from others: a flow balance of a network with a
closed branch does, and so does the second of two opposite inequalities. Each row is expanded into a
linear combination of variables and nonlinear terms. If those all cancel, the sum is a constant.
"""

import numpy as np

from parbp.interval.opcodes import Op
from parbp.jit import IntTable, Struct, compiled, entry
from parbp.kernel.discrete import first_choice_from
from parbp.kernel.evaluation import evaluate
from parbp.kernel.tape import DECIMAL
from parbp.kernel.workspace import Workspace
from parbp.provers.ratios import (
    NOUGHT,
    UNKNOWN,
    Ratio,
    equal,
    negative,
    of_float,
    over,
    plus,
    read,
    times,
    write,
)


class Combination(Struct):
    """The rows must be defined on the workspace's box, which fixes the discrete variables."""

    work: Workspace
    # By slot.
    values: IntTable  # where they are known exactly
    weights: IntTable  # zero between two rows
    terms: IntTable  # the coefficients of the sum, with its constant term after the last slot


def new_combination(work: Workspace) -> Combination:
    values = work.tape.exact_constants.copy()
    weights, terms = np.tile(np.array(NOUGHT, np.int64), (2, len(values) + 1, 1))
    return Combination(work=work, values=values, weights=weights, terms=terms)


@entry
def start_sum(combination: Combination) -> None:
    for slot in range(len(combination.terms)):
        write(combination.terms, slot, NOUGHT)


@entry
def _increase(table: IntTable, place: int, amount: Ratio) -> None:
    write(table, place, plus(read(table, place), amount))


@entry
def add_constant(combination: Combination, amount: Ratio) -> None:
    _increase(combination.terms, len(combination.values), amount)


@compiled
def _taken_branch(combination: Combination, step: int) -> int:
    """The slot that a CHI equals on the whole box. -1 if there is none, or for another step."""
    tape = combination.work.tape
    condition = combination.work.values[tape.condition[step]]
    if tape.op[step] != Op.CHI or not (condition.hi <= 0.0 or condition.lo > 0.0):
        return -1
    return tape.left[step] if condition.hi <= 0.0 else tape.right[step]


@compiled
def _exact_value(combination: Combination, step: int) -> Ratio:
    tape = combination.work.tape
    x, y = read(combination.values, tape.left[step]), read(combination.values, tape.right[step])
    op, enclosure = tape.op[step], combination.work.values[tape.out[step]]
    if op == Op.ADD or op == Op.SUB:
        return plus(x, y if op == Op.ADD else negative(y))
    if op == Op.MUL or op == Op.SQR:
        return NOUGHT if equal(x, NOUGHT) or equal(y, NOUGHT) else times(x, y)
    if op == Op.DIV:
        return x if equal(x, NOUGHT) else over(x, y)
    if op == Op.NEG:
        return negative(x)
    if _taken_branch(combination, step) >= 0:
        return read(combination.values, _taken_branch(combination, step))
    if op == DECIMAL:
        variable = tape.left[step]
        place = first_choice_from(tape, variable, combination.work.values[variable].lo)
        return read(tape.exact_choices, place)
    return of_float(enclosure.lo) if x.bottom != 0 and enclosure.lo == enclosure.hi else UNKNOWN


@entry
def _add_slot(combination: Combination, slot: int, weight: Ratio) -> None:
    value = read(combination.values, slot)
    if value.bottom != 0:
        add_constant(combination, times(weight, value))
    elif slot < combination.work.tape.first_operation:
        _increase(combination.terms, slot, weight)
    else:
        _increase(combination.weights, slot, weight)


@compiled
def _multiply_out(combination: Combination, step: int, weight: Ratio) -> None:
    tape = combination.work.tape
    op, left, right = tape.op[step], tape.left[step], tape.right[step]
    x, y = read(combination.values, left), read(combination.values, right)
    if op == Op.ADD or op == Op.SUB:
        _add_slot(combination, left, weight)
        _add_slot(combination, right, weight if op == Op.ADD else negative(weight))
    elif op == Op.NEG:
        _add_slot(combination, left, negative(weight))
    elif _taken_branch(combination, step) >= 0:
        _add_slot(combination, _taken_branch(combination, step), weight)
    elif op == Op.MUL and x.bottom != 0:
        _add_slot(combination, right, times(weight, x))
    elif (op == Op.MUL or op == Op.DIV) and y.bottom != 0:
        _add_slot(combination, left, times(weight, y) if op == Op.MUL else over(weight, y))
    else:
        _increase(combination.terms, tape.out[step], weight)


@entry
def add_row(combination: Combination, row: int, factor: Ratio) -> None:
    tape = combination.work.tape
    evaluate(combination.work, row)
    for step in range(tape.steps[row], tape.steps[row + 1]):
        write(combination.values, tape.out[step], _exact_value(combination, step))
    _add_slot(combination, tape.root[row], factor)
    for step in range(tape.steps[row + 1] - 1, tape.steps[row] - 1, -1):
        weight = read(combination.weights, tape.out[step])
        write(combination.weights, tape.out[step], NOUGHT)
        if not equal(weight, NOUGHT):
            _multiply_out(combination, step, weight)


@entry
def constant_sum(combination: Combination) -> Ratio:
    """UNKNOWN unless all other terms have cancelled."""
    for slot in range(len(combination.values)):
        if not equal(read(combination.terms, slot), NOUGHT):
            return UNKNOWN
    return read(combination.terms, len(combination.values))
