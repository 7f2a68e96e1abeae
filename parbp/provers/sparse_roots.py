"""The Newton test of a large system, which never forms an inverse.

Let A be the Jacobian in floats near the point p, and g >= |inverse(A)| w. On a box, let D bound the
distance of the Jacobian from A. If |f(p)| + 2 D g <= t w on p ± 2 g, with t < 2, then the map
x - inverse(A) f(x) takes that box into p ± t g, which so holds a root. If D g < w on any box, all
Jacobians there are regular, and it holds at most one root.
"""

import math

import numpy as np

from parbp.interval.arithmetic import sub
from parbp.interval.dispatch import forward
from parbp.interval.opcodes import Op
from parbp.interval.rounding import next_down, next_up
from parbp.interval.sets import magnitude, midpoint
from parbp.jit import Box, Floats, Indices, Interval, compiled, copy, entry, method
from parbp.kernel.algebra import NO_PIVOT, clear
from parbp.kernel.evaluation import evaluate
from parbp.kernel.newton import System, enclose_jacobian, new_system
from parbp.kernel.sparse.factors import (
    LEFT_OUT,
    Factors,
    entries_of,
    factorise,
    new_factors,
    solve,
    solve_transposed,
)
from parbp.kernel.sparse.inverse import (
    Inverse,
    bound_by_comparison,
    bound_by_rows,
    estimate_bound,
    new_inverse,
    raised,
)
from parbp.kernel.workspace import Workspace
from parbp.provers.roots import SparseTest

# These only choose the point, the weights and the kind of bound, so no proof rests on them.
_NEWTON_STEPS = 8
_ROUNDING = 2.0**-53
_AT_ROOT = 8.0  # a residual of so many roundings of its terms is as small as it gets
_NEAR_ROOT = 1e6  # and with more, the test is not worth trying
_NEAR_ZERO = 1e-3  # of eps: the size of a variable that is 0
_SHARP = 1e-11  # of a variable's size: a bound below this is good enough
_LOOSE = 1e3  # times its estimate: a bound above both is worth the time of a better one
_MOST_WORK = 2e11  # multiplications for a bound by rows
_REWEIGHTINGS = 3


class ByFactors(SparseTest):
    factors: Factors
    inverse: Inverse
    is_by_rows: bool = False  # comparison was too coarse for this matrix
    # By constraint.
    residuals: Floats  # at least |f(p)|
    middles: Floats  # about f(p)
    drifts: Floats  # at least D g
    # By variable.
    step: Floats
    sizes: Floats

    @method
    def choose(self, system: System, rank: Indices, singular: float) -> bool:
        factors = self.factors
        for row in range(len(rank)):
            factors.rank[row] = rank[row]
        _take_slopes(factors, system.work)
        copy(system.freedom, factors.freedom)
        copy(system.preference, factors.preference)
        is_done = factorise(factors, singular)
        system.size = 0
        for row in range(len(rank)):
            factors.rank[row] = LEFT_OUT
        for step in range(factors.size if is_done else 0):
            factors.rank[factors.rows[step]] = 0
        for row in range(len(rank)):
            if factors.rank[row] != LEFT_OUT:
                system.rows[system.size] = row
                system.size += 1
        _publish_columns(self, system)
        return is_done

    @method
    def choose_columns(self, system: System) -> bool:
        rank, size = self.factors.rank, system.size
        for row in range(len(rank)):
            rank[row] = LEFT_OUT
        for k in range(size):
            rank[system.rows[k]] = 0
        return self.choose(system, rank, 0.0) and system.size == size

    @method
    def widen(self, system: System, solution: Box, trial: Box) -> bool:
        copy(solution, trial)
        is_proven = _refine(self, system, trial) and _bound_inverse(self)
        is_proven = is_proven and _maps_inside(self, system, trial, solution)
        _publish_columns(self, system)
        return is_proven

    @method
    def is_regular(self, system: System) -> bool:
        factors, inverse = self.factors, self.inverse
        for attempt in range(1 + (1 if self.is_by_rows else _REWEIGHTINGS)):
            if attempt > 0 and not _reweigh(self):
                return False
            _measure_drifts(self, system.work)
            is_less = True
            for step in range(factors.size):
                is_less &= self.drifts[factors.rows[step]] < inverse.weights[factors.rows[step]]
            if is_less:
                return True
        return False

    @method
    def express(self, system: System, row: int) -> None:
        tape = system.work.tape
        clear(self.step, len(self.step))
        for item in range(tape.scopes[row], tape.scopes[row + 1]):
            self.step[tape.scope[item]] = midpoint(system.work.gradients[item])
        solve_transposed(self.factors, self.step, self.middles)
        for k in range(system.size):
            system.weights[k] = self.middles[system.rows[k]]


def new_sparse_test(work: Workspace) -> tuple[System, ByFactors]:
    """The system has room for every row, but none for dense algebra."""
    factors, variables = new_factors(work.tape), len(work.tape.kind)
    rows, columns = np.zeros((2, variables), np.int32)
    system = new_system(work, 0).replace(rows=rows, columns=columns, weights=np.zeros(variables))
    residuals, middles, drifts = np.zeros((3, len(work.tape.form)))
    step, sizes = np.zeros((2, variables))
    return system, ByFactors(
        is_used=True,
        factors=factors,
        inverse=new_inverse(factors),
        residuals=residuals,
        middles=middles,
        drifts=drifts,
        step=step,
        sizes=sizes,
    )


@entry
def _take_slopes(factors: Factors, work: Workspace) -> None:
    for item in range(len(factors.slopes)):
        slope = work.gradients[item]
        factors.slopes[item] = midpoint(slope) if magnitude(slope) < math.inf else 0.0


@entry
def _publish_columns(test: ByFactors, system: System) -> None:
    """The system lists the chosen variables, in no relation to the order of its rows."""
    factors = test.factors
    for i in range(len(system.position)):
        system.position[i] = factors.position[i]
    for step in range(factors.size):
        system.columns[step] = factors.columns[step]
    test.is_full = factors.is_full
    test.effort, factors.effort = test.effort + (factors.effort >> 2), 0


@entry
def _weigh_residuals(test: ByFactors, system: System, point: Box) -> float:
    """Set the residuals and the weights. Returns the largest residual, in units of its rounding."""
    work, tape, factors, worst = system.work, system.work.tape, test.factors, 0.0
    copy(point, work.values)
    for i in range(len(point)):
        test.sizes[i] = magnitude(point[i]) + _NEAR_ZERO * min(work.eps[i], 1.0)
    for k in range(system.size):
        row, terms = system.rows[k], 0.0
        f = forward(Op.SUB, evaluate(work, row), system.targets[row])
        for item in range(tape.scopes[row], tape.scopes[row + 1]):
            if factors.position[tape.scope[item]] != NO_PIVOT:
                terms += abs(factors.slopes[item]) * test.sizes[tape.scope[item]]
        if not (-math.inf < f.lo <= f.hi < math.inf and terms < math.inf):
            return math.inf
        noise = _ROUNDING * terms + 1e-280
        test.residuals[row], test.middles[row] = magnitude(f), midpoint(f)
        test.inverse.weights[row] = magnitude(f) + noise
        worst = max(worst, abs(midpoint(f)) / (noise + (f.hi - f.lo)))
    test.effort += 4 * len(tape.op)
    return worst


@entry
def _refine(test: ByFactors, system: System, point: Box) -> bool:
    """Newton's method in the chosen variables. The factors and residuals end at `point`."""
    factors, outer, last = test.factors, system.work.tape.outer, math.inf
    for steps in range(_NEWTON_STEPS + 1):
        if not enclose_jacobian(system, point):
            return False
        _take_slopes(factors, system.work)
        for i in range(len(point)):
            scale = min(outer[i].hi - outer[i].lo, max(magnitude(point[i]), 1.0)) + 1e-200
            factors.freedom[i] = scale if factors.position[i] != NO_PIVOT else 0.0
            factors.preference[i] = 1.0
        if not (factorise(factors, 0.0) and factors.size == system.size):
            return False
        error = _weigh_residuals(test, system, point)
        is_stalled = steps == _NEWTON_STEPS or (steps > 1 and error > 0.5 * last)
        if error <= _AT_ROOT or error == math.inf or is_stalled:
            return error <= _NEAR_ROOT
        solve(factors, test.middles, test.step)
        for step in range(factors.size):
            i = factors.columns[step]
            t = point[i].lo - test.step[i]
            if not abs(t) < math.inf:
                return False
            point[i] = Interval(t, t)
        last = error
    return False


@entry
def _estimate(test: ByFactors) -> None:
    estimate_bound(test.inverse)
    for i in range(len(test.sizes)):
        test.inverse.estimate[i] += _ROUNDING * test.sizes[i] + 1e-280


@compiled
def _bound_inverse(test: ByFactors) -> bool:
    factors, inverse = test.factors, test.inverse
    _estimate(test)
    is_bounded, bound, estimate = bound_by_comparison(inverse), 0.0, 0.0
    for step in range(factors.size):
        i = factors.columns[step]
        bound = max(bound, inverse.bound[i] / (test.sizes[i] + 1e-280))
        estimate = max(estimate, inverse.estimate[i] / (test.sizes[i] + 1e-280))
    is_good = is_bounded and bound <= max(_SHARP, _LOOSE * estimate)
    test.is_by_rows = not is_good and float(factors.size) * entries_of(factors) <= _MOST_WORK
    return bound_by_rows(inverse) if test.is_by_rows else is_bounded


@entry
def _measure_drifts(test: ByFactors, work: Workspace) -> None:
    """D g, from the gradients in the workspace."""
    factors, tape = test.factors, work.tape
    for step in range(factors.size):
        row, total = factors.rows[step], 0.0
        for item in range(tape.scopes[row], tape.scopes[row + 1]):
            i, a, slope = tape.scope[item], factors.slopes[item], work.gradients[item]
            if factors.position[i] != NO_PIVOT:
                is_finite = -math.inf < slope.lo <= slope.hi < math.inf
                distance = magnitude(sub(slope, Interval(a, a))) if is_finite else math.inf
                total += distance * test.inverse.bound[i]
        test.drifts[row] = raised(total, tape.scopes[row + 1] - tape.scopes[row])


@compiled
def _maps_inside(test: ByFactors, system: System, point: Box, solution: Box) -> bool:
    """The test itself. After a success, `solution` holds the root."""
    factors, inverse, reach = test.factors, test.inverse, 0.0
    for step in range(factors.size):
        i = factors.columns[step]
        p, radius = point[i].lo, 2.0 * inverse.bound[i]
        if not abs(p) + radius < 1e308:
            return False
        system.anchor[i], point[i] = p, Interval(next_down(p - radius), next_up(p + radius))
    if not enclose_jacobian(system, point):
        return False
    _measure_drifts(test, system.work)
    for step in range(factors.size):
        row = factors.rows[step]
        mine = raised((test.residuals[row] + 2.0 * test.drifts[row]) / inverse.weights[row], 2)
        if not mine < 2.0:
            return False
        reach = max(reach, mine)
    for step in range(factors.size):
        i = factors.columns[step]
        p, radius = system.anchor[i], raised(reach * inverse.bound[i], 1)
        solution[i] = Interval(next_down(p - radius), next_up(p + radius))
    return True


@compiled
def _reweigh(test: ByFactors) -> bool:
    """One step of the power method, towards the weights that suit this D best.

    If that fails, the bound is infinite, so that no later test can pass with it.
    """
    factors, inverse = test.factors, test.inverse
    solve(factors, test.drifts, test.step)
    for step in range(factors.size):
        i = factors.columns[step]
        if not abs(test.step[i]) < inverse.bound[i]:  # there is little hope
            return False
    for step in range(factors.size):
        row = factors.rows[step]
        inverse.weights[row] = test.drifts[row] + 0.1 * inverse.weights[row]
    _estimate(test)
    if bound_by_rows(inverse) if test.is_by_rows else bound_by_comparison(inverse):
        return True
    for i in range(len(inverse.bound)):
        inverse.bound[i] = math.inf
    return False
