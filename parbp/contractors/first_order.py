"""What gradients tell about an optimum: the mean-value form of an objective, and monotonicity."""

import math

import numpy as np

from parbp.interval.arithmetic import add, mul, mul_rev, sub
from parbp.interval.dispatch import CONTINUOUS
from parbp.interval.sets import intersect, is_empty, midpoint
from parbp.jit import Box, Flags, Floats, Interval, Struct, compiled, copy, entry
from parbp.kernel.boxes import clamp
from parbp.kernel.discrete import decimals, snap
from parbp.kernel.evaluation import differentiate, evaluate, regularity_of
from parbp.kernel.tape import Form, Kind, scope_of
from parbp.kernel.workspace import Workspace


class FirstOrder(Struct):
    work: Workspace
    first_objective: int  # the variables from this one on
    # By variable.
    movable: Flags  # it occurs only in inequalities
    may_fall: Flags  # lowering it breaks no inequality, anywhere in the box at hand
    may_rise: Flags
    centre: Floats
    terms: Box  # of a mean-value form
    later: Box  # the sum of the terms that follow this variable's


def new_first_order(
    work: Workspace, first_objective: int, may_fix: bool, skipped: list[int]
) -> FirstOrder:
    """Without `may_fix`, no variable is fixed at a bound, so every solution is kept.

    Nor are those of the `skipped` rows, which may be marked as settled though they do not hold.
    """
    tape, variables = work.tape, len(work.tape.kind)
    forms = np.repeat(tape.form, np.diff(tape.scopes))
    movable = (tape.kind != Kind.FIXED) & (np.arange(variables) < first_objective)
    movable[tape.scope[(forms != Form.INEQUALITY) & (forms != Form.STRICT)]] = False
    for row in skipped:
        movable[scope_of(tape, row)] = False
    return FirstOrder(
        work=work,
        first_objective=first_objective,
        movable=movable & (np.diff(tape.watching) > 0) & may_fix,
        may_fall=np.zeros(variables, bool),
        may_rise=np.zeros(variables, bool),
        centre=np.zeros(variables),
        terms=np.zeros((variables, 2)),
        later=np.zeros((variables, 2)),
    )


@compiled
def _can_still_move(first: FirstOrder, row: int) -> bool:
    tape = first.work.tape
    for item in range(tape.scopes[row], tape.scopes[row + 1]):
        if first.may_fall[tape.scope[item]] or first.may_rise[tape.scope[item]]:
            return True
    return False


@compiled
def _lock(first: FirstOrder, row: int) -> None:
    """Forbid the moves that may break the row."""
    work, tape = first.work, first.work.tape
    value, certain = evaluate(work, row), tape.certain[row]
    is_smooth = regularity_of(work, row) == CONTINUOUS
    if is_smooth:
        differentiate(work, row)
    capped, floored = not value.hi <= certain.hi, not value.lo >= certain.lo
    for item in range(tape.scopes[row], tape.scopes[row + 1]):
        i, slope = tape.scope[item], work.gradients[item]
        rises, falls = slope.lo >= 0.0, slope.hi <= 0.0
        first.may_fall[i] &= is_smooth and (rises or not capped) and (falls or not floored)
        first.may_rise[i] &= is_smooth and (falls or not capped) and (rises or not floored)


@entry
def fix_monotone(first: FirstOrder, box: Box) -> bool:
    """Fix each variable at a bound if moving there breaks no row. True if any was fixed.

    For each solution that this removes, one that is as good in every objective is left.
    """
    work, tape, moved = first.work, first.work.tape, False
    for i in range(len(box)):
        is_free = first.movable[i] and box[i].lo < box[i].hi
        first.may_fall[i] = is_free and box[i].lo > -math.inf
        first.may_rise[i] = is_free and box[i].hi < math.inf
    copy(box, work.values)
    for row in range(len(tape.form)):
        if not work.settled[row] and _can_still_move(first, row):
            _lock(first, row)
    for i in range(len(box)):
        x = box[i]  # the domain's true bound may lie between two floats
        if first.may_fall[i]:
            box[i] = Interval(x.lo, clamp(tape.inner[i].lo, x))
        elif first.may_rise[i]:
            box[i] = Interval(clamp(tape.inner[i].hi, x), x.hi)
        moved |= box[i].hi - box[i].lo < x.hi - x.lo
    return moved


@compiled
def _best_centre(x: Interval, slope: Interval) -> float:
    """Baumann's centre, at which the mean-value form has its highest lower bound."""
    t = (slope.hi * x.lo - slope.lo * x.hi) / (slope.hi - slope.lo)
    t = x.lo if slope.lo >= 0.0 else x.hi if slope.hi <= 0.0 else t
    return clamp(t if abs(t) < math.inf else midpoint(x), x)


@entry
def mean_value(first: FirstOrder, box: Box, objective: int) -> bool:
    """Contract by the mean-value form of an objective's row. False means no solution."""
    work, tape = first.work, first.work.tape
    row = tape.watchers[tape.watching[objective]]
    if work.settled[row]:
        return True
    copy(box, work.values)
    evaluate(work, row)
    if regularity_of(work, row) != CONTINUOUS:
        return True
    differentiate(work, row)
    start, end, total = tape.scopes[row], tape.scopes[row + 1], Interval(0.0, 0.0)
    for item in range(end - 1, start - 1, -1):
        i, slope = tape.scope[item], work.gradients[item]
        t = clamp(0.0, box[i]) if i == objective else _best_centre(box[i], slope)
        offset = sub(box[i], Interval(t, t))
        # It has values only at its listed floats, which mean decimals.
        if tape.kind[i] == Kind.CHOICE:
            t = box[i].lo
            offset = sub(decimals(tape, i, box[i]), decimals(tape, i, Interval(t, t)))
        first.centre[i], work.values[i] = t, Interval(t, t)
        first.terms[i], first.later[i] = mul(slope, offset), total
        total = add(total, first.terms[i])
    allowed = sub(tape.allowed[row], evaluate(work, row))
    if is_empty(total) or is_empty(allowed):
        return True
    for item in range(start, end):
        i = tape.scope[item]
        centre = Interval(first.centre[i], first.centre[i])
        offset = mul_rev(work.gradients[item], sub(allowed, first.later[i]), sub(box[i], centre))
        if tape.kind[i] != Kind.CHOICE:
            box[i] = snap(tape, i, intersect(box[i], add(centre, offset)))
        if is_empty(box[i]):
            return False
        allowed = sub(allowed, first.terms[i])
    return True
