"""The slopes of an optimum, against those that are known and against optima solved again."""

import json
import math
import pickle

import numpy as np
import pytest

import parbp
from parbp import Model
from parbp.formats.results import outline

NONE = pytest.approx(math.nan, nan_ok=True)


def optimum(model, **keywords):
    best = parbp.optimize(model, workers=0, max_nodes=5_000, **keywords)
    assert best.status == "optimal"
    return best


def slopes(model, **keywords):
    best = optimum(model, **keywords)
    json.dumps(outline(best), allow_nan=False)
    assert "Error" not in repr(best)
    return best.sensitivities


def near(values, rel=1e-6):
    return pytest.approx(values, rel=rel, abs=1e-9, nan_ok=True)


def can(unit=1, money=1):
    model = Model("can")
    r, h = model.real("r", unit, 9 * unit), model.real("h", unit, 6 * unit)
    model.add(parbp.pi * r**2 * h >= model.parameter("volume", 330 * unit**3), label="holds")
    model.add(r <= 8 * unit, label="slim")
    model.minimize(
        model.parameter("price", 2 * money) * 2 * parbp.pi * r * (r + h) / unit**2, "cost"
    )
    return model


def test_the_slopes_of_a_can():
    best = optimum(can())
    found, r = best.sensitivities, math.sqrt(330 / 6 / math.pi)
    by_radius = 4 * math.pi * (2 * r + 6)
    by_volume, by_height = by_radius * r / 660, 4 * math.pi * r - by_radius * r / 12
    assert found.parameters == near({"volume": by_volume, "price": best.value / 2})
    assert found.labels == near({"holds": by_volume, "slim": 0})
    assert found.bounds == near({"h <= 6": by_height})
    assert dict(found) == found.parameters | found.labels | found.bounds and not found.note
    assert found.relative["price"] == near(1)
    assert found.relative["h <= 6"] == near(6 * by_height / best.value)
    assert "local, and no proof:\n              +1% per 1% of price" in repr(best)
    assert outline(best)["sensitivities"]["labels"]["holds"]["slope"] == found["holds"]
    with pytest.raises(KeyError, match="volume"):
        found["volum"]


@pytest.mark.parametrize(("unit", "money"), [(1e-12, 1e12), (1e12, 1e-12), (1e-12, 1e-12)])
def test_units_do_not_matter(unit, money):
    expected, found = slopes(can()), slopes(can(unit, money))
    assert list(found.relative.values()) == near(list(expected.relative.values()))


def random_model(seed, shift=(None, 0.0)):
    """Its limits cut off the least point of a cost that is not convex."""
    rng, model = np.random.default_rng(seed), Model()
    n = int(rng.integers(2, 5))

    def level(name, value):
        return value + (shift[1] if shift[0] == name else 0.0)

    def numbers(*shape):
        return rng.uniform(-1, 1, shape).round(2)

    p = model.parameter("p", [level(f"p[{k}]", x) for k, x in enumerate(1 + numbers(3) / 2)])
    x = model.real("x", -2, [level(f"x[{k}] <= 0.6", 0.6) for k in range(n)], shape=n)
    model.add(((x - numbers(n) / 4) ** 2).sum() * p[0] <= level("ball", 1), label="ball")
    model.add(numbers(n) @ x + parbp.exp(p[1] * x[0] / 4) >= level("side", 0.7), label="side")
    if n > 2:
        model.add(x[2] + parbp.sin(p[2] * x[0]) * x[1] / 2 == level("law", 0.1), label="law")
    cost = ((x - 1.5 * numbers(n)) ** 2).sum() + p[1] * x[0] * x[1] + parbp.cos(p[2] * x[1])
    (model.minimize(cost + 3) if seed % 2 else model.maximize(-cost - 3))
    return model


@pytest.mark.parametrize("seed", range(8))
def test_they_agree_with_differences_of_optima(seed):
    found, step = slopes(random_model(seed)), 1e-3
    assert not found.note and any(found.labels.values()) | bool(found.bounds)
    for name, slope in found.items():
        up, down = (optimum(random_model(seed, (name, h)), rel_gap=1e-7) for h in (step, -step))
        assert slope == pytest.approx((up.value - down.value) / (2 * step), rel=2e-3, abs=2e-4)


def test_discrete_variables_are_held_and_parameters_reach_into_domains():
    model = Model()
    span, gauge = model.parameter("span", 3), model.parameter("gauge", 2)
    x, n = model.real("x", span / 2, 9), model.integer("n", 1, 9)
    wire = model.choice("wire", [gauge, 5])
    model.add(n >= 2.5, label="enough")
    model.minimize(x * n * wire)
    best = optimum(model)
    assert dict(best.sensitivities) == near({"span": 3, "gauge": 4.5, "enough": 0, "x >= 1.5": 6})
    assert best.sensitivities.held == ["n", "wire"] and "held as chosen: n, wire" in repr(best)


def test_redundant_limits_have_no_slope_but_what_moves_them_alike_has():
    model = Model()
    x, y, p = model.real("x", 0, 9), model.real("y", 0, 9), model.parameter("p", 1)
    model.add(x >= p, label="first")
    model.add(2 * x >= 2 * p, label="second")
    model.add(y >= 2, label="apart")
    model.minimize(x + 3 * y)
    best = optimum(model)
    assert dict(best.sensitivities) == near(
        {"p": 1, "first": math.nan, "second": math.nan, "apart": 3}
    )
    assert "degenerate" in best.sensitivities.note and "no one slope for first, second" in repr(
        best
    )


def test_a_whole_edge_of_optima_has_no_slope_in_what_tilts_it():
    model = Model()
    x, y = model.real("x", 0, 9), model.real("y", 0, 9)
    model.add(model.parameter("tilt", 1) * x + y >= 2, label="enough")
    model.minimize(model.parameter("price", 1) * x + y)
    found = slopes(model)
    assert [found[x] for x in ("tilt", "price", "enough")] == near([math.nan, math.nan, 1])


def test_a_kink_gives_no_number_unless_it_comes_apart_into_cases():
    def model_with(cost):
        model = Model()
        x, p = model.real("x", 0, 4), model.parameter("p", 2)
        model.minimize(cost(x, p))
        return model

    found = slopes(model_with(lambda x, p: abs(x - p) + x / 2))
    assert found["p"] == NONE and "kink" in found.note
    assert slopes(model_with(lambda x, p: parbp.maximum(p - x, 3 * x)))["p"] == near(0.75)
    assert slopes(model_with(lambda x, p: x + 1 + abs(p - 2)))["p"] == NONE
    assert slopes(model_with(lambda x, p: x + parbp.floor(p)))["p"] == NONE
    assert slopes(model_with(lambda x, p: (x - 1) ** 2 + (x + 1) ** p / 8 + abs(p)))["p"] > 1.1
    steep = slopes(model_with(lambda x, p: parbp.sqrt(x) + p))
    assert not any(abs(steep.get(name, math.nan)) < math.inf for name in ["x >= 0"])


@pytest.mark.parametrize(
    "limit",
    [
        lambda model, p: abs(p) + 1,
        lambda model, p: model.uncertain("u", values=[p + 2, 2]),
        lambda model, p: model.uncertain("u", 1 - p, 1 + p),
    ],
)
def test_a_parameter_that_sits_on_a_tie_has_no_slope(limit):
    model = Model()
    x = model.minimize(model.real("x", 0, 9))
    model.add(x >= limit(model, model.parameter("p", 0)), label="least")
    assert dict(slopes(model)) == near({"p": math.nan, "least": 1})


def test_a_unit_that_is_not_built_leaves_the_other_slopes():
    model = Model()
    small, large = model.real("small", 0, 9), model.real("large", 0, 9)
    model.add(small + large >= model.parameter("demand", 4), label="supply")
    model.add(model.binary("a") + model.binary("b") == 1, label="one")
    model.minimize(3 * small**0.6 + 2 * large**0.5)
    expected = {"demand": 0.5, "supply": 0.5, "small >= 0": math.nan}
    assert dict(slopes(model)) == near(expected)


def test_a_limit_without_a_gradient_has_no_multiplier():
    model = Model()
    x = model.real("x", -1, 1)
    model.add(x**2 <= 0, label="point")
    model.minimize(x + 1)
    assert slopes(model)["point"] == NONE


def test_a_design_that_is_not_known_to_be_optimal_has_none():
    best = parbp.optimize(can(), workers=0, max_nodes=1, rel_gap=0)
    assert best.status != "optimal" and "not known to be optimal" in best.sensitivities.note
    assert all(map(math.isnan, best.sensitivities.values())) and len(best.sensitivities) == 4


def test_a_contractor_that_holds_the_optimum_back_leaves_none():
    def from_two(boxes):
        boxes[:, 0, 0] = np.maximum(boxes[:, 0, 0], 2)
        return boxes

    model = Model()
    model.minimize(model.parameter("p", 1) * model.real("x", 1, 3))
    assert slopes(model, contractor=from_two)["p"] == NONE


def test_only_the_alternative_that_is_taken_counts():
    model = Model()
    x, y, p = model.real("x", 0, 9), model.real("y", 0, 9), model.parameter("p", 2)
    drive = model.choice("drive", ["belt", "chain"])
    model.add(x >= p, when=drive == "belt", label="belt")
    model.add(x >= 2 * p, when=drive == "chain", label="chain")
    model.add(parbp.any_of(y >= 3, x >= 8), label="reach")
    model.minimize(x + y / 2)
    assert dict(slopes(model)) == near({"p": 1, "belt": 1, "chain": 0, "reach": 0.5})


def test_they_go_through_the_worst_scenarios():
    model = Model()
    area, stress = model.real("area", 1, 9), model.real("stress", 0, 99)
    most = model.parameter("most", 6)
    model.add(stress * area == model.uncertain("load", 4, most))
    model.add(stress <= 2, label="strength")
    model.minimize(area * model.uncertain("price", 1, 3))
    found = slopes(model)
    assert (found["most"], found["strength"]) == near((1.5, -4.5))
    found = slopes(model, tolerance={"area": "10%"})
    assert (found["most"], found["strength"]) == near((1.5 / 0.9, -4.5 / 0.9))


def test_two_worst_scenarios_share_the_slope():
    model = Model()
    x, u = model.real("x", 0, 9), model.uncertain("u", 1, model.parameter("top", 5))
    model.minimize((x - u) ** 2 + 1)
    assert slopes(model)["top"] == near(2)


def test_a_worst_scenario_within_the_range():
    model = Model()
    x, y, u = model.real("x", 0, 9), model.real("y", 0, 9), model.uncertain("u", 0, 1.5)
    model.add(x * parbp.cos(u) + y * parbp.sin(u) <= 2, label="reach")
    model.maximize(model.parameter("w", 3) * x + 4 * y)
    assert dict(slopes(model)) == near({"w": 1.2, "reach": 5}, rel=1e-3)


def test_settings_and_deviating_bounds():
    model = Model()
    size, speed = model.real("size", 1, 9), model.real("speed", 0, 4, adjustable=True)
    model.add(size * speed >= model.uncertain("demand", values=[8, 12]), label="flow")
    model.minimize(size)
    assert dict(slopes(model)) == near({"flow": 0.25, "speed <= 4": -0.75})
    model = Model()
    model.maximize(model.real("x", 0, 5))
    assert dict(slopes(model, tolerance={"x": "25%"})) == near({"x <= 5": 0.8})


def test_a_copy_and_a_run_file_have_them_too(tmp_path):
    best = optimum(can(), parameters={"volume": 200})
    best.save(tmp_path / "can.npz")
    for other in (pickle.loads(pickle.dumps(best)), parbp.load_result(tmp_path / "can.npz")):
        assert dict(other.sensitivities) == near(dict(best.sensitivities))
