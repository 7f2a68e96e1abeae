import math
import pickle
import re

import numpy as np
import pytest

import parbp
from parbp.runtime import coordinator
from parbp.search.goals import search_class
from parbp.search.options import Options
from tests.questions.objectives.grids import check_bounds, check_front, gridded, many_minima
from tests.search.test_search import shuffle_leases


def optimize(model, **settings):
    return parbp.optimize(model, workers=0, **{"max_nodes": 20_000} | settings)


@pytest.mark.parametrize(("name", "known"), [("spring", 2.6586), ("pressure_vessel", 6059.71)])
def test_the_bundled_designs_are_optimal(name, known):
    best = optimize(parbp.load(name))
    assert (best.status, best.proof) == ("optimal", "exists")
    assert best.value == pytest.approx(known, rel=2e-5) == best[best.model.objectives[0].name][0]
    assert best.bounds[0] < best.bounds[1] == best.value
    assert ((best.box[:, 0] <= best.point) & (best.point <= best.box[:, 1])).all()


@pytest.mark.parametrize(
    ("objective", "known"),
    [
        ("4*x^2 - 2.1*x^4 + x^6/3 + x*y - 4*y^2 + 4*y^4", -1.0316284534898774),
        ("x^4 + y^4 - 4*x*y + 1", -1),
        ("x^6 + y^6 - 6*x^2*y", -3 * 2 ** (2 / 3)),
    ],
)
def test_a_polynomial_without_bounds_is_closed(objective, known):
    best = optimize(parbp.loads(f"variables x; y; minimize {objective};"))
    assert best.status == "optimal"
    assert best.bounds[0] <= known <= best.bounds[1] + 1e-12


@pytest.mark.parametrize("relaxation", [True, False])
@pytest.mark.parametrize("discrete", [True, False])
@pytest.mark.parametrize("seed", range(8))
def test_the_bounds_enclose_the_optimum_at_every_stop(seed, discrete, relaxation):
    model, costs = gridded(seed, discrete=discrete)
    solver = parbp.Solver(model, goal="best", workers=0, relaxation=relaxation)
    check_bounds(solver.result, costs)
    for nodes in (1, 1, 2, 3, 10, 30, 50_000):
        best = solver.run(max_nodes=nodes)
        _, upper = check_bounds(best, costs)
        assert not discrete or upper >= costs.min() - 1e-12
    assert best.status == "optimal" or not (relaxation or discrete)
    lower, upper = best.history["lower"], best.history["upper"]
    assert (lower[1:] >= lower[:-1]).all() and (upper[1:] <= upper[:-1]).all()
    assert (lower[-1], upper[-1]) == best.bounds


@pytest.mark.parametrize("objectives", [1, 2])
@pytest.mark.parametrize("seed", range(4))
def test_no_order_of_answers_makes_a_bound_false(seed, objectives):
    model, costs = gridded(seed, objectives, discrete=True)
    options = Options(goal="best" if objectives == 1 else "front")
    kind, check = (parbp.Optimum, check_bounds) if objectives == 1 else (parbp.Front, check_front)
    search = search_class(options)(model, options)
    events = shuffle_leases(search, np.random.default_rng(seed), stops_at_boxes=False)
    for _ in (step for step, _ in enumerate(events) if step < 8 or step % 40 == 0):
        check(kind(search, "interrupted"), costs)
        check(kind(type(search).restore(model, options, search.snapshot()), "interrupted"), costs)
    assert search.outcome == ("optimal" if objectives == 1 else "complete")


@pytest.mark.parametrize("goal", ["best", "front"])
def test_stopping_and_resuming_gives_the_designs_of_one_run(goal, tmp_path):
    model = gridded(3, 2).model if goal == "front" else many_minima()
    path, solver = tmp_path / "run.npz", parbp.Solver(model, goal=goal, workers=0)
    for nodes in (1, 7, 23):
        solver.run(max_nodes=nodes, checkpoint=path)
        solver = parbp.Solver.load(path, workers=0)
    resumed = solver.run(max_nodes=29)
    whole = parbp.Solver(model, goal=goal, workers=0).run(max_nodes=60)
    assert resumed.status == whole.status == "max_nodes"
    assert np.array_equal(resumed.boxes, whole.boxes)
    assert np.array_equal(resumed.pending(), whole.pending())
    assert np.array_equal(pickle.loads(pickle.dumps(whole)).values, whole.values)


@pytest.mark.parametrize("factor", [1, -1, 2])
@pytest.mark.parametrize("bounds", [(), (-1.5, 1.5)])
def test_a_variable_that_an_equation_defines_is_that_expression(bounds, factor):
    model = parbp.Model()
    x, y, cost = model.real("x", -2, 2), model.real("y", -2, 2), model.real("cost", *bounds)
    model.add(x * x + y * y == 2, 3 - 2 * cost + 2 * (x + y) == 3)
    model.maximize(cost) if factor < 0 else model.minimize(factor * cost)
    best = optimize(model)
    assert best.status == "optimal"
    assert best.value == pytest.approx(factor * (-1.5 if bounds else -2), abs=1e-6)
    assert best.point[2] == pytest.approx(best.point[0] + best.point[1], abs=1e-12)
    assert best.names == ["x", "y", "cost"] and best.pending().shape[1:] == (3, 2)


def test_a_bound_that_is_no_float_is_kept():
    model = parbp.loads(
        "variables x in [0.1, 1]; y in [0, 0.3]; minimize x - y; constraints x + y <= 5; end"
    )
    best = optimize(model, rel_gap=0, abs_gap=1e-12)
    assert best.status == "optimal" and best.bounds[0] < -0.2 <= best.bounds[1]


def test_a_model_without_solutions():
    model = parbp.load("spring", objective_at_most=2.6)
    best = optimize(model)
    assert (best.status, best.bounds) == ("infeasible", (math.inf, math.inf))
    assert best.point is best.box is best.value is best.proof is None


@pytest.mark.parametrize(
    ("domain", "objective", "words"),
    [
        ((), lambda x: 3 * x, "unbounded.*bounds: x"),
        ((-1, 1), lambda x: 1 / x, "unbounded.*pole"),
        ((0, 1), parbp.ln, "unbounded.*pole"),
    ],
)
def test_an_unbounded_objective_is_named(domain, objective, words):
    model = parbp.Model()
    model.minimize(objective(model.real("x", *domain)))
    best = optimize(model, max_nodes=300)
    assert best.status in ("max_nodes", "exhausted") and best.bounds[0] == -math.inf
    assert re.search(words, repr(best))


def test_an_optimum_that_cannot_be_proven_leaves_the_gap_open():
    model = parbp.loads("variables x in [0, 2]; minimize x; constraints (x^2 - 2)^2 <= 0; end")
    best = optimize(model)
    assert (best.status, best.value) == ("exhausted", None)
    assert best.bounds == (pytest.approx(2**0.5), math.inf)


def _with(objectives):
    model = parbp.Model("m")
    x = model.real("x", 0, 1)
    for k in range(objectives):
        model.minimize(x + k)
    return model


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: parbp.optimize(_with(0)), "optimize needs one objective, and m has none"),
        (lambda: parbp.optimize(_with(2)), "has 2.*use pareto"),
        (lambda: parbp.pareto(_with(1)), "2 to 10 objectives.*use optimize"),
        (lambda: parbp.pareto(_with(11)), "2 to 10 objectives, and m has 11"),
        (lambda: parbp.solve(_with(0), within=0.1), "within needs one objective"),
        (lambda: parbp.solve(_with(1), within=-0.1), "within must be a finite number >= 0"),
        (lambda: parbp.optimize(_with(1), rel_gap=5), "share below 1"),
        (lambda: parbp.optimize(_with(1), timelimit=1), "Did you mean time_limit"),
        (lambda: parbp.Solver(_with(1), goal="best").focus(x=(0, 1)), "focus serves solve"),
    ],
)
def test_a_question_that_makes_no_sense_is_refused(call, message):
    with pytest.raises(parbp.OptionError, match=message):
        call()


def test_a_power_with_a_whole_variable_exponent_times_its_base():
    model = parbp.Model()
    x, n = model.real("x", 1, 2), model.integer("n", 1, 3)
    model.add(x * x ** (n + 1) >= 20)
    model.minimize(x)
    result = parbp.optimize(model, workers=0)
    assert result.status == "optimal" and result.bounds[0] <= 20**0.2 <= result.bounds[1]


@pytest.mark.parametrize("name", ["spring", "pressure_vessel"])
def test_the_clock_does_not_decide_where_it_ends(monkeypatch, name):
    def ending(seconds_between_looks):
        monkeypatch.setattr(coordinator, "_DIVING", seconds_between_looks)
        best = parbp.optimize(parbp.load(name), workers=0)
        return best.status, best.nodes, best.bounds, best.point.tolist()

    assert ending(1e-5) == ending(3e-4) == ending(0.02)
