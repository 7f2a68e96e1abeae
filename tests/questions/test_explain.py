import math
import signal
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

import parbp
from parbp.questions import searches

NEVER = (math.inf, math.inf)


def explain(model, **settings):
    return parbp.explain(model, **{"complete": True, "workers": 0} | settings)


def outcome(model):
    """By `solve`, which shares neither the relaxations nor the local search with `explain`."""
    result = parbp.solve(model, max_solutions=1, proven_only=True, eps=1e-7, workers=0)
    return "feasible" if len(result.boxes) else result.status


def assert_encloses(pair, amount):
    assert amount * 0.999 < pair[0] < amount <= pair[1] < amount * 1.001


class Planted:
    """Thirty constraints in four variables, of which only some balls rule one another out.

    Their centres are the corners of a simplex, and they fall just short of its middle. So any but
    one of them meet, and the other constraints hold all around there.
    """

    def __init__(self, seed):
        random, count = np.random.default_rng(seed), 2 + seed % 3
        middle, turn = random.uniform(-1, 1, 4), np.linalg.qr(random.normal(size=(4, 4)))[0]
        corners = (np.eye(4)[:count] - np.eye(4)[:count].mean(axis=0)) @ turn
        self.least = (corners[0] ** 2).sum()
        self.limit = self.least * random.uniform(0.93, 0.99)
        self.model = parbp.Model()
        x = self.model.real("x", -5, 5, shape=4) - middle
        rows = [(sum((x - corner) ** 2), self.limit) for corner in corners]
        while len(rows) < 30:
            a, (i, j) = random.uniform(-1, 1, 4), random.choice(4, 2, replace=False)
            bend = [x[i] * x[j], parbp.sin(3 * x[i]), x[j] ** 2][len(rows) % 3]
            rows.append((sum(a * x) + bend, random.uniform(3.5, 5)))
        self.rows = {f"c{k}": rows[k] for k in random.permutation(30)}
        self.conflict = {f"c{k}" for k in range(count)}

    def having(self, labels, **amounts):
        model = self.model.with_constraints([])
        for label in labels:
            left, limit = self.rows[label]
            model.add(left <= limit + amounts.get(label, 0), label=label)
        return model


@pytest.mark.parametrize("seed", range(6))
def test_a_planted_conflict_is_found_with_its_amounts(seed):
    planted = Planted(seed)
    found = explain(planted.having(planted.rows))
    assert (found.status, found.minimal, found.stopped) == ("infeasible", True, None)
    assert set(found.conflict) == set(found.relaxations) == planted.conflict
    assert outcome(planted.having(found.conflict)) == "infeasible"
    for label, (lower, upper) in found.relaxations.items():
        assert outcome(planted.having(planted.conflict - {label})) == "feasible"
        assert outcome(planted.having(planted.rows, **{label: upper})) == "feasible"
        assert 0.999 * upper < lower < upper
        if len(planted.conflict) == 2:
            reach = 2 * math.sqrt(planted.least) - math.sqrt(planted.limit)
            assert_encloses((lower, upper), reach**2 - planted.limit)


def test_the_spring_that_is_too_light():
    model = parbp.load("spring", objective_at_most=2.6)
    found, volume = explain(model), model.constraints[-1].label
    assert found.minimal
    assert 1 < len(found.conflict) < len(model.constraints)
    assert_encloses(found.relaxations[volume], 2.658559 - 2.6)
    assert "loosening it by 0.0585" in repr(found)
    assert "explain finds a minimal conflict" in repr(parbp.solve(model, workers=0))
    assert "explain finds a minimal conflict" in repr(parbp.optimize(model, workers=0))


def test_each_kind_of_constraint_and_bound_gives_in_its_own_way():
    model = parbp.Model()
    x, n = model.real("x", 0, 1), model.integer("n", 0, 3)
    model.real("idle")
    model.add(x + n == 5.5, label="sum")
    found = explain(model)
    assert_encloses(found.relaxations["sum"], 1.5)
    assert_encloses(found.bounds["x <= 1"], 1.5)
    assert_encloses(found.bounds["n <= 3"], 2)
    assert found.bounds["n <= 3"][1] == 2
    assert found.bounds["x >= 0"] == found.bounds["n >= 0"] == NEVER


def test_constraints_that_share_a_label_are_one_member():
    model = parbp.Model()
    x, y = model.real("x"), model.real("y")
    model.add(x <= 1, y < 1, label="small")
    model.add(x + y >= 3, label="large")
    model.add(x - y <= 9)
    found = explain(model)
    assert found.conflict == ["small", "large"]
    assert_encloses(found.relaxations["small"], 0.5)
    assert_encloses(found.relaxations["large"], 1)


def test_with_two_conflicts_no_one_amount_will_do():
    model = parbp.Model()
    x, y = model.real("x", -9, 9), model.real("y", -9, 9)
    model.add(x <= 1, x >= 2, y <= 1, y >= 2)
    found = explain(model)
    assert found.minimal
    assert list(found.relaxations.values()) == [NEVER, NEVER]
    assert "another conflict" in repr(found)


def test_a_table_is_a_member_without_an_amount():
    model = parbp.Model()
    power, mass = model.real("power"), model.real("mass")
    model.table([power, mass], [[1, 2], [3, 7]], label="motors")
    model.add(power >= 2, mass <= 5)
    found = explain(model)
    assert found.relaxations["motors"] == NEVER
    assert_encloses(found.relaxations["power >= 2"], 1)
    assert_encloses(found.relaxations["mass <= 5"], 2)


def test_an_expression_that_is_undefined_needs_a_wider_domain():
    model = parbp.Model()
    model.add(parbp.sqrt(model.real("x", -2, -1)) <= 3, label="root")
    found = explain(model)
    assert found.relaxations == {"root": NEVER}
    assert_encloses(found.bounds["x <= -1"], 1)


def test_units_do_not_matter():
    model = parbp.Model()
    c = model.real("c", 1e-12, 1e-9)
    model.add(c >= 5e-12, label="least")
    model.add(c <= 4e-12, label="most")
    assert_encloses(explain(model).relaxations["most"], 1e-12)


def test_an_empty_domain_needs_no_constraint():
    model = parbp.Model()
    model.integer("n", 0.25, 0.5)
    model.add(model.real("x", 0, 1) <= 0.5)
    found = explain(model)
    assert (found.status, found.conflict, found.minimal) == ("infeasible", [], True)
    assert_encloses(found.bounds["n >= 0.25"], 0.25)
    assert "no whole number: n" in repr(found)


def test_a_feasible_model_gives_a_design():
    found = explain(parbp.load("ring"))
    assert (found.status, found.conflict, found.relaxations) == ("feasible", [], {})
    assert 2 <= sum(Fraction(value) ** 2 for value in found.point) <= 4
    assert "there is a solution" in repr(found)


@pytest.mark.parametrize(
    ("constraint", "status", "is_rounded"),
    [
        (lambda n, d: 0.2 * n == 0.6, "feasible", False),
        (lambda n, d: 0.1 * n == 0.1 * 3, "feasible", True),
        (lambda n, d: math.pi * n >= 1, "feasible", False),
        (lambda n, d: 10 * d == 3, "feasible", False),
        (lambda n, d: 0.2 * n == 0.7, "infeasible", False),
        (lambda n, d: 0.2 * n == 0.600000001, "infeasible", False),
        (lambda n, d: Decimal("0.2") * n == Decimal("0.7"), "infeasible", False),
    ],
)
def test_a_miss_at_rounding_level_is_called_one(constraint, status, is_rounded):
    model = parbp.Model()
    model.add(constraint(model.integer("n", 0, 10), model.choice("d", [0.1, 0.3])))
    found = explain(model)
    assert (found.status, found.at_rounding_level) == (status, is_rounded)
    assert (found.as_dict()["proof"] == "rounded") == ("Decimal" in repr(found)) == is_rounded


def test_what_only_touches_is_undecided():
    model = parbp.Model()
    x = model.real("x", 0, 2)
    model.add(x**2 <= 2, x**4 >= 4)
    found = explain(model)
    assert (found.status, found.conflict) == ("exhausted", [])


@pytest.mark.parametrize("reports", [1, 5, 12])
def test_ctrl_c_leaves_what_is_proven(reports, monkeypatch):
    monkeypatch.setattr(searches, "REPORTING_INTERVAL", 0)
    planted, seen = Planted(1), []

    def progress(now):
        seen.append(now.nodes)
        if len(seen) == reports:
            signal.raise_signal(signal.SIGINT)

    found = explain(planted.having(planted.rows), progress=progress)
    assert found.stopped == "interrupted"
    assert seen == sorted(seen)
    assert found.status == "interrupted" or planted.conflict <= set(found.conflict)
    assert set(found.relaxations) == set(found.conflict)


def test_limits_stop_it_and_it_says_so(monkeypatch):
    model = parbp.load("spring", objective_at_most=2.6)
    found = explain(model, max_nodes=3)
    assert (found.status, found.stopped, found.nodes) == ("infeasible", "max_nodes", 3)
    assert not found.minimal
    monkeypatch.setattr("parbp.runtime.limits.DEFAULT_SECONDS", 1e-6)
    assert "default limit of 60 s" in repr(parbp.explain(model))


@pytest.mark.parametrize(
    "settings", [{"eps": 1}, {"time_limit": 0}, {"workers": -1}, {"seed": 0.5}, {"progress": 1}]
)
def test_bad_settings_are_named(settings):
    with pytest.raises(parbp.OptionError, match=next(iter(settings))):
        parbp.explain(parbp.load("ring"), **settings)


def test_a_table_on_a_real_variable_is_part_of_the_conflict():
    model = parbp.Model()
    x = model.real("x", 0, 10)
    model.table([x], [[1], [2]], label="sizes")
    model.add(x >= 5, label="large")
    found = explain(model)
    assert found.conflict == ["sizes", "large"] and found.minimal


def test_a_power_is_not_blamed_for_the_lack_of_what_makes_its_exponent_whole():
    model = parbp.Model()
    n, y, z = model.real("n", 0, 10), model.real("y", -3, 3), model.real("z", -3, 3)
    model.add((-2) ** n >= 1, label="power")
    model.add(y * y + z * z - 2 * y * z <= -0.01, label="cause")
    model.table([n], [[1], [2]], label="sizes")
    found = explain(model)
    assert found.conflict == ["cause"] and found.minimal
