"""How much of the uncertainty a design bears, against known answers."""

import itertools
import json
import math
import signal

import numpy as np
import pytest

import parbp


def flexibility(model, design=None, **options):
    return parbp.flexibility(model, design, **{"workers": 0, "max_nodes": 5000} | options)


def assert_index(found, index, gap=1e-3):
    lower, upper = found.bounds
    assert found.status == "optimal" and lower - 1e-12 <= index <= upper + 1e-12
    assert upper - lower <= gap


def hook(most=2.5):
    """A design x bears the share x - 2."""
    model = parbp.Model("hook")
    x, load = model.real("x", 0, most), model.uncertain("load", 1, 3)
    model.add(load <= x, label="strong")
    model.minimize(x)
    return model


def test_it_chooses_the_design_that_bears_most():
    found = flexibility(hook())
    assert_index(found, 0.5)
    assert found.design == {"x": found["x"]} and 2 + found.bounds[0] <= found["x"] <= 2.5
    assert found["x"] < found.critical["load"] < 2.502 and found.critical_is_proven
    assert found.binding == ["strong"] and "strong" in repr(found)
    assert json.loads(json.dumps(found.as_dict()))["critical"] == found.critical


def test_a_design_is_a_dict_a_point_or_a_result():
    best = parbp.optimize(hook(3.5), workers=0)
    for design in ({"x": 2.3}, [2.3, 2], flexibility(hook(2.3))):
        assert_index(flexibility(hook(), design, abs_gap=1e-2), 0.3, gap=1e-2)
    assert flexibility(hook(3.5), best).bounds == (1, 1)
    assert flexibility(hook(), {"x": 2.3})["x"] == 2.3


def test_a_design_that_bears_all_has_no_critical_values():
    model = parbp.Model()
    load = model.uncertain("load", 0, 0.7, nominal=0.1)
    model.add(parbp.sqrt(load) <= model.real("x", 0, 1))
    found = flexibility(model)
    assert (found.bounds, found.critical) == ((1, 1), None) and found["x"] ** 2 >= 0.7
    assert "bears all" in repr(found)


def test_a_design_that_fails_only_at_the_very_end_does_not_bear_all():
    found = flexibility(hook(3), {"x": 2.9999})
    assert_index(found, 0.9999)
    assert found.bounds[0] < 1 and found.critical == {"load": 3}


def test_it_finds_a_failure_between_two_ends_that_hold():
    model = parbp.Model()
    speed = model.uncertain("speed", 0, 10, nominal=1)
    model.add((speed - 4.5) ** 2 >= 0.25, label="resonance")
    found = flexibility(model)
    assert_index(found, 1 / 3)
    assert 4 < found.critical["speed"] < 4.01 and found.binding == ["resonance"]


def test_a_network_of_exchangers_with_an_adjustable_cooler():
    """Grossmann and Floudas (1987) give 0.5 for it."""
    model = parbp.Model()
    inlets = {"T1": 620, "T3": 388, "T5": 583, "T8": 313}
    t1, t3, t5, t8 = (model.uncertain(name, t - 10, t + 10) for name, t in inlets.items())
    t2, t4, t6, t7 = model.real("T", 250, 700, shape=4, adjustable=True)
    model.add(
        1.5 * (t1 - t2) == 2 * (t4 - t3), t5 - t6 == 2 * (563 - t4), t6 - t7 == 3 * (393 - t8)
    )
    model.add(model.real("cooling", 0, 500, adjustable=True) == 1.5 * (t2 - 350))
    model.add(t2 >= t3, t7 >= t8, t6 >= 393)
    model.add(t6 >= t4, label="approach")
    model.add(t7 <= 323, label="outlet")
    found = flexibility(model)
    assert_index(found, 0.5)
    assert found.binding == ["approach", "outlet"] and found.critical_is_proven
    assert [found.critical[name] for name in ("T5", "T8")] == pytest.approx([578, 318], abs=0.02)


def approaches(t1, t3, t5, t8, first_flow, second_flow, cooling, heating):
    """Of that network with uncertain flows and a heater. None may be negative."""
    t2 = 350 + cooling / first_flow
    t4 = t3 + first_flow * (t1 - t2) / second_flow
    t6 = t5 + heating - second_flow * (563 - t4)
    t7 = t6 - 3 * (393 - t8)
    return [t2 - t3, t6 - t4, t7 - t8, t6 - 393, 323 - t7]


def test_a_network_that_is_hard_to_prove_at_its_limit_still_gets_a_true_lower_bound():
    model, nominal, reach = parbp.Model(), [620, 388, 583, 313, 1.5, 2], [20] * 4 + [0.2] * 2
    low, high = np.round([np.subtract(nominal, reach), np.add(nominal, reach)], 6)
    duties = model.real("duty", 0, [150, 40], shape=2, adjustable=True)
    model.add(x >= 0 for x in approaches(*model.uncertain("inlet", low, high, shape=6), *duties))
    lower, _ = flexibility(model, max_nodes=300).bounds
    assert lower > 0.05
    grid = np.meshgrid(np.linspace(0, 150, 151), np.linspace(0, 40, 41))
    for signs in itertools.product((-1, 1), repeat=6):
        corner = nominal + lower * np.multiply(signs, reach)
        assert np.min(approaches(*corner, *grid), axis=0).max() >= 0


def test_a_setting_at_its_bound_is_named():
    model = parbp.Model()
    model.add(
        model.real("duty", 0, 4, adjustable=True) >= model.uncertain("heat", 0, 6), label="cool"
    )
    found = flexibility(model)
    assert_index(found, 1 / 3)
    assert found.binding == ["cool", "duty <= 4"]


def test_no_equation_is_solved_for_the_share():
    model = parbp.Model()
    y = model.real("y", -9, 9)
    model.add(2 * y + model.uncertain("u", -4, 4) == 0, y <= 1)
    assert_index(flexibility(model), 0.5)


def test_a_given_follower_says_which_root_is_meant():
    model = parbp.Model()
    y = model.real("y", -2.2, 9)
    model.add(y**2 == model.uncertain("u", 2, 6))
    assert flexibility(model, {"y": 2}).bounds == (1, 1)
    found = flexibility(model, {"y": -2}, max_nodes=200)
    assert 0.41 < found.bounds[0] <= 0.42 <= found.bounds[1] and found.binding == ["y >= -2.2"]
    assert flexibility(model, {"y": 1}).status == "infeasible"


@pytest.mark.parametrize(("name", "index"), [("a", 0.5), ("b", 0.25)])
def test_what_is_given_is_held_and_the_rest_follows(name, index):
    model = parbp.Model()
    a, b = model.real("a", 0.5, 9), model.real("b", 0, 9)
    model.add(a + b == model.uncertain("u", 0, 4))
    found = flexibility(model, {name: 1})
    assert_index(found, index)
    assert found.critical["u"] == pytest.approx(2 - 2 * index, abs=3e-3)


def test_parts_and_labels_go_by_name():
    model = parbp.Model()
    motor = model.catalogue("motor", {"M1": {"torque": 2.2}, "M2": {"torque": 2.6}})
    gear = model.choice("gear", {"direct": 1, "low": 1.1})
    model.add(model.uncertain("load", 1, 3) <= motor.torque * gear)
    assert_index(flexibility(model, {"motor": "M1", "gear": "direct"}), 0.2)
    found = flexibility(model, {"motor": "M1"})
    assert_index(found, 0.42)
    assert (found.design["motor"], found["gear"]) == ("M1", "low")
    assert_index(flexibility(model, found.design), 0.42)
    assert flexibility(model)["motor"] == "M2"


def test_a_range_may_be_in_a_table():
    model = parbp.Model()
    model.table([model.uncertain("load", 1, 3)], [[(0, 2.25)]])
    assert_index(flexibility(model), 0.25)


def test_load_cases_and_tolerances_count_in_full():
    model = hook(4)
    wind = model.uncertain("wind", values={"calm": 0, "storm": 0.5}, nominal="calm")
    model.add(model["load"] + wind <= model["x"], label="gust")
    found = flexibility(model, {"x": 3}, tolerance={"x": "10%"})
    assert_index(found, 0.2)
    assert found.critical == {"x": 2.7, "load": pytest.approx(2.2, abs=2e-3), "wind": "storm"}
    found = flexibility(model, {"x": 2.4})
    assert (found.status, found.critical) == ("infeasible", {"load": 2, "wind": "storm"})


def test_it_says_when_the_nominal_values_fail():
    for found in (flexibility(hook(), {"x": 1.5}), flexibility(hook(1.5))):
        assert (found.status, found.bounds, found.design) == ("infeasible", (0, 0), None)
        assert (found.critical, found.binding) == ({"load": 2}, ["strong"])
        assert "nominal value" in repr(found)


@pytest.mark.parametrize(
    ("design", "options", "message"),
    [
        ({"x": 7}, {}, "x = 7.0 is outside its domain"),
        ({"x": math.nan}, {}, "design's x must be a finite number"),
        ({"y": 1}, {}, "unknown variable in design"),
        ({"load": 3}, {}, "load is uncertain"),
        ({"trim": 0}, {}, "trim is adjustable"),
        ({"x": 2.5}, {"tolerance": {"x": 0.1}}, "takes the design's x = 2.5 outside its domain"),
        (None, {"abs_gap": -1}, "abs_gap"),
    ],
)
def test_bad_input_is_named(design, options, message):
    model = hook()
    model.real("trim", 0, 1, adjustable=True)
    with pytest.raises(parbp.OptionError, match=message):
        flexibility(model, design, **options)


def test_it_needs_something_uncertain_and_one_design():
    with pytest.raises(parbp.ModelError, match="nothing uncertain"):
        flexibility(parbp.load("ring"))
    with pytest.raises(parbp.OptionError, match="the result has 3"):
        flexibility(hook(4), parbp.solve(hook(4), max_solutions=3, workers=0))


def test_a_stopped_call_claims_nothing_false():
    found = flexibility(hook(), time_limit=1e-9)
    assert (found.status, found.bounds, found.critical) == ("time_limit", (0, 1), None)
    assert "undecided" in repr(found)
    reports = []
    found = flexibility(hook(), progress=reports.append)
    assert reports[-1].bounds == found.bounds
    found = flexibility(
        hook(), contractor=lambda boxes: signal.raise_signal(signal.SIGINT) or boxes
    )
    assert found.status == "interrupted" and found.bounds[0] <= 0.5 <= found.bounds[1]
