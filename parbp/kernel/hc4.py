"""HC4-revise: evaluate a constraint forward, then narrow each step's operands, backward."""

from parbp.interval.arithmetic import add, mul_rev, neg, sqr_rev, sub
from parbp.interval.dispatch import domain, is_binary, reverse_left, reverse_right
from parbp.interval.handler import PLACES, handler_of
from parbp.interval.opcodes import Op
from parbp.interval.sets import NONNEGATIVE, intersect, is_empty
from parbp.jit import Interval, compiled, entry, inlined
from parbp.kernel.evaluation import (
    evaluate,
    is_constant,
    is_satisfied,
    operand_slots,
    operand_values,
)
from parbp.kernel.tape import DECIMAL, Form
from parbp.kernel.workspace import Workspace, settle


@inlined
def _narrow(work: Workspace, slot: int, bounds: Interval) -> bool:
    """Intersect a slot with `bounds`, and say whether anything is left."""
    old = work.values[slot]
    if (bounds.lo <= old.lo) & (old.hi <= bounds.hi):
        return True
    new = intersect(old, bounds)
    if not is_constant(work.tape, slot):
        work.values[slot], work.narrowed[slot] = new, True
    return not is_empty(new)


@compiled
def _backward_chi(work: Workspace, step: int, z: Interval) -> bool:
    """A branch is narrowed only once it is known to be the one taken."""
    tape, values = work.tape, work.values
    condition, left, right = tape.condition[step], tape.left[step], tape.right[step]
    may_go_left = values[condition].lo <= 0.0 and not is_empty(intersect(values[left], z))
    may_go_right = values[condition].hi > 0.0 and not is_empty(intersect(values[right], z))
    if may_go_left == may_go_right:
        return may_go_left
    side = neg(NONNEGATIVE) if may_go_left else NONNEGATIVE
    return _narrow(work, condition, side) and _narrow(work, left if may_go_left else right, z)


@compiled
def _backward_either(work: Workspace, step: int, z: Interval) -> bool:
    """Likewise, an operand is narrowed only once the other cannot give the value."""
    left, right = work.tape.left[step], work.tape.right[step]
    if is_empty(intersect(work.values[right], z)):
        return _narrow(work, left, z)
    return not is_empty(intersect(work.values[left], z)) or _narrow(work, right, z)


@compiled
def _backward_by_handler(work: Workspace, step: int, z: Interval) -> bool:
    handler = handler_of(work.tape.handlers, work.tape.out[step])
    for place in range(handler.first_place, PLACES):
        x = handler.narrow(place, z, operand_values(work, step))
        if not _narrow(work, operand_slots(work.tape, step)[place], x):
            return False
    return True


@compiled
def _backward_rare(work: Workspace, step: int, z: Interval) -> bool:
    tape, values = work.tape, work.values
    op, left, right = tape.op[step], tape.left[step], tape.right[step]
    if op == Op.CHI:
        return _backward_chi(work, step, z)
    if op == Op.EITHER:
        return _backward_either(work, step, z)
    if op == Op.INTERP:
        return _backward_by_handler(work, step, z)
    x = z if op == DECIMAL else reverse_left(op, z, values[left], values[right])
    if not _narrow(work, left, x):
        return False
    if not is_binary(op) or is_constant(tape, right):
        return True
    return _narrow(work, right, reverse_right(op, z, values[left], values[right]))


@inlined
def _backward(work: Workspace, step: int, z: Interval) -> bool:
    """Narrow a step's operands to what can give `z`. Nothing is computed for a constant."""
    tape, values = work.tape, work.values
    op, left, right = tape.op[step], tape.left[step], tape.right[step]
    x, y = values[left], values[right]
    fixed_left, fixed_right = is_constant(tape, left), is_constant(tape, right)
    if op == Op.ADD:
        return (fixed_left or _narrow(work, left, sub(z, y))) and (
            fixed_right or _narrow(work, right, sub(z, x))
        )
    if op == Op.SUB:
        return (fixed_left or _narrow(work, left, add(z, y))) and (
            fixed_right or _narrow(work, right, sub(x, z))
        )
    if op == Op.MUL:
        return (fixed_left or _narrow(work, left, mul_rev(y, z, x))) and (
            fixed_right or _narrow(work, right, mul_rev(values[left], z, y))
        )
    if op == Op.SQR:
        return _narrow(work, left, sqr_rev(z, x))
    return _backward_rare(work, step, z)


@entry
def revise(work: Workspace, constraint: int) -> bool:
    """Narrow the box at hand by one constraint. False means that it holds no solution."""
    tape, values, narrowed = work.tape, work.values, work.narrowed
    value, allowed = evaluate(work, constraint), tape.allowed[constraint]
    if is_satisfied(work, constraint, value):
        settle(work, constraint)
        return True
    if tape.form[constraint] == Form.STRICT and (value.lo >= allowed.hi or value.hi <= allowed.lo):
        return False
    if not _narrow(work, tape.root[constraint], allowed):
        return False
    for step in range(tape.steps[constraint + 1] - 1, tape.steps[constraint] - 1, -1):
        out = tape.out[step]
        if narrowed[out]:
            if not _backward(work, step, values[out]):
                return False
        elif tape.restricts[step] and not _narrow(work, tape.left[step], domain(tape.op[step])):
            return False
    return True
