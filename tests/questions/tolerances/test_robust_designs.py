"""`solve(tolerance=)`"""

import numpy as np
import pytest

import parbp
from parbp import OptionError
from parbp.runtime import machine
from tests.questions.tolerances.designs import ball, divider
from tests.runtime.loopback import needs_ray

TOLERANCE = {"x": 0.1, "y": 0.2}


def worst_radius(points):
    return np.hypot(*(np.abs(points) + list(TOLERANCE.values())).T)


def assert_sound(result):
    """Each proof is true, and no design that bears the tolerance is lost."""
    assert (worst_radius(result.points[result.proofs != "none"]) <= 1 + 1e-15).all()
    inner = result.boxes[result.proofs == "inner"]
    assert (worst_radius(np.abs(inner).max(axis=2)) <= 1 + 1e-15).all()
    points = np.random.default_rng(0).uniform(-1, 1, (1000, 2))
    points = points[worst_radius(points) < 1, None]
    boxes = np.concatenate([result.boxes, result.pending()])
    assert ((boxes[..., 0] <= points) & (points <= boxes[..., 1])).all(axis=2).any(axis=1).all()


@pytest.mark.parametrize("options", [{}, {"strategy": "dfs"}, {"keep_inner": True}])
def test_a_complete_run_paves_the_designs_that_bear_it(options):
    result = parbp.solve(ball(), tolerance=TOLERANCE, eps=0.05, complete=True, workers=0, **options)
    assert result.status == "complete"
    assert_sound(result)
    assert (result.proofs == "inner").any()
    assert worst_radius(result.points).max() < 1.05


def test_spread_designs_are_proven_and_reach_the_limit():
    result = parbp.solve(ball(), tolerance=TOLERANCE, max_solutions=100, workers=0)
    assert_sound(result)
    assert result.indicators.proven >= 95
    assert worst_radius(result.points).max() > 0.99
    assert "y ± 0.2" in repr(result)


def test_deviations_stay_in_the_domain_and_out_of_holes():
    model = parbp.Model()
    x = model.real("x", 0, 1)
    model.add(abs(x - 0.5) >= 1e-6)
    result = parbp.solve(model, tolerance={x: 0.1}, eps=0.01, complete=True, workers=0)
    away = np.abs(result["x"][result.proofs != "none"] - 0.5)
    assert 0.1 < away.min() < 0.11
    assert 0.39 < away.max() <= 0.4


def test_the_others_follow_through_the_equations():
    tolerance = {"top": 0.5, "bottom": 0.5}
    result = parbp.solve(divider(), tolerance=tolerance, max_solutions=50, workers=0)
    top, bottom = result.points[result.proofs != "none", :2].T
    assert len(top) >= 45
    assert (10 * (bottom + 0.5) / (top + bottom)).max() <= 6 + 1e-12
    assert (10 * (bottom - 0.5) / (top + bottom)).min() >= 4 - 1e-12


def test_discrete_values_that_leave_no_room_are_ruled_out():
    model = parbp.Model()
    x, n = model.real("x", 0, 9), model.integer("n", 1, 5)
    model.add(x <= n)
    result = parbp.solve(model, tolerance={"x": 1.2}, eps=0.1, complete=True, workers=0)
    assert set(result["n"]) == {3, 4, 5}


def test_too_wide_a_tolerance_is_infeasible():
    result = parbp.solve(ball(), tolerance={"x": 0.8, "y": 0.8}, workers=0)
    assert result.status == "infeasible"
    assert "no design bears the tolerance" in repr(result)


def test_a_resumed_run_keeps_its_tolerance(tmp_path):
    path, settings = tmp_path / "run.npz", {"tolerance": TOLERANCE, "workers": 0}
    parbp.solve(ball(), max_solutions=20, checkpoint=path, **settings)
    resumed = parbp.Solver.load(path, workers=0).run(max_solutions=30)
    assert resumed.options.tolerance == TOLERANCE
    assert np.array_equal(resumed.boxes, parbp.solve(ball(), max_solutions=50, **settings).boxes)


@needs_ray
def test_a_worker_keeps_to_it(monkeypatch):
    monkeypatch.setattr(machine, "cores", lambda: 2)
    reports = []
    result = parbp.solve(
        ball(), tolerance=TOLERANCE, eps=0.05, complete=True, workers=1, progress=reports.append
    )
    assert reports[-1].workers == 1
    assert_sound(result)
    assert worst_radius(result.points).max() < 1.05


@pytest.mark.parametrize(
    ("model", "settings", "message"),
    [
        (ball, {"tolerance": 0.1}, "amounts by name"),
        (ball, {"tolerance": {"x": -1}}, "tolerance of x must be a finite number >= 0"),
        (ball, {"tolerance": {"z": 1}}, "unknown variable in tolerance: 'z'"),
        (ball, {"tolerance": {"x": 1}, "within": 0.1}, "within needs one objective"),
        (divider, {"tolerance": dict.fromkeys(["top", "bottom", "out"], 1)}, "leaves no variable"),
        (lambda: parbp.load("spring"), {"tolerance": {"coils": 1}}, "it is discrete"),
    ],
)
def test_bad_input_is_named(model, settings, message):
    with pytest.raises(OptionError, match=message):
        parbp.solve(model(), workers=0, **settings)


def test_within_measures_from_the_best_design_that_bears_the_tolerance():
    """The limit on the cost concerns the design itself, and not its deviations."""
    model = parbp.Model()
    x = model.real("x", 0, 10)
    model.add(x >= 1)
    model.minimize(x)
    result = parbp.solve(model, tolerance={"x": 1}, within=0.1, workers=0, complete=True)
    assert result.status == "complete" and result.optimum == pytest.approx((2, 2), rel=1e-3)
    proven = result.points[result.proofs != "none"]
    assert 2 <= proven.min() < 2.01 and 2.19 < proven.max() <= 2.2
