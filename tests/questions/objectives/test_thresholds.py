"""Searches with objectives on models with thresholds, which they branch on as cells."""

from fractions import Fraction

import numpy as np
import pytest

import parbp
from parbp import chi
from parbp.search.assemble import objectives
from tests.hunts import thresholds


def optimum(model, **options):
    best = parbp.optimize(model, workers=0, max_nodes=5000, **options)
    assert best.status == "optimal"
    return best


def stairs(x, count=40, width=Fraction(1, 10)):
    """The number of the thresholds 0, `width` and so on that x exceeds."""
    return sum(chi(x - step * width, 0, 1) for step in range(count))


@pytest.mark.parametrize("quantity", [lambda x, y: x, lambda x, y: x * y, lambda x, y: y / x])
def test_two_tests_of_one_threshold_are_not_taken_on_opposite_sides(quantity):
    model = parbp.Model()
    x, y = model.real("x", 1, 3), model.real("y", 1, 3)
    model.minimize(chi(quantity(x, y) - 2, 0, 5 + y) + chi(quantity(x, y) - 2, 4 + y, 0))
    assert optimum(model).value == pytest.approx(5)


def test_an_optimum_may_lie_just_beyond_a_threshold():
    model = parbp.Model()
    x, y = model.real("x", 0, 5), model.real("y", -1, 1)
    model.add(stairs(x) >= 24)
    model.minimize(x + (y - x / 10) ** 2)
    best = optimum(model)
    assert 2.3 < best["x"] < 2.3003 and best.bounds[0] <= 2.3


def test_a_design_on_a_plateau_keeps_away_from_its_edges():
    model = parbp.Model()
    x = model.real("x", 0, 1000)
    model.minimize(stairs(x) + 100 * chi(x - 1.2, 1, 0))
    best = optimum(model)
    assert best.value == 13 and 1.21 < best["x"] < 1.29


def test_a_test_that_is_undefined_where_it_is_not_taken_restricts_nothing():
    model = parbp.Model()
    x = model.real("x", -2, 4)
    model.minimize(x + chi(x, 0, stairs(parbp.sqrt(x))))
    assert optimum(model).value == -2


def test_listed_decimals_on_thresholds_go_to_the_left():
    model = parbp.Model()
    x, n = model.choice("x", [0.1, 0.3, 0.7]), model.integer("n", 0, 7)
    model.maximize(stairs(x) + stairs(0.1 * n))
    assert optimum(model).value == 14


def test_a_strict_inequality_refutes_a_sum_that_equals_its_limit():
    model = parbp.Model()
    x = model.real("x", 0, 5)
    model.add(stairs(x) / 10 > 0.7)
    model.minimize(x)
    assert optimum(model).value == pytest.approx(0.7, rel=1e-4)


def test_a_variable_that_an_equation_defines_is_reported():
    model = parbp.Model()
    x, cost = model.real("x", 0, 5), model.real("cost")
    model.add(cost == 3 + abs(stairs(x) - 17) + 2 * x)
    model.minimize(cost)
    best = optimum(model)
    assert best["cost"] == pytest.approx(6.2, rel=1e-4) and best["x"] == pytest.approx(
        1.6, rel=1e-3
    )


def test_a_design_keeps_its_tolerance_from_the_thresholds():
    model = parbp.Model()
    x, y = model.real("x", 0, 5), model.real("y", 0, 5)
    model.add(stairs(x) + 2 * stairs(y) >= 21, stairs(y) <= 6)
    model.minimize(x + y)
    assert optimum(model, tolerance={"x": 0.02, "y": 0.03}).value == pytest.approx(1.35, rel=2e-4)


def test_an_objective_counts_at_its_worst_case():
    model = parbp.Model()
    x, drift = model.real("x", 0, 4), model.uncertain("drift", -0.12, 0.12)
    model.minimize(1 + stairs(x + drift) + 100 * chi(x + drift - 2, 1, 0))
    assert optimum(model).value == pytest.approx(24)


@pytest.mark.parametrize("seed", [31, 33, 38, 44])
def test_no_point_of_the_grid_beats_the_front(seed):
    model, costs, _, solutions = thresholds.study(seed)
    values = thresholds.values_at(seed, solutions)
    for cost in costs:
        model.minimize(cost)
    front = parbp.pareto(model, workers=0, max_nodes=5000)
    assert front.status == "gap"
    slack = 0.011 * np.ptp(front.values, axis=0) + 1e-3
    assert (front.values[:, None] <= values + slack).all(axis=2).any(axis=0).all()
    assert front.values == pytest.approx(thresholds.values_at(seed, front.points))


@pytest.mark.parametrize("size", [1e-12, 1e12])
@pytest.mark.parametrize("worth", [1e-12, 1e12])
def test_units_do_not_matter(size, worth):
    model, width = parbp.Model(), Fraction(str(size)) / 10
    x, y = model.real("x", 0, 5 * size), model.real("y", 0, 5 * size)
    model.add(worth * (stairs(x, width=width) + stairs(x + y, width=width)) >= 30.5 * worth)
    model.minimize(worth * (3 * x + y) / size)
    assert optimum(model).value / worth == pytest.approx(2.9, rel=2e-4)


def open_model():
    """It takes many nodes. Its optimum has the first step of x, and the 21st of y."""
    model = parbp.Model()
    x, y = model.real("x", 0, 4), model.real("y", 0, 4)
    model.add(stairs(x) * stairs(y) >= 21)
    model.minimize(stairs(x) + 0.01 * stairs(y))
    return model, 1.21


def test_a_run_goes_on_from_its_file_as_it_would_have(tmp_path):
    model, _ = open_model()
    whole, solver = optimum(model), parbp.Solver(model, goal="best", workers=0)
    assert solver.run(max_nodes=3).status == "max_nodes"
    solver.save(tmp_path / "run.parbp")
    rest = parbp.Solver.load(tmp_path / "run.parbp", workers=0).run()
    assert (rest.bounds, rest.nodes) == (whole.bounds, whole.nodes)


def test_a_run_that_was_saved_without_cells_goes_on_without_them(tmp_path, monkeypatch):
    model, least = open_model()
    with monkeypatch.context() as patch:
        patch.setattr(objectives, "with_cells", lambda problem: problem)
        solver = parbp.Solver(model, goal="best", workers=0)
        solver.run(max_nodes=3)
        solver.save(tmp_path / "run.parbp")
    rest = parbp.Solver.load(tmp_path / "run.parbp", workers=0).run(max_nodes=20)
    assert rest.nodes > 3 and rest.bounds[0] <= least <= rest.bounds[1]
