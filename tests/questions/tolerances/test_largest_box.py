"""`parbp.tolerances`"""

import math
import random
import signal

import numpy as np
import pytest

import parbp
from parbp import OptionError, ParbpError
from tests.questions.tolerances.designs import arm, assert_all_solutions, ball, divider, simplex


def tolerances(model, *arguments, **settings):
    return parbp.tolerances(model, *arguments, workers=0, **settings)


def grid(found, count=21):
    return np.meshgrid(*(np.linspace(*found[name], count) for name in found.vary))


def assert_within(values, sides):
    assert sides[0] <= values.min() <= values.max() <= sides[1]


@pytest.mark.parametrize(
    ("model", "largest"), [(ball(), 2), (ball(6), (2 / math.sqrt(6)) ** 6), (simplex(), 1 / 27)]
)
def test_it_finds_the_largest_box(model, largest):
    found = tolerances(model, max_nodes=300)
    assert 0.95 * largest <= found.volume <= largest <= found.volume_bound
    assert found.box.shape == (len(model.variables), 2)
    assert assert_all_solutions(model, found.box, random.Random(0))


def test_the_box_holds_the_point_and_the_others_stay_there():
    found = tolerances(ball(), {"x": 0.3, "y": 0.6}, vary="x")
    assert (found.status, found.vary, found["y"]) == ("optimal", ["x"], (0.6, 0.6))
    assert found["x"] == pytest.approx((-0.8, 0.8), rel=1e-3)
    assert found.volume == found["x"][1] - found["x"][0]
    assert found.limiting == {"x": (["rim"], ["rim"])}
    wide = tolerances(ball(), [0.9, 0])
    assert wide["x"][1] >= 0.9
    assert wide.volume == pytest.approx(4 * 0.9 * math.sqrt(0.19), rel=1e-2)


def test_each_side_names_what_stops_it():
    model = parbp.Model()
    x, y = model.real("x", 0, 9), model.real("y", -9, 9)
    model.add(x <= 2, label="short")
    model.add(y >= -1, label="floor")
    model.add(y <= 1, label="roof")
    found = tolerances(model)
    assert found.limiting == {
        "x": (["the lower bound of x"], ["short"]),
        "y": (["floor"], ["roof"]),
    }
    assert "above: roof" in repr(found)


def test_a_hole_between_the_corners_is_left_out():
    model = parbp.Model()
    x, y = model.real("x", 0, 1), model.real("y", 0, 1)
    model.add((x - 0.3) ** 2 + (y - 0.4) ** 2 >= 1e-8)
    found = tolerances(model, max_nodes=500)
    assert 0.3 < found["x"][0] < 0.301
    assert found.volume > 0.69


def test_a_box_ends_where_an_expression_is_undefined():
    model = parbp.Model()
    x = model.real("x", 0, 1)
    model.add(0 * parbp.sqrt((x - 0.3) ** 2 - 1e-8) <= 1)
    assert 0.3 < tolerances(model, [0.9], max_nodes=100)["x"][0] < 0.301


def test_the_variables_that_follow_stay_in_their_sides():
    found = tolerances(divider(), max_nodes=300)
    assert found.vary == ["top", "bottom"]
    assert found.volume == pytest.approx((10 / 3) ** 2, rel=0.01)
    top, bottom = grid(found)
    assert_within(10 / (top + bottom), found["current"])
    assert_within(10 * bottom / (top + bottom), found["out"])
    assert found["out"] == (4, 6)
    assert found.limiting["top"][0] == ["low enough"]


def test_equations_are_solved_together():
    found = tolerances(arm(), {"x": 1, "y": 1}, ["x", "y"], max_nodes=30)
    assert found.point[2:] == pytest.approx([0, math.pi / 2])
    assert found.volume > 0.3
    x, y = grid(found)
    b = np.arccos((x**2 + y**2) / 2 - 1)
    assert_within(b, found["b"])
    assert_within(np.arctan2(y, x) - b / 2, found["a"])
    assert_within(found.box[3], (0.5, 2.5))


def test_discrete_values_are_chosen_or_held():
    model = parbp.Model()
    x, n = model.real("x", 0, 99), model.integer("n", 1, 5)
    grade = model.choice("grade", {"mild": 0.1, "hard": 0.3})
    model.add(x <= grade * n * (6 - n))
    best, held = tolerances(model), tolerances(model, {"x": 0, "n": 1, "grade": "mild"})
    assert (best.volume, best["n"]) == (pytest.approx(2.7, rel=1e-3), (3, 3))
    assert (held.volume, held["n"]) == (pytest.approx(0.5, rel=1e-3), (1, 1))
    assert "grade = hard" in repr(best)


def test_a_part_is_held_by_its_name():
    model = parbp.Model()
    motor = model.catalogue("motor", {"small": {"power": 1.1}, "large": {"power": 2.2}})
    model.add(model.real("load", 0, 9) <= motor.power)
    assert "motor = large" in repr(tolerances(model))
    assert tolerances(model, {"motor": "small", "load": 1}).volume == pytest.approx(1.1, rel=1e-3)
    with pytest.raises(OptionError, match="no part named 'smal'; did you mean small"):
        tolerances(model, {"motor": "smal", "load": 1})


def test_a_follower_that_is_left_out_is_found_between_two_roots():
    model = parbp.Model()
    model.add(model.real("x", -2, 2) ** 2 + model.real("y", -2, 2) ** 2 == 1, label="circle")
    assert tolerances(model, {"x": 0.6}).point == pytest.approx([0.6, 0.8])
    with pytest.raises(OptionError, match="circle has no regular solution for y"):
        tolerances(model, [1, 0])


def test_a_design_of_solve_is_taken_as_it_is():
    result = parbp.solve(divider(), max_solutions=3, workers=0)
    for point in result.points:
        box = tolerances(divider(), point, max_nodes=1).box
        assert (box[:, 0] <= point).all() and (point <= box[:, 1]).all()


def test_a_pyomo_model_is_taken():
    pyo = pytest.importorskip("pyomo.environ")
    model = pyo.ConcreteModel()
    model.x = pyo.Var([1, 2], bounds=(0, 5))
    model.total = pyo.Constraint(expr=model.x[1] + model.x[2] <= 2)
    found = tolerances(model, vary=[model.x[1], "x[2]"])
    assert found.volume == pytest.approx(1, rel=1e-3)
    assert found.limiting["x[1]"][1] == ["total"]


def test_no_solution_gives_no_box_and_no_bound_an_endless_one():
    model = parbp.Model()
    x = model.real("x", -math.inf, math.inf)
    model.add(x >= 1)
    assert tolerances(model).status == "unbounded"
    model.add(parbp.exp(x) <= 2)
    found = tolerances(model)
    assert (found.status, found.box, found.volume, found.limiting) == ("infeasible", None, 0, {})
    with pytest.raises(ParbpError, match="there is no box"):
        found["x"]


def test_limits_and_ctrl_c_leave_a_proven_box():
    model, reports = ball(6), []
    found = tolerances(model, [0] * 6, max_nodes=2, rel_gap=1e-12, progress=reports.append)
    assert (found.status, found.nodes) == ("max_nodes", 2)
    assert reports[-1].bounds[0] == pytest.approx(found.volume)
    assert tolerances(model, [0] * 6, time_limit=1e-9).status == "time_limit"
    ring = parbp.load("ring")
    stopped = tolerances(
        ring, [1.7, 0], rel_gap=1e-15, progress=lambda _: signal.raise_signal(signal.SIGINT)
    )
    assert stopped.status == "interrupted"
    assert assert_all_solutions(ring, stopped.box, random.Random(0))


@pytest.mark.parametrize("ending", [".json", ".npz"])
def test_a_saved_box_reads_back(ending, tmp_path):
    found = tolerances(divider(), max_nodes=5)
    found.save(path := tmp_path / f"box{ending}")
    again = parbp.Tolerances.load(path)
    assert np.array_equal(again.box, found.box)
    assert repr(again) == repr(found)


@pytest.mark.parametrize(
    ("model", "arguments", "message"),
    [
        (ball, {"point": [0]}, "1 values for 2 variables"),
        (ball, {"point": {"x": 0}}, "no value for y"),
        (ball, {"point": {"x": 0, "yy": 0}}, "unknown variable in point: 'yy'"),
        (ball, {"point": [0, math.nan]}, "y must be a finite number"),
        (ball, {"point": [0, 7]}, "outside its domain"),
        (ball, {"point": [1, 1]}, "no solution: it breaks rim"),
        (ball, {"point": [0.6, 0.8]}, "within rounding of the limit of rim"),
        (ball, {"point": 3}, "a sequence or a dict"),
        (ball, {"vary": ["z"]}, "unknown variable in vary"),
        (ball, {"vary": []}, "at least one variable"),
        (ball, {"vary": [0]}, "names of variables"),
        (ball, {"rel_gap": 2}, "between 0 and 1"),
        (ball, {"timelimit": 2}, "Did you mean time_limit"),
        (ball, {"time_limit": -1}, "time_limit must be"),
        (divider, {"vary": ["top", "bottom", "out"]}, "leaves no variable to solve"),
        (divider, {"point": [5, 5, 1, 4.5]}, "out is 5 there"),
        (lambda: parbp.load("spring"), {"vary": "coils"}, "it is discrete"),
        (lambda: "ring", {}, "parbp.load"),
    ],
)
def test_bad_input_is_named(model, arguments, message):
    with pytest.raises(OptionError, match=message):
        tolerances(model(), **arguments)
