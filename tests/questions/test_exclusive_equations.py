"""Equations whose conditions exclude one another are solved for one and the same variable."""

import itertools
import random
from types import SimpleNamespace

import pytest

import parbp
from parbp import all_of, any_of
from tests.questions.test_alternatives import ALONE, confirmed

PARTS = {"A": {"p": 1, "q": 1}, "B": {"p": 1, "q": 2}, "C": {"p": 3, "q": 2}}


def by_parts(model):
    motor = model.catalogue("motor", PARTS)
    return [motor == name for name in PARTS]


def by_ranges(model):
    t = model.real("t", 0, 6)
    return [t <= 2, all_of(t > 2, t <= 4), t > 4]


def by_counts(model):
    n = model.integer("n", 0, 5)
    return [n == 0, any_of(n == 1, n == 2), all_of(n != 0, n != 1, n != 2)]


@pytest.mark.parametrize("conditions", [by_parts, by_ranges, by_counts])
def test_the_design_is_held_whichever_equation_is_on(conditions):
    model = parbp.Model()
    feed, product = model.real("feed", 0, 50), model.real("product", 3, 50)
    share = model.uncertain("share", 0.5, 1)
    for gain, condition in enumerate(conditions(model), start=1):
        model.add(product == gain * share * feed, when=condition)
    model.minimize(feed)
    best = parbp.optimize(model, max_nodes=200, **ALONE)
    assert best.status == "optimal" and best.value == pytest.approx(2, rel=1e-4) and confirmed(best)
    assert "follows   product may" in str(best)


def test_equations_under_binaries_that_exclude_one_another_have_the_same_followers():
    """Nested, as Pyomo's disjunctions are read. If the feed followed, 4 of it would do."""
    model = parbp.Model()
    feed, product = model.real("feed", 0, 50), model.real("product", 4, 50)
    share = model.uncertain("share", 0.5, 1)
    buy, make, slow, fast = map(model.binary, ("buy", "make", "slow", "fast"))
    model.add(buy + make == 1, slow + fast == make)
    for unit, made in ((buy, feed / 4), (slow, feed / 2 * share), (fast, feed * share)):
        model.add(product == made, when=unit == 1)
    model.minimize(feed)
    best = parbp.optimize(model, max_nodes=200, **ALONE)
    assert best.status == "optimal" and best.value == pytest.approx(8, rel=1e-4) and confirmed(best)


@pytest.mark.parametrize("most", [1, 2])
def test_equations_under_binaries_all_count(most):
    model = parbp.Model()
    x, on = model.real("x", -3, 3), model.binary("on", shape=3)
    model.add(sum(on) <= most, sum(on) >= 1)
    for k, side in enumerate([x**2 - 1, x - 1, x - 2]):
        model.add(side == 0, when=on[k] != 0)
    roots = parbp.solve(model, complete=True, **ALONE)
    assert sorted(roots["x"]) == pytest.approx([-1, *[1] * (most + 1), 2])


def random_condition(rng):
    """Of the variables, and of the functions that stand for `all_of` and `any_of`."""
    a, b, part = rng.randint(0, 3), rng.randint(0, 3), rng.choice(list(PARTS))
    forms = [
        lambda v, *_: v.n <= a,
        lambda v, *_: v.n > a,
        lambda v, *_: v.n >= a,
        lambda v, *_: v.n < a,
        lambda v, *_: v.n == a,
        lambda v, *_: v.n != a,
        lambda v, every, _: every([v.n >= a, v.n < a + 2]),
        lambda v, _, some: some([v.n == a, v.n == b]),
        lambda v, *_: v.motor == part,
        lambda v, *_: v.motor != part,
        lambda v, *_: v.on[a % 3] == b % 2,
        lambda v, *_: v.on[a % 3] == 1,
    ]
    return rng.choice(forms)


@pytest.mark.parametrize("seed", range(20))
def test_every_equation_whose_condition_is_met_still_holds(seed):
    rng, model = random.Random(seed), parbp.Model()
    v = SimpleNamespace(n=model.integer("n", 0, 3), motor=model.catalogue("motor", PARTS))
    v.on, y = model.binary("on", shape=3), model.real("y", 0, 3)
    model.add(v.on[0] + v.on[1] <= 1)
    rules = [(random_condition(rng), rng.randint(1, 2)) for _ in range(6)]
    for condition, value in rules:
        model.add(y == value, when=condition(v, all_of, any_of))
    result = parbp.solve(model, eps=0.4, complete=True, **ALONE)
    columns = [result[name].tolist() for name in ("n", "motor", "on[0]", "on[1]", "on[2]")]
    found = {}
    for *design, t in zip(*columns, result["y"].tolist(), strict=True):
        found.setdefault(tuple(design), set()).add(round(t, 6))
    for n, motor, *on in itertools.product(range(4), PARTS, *[(0, 1)] * 3):
        point = SimpleNamespace(n=n, motor=motor, on=on)
        wanted = {value for condition, value in rules if condition(point, all, any)}
        values = found.get((n, motor, *on), set())
        if len(wanted) > 1 or on[0] + on[1] > 1:
            assert not values
        else:
            assert values == wanted if wanted else len(values) > 2


def test_a_condition_must_be_defined_although_others_exclude_it():
    model = parbp.Model()
    x, y = model.real("x", -2, 2), model.real("y", 0, 3)
    second = all_of(x > -1, x <= 1, parbp.sqrt(x) <= 5)
    for k, condition in enumerate([x <= -1, second, all_of(x > 1, x <= 1.5), x > 1.5]):
        model.add(y == k, when=condition)
    found = parbp.solve(model, eps=0.1, complete=True, **ALONE)["x"]
    assert found.min() < -1.5 and not ((found > -0.8) & (found < -0.2)).any()
