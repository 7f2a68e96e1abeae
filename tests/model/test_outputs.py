import copy
import csv
import json
import math
import pickle

import numpy as np
import pytest

import parbp
from parbp import Model, ModelError
from parbp.formats import results
from parbp.formats.model_record import from_record, system_record, to_record
from parbp.kernel.values import values_at


def plate():
    model = Model("plate")
    x, n = model.real("x", -1, 2), model.integer("n", 1, 3)
    model.add(x <= n)
    model.output("root", parbp.sqrt(x))
    model.minimize(model.output("mass", x * n))
    model.maximize(n)
    model.minimize(x + n)
    model.maximize(7)
    return model


@pytest.fixture(scope="module")
def result():
    return parbp.solve(plate(), max_solutions=40, workers=0)


@pytest.mark.parametrize(
    "duplicate",
    [
        copy.copy,
        copy.deepcopy,
        lambda m: pickle.loads(pickle.dumps(m)),
        lambda m: from_record(to_record(m)),
    ],
)
def test_outputs_and_objectives_are_named_and_kept(duplicate):
    original = plate()
    model = duplicate(original)
    assert [(each.name, each.sense[:3]) for each in model.objectives] == [
        ("mass", "min"), ("n", "max"), ("objective", "min"), ("objective_2", "max"),
    ]  # fmt: skip
    assert list(model.outputs) == ["root", "mass", "objective", "objective_2"]
    assert all(model[each.name] is each.expression for each in model.objectives)
    assert repr(model) == repr(original)
    model.minimize("root")
    assert len(original.objectives) == 4


def test_a_bad_output_is_refused():
    model = plate()
    with pytest.raises(KeyError, match="did you mean mass"):
        model["mas"]
    for name, expression, cause in [
        ("x", 1, "a variable named x"),
        ("mass", 1, "an output named mass"),
        ("other", Model().real("y"), "another model"),
        ("other", "x", "expected a number or an expression"),
    ]:
        with pytest.raises(ModelError, match=cause):
            model.output(name, expression)
    assert "other" not in model


def test_experiments_know_a_model_whatever_its_outputs():
    bare, named = Model(), Model()
    for model in (bare, named):
        model.add(model.real("x") <= 1)
    named.minimize(named["x"] ** 2)
    assert system_record(named) == system_record(bare)
    assert list(system_record(named)) == ["version", "name", "variables", "nodes", "constraints"]


def test_values_follow_the_models_domains():
    model = Model()
    x, k = model.real("x", -9, 9), model.integer("k", 0, 9)
    expressions = [
        x**k,
        k**x,
        x ** (x + 4),
        0 * parbp.ln(x),
        parbp.chi(x, k, parbp.ln(x)),
        1 / k,
        3,
    ]
    np.testing.assert_allclose(
        values_at(model, expressions, [[-2, 3], [2, 0]]),
        [[-8, 1 / 9, np.nan, np.nan, 3, 1 / 3, 3], [1, 0, 64, 0, math.log(2), np.nan, 3]],
    )
    assert values_at(model, expressions, np.empty((0, 2))).shape == (0, 7)


def test_an_undefined_output_is_nan_and_constrains_nothing(result):
    x, n = result.points.T
    assert result.names == ["x", "n"]
    assert (result["x"] == x).all() and (result["mass"] == x * n).all()
    assert (x < 0).any() and (np.isnan(result["root"]) == (x < 0)).all()
    with pytest.raises(parbp.ParbpError, match="did you mean root"):
        result["rot"]


def test_outputs_are_the_last_columns(result):
    rows = list(csv.DictReader("".join(results.csv_text(result)).splitlines()))
    assert list(rows[0])[-5:] == ["n_hi", "root", "mass", "objective", "objective_2"]
    np.testing.assert_array_equal([float(row["root"]) for row in rows], result["root"])
    assert list(result.to_pandas().columns) == list(rows[0])
    stored = json.loads("".join(results.json_text(result)), parse_constant=pytest.fail)["outputs"]
    assert stored["root"] == [None if math.isnan(v) else v for v in result["root"]]


def test_outputs_are_plotted_by_name_or_as_themselves(result):
    ax = result.plot("mass", result.model["objective"])
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("mass", "objective")
    drawn = np.concatenate([line.get_xdata() for line in ax.lines])
    assert sorted(drawn) == sorted(result["mass"])
    assert result.plot("x", "root", "mass")[1, 0].get_ylabel() == "root"


def test_a_files_output_gives_up_its_name_to_a_new_variable():
    model = parbp.loads("variables x in [0, 1]; minimize x^2;")
    model.add(model.real("objective") == model.objectives[0].expression)
    assert list(map(repr, model.objectives)) == ["minimize objective_2"]
    assert repr(model["objective_2"]) == "x**2"
