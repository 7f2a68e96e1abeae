"""Descent and proof where the free variables are too many for dense algebra."""

import math

from parbp.heuristics.local.program import (
    Program,
    cost_of,
    evaluate_lines,
    infeasibility,
    linearise,
)
from parbp.heuristics.local.proof import hold_variables, prove_held
from parbp.heuristics.local.sqp import FEASIBLE
from parbp.heuristics.local.state import LocalSearch
from parbp.heuristics.projection import project
from parbp.jit import Box, Floats, Interval, compiled, copy, entry
from parbp.jit.random import uniform
from parbp.kernel.boxes import clamp_point
from parbp.kernel.discrete import is_discrete
from parbp.provers.prover import Proof

_MOST_PROJECTIONS = 24
_BARRIER_BUDGETS = 25
_ON_A_VALUE = 1e-4  # so near to a bound, a discrete variable is put on it
_MARGIN = 1e-7  # by which a projection stays inside the inequalities


@entry
def _project(local: LocalSearch, box: Box, point: Floats) -> bool:
    program, projector = local.program, local.projector
    projector.sweeps = 0
    landed = project(projector, box, point)
    program.effort += projector.sweeps * program.sweep
    return landed


@compiled
def _seems_feasible(program: Program, point: Floats) -> bool:
    if evaluate_lines(program, point) >= 0:
        return False
    linearise(program)
    return infeasibility(program) <= FEASIBLE


@entry
def descend_sparsely(
    local: LocalSearch, box: Box, point: Floats, tolerance: float, budget: int
) -> bool:
    """By the barrier method, and if that ends far from the feasible set, by projections."""
    program, start = local.program, local.sqp.trial
    copy(point, start)
    local.sparse.weighs_rows = uniform(local.random) < 0.5  # each way solves what the other cannot
    if local.sparse.descend(local.sqp.costs, point, tolerance, _BARRIER_BUDGETS * budget):
        copy(box, local.below)
        for i in range(len(box)):
            x, t = box[i], point[i]
            nearer = x.lo if t - x.lo < x.hi - t else x.hi
            if program.objective_of[i] >= 0:
                local.below[i] = Interval(-math.inf, x.hi)
            elif is_discrete(local.tape, i) and abs(t - nearer) <= _ON_A_VALUE * min(
                x.hi - x.lo, 1.0
            ):
                local.below[i], point[i] = Interval(nearer, nearer), nearer
        if _seems_feasible(program, point):
            return True
        clamp_point(point, local.below, point)
        if _project(local, local.below, point) and evaluate_lines(program, point) < 0:
            return True
    copy(start, point)
    return _descend_by_projection(local, box, point, budget)


@compiled
def _descend_by_projection(local: LocalSearch, box: Box, point: Floats, budget: int) -> bool:
    """Project onto the feasible set, and again under ever lower bounds on the objectives."""
    program, costs, trial = local.program, local.sqp.costs, local.sqp.trial
    deadline, share = program.effort + budget, 0.25
    if not _project(local, box, point) or evaluate_lines(program, point) >= 0:
        return False
    copy(box, local.below)
    for _ in range(_MOST_PROJECTIONS):
        if program.effort > deadline:
            break
        copy(point, trial)
        for k in range(len(program.objectives)):
            z = program.objectives[k]
            trial[z] -= share * (abs(point[z]) + program.units[z]) if costs[z] > 0.0 else 0.0
            local.below[z] = Interval(trial[z], trial[z]) if costs[z] > 0.0 else box[z]
        landed = _project(local, local.below, trial) and evaluate_lines(program, trial) < 0
        if landed and cost_of(costs, trial) < cost_of(costs, point):
            copy(trial, point)
        else:
            share *= 0.25
    return True


@entry
def prove_by_projection(local: LocalSearch, point: Floats) -> int:
    """As `prove_near`, with a projection in place of the step inside the constraints."""
    design, prover = local.design, local.design.prover
    prover.exact_bounds = prover.may_move_data = False
    if not (hold_variables(design, point, -1.0) and _project(local, prover.bounds, prover.point)):
        return Proof.NONE.value
    proof = prove_held(design, _MARGIN)
    if proof == Proof.NONE and local.tape.has_rounded:
        prover.may_move_data = True
        return prove_held(design, _MARGIN)
    return proof
