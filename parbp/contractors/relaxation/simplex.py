"""The bounded simplex method: dual steps to feasibility, and primal steps for a new objective.

Nothing here is rigorous: its multipliers are hints, which `confirmation` checks.
"""

import math

import numpy as np

from parbp.contractors.relaxation.tableau import (
    NONE,
    Simplex,
    add_column_to,
    basic_quantity,
    compute_values,
    express,
    move,
    multiply_rows,
    pivot,
)
from parbp.jit import compiled, entry, inlined
from parbp.jit.alarm import must_stop_at
from parbp.kernel.algebra import clear

OPTIMAL, INFEASIBLE, UNFINISHED = 0, 1, 2

_FEASIBILITY = 1e-9
_OPTIMALITY = 1e-10
_LEAST_PIVOT = 1e-9
_PERTURBATION = 1e-8
_GOLDEN = 0.6180339887498949
_NARROW = 4.0  # a quantity that is scaled by its width has a range below this
_LONG_STEP = 1e4  # after a longer step the values have lost digits, and are recomputed


@entry
def _price(lp: Simplex, column: int, sign: float) -> None:
    clear(lp.reduced, lp.size)
    if column != NONE:
        add_column_to(lp, column, sign, lp.reduced)


@inlined
def _can_improve(lp: Simplex, place: int) -> bool:
    quantity, cost = lp.nonbasic[place], lp.reduced[place]
    target = lp.lower[quantity] if cost > 0.0 else lp.upper[quantity]
    return abs(cost) > _OPTIMALITY and lp.value[quantity] != target


@entry
def _make_dual_feasible(lp: Simplex, shifts_costs: bool) -> bool:
    """Move each quantity to the bound that its cost favours, or with `shifts_costs` zero that cost.

    Returns whether the costs were changed so much that the caller must restore them.

    Costs of zero are perturbed: they are many, and their ties would stall the ratio test.
    """
    shifted = False
    for place in range(lp.size):
        quantity = lp.nonbasic[place]
        lower, upper, value = lp.lower[quantity], lp.upper[quantity], lp.value[quantity]
        if _can_improve(lp, place):
            if not shifts_costs:
                move(lp, place, lower if lp.reduced[place] > 0.0 else upper)
                continue
            lp.reduced[place], shifted = 0.0, True
        if abs(lp.reduced[place]) <= _OPTIMALITY and (value == lower or value == upper):
            spread = quantity * _GOLDEN
            cost = _PERTURBATION * (1.0 + spread - np.floor(spread))
            if shifts_costs or upper - lower <= _NARROW:
                lp.reduced[place] = cost if value == lower else -cost
                shifted |= upper - lower > _NARROW
    lp.operations += 6 * lp.size
    return shifted


@inlined
def _lack(lp: Simplex, quantity: int) -> float:
    """What must be added to a quantity to bring it within its bounds."""
    value = lp.value[quantity]
    return min(max(value, lp.lower[quantity]), lp.upper[quantity]) - value


@compiled
def _most_violated(lp: Simplex) -> int:
    multiply_rows(lp, lp.value)
    worst, largest = NONE, _FEASIBILITY
    for k in range(lp.basic_count + lp.row_count):
        quantity = basic_quantity(lp, k)
        if quantity != NONE and abs(_lack(lp, quantity)) > largest:
            worst, largest = quantity, abs(_lack(lp, quantity))
    lp.operations += 2 * (lp.basic_count + lp.row_count)
    return worst


@inlined
def _helpful_bound(lp: Simplex, place: int) -> float:
    """The bound towards which a nonbasic quantity brings the leaving one closer."""
    quantity = lp.nonbasic[place]
    return lp.upper[quantity] if lp.pivot_row[place] * lp.direction > 0.0 else lp.lower[quantity]


@inlined
def _ratio(lp: Simplex, place: int) -> float:
    return lp.reduced[place] * lp.direction / lp.pivot_row[place]


@compiled
def _dual_ratio_test(lp: Simplex, lack: float) -> tuple[int, float]:
    """The entering place, and the violation left after cheaper candidates flip their bounds.

    Ratios within Harris's tolerance of the least form a group, of which the largest pivot enters.
    """
    candidates, pivot_row, count = lp.candidates, lp.pivot_row, 0
    for place in range(lp.size):
        is_pivot = abs(pivot_row[place]) > _LEAST_PIVOT
        if is_pivot and _helpful_bound(lp, place) != lp.value[lp.nonbasic[place]]:
            candidates[count] = place
            count += 1
    while count > 0:
        lp.operations += 8 * count
        limit = math.inf
        for k in range(count):
            place = candidates[k]
            limit = min(limit, max(_ratio(lp, place), 0.0) + _OPTIMALITY / abs(pivot_row[place]))
        best, largest, gain, others = NONE, 0.0, 0.0, 0
        for k in range(count):
            place = candidates[k]
            if _ratio(lp, place) > limit:
                candidates[k], candidates[others] = candidates[others], place
                others += 1
                continue
            size = abs(pivot_row[place])
            gain += size * abs(_helpful_bound(lp, place) - lp.value[lp.nonbasic[place]])
            if size > largest:
                best, largest = place, size
        if not gain < lack - _FEASIBILITY:
            return best, lack
        for k in range(others, count):
            move(lp, candidates[k], _helpful_bound(lp, candidates[k]))
        lack, count = lack - gain, others
    return NONE, lack


@entry
def resolve(lp: Simplex) -> int:
    """Dual steps from a dual feasible basis, as `solve` leaves it if OPTIMAL, after new rows."""
    longest_step = 0.0
    for number in range(50 + 5 * lp.size):
        leaving = _most_violated(lp)
        if leaving == NONE:
            if not longest_step > _LONG_STEP:
                return OPTIMAL
            compute_values(lp)
            longest_step = 0.0
            continue
        if lp.operations > lp.most_operations or must_stop_at(number):
            break
        lack = _lack(lp, leaving)
        lp.blocked, lp.direction = leaving, 1.0 if lack > 0.0 else -1.0
        express(lp, leaving)
        place, rest = _dual_ratio_test(lp, abs(lack))
        if place == NONE:
            return INFEASIBLE
        if _ratio(lp, place) < 0.0:
            lp.reduced[place] = 0.0
        step = rest * lp.direction / lp.pivot_row[place]
        longest_step = max(longest_step, max(abs(step), abs(lack)))
        move(lp, place, lp.value[lp.nonbasic[place]] + step)
        pivot(lp, leaving, place)
        lp.value[leaving] = lp.lower[leaving] if lack > 0.0 else lp.upper[leaving]
        lp.pivots += 1
    return UNFINISHED


@compiled
def _most_profitable(lp: Simplex) -> int:
    best, largest = NONE, 0.0
    for place in range(lp.size):
        if abs(lp.reduced[place]) > largest and _can_improve(lp, place):
            best, largest = place, abs(lp.reduced[place])
    lp.operations += 2 * lp.size
    return best


@inlined
def _room(lp: Simplex, quantity: int) -> float:
    """How far a basic quantity can go in the direction of its rate."""
    value = lp.value[quantity]
    return lp.upper[quantity] - value if lp.rates[quantity] > 0.0 else value - lp.lower[quantity]


@compiled
def _primal_ratio_test(lp: Simplex, place: int, sign: float, limit: float) -> tuple[int, float]:
    """The basic quantity that blocks the one in `place` before `limit` or NONE, and the step."""
    rates, count = lp.rates, 0
    for other in range(lp.size):
        rates[lp.nonbasic[other]] = sign if other == place else 0.0
    for k in range(lp.basic_count):
        rates[lp.basic[k]] = sign * lp.tableau[lp.basic[k], place]
    multiply_rows(lp, rates)
    for k in range(lp.basic_count + lp.row_count):
        quantity = basic_quantity(lp, k)
        if quantity != NONE and abs(rates[quantity]) > _LEAST_PIVOT:
            room = max(_room(lp, quantity) + _FEASIBILITY, 0.0)
            limit = min(limit, room / abs(rates[quantity]))
            lp.moving[count] = quantity
            count += 1
    best, largest, step = NONE, 0.0, limit
    for k in range(count):
        quantity = lp.moving[k]
        size = abs(rates[quantity])
        if size > largest and _room(lp, quantity) <= limit * size:
            best, largest, step = quantity, size, max(_room(lp, quantity), 0.0) / size
    for k in range(count):
        if lp.moving[k] >= lp.columns:
            lp.value[lp.moving[k]] += step * rates[lp.moving[k]]
    lp.operations += lp.size + 2 * (lp.basic_count + lp.row_count) + 8 * count
    return best, step


@entry
def _improve(lp: Simplex) -> None:
    """Primal steps from a feasible basis, for as long as they are likely to be quick."""
    longest_step = 0.0
    for number in range(10 + lp.size):
        place = _most_profitable(lp)
        if place == NONE or lp.operations > lp.most_operations or must_stop_at(number):
            break
        entering = lp.nonbasic[place]
        sign = -1.0 if lp.reduced[place] > 0.0 else 1.0
        target, value = lp.upper[entering] if sign > 0.0 else lp.lower[entering], lp.value[entering]
        leaving, step = _primal_ratio_test(lp, place, sign, abs(target - value))
        longest_step = max(longest_step, step)
        move(lp, place, target if leaving == NONE else value + sign * step)
        if leaving != NONE:
            express(lp, leaving)
            if not abs(lp.pivot_row[place]) > 0.5 * _LEAST_PIVOT:
                break
            pivot(lp, leaving, place)
            lp.value[leaving] = lp.upper[leaving] if lp.rates[leaving] > 0.0 else lp.lower[leaving]
            lp.pivots += 1
    if longest_step > _LONG_STEP:
        compute_values(lp)


@entry
def solve(lp: Simplex, column: int, sign: float) -> int:
    """Minimise `sign` times a column, or nothing if that is NONE, from any basis."""
    for place in range(lp.size):
        quantity = lp.nonbasic[place]
        lp.value[quantity] = min(max(lp.value[quantity], lp.lower[quantity]), lp.upper[quantity])
    compute_values(lp)
    _price(lp, column, sign)
    shifted = _make_dual_feasible(lp, True)
    status = resolve(lp)
    if status != OPTIMAL or not shifted or column == NONE:
        return status
    _price(lp, column, sign)
    _improve(lp)
    _make_dual_feasible(lp, False)
    return resolve(lp)
