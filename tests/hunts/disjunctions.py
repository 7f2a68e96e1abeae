"""With alternatives and conditions, every answer agrees with enumeration.

A paving keeps each solution on a grid and counts none twice, and an optimum is the best of the
plain models, one for each way of taking the alternatives.
"""

import math
import random
from types import SimpleNamespace

import numpy as np

import parbp
from tests.hunts.disjunctive_models import LOAD_CASES, Disjunctive

_MOST_BRANCHES = 40  # of a model whose optimum is enumerated
_MOST_VERIFIED = 6  # boxes of one paving
_LOADS_IN_THE_RANGE = np.linspace(LOAD_CASES[0], LOAD_CASES[-1], 25).tolist()


def check(seed: int) -> None:
    QUESTIONS[seed % len(QUESTIONS)](seed)


def _pave(seed):
    case, rng = Disjunctive(seed), random.Random(seed)
    options = rng.choice([{}, {"keep_inner": True}, {"strategy": "dfs"}, {"relaxation": True}])
    limit = rng.choice([30, None])
    result = parbp.solve(case.model, eps=0.5, complete=True, max_nodes=limit, workers=0, **options)
    _check_nothing_is_lost(case, result, case.grid_solutions())
    _check_nothing_is_counted_twice(result)
    _check_inner_boxes(case, result, [0.0])
    _check_by_verify(result)


def _optimize(seed):
    case = Disjunctive(seed)
    case.model.minimize(case.cost(case.variables))
    best = parbp.optimize(case.model, max_nodes=2000, workers=0)
    _check_none_beats(case, best, case.grid_solutions())
    _check_by_verify(best)
    if len(branches := case.logic.branches()) <= _MOST_BRANCHES:
        lowers, uppers = zip(*(_bounds_of(case, branch) for branch in branches), strict=True)
        assert best.bounds[0] <= min(uppers), f"a branch beats the bound {best.bounds[0]}"
        assert best.bounds[1] >= min(lowers), f"no branch reaches {best.bounds[1]}"


def _under_load_cases(seed):
    case = Disjunctive(seed, "cases")
    case.model.minimize(case.cost(case.variables))
    solutions = case.grid_solutions(LOAD_CASES)
    best = parbp.optimize(case.model, max_nodes=200, workers=0)
    _check_none_beats(case, best, solutions)
    _check_points(case, best, LOAD_CASES)
    result = parbp.solve(case.model, eps=0.5, max_nodes=100, keep_inner=True, workers=0)
    _check_nothing_is_lost(case, result, solutions)
    _check_inner_boxes(case, result, LOAD_CASES)


def _under_a_range(seed):
    case = Disjunctive(seed, "range")
    result = parbp.solve(case.model, eps=0.5, max_nodes=60, workers=0)
    _check_points(case, result, _LOADS_IN_THE_RANGE)
    _check_inner_boxes(case, result, _LOADS_IN_THE_RANGE)


QUESTIONS = (_pave, _optimize, _pave, _optimize, _under_load_cases, _under_a_range)


def _bounds_of(case, branch):
    """Of the optimum under these comparisons alone."""
    model = parbp.Model()
    v = case.declare(model)
    v.drive = model.choice("drive", case.labels)
    model.add(atom.on(v) for atom in branch)
    model.minimize(case.cost(v))
    best = parbp.optimize(model, max_nodes=100, workers=0)
    return (math.inf, math.inf) if best.status == "infeasible" else best.bounds


def _columns(result):
    return [result.names.index(name) for name in ("x", "y", "n", "drive")]


def _check_nothing_is_lost(case, result, solutions):
    boxes = np.concatenate([result.boxes, result.pending()])[:, _columns(result)]
    for *numbers, label in solutions:
        point = [*numbers, case.labels.index(label)]
        is_inside = (boxes[..., 0] <= point) & (point <= boxes[..., 1])
        assert is_inside.all(axis=1).any(), f"the solution {point} is lost"


def _check_nothing_is_counted_twice(result):
    boxes = result.boxes[result.proofs != "unique"]
    lo = np.maximum(boxes[:, None, :, 0], boxes[None, :, :, 0])
    hi = np.minimum(boxes[:, None, :, 1], boxes[None, :, :, 1])
    overlap = (lo < hi)[..., :2].all(axis=2) & (lo <= hi).all(axis=2)
    assert not np.triu(overlap, 1).any(), "two boxes overlap"


def _check_inner_boxes(case, result, loads):
    for box in result.boxes[result.proofs == "inner"][:, _columns(result)].tolist():
        for share in (0.0, 0.3, 1.0):
            x, y = (min(lo + share * (hi - lo), hi) for lo, hi in box[:2])
            design = x, y, box[2][0], case.labels[int(box[3][0])]
            assert _holds_nearby(case, design, loads), f"the inner box {box} fails at {design}"


def _check_points(case, result, loads):
    for k in np.flatnonzero(result.proofs != "none"):
        design = [result[name][k].item() for name in ("x", "y", "n", "drive")]
        assert _holds_nearby(case, design, loads), f"the design {design} fails"


def _holds_nearby(case, design, loads):
    """Off the grid, the rounding of floats may break a limit that a design is on."""
    x, y, *rest = design
    steps = (0.0, -1e-12, 1e-12)
    return all(
        any(case.holds(x + dx, y + dy, *rest, [u]) for dx in steps for dy in steps) for u in loads
    )


def _check_none_beats(case, best, solutions):
    for x, y, n, _ in solutions:
        cost = case.cost(SimpleNamespace(x=x, y=y, n=n))
        assert cost >= best.bounds[0], f"{x, y, n} beats the bound {best.bounds[0]}"


def _check_by_verify(result):
    report = parbp.verify(result, sample=_MOST_VERIFIED)
    assert not report.refuted, str(report)
