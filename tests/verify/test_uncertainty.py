"""Claims under uncertain values, adjustment and tolerances that no solver made."""

import math

import numpy as np
import pytest

import parbp
from parbp.search.options import Options
from parbp.verify import deviations, verify
from parbp.verify.deviations import check_box
from parbp.verify.system import System
from tests.verify.test_claims import around, claims


def judged(model, box, proof="exists", point=None, **members):
    """A number in `box` stands for a side that is one point."""
    box = [side if isinstance(side, tuple) else (side, side) for side in box]
    result = claims(model, [proof], [box], point and [point])
    if "value" in members:
        result.values = np.array([[members.pop("value")]], float)
    result.options = Options(tolerance=members.pop("tolerance", None), **members.pop("options", {}))
    vars(result).update(members)
    found = verify(result).findings[0]
    return f"{found.verdict.value}: {found.reason}"


def hump():
    """The limit is worst at u = 0.3, where it needs x >= 1."""
    model = parbp.Model()
    x, u = model.real("x", 0, 2), model.uncertain("u", 0, 1)
    model.add(1 - 10 * (u - 0.3) ** 2 <= x, label="hump")
    return model


@pytest.mark.parametrize(
    ("proof", "x", "expected"),
    [
        ("exists", 1.0, "confirmed"),
        ("exists", 0.999, "refuted: it violates hump at u = 0."),
        ("inner", (1.0, 2.0), "confirmed"),
        ("inner", (0.999, 2.0), "refuted: it violates hump"),
    ],
)
def test_a_design_must_hold_between_the_corners(proof, x, expected):
    assert judged(hump(), [x, 0.5], proof).startswith(expected)


def test_an_uncertain_quantity_is_shown_at_its_nominal_value():
    assert judged(hump(), [1.5, 0.25]) == "refuted: its u is not the nominal 0.5"


def test_a_nominal_value_need_be_no_float():
    model = parbp.Model()
    y, u = model.real("y", 0, 10), model.uncertain("u", 0, 0.9, nominal=0.1)
    model.add(y == 10 * u * u)
    assert judged(model, [around(0.1, 1e-15), 0.1]).startswith("confirmed")


@pytest.mark.parametrize(("x", "expected"), [(4.0, "confirmed"), (3.9, "refuted")])
def test_no_load_case_is_left_out_and_nothing_between_them_counts(x, expected):
    model = parbp.Model()
    design, load = model.real("x", 0, 9), model.uncertain("load", values=[0, 1, 2, 9], nominal=1)
    model.add(load * (4 - load) <= design, (load - 5) ** 2 >= 1)
    found = judged(model, [x, 1.0])
    assert found.startswith(expected)
    assert expected == "confirmed" or found.endswith("load = 2.0")


@pytest.mark.parametrize(("x", "expected"), [(5.0, "confirmed"), (4.9, "refuted")])
def test_the_entries_of_a_load_case_vary_together(x, expected):
    model = parbp.Model()
    design, load = model.real("x", 0, 9), model.uncertain("load", values=[[1, 4], [2, 2], [3, 0]])
    model.add(load[0] + load[1] <= design)
    assert judged(model, [x, 1.0]).startswith(expected)


def worst_case(sense):
    """At x = 1, the objective is 1.25 at worst, which is at u = 0.5, and 1 at the nominal u."""
    model = parbp.Model()
    x, u = model.real("x", 1, 2), model.uncertain("u", 0, 1, nominal=0)
    sign = 1 if sense == "minimize" else -1
    getattr(model, sense)(sign * (x + u * (1 - u)))
    return model, sign


@pytest.mark.parametrize("sense", ["minimize", "maximize"])
@pytest.mark.parametrize("proof", ["exists", "inner"])
@pytest.mark.parametrize(("value", "expected"), [(1.2501, "confirmed"), (1.2499, "refuted")])
def test_a_value_holds_in_the_worst_case(sense, proof, value, expected):
    model, sign = worst_case(sense)
    assert judged(model, [1.0, 0.0], proof, value=sign * value).startswith(expected)


@pytest.mark.parametrize(("x", "expected"), [(1.12, "confirmed"), (1.13, "refuted")])
def test_the_limit_of_within_holds_in_the_worst_case(x, expected):
    model, _ = worst_case("minimize")
    found = judged(model, [(1.0, x), 0.0], "inner", optimum=(1.25, 1.25), options={"within": 0.1})
    assert found.startswith(expected)


def test_an_objective_counts_at_no_deviation_but_the_constraints_do():
    model, _ = worst_case("minimize")
    claim = {"value": 1.7501, "tolerance": {"x": 0.25}}
    assert judged(model, [1.5, 0.0], **claim).startswith("confirmed")
    assert judged(model, [1.2, 0.0], **claim).startswith("refuted: under its deviations")
    assert judged(model, [1.6, 0.0], **claim).startswith("refuted: it violates objective")


def test_a_variable_with_a_tolerance_does_not_follow_in_the_objective():
    """With y held at 1, x = y - u is 0 at least. If y followed instead, x would stay at 1."""
    model = parbp.Model()
    x, y, u = model.real("x", -9, 9), model.real("y", -9, 9), model.uncertain("u", -1, 1)
    model.add(y == x + u)
    model.maximize(x)
    box, tolerance = [around(1.0), around(1.0), 0.0], {"y": 0.1}
    assert judged(model, box, value=-0.01, tolerance=tolerance).startswith("confirmed")
    assert judged(model, box, value=0.5, tolerance=tolerance).startswith("refuted")


def resistor():
    model = parbp.Model()
    rows = {"a": {"ohms": 100, "cost": 1}, "b": {"ohms": 110, "cost": 2}}
    part = model.catalogue("r", rows)
    model.add(part.ohms >= 99, label="enough")
    return model


@pytest.mark.parametrize(
    ("part", "share", "expected"),
    [
        ([100, 1], "1%", "confirmed"),
        ([100, 1], "1.1%", "refuted: under its deviations, it violates enough"),
        ([110, 2], "10%", "confirmed"),
        ([110, 1], "1%", "refuted"),
        ([105, 2], "1%", "refuted"),
    ],
)
def test_a_share_moves_a_column_off_its_table(part, share, expected):
    assert judged(resistor(), part, tolerance={"r.ohms": share}).startswith(expected)


@pytest.mark.parametrize(("share", "expected"), [("10%", "confirmed"), ("30%", "refuted")])
def test_each_value_of_a_choice_deviates_by_itself(share, expected):
    model = parbp.Model()
    x = model.choice("x", [-4, -1])
    model.add((x + 2.5) ** 2 >= 0.5)
    found = judged(model, [(-4.0, -1.0)], "inner", [-1], tolerance={"x": share})
    assert found.startswith(expected)


def trimmed(reach):
    """The setting must stay within 0.01 of x + u^2, so no one value serves for every u."""
    model = parbp.Model()
    x, u = model.real("x", 0, 2), model.uncertain("u", 0, 1)
    z = model.real("z", 0, reach, adjustable=True)
    model.add(z - x - u**2 <= 0.01, x + u**2 - z <= 0.01)
    return model


@pytest.mark.parametrize(("x", "expected"), [(1.0, "confirmed"), (1.02, "refuted")])
def test_settings_are_chosen_for_each_piece(x, expected):
    found = judged(trimmed(2), [(0.5, x), 0.5, (0.0, 2.0)], "inner", [0.5, 0.5, 0.75])
    assert found.startswith(expected)


@pytest.mark.parametrize(("gears", "expected"), [([1, 2, 3], "confirmed"), ([1, 3], "refuted")])
def test_a_setting_may_be_discrete(gears, expected):
    model = parbp.Model()
    u, gear = model.uncertain("u", 1, 3, nominal=1), model.choice("gear", gears, adjustable=True)
    model.add((u - gear) ** 2 <= 0.3)
    assert judged(model, [1.0, (1.0, 3.0)], point=[1, 1]).startswith(expected)


@pytest.mark.parametrize(("reach", "expected"), [(1.3, "confirmed"), (1.8, "refuted")])
def test_every_point_of_a_workspace_is_reached(reach, expected):
    model = parbp.Model()
    x, y = model.real("x", -3, 3), model.real("y", -3, 3)
    a, b = model.real("a", -4, 4, adjustable=True), model.real("b", -4, 4, adjustable=True)
    model.add(parbp.cos(a) + parbp.cos(b) == x, parbp.sin(a) + parbp.sin(b) == y)
    box = [(1.0, reach), (0.8, 1.0), (-4.0, 4.0), (-4.0, 4.0)]
    assert judged(model, box, "inner", [1, 1, 0, math.pi / 2]).startswith(expected)


def two_roots(adjustable):
    """Of y = u ± 1, the upper root leaves the domain as u rises, and the lower one as u falls."""
    model = parbp.Model()
    u, y = model.uncertain("u", -1, 1), model.real("y", -1.5, 1.5, adjustable=adjustable)
    model.add((y - u) ** 2 == 1)
    return model


def test_only_an_adjustable_variable_may_change_its_root():
    assert judged(two_roots(True), [0.0, (-1.5, 1.5)], point=[0, 1]).startswith("confirmed")
    found = judged(two_roots(False), [0.0, around(1.0)])
    assert found.startswith("refuted: it violates the bounds of y")
    assert found.endswith("on the branch through its point")


@pytest.mark.parametrize(("end", "verdict"), [(1.9, "confirmed"), (6, "undecided")])
def test_a_tolerance_box_may_not_jump_across_a_fold(end, verdict):
    """The lower branch of y^3 - 3 y = x ends at x = 2, and the upper one begins at x = -2."""
    model = parbp.Model()
    x, y = model.real("x", -10, 10), model.real("y", -5, 5)
    model.add(y**3 - 3 * y == x)
    found = check_box(System(model), [(-6, end), (-3, 3)], [0, -math.sqrt(3)], ["x"])
    assert found.verdict == verdict


@pytest.mark.parametrize(("most", "expected"), [(9, "confirmed"), (1.5, "undecided")])
def test_a_follower_keeps_its_branch_beside_a_setting(most, expected, monkeypatch):
    """The design has the root y = u + 1. Only the other one, u - 1, stays below 1.5."""
    monkeypatch.setattr(deviations, "MOST_STEPS", 200)
    model = parbp.Model()
    u, y = model.uncertain("u", -1, 1), model.real("y", -5, most)
    z = model.real("z", -9, 9, adjustable=True)
    model.add((y - u) ** 2 == 1, (z - y) ** 2 <= 0.1)
    assert judged(model, [0.0, around(1.0), (-9.0, 9.0)], point=[0, 1, 1]).startswith(expected)


def test_a_design_is_held_where_the_settings_can_solve_the_equations():
    model = parbp.Model()
    x, u = model.real("x", 0, 3), model.uncertain("u", -1, 1)
    model.add(model.real("z", 0, 3, adjustable=True) == x + u)
    assert judged(model, [1.5, 0.0, (0.0, 3.0)]).startswith("confirmed")
    assert judged(model, [2.5, 0.0, (0.0, 3.0)], point=[2.5, 0, 2.5]).startswith("refuted")


def test_a_claim_that_takes_too_many_steps_is_undecided(monkeypatch):
    model = parbp.Model()
    x, u = model.real("x", 0, 2), model.uncertain("u", 0, 9)
    model.add(parbp.sin(u) ** 2 + parbp.cos(u) ** 2 <= x)
    assert judged(model, [1.1, 4.5]).startswith("confirmed")
    monkeypatch.setattr(deviations, "MOST_STEPS", 10)
    assert judged(model, [1.1, 4.5]) == "undecided: 10 steps of subdivision do not settle it"
