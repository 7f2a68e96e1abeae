"""Small models on which a gap stays open unless the search sees what kind of model it has."""

import math

import pytest

import parbp

RUN = {"workers": 0, "max_nodes": 20_000}


def assert_closes(model, optimum):
    best = parbp.optimize(model, **RUN)
    assert best.status == "optimal"
    assert best.value == pytest.approx(optimum, rel=2e-4)
    slack = 1e-12 * abs(optimum)
    assert best.bounds[0] - slack <= optimum <= best.bounds[1] + slack


@pytest.mark.parametrize("count", [5, 9, 12])
@pytest.mark.parametrize("relaxation", [None, False])
def test_binaries_are_split_before_a_level_that_they_bound(count, relaxation):
    model, weights = parbp.Model(), [2 + (7 * i) % 13 for i in range(count)]
    picks, level = model.binary("pick", shape=count), model.real("level")
    pairs = list(zip(picks, weights, strict=True))
    model.add(level <= sum(p * w for p, w in pairs) / sum(p / w for p, w in pairs))
    model.maximize(level)
    best = parbp.optimize(model, relaxation=relaxation, **RUN)
    assert best.status == "optimal"
    assert best.value == pytest.approx(max(weights) ** 2, rel=2e-4)


@pytest.mark.parametrize(("power", "factor"), [(2, 2), (2, 7), (4, 3)])
@pytest.mark.parametrize("offset", [0, 1000])
def test_variables_without_bounds_are_not_followed_into_overflow(power, factor, offset):
    model = parbp.Model()
    x, n = model.real("x"), model.integer("n", -math.inf, math.inf)
    model.add(n**power <= factor * x)
    model.minimize(x + n + offset)
    assert_closes(model, offset + min(k**power / factor + k for k in range(-9, 9)))


def test_an_optimum_far_out_is_not_cut_off():
    model = parbp.Model()
    x, n = model.real("x"), model.integer("n", -math.inf, math.inf)
    model.add((n - 10**6) ** 2 <= 2 * x)
    model.minimize(x + n)
    assert_closes(model, 10**6 - 0.5)


QUOTIENTS = {
    "log mean": (lambda x: (x - 20) / parbp.ln(x / 20), 5, 50, 30 / math.log(2.5)),
    "two logs": (lambda x: (x - 3) / (parbp.ln(x) - parbp.ln(6 - x)), 1, 5, 1.5),
    "sine": (lambda x: parbp.sin(x) / x, -4, 9, 1),
    "cosine": (lambda x: (1 - parbp.cos(x)) / x**2, -3, 2, 0.5),
    "tangent": (lambda x: x / parbp.tan(x), -1, 0.7, 1),
    "exponential": (lambda x: x / (parbp.exp(x) - 1), -2, 3, 2 / (1 - math.exp(-2))),
    "constant base": (lambda x: (2**x - 1) / x, -2, 3, 7 / 3),
    "root": (lambda x: (x - 1) / (parbp.sqrt(x) - 1), 0, 9, 4),
    "polynomials": (lambda x: (x**3 - 1) / (x**2 - 1), 0, 3, 26 / 8),
    "annuity": (lambda r: (1 - (1 + r) ** -30) / r, -0.02, 0.1, (0.98**-30 - 1) / 0.02),
    "inside a function": (
        lambda x: parbp.exp(parbp.sinh(x) / x),
        -1,
        2,
        math.exp(math.sinh(2) / 2),
    ),
    "exchanger": (
        lambda c: (1 - parbp.exp(2 * (c - 1))) / (1 - c * parbp.exp(2 * (c - 1))),
        0.5,
        1.5,
        (1 - math.exp(-1)) / (1 - 0.5 * math.exp(-1)),
    ),
}


@pytest.mark.parametrize("name", QUOTIENTS)
def test_zero_by_zero_is_no_pole(name):
    function, lo, hi, maximum = QUOTIENTS[name]
    model = parbp.Model()
    model.maximize(function(model.real("x", lo, hi)))
    assert_closes(model, maximum)


def test_a_log_mean_of_two_variables_that_may_be_equal():
    model = parbp.Model()
    a, b = model.real("a", 5, 50), model.real("b", 10, 30)
    model.add(model.real("area", 0, 100) * ((a - b) / parbp.ln(a / b)) >= 600)
    model.minimize(model["area"])
    assert_closes(model, 600 * math.log(5 / 3) / 20)


def test_a_front_across_zero_by_zero():
    model = parbp.Model()
    x = model.real("x", -1, 2)
    model.maximize((parbp.exp(x) - 1) / x, name="gain")
    model.minimize(x, name="size")
    assert parbp.pareto(model, **RUN).indicators.front_gap < 0.05


def test_a_true_pole_stays_one():
    model = parbp.Model()
    x = model.real("x", -1, 2)
    model.maximize(parbp.sin(x) / x**2)
    assert parbp.optimize(model, **RUN).bounds[1] == math.inf


def test_no_box_is_left_at_zero_by_zero():
    model = parbp.loads("variables x in [-9, 9]; constraints sin(x) / x = 2; end")
    assert parbp.solve(model, **RUN).status == "infeasible"
