"""Under uncertain values, adjustment and tolerances, every answer agrees with a fine grid.

No sampled condition breaks a proven design, no design that holds is lost from a paving, and none
beats a bound, a front's gap or the bound on a tolerance box.
"""

import itertools
import random
import tempfile
from pathlib import Path

import numpy as np

import parbp
from tests.hunts.conditional_models import Conditional

_ROUNDING = 1e-6  # of the grid's floats, and of its search for settings
_BETWEEN_SCENARIOS = 0.02  # the worst case is taken to be this near that of the finest grid
_MOST_JUDGED = 12  # proven designs of one result


def check(seed: int) -> None:
    question, objectives = QUESTIONS[seed % len(QUESTIONS)]
    question(Conditional(seed, objectives), random.Random(-seed), {"workers": 0, "seed": seed})


def _solve(case, rng, run):
    options = rng.choice([{}, {"keep_inner": True}, {"keep_inner": True, "strategy": "dfs"}])
    eps = {name: 0.05 * case.units[name] for name in case.design}
    solver = parbp.Solver(case.model, tolerance=case.tolerance, eps=eps, **options, **run)
    result = solver.run(complete=True, max_nodes=rng.choice([20, 200]))
    _check_proofs(case, result, rng)
    _check_nothing_is_lost(case, result)


def _within(case, rng, run):
    unit, amount = case.cost_units[0], rng.choice([0.1, 0.5])
    options = {"tolerance": case.tolerance, "within_abs": amount * abs(unit), "max_nodes": 150}
    result = parbp.solve(case.model, **options, **run)
    if result.optimum is not None:
        bound, best = sorted(np.divide(result.optimum, unit))
        _check_none_reaches(case, [bound])
        _check_proofs(case, result, rng, [best + amount])
        _check_nothing_is_lost(case, result, [bound + amount])


def _optimize(case, rng, run):
    for best in _stages(case, "best", run):
        bound, value = sorted(np.divide(best.bounds, case.cost_units[0]))
        _check_none_reaches(case, [bound], best.points)
        if best.value is not None:
            assert best.value / case.cost_units[0] == value
            _check_point(case, best.points[0], [value])


def _pareto(case, rng, run):
    for front in _stages(case, "front", run):
        if front.status == "infeasible":
            _check_none_reaches(case, [np.inf, np.inf])
        values, gap = front.values / case.cost_units, front.indicators.front_gap
        for k in _some(rng, np.flatnonzero(front.proofs != "none")):
            _check_point(case, front.points[k], values[k])
        if len(values) and gap < np.inf:
            spans = np.ptp(values, axis=0)
            reach = gap * np.where(spans > 0, spans, front.gap_units / np.abs(case.cost_units))
            first, second = (values[np.argsort(values[:, 0])] - reach).T
            corners = list(zip([*first, np.inf], [np.inf, *second], strict=True))
            for levels in _some(rng, corners)[:3]:
                _check_none_reaches(case, levels)


def _tolerances(case, rng, run):
    reals = [name for name, quantity in case.design.items() if not quantity.listed]
    if not reals:
        return
    options = {"tolerance": case.tolerance, "max_nodes": 300, "rel_gap": 0.01}
    found = parbp.tolerances(case.model, vary=reals[0], **options, **run)
    name, unit = reals[0], case.units[reals[0]]
    if found.box is not None:
        place = case.model[name].index
        for x in np.linspace(*found.box[place], 5):
            _check_design(case, np.where(np.arange(len(found.box)) == place, x, found.point), ())
    width = found.volume_bound / unit + 0.05
    for design in case.candidates(20) if width < np.inf else ():
        along = (design | {name: x} for x in np.linspace(design[name], design[name] + width, 30))
        is_inside = (design[name] + width) * unit <= case.model[name].inner[1]
        assert not (is_inside and all(_holds(case, each, ()) for each in along)), (
            f"the box from {design} is wider than the bound\n{case}"
        )


QUESTIONS = (
    *((_solve, 0), (_optimize, 1), (_tolerances, 0)),
    *((_optimize, 1), (_within, 1), (_pareto, 2)),
)


def _stages(case, goal, run):
    """The results of a run that is stopped early, saved, and taken up again."""
    solver = parbp.Solver(case.model, goal=goal, tolerance=case.tolerance, **run)
    yield solver.run(max_nodes=3)
    with tempfile.TemporaryDirectory() as folder:
        solver.save(path := Path(folder, "run.npz"))
        solver = parbp.Solver.load(path, workers=0)
    yield solver.run(max_nodes=40)


def _some(rng, items):
    return rng.sample(list(items), min(len(items), _MOST_JUDGED))


def _by_name(case, point):
    pairs = zip(case.model.variables, point, strict=True)
    return {variable.name: x / case.units[variable.name] for variable, x in pairs}


def _holds(case, design, levels):
    """A coarse grid rules most designs out, and at less cost."""
    return all(case.excess(design, levels, n) < -_BETWEEN_SCENARIOS for n in (9, 400, 20_000))


def _check_design(case, point, levels):
    design = {name: x for name, x in _by_name(case, point).items() if name in case.design}
    if case.excess(design, levels) > _ROUNDING:  # the settings that serve may be few
        excess = case.excess(design, levels, settings=10_001)
        assert excess <= _ROUNDING, f"the proven {design} fails by {excess} at {levels}\n{case}"


def _check_point(case, point, levels):
    """The rest of a proven point is the nominal scenario, with settings that serve in it."""
    _check_design(case, point, levels)
    at = _by_name(case, point)
    expected = case.followed(at | case.nominal)
    assert np.allclose(*([*each.values()] for each in (at, expected)), 0, 1e-5), f"{at}\n{case}"
    assert case.excess_at(at) <= 1e-5, f"the nominal {at} fails\n{case}"


def _check_proofs(case, result, rng, levels=()):
    for k in _some(rng, np.flatnonzero(result.proofs != "none")):
        _check_point(case, result.points[k], levels)
        if result.proofs[k] == "inner":
            corners = list(itertools.product(*result.boxes[k]))
            _check_design(case, rng.choice(corners), levels)


def _check_nothing_is_lost(case, result, levels=()):
    boxes = np.concatenate([result.boxes, result.pending()])
    units = np.array([case.units[name] for name in result.names])
    lows, highs = boxes[..., 0] / units - 1e-9, boxes[..., 1] / units + 1e-9
    for design in case.candidates(60):
        at = case.followed(design | case.nominal)
        point = np.array([at.get(name, np.nan) for name in result.names])
        if ((point < lows) | (highs < point)).any(axis=1).all():
            assert not _holds(case, design, levels), f"{design} is lost\n{case}"


def _check_none_reaches(case, levels, points=()):
    for design in case.candidates(40, _by_name(case, points[0]) if len(points) else None):
        assert not _holds(case, design, levels), f"{design} beats the bound {levels}\n{case}"
