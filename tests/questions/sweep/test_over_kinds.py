"""The best design of each kind."""

import itertools

import numpy as np
import pytest

import parbp
from parbp.runtime import machine
from tests.questions.sweep.models import WIRES, assert_agrees, hard_where, spring, steps

MOTORS = {
    "M60": {"vendor": "Acme", "power": 1, "price": 3},
    "M80": {"vendor": "Acme", "power": 2, "price": 5},
    "B80": {"vendor": "Bolt", "power": 2, "price": 5},
    "B90": {"vendor": "Bolt", "power": 4, "price": 6},
}


def assert_as_enumeration(model, values, **options):
    found = parbp.sweep(model, list(values), workers=0, **options)
    assert found.status in ("complete", "infeasible") and not len(found.open_bounds)
    rows = {tuple(row[name] for name in values): place for place, row in enumerate(found)}
    assert len(rows) == len(found)
    for kind in itertools.product(*values.values()):
        fixing = [model[name] == value for name, value in zip(values, kind, strict=True)]
        fixed = model.with_constraints([*model.constraints, *fixing])
        best = parbp.optimize(fixed, workers=0, **options)
        assert (kind in rows) == (best.status != "infeasible")
        if kind in rows:
            assert_agrees(found.bounds[rows[kind]], found.statuses[rows[kind]], best)
    assert (np.diff(model.objectives[0].sign * found.values) >= 0).all()
    return found


def test_the_best_spring_of_each_wire():
    found = assert_as_enumeration(spring(), {"wire": WIRES})
    assert (found[0]["wire"], found[0]["coils"]) == (0.283, 9)
    assert len(found) < len(WIRES)


@pytest.mark.parametrize("seed", range(6))
def test_random_models_agree_with_enumeration(seed):
    random, model = np.random.default_rng(seed), parbp.Model()
    a, b, c, d = random.uniform(-2, 2, 4).round(2)
    x, y, n = model.real("x", -2, 2), model.real("y", -2, 2), model.integer("n", -1, 1)
    size, other = model.choice("size", [0.1, 0.7, 1.3]), model.integer("other", 0, 3)
    model.add(size * x**2 + a * x * y + parbp.sin(b * y + n) <= c, x + size * y >= d * n + other)
    (model.maximize if seed % 2 else model.minimize)(9 + x * y + size + 0.3 * n - 0.2 * other)
    assert_as_enumeration(model, {"n": [-1, 0, 1], "size": [0.1, 0.7, 1.3]})


def test_a_variable_that_only_costs_or_is_in_no_constraint_keeps_all_its_kinds():
    model = steps()
    model.integer("idle", 0, 1)
    assert len(assert_as_enumeration(model, {"units": range(4), "idle": range(2)})) == 6


def test_a_tolerance_is_obeyed():
    found = assert_as_enumeration(steps(), {"units": range(4)}, tolerance={"flow": 0.1})
    assert found["units"].tolist() == [2, 3]


def drive():
    model = parbp.Model("drive")
    motor, speed = model.catalogue("motor", MOTORS), model.real("speed", 0, 10)
    belt, chain = [speed <= motor.power], [speed <= 2 * motor.power]
    kind = model.either("drive", {"belt": belt, "chain": chain})
    model.add(speed >= 1.5)
    model.minimize(motor.price + speed + 2.5 * kind, name="cost")
    return model, motor, kind


def test_parts_and_alternatives():
    model, motor, kind = drive()
    found = parbp.sweep(model, [kind, motor], workers=0)
    assert list(zip(found["drive"], found["motor"], found.values.round(2), strict=True)) == [
        ("belt", "M80 or B80", 6.5),
        ("chain", "M60", 7),
        ("belt", "B90", 7.5),
        ("chain", "M80 or B80", 9),
        ("chain", "B90", 10),
    ]
    assert found["motor.power"].tolist() == [2, 1, 4, 2, 4]


def test_an_excluded_part_is_no_kind_though_another_has_its_numbers():
    model, motor, _ = drive()
    model.add(motor != "M80")
    assert parbp.sweep(model, "motor", workers=0)["motor"].tolist() == ["B80", "M60", "B90"]
    assert parbp.sweep(model, "motor.vendor", workers=0)["motor.vendor"].tolist() == [
        "Bolt",
        "Acme",
    ]


def test_a_key_that_only_a_forest_reads_keeps_all_its_kinds():
    ensemble, random = pytest.importorskip("sklearn.ensemble"), np.random.default_rng(0)
    inputs = np.column_stack([random.integers(0, 5, 80), random.uniform(0, 1, 80)])
    forest = ensemble.RandomForestRegressor(8, max_depth=4, random_state=0)
    forest.fit(inputs, 3 + np.sin(inputs @ [1, 4]))
    model = parbp.Model()
    model.minimize(parbp.from_sklearn(forest, [model.integer("n", 0, 4), model.real("x", 0, 1)]))
    assert len(assert_as_enumeration(model, {"n": range(5)})) == 5


def test_an_optimum_of_zero_closes():
    model = parbp.Model()
    x, y, n = model.real("x", -3, 3), model.real("y", -3, 3), model.integer("n", 1, 3)
    model.minimize((x - 0.7 * n) ** 2 + (x * y - 1) ** 2 + (x**2 - 2 * x * y + y**2) * (n - 1))
    found = parbp.sweep(model, "n", max_nodes=50_000, workers=0)
    assert found.status == "complete" and found[0]["n"] == 1
    assert found.bounds[0, 0] <= 0 <= found.bounds[0, 1] < 1e-9


def test_a_hard_kind_starves_no_other():
    model = parbp.Model()
    n = model.integer("n", 0, 3)  # the hard kind 0 has as low a bound as any
    found = parbp.sweep(hard_where(model, parbp.maximum(1 - n, 0)), "n", max_nodes=1200, workers=0)
    assert found.statuses.tolist() == ["optimal", "optimal", "optimal", "max_nodes"]


@pytest.mark.parametrize("nodes", [1, 30, 150])
def test_a_stopped_search_accounts_for_every_kind(nodes):
    names = ["coils", "wire"]
    whole, found = (parbp.sweep(spring(), names, max_nodes=n, workers=0) for n in (None, nodes))
    assert found.status == "max_nodes" and "may have one" in repr(found)
    lower = dict(zip(zip(*found.open_kinds.values(), strict=True), found.open_bounds, strict=True))
    lower |= zip(zip(*found.swept.values(), strict=True), found.bounds[:, 0], strict=True)
    assert all(lower[row["coils"], row["wire"]] <= row["steel"] for row in whole)


def test_designs_come_early_among_very_many_kinds():
    model = steps()
    model.integer("idle", 1, 100_000)
    assert len(parbp.sweep(model, "idle", max_nodes=500, workers=0)) >= 5


def test_threads_find_the_same_kinds(monkeypatch):
    monkeypatch.setattr(machine, "cores", lambda: 2)
    model, names = parbp.load("pressure_vessel"), ["shell_gauge", "head_gauge"]
    model.add(model["shell_gauge"] <= 40, model["head_gauge"] <= 40)
    alone, found = (parbp.sweep(model, names, workers=each) for each in (0, "auto"))
    by_kind = [each.values[np.argsort(each.numbers)] for each in (alone, found)]
    assert found.status == "complete"
    np.testing.assert_allclose(*by_kind, rtol=2e-4)


def test_a_model_without_designs():
    found = parbp.sweep(steps(), "units", parameters={"need": 5}, workers=0)
    assert (found.status, found.bounds.shape, len(found["flow"])) == ("infeasible", (0, 2), 0)
    assert "no kind has a design" in repr(found)


@pytest.mark.parametrize(
    ("names", "message"),
    [
        (["wier"], "no variable or part named 'wier'.*wire"),
        (["diameter"], "diameter is a real variable"),
        (["steel"], "steel is an output"),
        (["wire", "wire"], "wire twice"),
        (["coils", "many"], "7,000,000 combinations"),
        (["any"], "bound it"),
        (["gear"], "gear is adjustable"),
    ],
)
def test_bad_input_is_refused_before_the_search(names, message):
    model = spring()
    model.integer("many", 1, 100_000), model.integer("any"), model.binary("gear", adjustable=True)
    with pytest.raises(parbp.OptionError, match=message):
        parbp.sweep(model, names, progress=pytest.fail)


def test_the_rows_outlast_a_later_change_of_the_model():
    model = parbp.Model()
    model.minimize(model.integer("n", 1, 2), "cost")
    found = parbp.sweep(model, ["n"], workers=0)
    model.output("more", model.real("x", 0, 1) + 1)
    assert list(found.columns) == ["n", "cost"]
