"""The conditions under which a conflict arises."""

import json

import pytest

import parbp


def explain(model, **options):
    return parbp.explain(model, **{"workers": 0, "max_nodes": 20_000} | options)


def tracking(reach):
    """One x must stay within `reach` of each load."""
    model = parbp.Model()
    x, load = model.real("x", 0, 10), model.uncertain("load", 1.1, 3.1)
    model.add(load - x <= reach, label="enough")
    model.add(x - load <= reach, label="little")
    return model


def test_two_conditions_conflict_where_each_alone_has_a_design():
    model = tracking(0.6)
    model.add(model.uncertain("wind", 0, 2) <= 5 + model["x"], label="idle")
    found = explain(model)
    assert found.conflict == ["enough", "little"] and not found.at_nominal
    assert found.conditions == [{"load": 1.1, "wind": 1}, {"load": 3.1, "wind": 1}]
    assert "these 2 conditions" in repr(found) and "load = 3.1, and the rest nominal" in repr(found)
    assert json.loads(json.dumps(found.as_dict()))["conditions"] == found.conditions


def test_the_amounts_hold_under_all_conditions():
    """Two conditions, one of them nominal, already conflict by 0.8."""
    for lower, upper in explain(tracking(0.1)).relaxations.values():
        assert 1.79 < lower < 1.8 <= upper < 1.81


def test_it_says_when_the_nominal_values_alone_conflict():
    found = explain(tracking(-0.1))
    assert (found.conditions, found.at_nominal) == ([{"load": 2.1}], True)
    assert "even at the nominal values" in repr(found)


def test_it_finds_a_condition_inside_a_range():
    model = parbp.Model()
    x, speed = model.real("x", 0, 0.99), model.uncertain("speed", 0, 10)
    model.add(1 / (1 + (speed - 3) ** 2) <= x)
    ((speed,),) = (each.values() for each in explain(model).conditions)
    assert 1 / (1 + (speed - 3) ** 2) > 0.99


def test_the_values_of_separate_constraints_make_one_condition():
    model = parbp.Model()
    x = model.real("x", 0, 10)
    model.add(x >= model.uncertain("low", 0, 2), x <= model.uncertain("high", 1.5, 4))
    assert explain(model).conditions == [{"low": 2, "high": 1.5}]


def test_load_cases_go_by_label_with_settings_and_followers():
    model = parbp.Model()
    x, y = model.real("x", 0, 10), model.real("y", -50, 50)
    load = model.uncertain("load", values={"idle": 0, "cruise": 2, "climb": 4})
    model.add(y == 2 * (load - x), abs(y + model.real("trim", -2, 2, adjustable=True)) <= 1)
    model.add(x**2 <= 100)
    found = explain(model, tolerance={"x": 0}, max_nodes=5000)
    assert found.conditions == [{"load": "idle", "x": 0}, {"load": "climb", "x": 0}]


@pytest.mark.parametrize(("amount", "ends"), [(0.3, [-0.3, 0.3]), ("6%", ["-6%", "+6%"])])
def test_deviations_are_given_as_their_tolerance_is(amount, ends):
    model = parbp.Model()
    x = model.real("x", 0, 10)
    model.add(x >= 4.75, x <= 5.25)
    found = explain(model, tolerance={"x": amount})
    assert [each["x"] for each in found.conditions] == ends and "x = nominal - " in repr(found)


def test_a_domain_holds_back_a_deviation_and_not_the_nominal_design():
    model = parbp.Model()
    model.add(model.real("x", 0, 10) <= 1.5)
    found = explain(model, tolerance={"x": 1})
    assert (found.conditions, found.at_nominal) == ([{"x": -1}, {"x": 1}], False)


def test_stock_parts_scatter():
    model = parbp.Model()
    r = model.choice("r", [100, 220])
    model.add(r >= 95, r <= 230)
    assert explain(model, tolerance={"r": "10%"}).conditions == [{"r": "-10%"}, {"r": "+10%"}]


def test_it_claims_no_conditions_that_it_has_not_proven():
    """The scenarios that a search states do not move a periodic variable."""
    model = parbp.Model()
    model.add(parbp.cos(model.real("angle", 0, 2 * parbp.pi, periodic=True)) >= 0.9)
    found = explain(model, tolerance={"angle": 1}, max_nodes=3000)
    assert (found.status, found.conditions) == ("infeasible", None) and "no few" in repr(found)


def test_there_are_none_without_a_conflict_or_without_uncertainty():
    certain = parbp.Model()
    certain.add(certain.real("x", 0, 1) >= 2)
    for found in (explain(tracking(2)), explain(certain)):
        assert found.conditions == [] and "when" not in repr(found)
