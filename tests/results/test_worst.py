"""Slacks and objectives at their worst, against values worked out by hand."""

import math
import pickle

import numpy as np
import pytest
from pytest import approx

import parbp
from parbp.errors import UnknownNameError
from parbp.results.worst import WorstCases


def cases(model, *points, tolerance=None):
    return WorstCases(model, tolerance, np.array(points, float))


def test_each_limit_has_its_own_worst_case_and_the_rest_stays_nominal():
    model = parbp.Model()
    x, u = model.real("x", 0, 10), model.uncertain("u", 0.9, 1.3)
    load = model.uncertain("load", values={"light": 1, "usual": 2, "heavy": 4})
    model.add(x * u >= load, label="strength")
    model.add(x * u <= 12, label="room")
    model.add(x <= 9, label="cost")
    result = parbp.solve(model, workers=0, max_solutions=20)
    x = result["x"]
    assert result.slacks["strength"] == approx(0.9 * x - 4)
    assert result.slacks["room"] == approx(12 - 1.3 * x)
    assert result.slacks["cost"] == approx(9 - x)
    worst = {
        label: {name: set(values.tolist()) for name, values in where.items()}
        for label, where in pickle.loads(pickle.dumps(result)).worst.items()
    }
    assert worst == {
        "strength": {"u": {0.9}, "load": {"heavy"}},
        "room": {"u": {1.3}, "load": {"usual"}},
        "cost": {"u": {1.1}, "load": {"usual"}},
    }


@pytest.mark.parametrize("unit", [1e-12, 1, 1e12])
def test_a_narrow_peak_is_found_although_the_nominal_value_is_on_another(unit):
    model = parbp.Model()
    x, f = model.real("x", 0, 5), model.uncertain("f", 0, 10, nominal=2)
    gain = parbp.exp(-((f - 2) ** 2)) + 1.5 * parbp.exp(-400 * (f - 7.3) ** 2)
    model.add(unit * gain <= unit * x, label="ripple")
    slack, where = cases(model, [2, 2], [1, 2]).slacks["ripple"]
    assert slack / unit == approx([0.5, -0.5], abs=1e-6)
    assert where["f"] == approx([7.3, 7.3], abs=1e-4)


def test_a_shared_label_has_the_values_of_its_least_slack():
    model = parbp.Model()
    x, u = model.real("x", -5, 5), model.uncertain("u", -1, 1)
    model.add(x + u <= 3, x + u >= -3, label="band")
    slack, where = cases(model, [1.5, 0], [-1, 0]).slacks["band"]
    assert (slack.tolist(), where["u"].tolist()) == ([0.5, 1], [1, -1])


def test_a_deviating_variable_is_given_at_its_deviated_value():
    model = parbp.Model()
    r, x = model.choice("R", [100, 220]), model.real("x", 0, 9, shape=2)
    model.add(r * x[0] - x[1] <= 500, label="power")
    found = cases(model, [220, 2, 1], tolerance={"R": "5%", "x": 0.1})
    slack, where = found.slacks["power"]
    assert slack == approx([500 - 231 * 2.1 + 0.9])
    assert where["R"] == approx([231]) and where["x"] == approx(np.array([[2.1, 0.9]]))
    with pytest.raises(UnknownNameError, match="'y' is not uncertain"):
        where["y"]


def test_a_deviation_across_a_seam_comes_back_into_the_domain():
    model = parbp.Model()
    model.add(model.real("a", 0, 360, periodic=True) <= 359, label="a")
    assert cases(model, [2], tolerance={"a": 5}).slacks["a"].values == approx([-1], abs=1e-4)


def test_followers_are_solved_for_in_the_worst_case():
    model = parbp.Model()
    x, y, u = model.real("x", 0, 9), model.real("y", 0, 9), model.uncertain("u", -1, 2)
    model.add(y**2 == x + u)
    model.add(y <= 5, label="top")
    found = cases(model, [7, math.sqrt(7.5), 0.5], [0.5, 1, 0.5], tolerance={"x": 0})
    slack, where = found.slacks["top"]
    assert slack[0] == approx(2) and where["u"][0] == 2
    assert math.isnan(slack[1]) and where["u"][1] <= -0.5  # there is no root


def trimmed():
    """The trim can take the peak of the load, at u = 0.3, only as far as x lets it."""
    model = parbp.Model()
    x, u = model.real("x", 0, 9), model.uncertain("u", -1, 1, nominal=-0.5)
    trim = model.real("trim", -9, 9, adjustable=True)
    model.add(trim >= 2 - (u - 0.3) ** 2, label="lift")
    model.add(trim <= x, label="travel")
    return model, x, u, trim


def test_settings_are_chosen_anew_in_each_scenario():
    slacks = cases(trimmed()[0], [3, -0.5, math.nan]).slacks
    (lift, where), (travel, _) = slacks["lift"], slacks["travel"]
    assert lift > 0.2 and travel > 0.2 and lift + travel == approx([1], abs=1e-3)
    assert where["u"] == approx([0.3], abs=0.03)


def test_a_setting_that_tracks_the_uncertainty_leaves_all_of_the_slack():
    model = parbp.Model()
    x, u = model.real("x", 0, 1), model.uncertain("u", -5, 5)
    z = model.real("z", -9, 5.25, adjustable=True)
    model.add(z - u <= x, u - z <= x, label="error")
    assert cases(model, [0.1, 0, 0]).slacks["error"].values == approx([0.1], abs=1e-6)


def test_an_objective_is_worst_at_the_nominal_design():
    model = parbp.Model()
    x, u = model.real("x", 1, 9), model.uncertain("u", 0, 3)
    model.add(x >= u, label="gain")
    model.maximize(x * (u - 1) ** 2 - x, name="gain")
    best = parbp.optimize(model, tolerance={"x": 0.5}, workers=0)
    assert best.value == approx(-3.5, rel=1e-3)
    assert list(best.worst) == ["gain", "maximize gain"]
    assert best.worst["gain"]["u"] == [3]
    assert best.worst["maximize gain"] == {"u": approx([1], abs=1e-3)}
    assert best.worst_cases([0]).objectives["gain"].values == approx([-best["x"][0]])


@pytest.mark.parametrize("unit", [1e-6, 1, 1e6])
def test_an_objective_is_worst_where_its_best_settings_are(unit):
    """At u = 0.3 the design has no margin at all, but the cost is worst at u = 0.8."""
    model, _, u, trim = trimmed()
    model.minimize(unit * (trim + u), name="cost")
    cost, where = cases(model, [2, -0.5, 1.9]).objectives["cost"]
    assert cost / unit == approx([2.55], abs=1e-3) and where["u"] == approx([0.8], abs=0.03)


def test_representatives_keep_their_margin_in_the_worst_case():
    """The nominal slacks would put the greatest margin at x = 5."""
    model = parbp.Model()
    x, u = model.real("x", 0, 10), model.uncertain("u", 0, 8, nominal=0)
    model.add(x >= u)
    result = parbp.solve(model, workers=0, max_solutions=200)
    assert result.representatives(1, margin=1)[0, 0] == approx(9, abs=0.1)


def test_without_conditions_there_are_no_values_to_name():
    model = parbp.Model()
    model.add(model.real("x", 0, 1) <= 0.5, label="half")
    assert parbp.solve(model, workers=0, max_solutions=3).worst == {"half": {}}


def test_no_design_gives_empty_worst_cases():
    model, _, u, trim = trimmed()
    model.minimize(trim + u, name="cost")
    found = WorstCases(model, None, np.empty((0, 3)))
    assert found.slacks["lift"].where["u"].shape == found.objectives["cost"].values.shape == (0,)
