"""A constraint's value and gradient at a point, in plain floats."""

import numpy as np

from parbp.interval.approximate import slope_left, slope_right, value
from parbp.interval.handler import PLACES, Point, handler_of
from parbp.interval.opcodes import Op
from parbp.interval.tables import is_binary
from parbp.jit import Floats, Struct, entry, inlined
from parbp.kernel.evaluation import is_constant, operand_slots
from parbp.kernel.tape import DECIMAL, Tape


class Pointwise(Struct):
    """The point is at the start of `values`, as the box is in a workspace."""

    tape: Tape
    values: Floats  # by slot
    adjoints: Floats  # by slot; zero between two gradients, as in a workspace
    slopes: Floats  # by item of `tape.scope`


def new_pointwise(tape: Tape) -> Pointwise:
    middles = np.nan_to_num(tape.initial) @ np.array([0.5, 0.5])
    return Pointwise(
        tape=tape, values=middles, adjoints=np.zeros_like(middles), slopes=np.zeros(len(tape.scope))
    )


@inlined
def _operands(at: Pointwise, step: int) -> Point:
    first, left, right = operand_slots(at.tape, step)
    return at.values[first], at.values[left], at.values[right]


@entry
def value_of(at: Pointwise, constraint: int) -> float:
    """NaN where the constraint is undefined."""
    tape, values = at.tape, at.values
    for step in range(tape.steps[constraint], tape.steps[constraint + 1]):
        op, x, y = tape.op[step], values[tape.left[step]], values[tape.right[step]]
        if op == Op.ADD:
            z = x + y
        elif op == Op.MUL or op == Op.SQR:
            z = x * y
        elif op == Op.SUB:
            z = x - y
        elif op == Op.CHI:
            condition = values[tape.condition[step]]
            z = x if condition <= 0.0 else y if condition > 0.0 else condition
        elif op == Op.INTERP:
            z = handler_of(tape.written_handlers, tape.out[step]).value(_operands(at, step))
        else:
            z = x if op == DECIMAL else value(op, x, y)
        values[tape.out[step]] = z
    return values[tape.root[constraint]]


@inlined
def _rare_slopes(at: Pointwise, step: int) -> tuple[float, float]:
    tape, values = at.tape, at.values
    op, x, y = tape.op[step], values[tape.left[step]], values[tape.right[step]]
    if op == Op.CHI or op == DECIMAL:
        goes_left = op == DECIMAL or values[tape.condition[step]] <= 0.0
        return (1.0, 0.0) if goes_left else (0.0, 1.0)
    z = values[tape.out[step]]
    varies = is_binary(op) and not is_constant(tape, tape.right[step])
    return slope_left(op, x, y, z), slope_right(op, x, y, z) if varies else 0.0


@entry
def gradient(at: Pointwise, constraint: int) -> None:
    """Fill the constraint's `slopes`, with 0 for one that is not finite. Call `value_of` first."""
    tape, values, adjoints = at.tape, at.values, at.adjoints
    adjoints[tape.root[constraint]] = 1.0
    for step in range(tape.steps[constraint + 1] - 1, tape.steps[constraint] - 1, -1):
        op, left, right = tape.op[step], tape.left[step], tape.right[step]
        weight, adjoints[tape.out[step]] = adjoints[tape.out[step]], 0.0
        if op == Op.ADD or op == Op.SUB:
            adjoints[left] += weight
            adjoints[right] += weight if op == Op.ADD else -weight
        elif weight == 0.0:  # a branch not taken, whose values may be NaN
            continue
        elif op == Op.MUL:
            adjoints[left] += weight * values[right]
            adjoints[right] += weight * values[left]
        elif op == Op.SQR:
            adjoints[left] += weight * (2.0 * values[left])
        elif op == Op.INTERP:
            handler = handler_of(tape.written_handlers, tape.out[step])
            for place in range(handler.first_place, PLACES):
                slope = handler.slope(place, _operands(at, step))
                adjoints[operand_slots(tape, step)[place]] += weight * slope
        else:
            by_left, by_right = _rare_slopes(at, step)
            adjoints[left] += weight * by_left
            adjoints[right] += weight * by_right
    for item in range(tape.scopes[constraint], tape.scopes[constraint + 1]):
        slope, adjoints[tape.scope[item]] = adjoints[tape.scope[item]], 0.0
        at.slopes[item] = slope if abs(slope) < np.inf else 0.0
