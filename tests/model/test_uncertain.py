"""`Model.uncertain` and `adjustable=`."""

import json
import math
import pickle
from fractions import Fraction

import numpy as np
import pytest

import parbp
from parbp.errors import ModelError
from parbp.formats.model_record import from_record, to_record
from parbp.kernel.values import values_at


def test_the_nominal_value_is_by_default_the_exact_middle():
    model = parbp.Model()
    assert not model.has_conditions
    assert model.uncertain("rho", 0.1, 0.2).nominal.exact == Fraction("0.15")
    assert model.uncertain("end", 1, 2, nominal=2).nominal.exact == 2
    assert model.uncertain("load", values=[4, 1, 2.5]).nominal.exact == 2.5
    assert model.has_conditions and not any(each.is_design for each in model.variables)


def test_the_entries_of_a_shape_vary_by_themselves():
    model = parbp.Model()
    w = model.uncertain("w", 0, [[1, 2], [3, 4]], nominal=[0, 1], shape=(2, 2))
    assert w.shape == (2, 2) and w[1, 0].name == "w[1,0]"
    assert [(each.outer[1], float(each.nominal)) for each in model.variables] == [
        (1, 0), (2, 1), (3, 0), (4, 1),
    ]  # fmt: skip
    assert [len(each.values) for each in model.uncertain("c", values=[1, 2, 3], shape=2)] == [3, 3]


def test_load_cases_may_have_labels():
    model = parbp.Model()
    load = model.uncertain("load", values={"gale": 9, "calm": 1}, nominal="gale")
    assert load.labels == ("calm", "gale") and load.nominal.exact == 9
    assert "nominally gale" in repr(model)


@pytest.mark.parametrize("labelled", [False, True])
def test_arrays_vary_together_as_one_case(labelled):
    model, forces = parbp.Model(), [[1, -5], [2, 7], [0.5, 3]]
    values = dict(zip("abc", forces, strict=True)) if labelled else np.array(forces)
    force = model.uncertain("F", values=values, nominal="c" if labelled else 2)
    (case,) = model.variables
    assert case.name == "F" and case.nominal.exact == 2
    assert values_at(model, force, [[0], [1], [2]]).tolist() == forces


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "either two finite bounds or values="),
        ({"lo": 0, "hi": 1, "values": [1]}, "either two finite bounds or values="),
        ({"lo": 0}, "two finite bounds"),
        ({"lo": 0, "shape": 2}, "two finite bounds"),
        ({"lo": 0, "hi": math.inf}, "two finite bounds"),
        ({"lo": 2, "hi": 1}, "reversed"),
        ({"lo": 0, "hi": 1, "nominal": 2}, r"2 is outside its range \[0, 1\]"),
        ({"lo": 0, "hi": 1, "nominal": [0, 2], "shape": 2}, "outside its range"),
        ({"values": []}, "u"),
        ({"values": 3}, "expected a list of load cases"),
        ({"values": [1, 2], "nominal": 1.5}, "none of its cases"),
        ({"values": {"a": 1, "b": 2}, "nominal": "c"}, "has no label 'c'"),
        ({"values": [[1, 2], [3]]}, "must all have the shape"),
    ],
)
def test_a_bad_declaration_is_refused_and_leaves_nothing(arguments, message):
    model = parbp.Model()
    with pytest.raises(ModelError, match=message):
        model.uncertain("u", **arguments)
    assert not model.variables


def test_adjustable_is_true_or_false():
    with pytest.raises(ModelError, match="adjustable is True or False"):
        parbp.Model().real("z", 0, 1, adjustable="yes")


@pytest.mark.parametrize(
    "restored",
    [
        lambda model: pickle.loads(pickle.dumps(model)),
        lambda model: from_record(json.loads(json.dumps(to_record(model)))),
    ],
    ids=["pickled", "stored"],
)
def test_a_copy_keeps_the_roles(restored):
    model = parbp.Model()
    rho = model.uncertain("rho", 1, 2, nominal=Fraction(4, 3))
    load = model.uncertain("load", values={"calm": 1, "gale": 9}, nominal="gale")
    force = model.uncertain("F", values=[[1, 2], [3, 4]])
    trim, gear = (
        model.real("trim", 0, 1, adjustable=True),
        model.integer("n", 1, 3, adjustable=True),
    )
    model.add(model.real("x", 0, 99) + trim * gear >= rho * load + force.sum())
    copy = restored(model)
    assert [each.nominal.exact for each in copy.variables[:3]] == [
        Fraction(4, 3), 9, 0,
    ]  # fmt: skip
    assert [each.adjustable for each in copy.variables] == [False] * 3 + [True, True, False]
    assert to_record(copy) == to_record(model)
