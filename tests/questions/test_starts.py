"""`start` and `objective`"""

import numpy as np
import pytest

import parbp
from parbp.errors import OptionError

ALONE = {"workers": 0}
NEEDLE = {"x": 0.7131, "y": -0.4277}


def haystack():
    """No slope leads to the best designs, so a first node cannot find them unaided."""
    model = parbp.Model()
    x, y = model.real("x", -50, 50), model.real("y", -50, 50)
    part = model.catalogue("motor", {"M1": {"gain": 1, "mass": 3}, "M2": {"gain": 2, "mass": 5}})
    wobble = parbp.sin(1e4 * (x - NEEDLE["x"])) ** 2 + parbp.sin(1e4 * (y - NEEDLE["y"])) ** 2
    miss = wobble + 1 - parbp.exp(-1e6 * ((x - NEEDLE["x"]) * (y - NEEDLE["y"])) ** 2)
    code = parbp.sin(37 * (x - NEEDLE["x"]) + 91 * (y - NEEDLE["y"])) ** 2 + abs(x * y + 0.305) / 9
    model.minimize(parbp.chi(miss + code - 1e-4, -part["gain"], 1), "cost")
    model.minimize(part["mass"] + 0 * x, "mass")
    return model


def first_node(question=parbp.optimize, **options):
    options = {"objective": "cost"} | options if question is parbp.optimize else options
    return question(haystack(), max_nodes=1, relaxation=False, **ALONE, **options)


def test_a_start_is_proven_before_the_first_node():
    assert first_node().value == 1
    best = first_node(start=NEEDLE | {"motor": "M2"})
    assert (best.value, best["motor"][0]) == (-2, "M2")
    assert first_node(start=best).value == first_node(start=best.point).value == -2


def test_a_start_may_be_partial_or_one_of_several():
    assert first_node(start=NEEDLE).value < 0
    assert first_node(start=[{"x": 9}, NEEDLE | {"motor": "M2"}, {"y": 3}]).value == -2


def test_a_front_starts_from_each_design():
    front = first_node(parbp.pareto, start=[NEEDLE | {"motor": each} for each in ("M1", "M2")])
    assert front.values.tolist() == [[-2, 5], [-1, 3]]
    assert first_node(parbp.pareto, start=front).values.tolist() == front.values.tolist()


def disc():
    model = parbp.Model()
    x, y = model.real("x", -2, 2), model.real("y", -2, model.parameter("top", 2))
    model.add(x**2 + y**2 <= 1)
    model.minimize(x + 2, "left")
    model.maximize(y + 2, "up")
    model.minimize(x + y + 5, "sum")
    return model


def test_a_start_that_is_no_solution_changes_no_answer():
    best = parbp.optimize(disc(), objective="left", start={"x": -2, "y": 2}, **ALONE)
    assert best.status == "optimal" and best.bounds[0] <= 1 <= best.bounds[1]


def test_a_result_for_other_parameters_is_moved_into_the_domains():
    old = parbp.optimize(disc(), objective="up", **ALONE)
    new = parbp.optimize(disc(), objective="up", parameters={"top": 0.5}, start=old, **ALONE)
    assert (old.value, new.value) == pytest.approx((3, 2.5), rel=1e-4)


def test_the_first_box_of_solve_is_at_the_start():
    result = parbp.solve(disc(), max_solutions=3, start={"x": 0.3141, "y": -0.2718}, **ALONE)
    assert result.points[0] == pytest.approx([0.3141, -0.2718], abs=2e-3)


def test_objective_picks_and_orders():
    model = disc()
    front = parbp.pareto(model, 5, objective=["up", model["left"]], **ALONE)
    assert [each.name for each in front.model.objectives] == ["up", "left"]
    assert np.allclose(front["sum"], front["x"] + front["y"] + 5)
    near = parbp.solve(model, objective="up", within=0.01, max_solutions=9, start=front, **ALONE)
    assert near["y"].min() >= 0.96 and len(model.objectives) == 3


@pytest.mark.parametrize(
    ("question", "options", "message"),
    [
        (parbp.optimize, {"objective": "lft"}, "unknown objective: 'lft'. Did you mean left"),
        (parbp.optimize, {"objective": "x"}, "'x' is no objective"),
        (parbp.optimize, {"objective": ["left", "up"]}, "needs one objective"),
        (parbp.optimize, {}, "Pick one with objective="),
        (parbp.pareto, {"objective": ["up", "up"]}, "different names"),
        (parbp.solve, {"objective": "up"}, "does not apply to solve"),
        (parbp.pareto, {"start": {"x": 3}}, r"start.*x = 3.0 is outside its domain, \[-2, 2\]"),
        (parbp.pareto, {"start": {"z": 3}}, "'z'"),
        (parbp.pareto, {"start": [0, 0, 0]}, "3 values for 2 variables"),
        (parbp.solve, {"start": [[0, 0], [1, 0]]}, "solve starts from one design"),
        (parbp.solve, {"start": [0, 0], "strategy": "dfs"}, "start serves the strategy spread"),
        (parbp.solve, {"keep_ties": True}, "keep_ties does not apply to solve"),
    ],
)
def test_what_cannot_be_obeyed_is_refused(question, options, message):
    with pytest.raises(OptionError, match=message):
        question(disc(), **options)
