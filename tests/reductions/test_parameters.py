import copy
import pickle
from decimal import Decimal

import numpy as np
import pytest

import parbp
from parbp.errors import ModelError, OptionError
from parbp.formats.model_record import from_record, system_record, to_record
from parbp.reductions.parameters import as_variables, bind, unbound, values_of


def build(number, p=2, q=0.5):
    """With `number` as `Model.parameter`, or as a function that gives the value itself."""
    model = parbp.Model()
    p, q = number(model, "p", p), number(model, "q", q)
    x, n = model.real("x", -q, 4 * p), model.integer("n", 0, p)
    model.real("r", q, p + 9, scale="log")
    model.uncertain("u", q, q + 1)
    model.uncertain("v", 0, 9, nominal=p)
    model.uncertain("load", values=[q, p + 10, 20])
    case = model.uncertain("case", values={"low": q, "high": 3 * p}, nominal="high")
    model.add(x <= 8, when=case == "high")
    model.add(x**p + q * n <= p, np.sum(np.array([x, n]) * q) >= q - 1, label="limits")
    model.minimize(model.output("cost", x * x * p + q))
    return model


def typed(_model, _name, value):
    return parbp.model.as_expression(value)


def text_of(model):
    record = system_record(model)
    return record["variables"], list(map(repr, model.constraints)), repr(model.outputs)


@pytest.mark.parametrize("values", [{}, {"p": 1}, {"p": 3.5, "q": 0.1}, {"q": Decimal("1.25")}])
def test_a_bound_model_is_the_one_with_the_numbers_typed(values):
    expected = text_of(build(typed, **values))
    model = build(parbp.Model.parameter)
    before = repr(model)
    assert text_of(bind(model, values)) == expected
    assert text_of(bind(bind(model, {"p": 7, "q": 3}), {"p": 2, "q": 0.5} | values)) == expected
    assert repr(model) == before


def test_a_long_float_is_rounded_data_and_a_short_one_its_decimal():
    model = parbp.Model()
    model.add(model.real("x") <= model.parameter("p", 0.1))
    assert str(bind(model).constraints[0].right.exact) == "1/10"
    assert bind(model, {"p": 1 / 3}).constraints[0].right.has_rounded


@pytest.mark.parametrize(
    "stored",
    [lambda m: from_record(to_record(m)), lambda m: pickle.loads(pickle.dumps(m)), unbound],
)
def test_a_stored_model_keeps_its_values_and_can_be_bound_again(stored):
    model = stored(bind(build(parbp.Model.parameter), {"p": 3}))
    assert values_of(model) == {"p": 3, "q": 0.5}
    assert text_of(bind(model)) == text_of(build(typed, p=3))
    assert text_of(bind(model, {"q": 2})) == text_of(build(typed, p=3, q=2))


@pytest.mark.parametrize("stored", [copy.copy, copy.deepcopy])
def test_what_is_added_to_a_bound_model_follows_the_parameters(stored):
    model = parbp.Model()
    x, p = model.real("x", 0, 9), model.parameter("p", 1)
    model.output("y", p * x)
    model = bind(model)
    model.add(model["y"] + x <= 5)
    assert repr(bind(stored(model), {"p": 3}).constraints) == "[3*x + x <= 5]"
    model.add(x >= model["p"])
    assert repr(bind(model).constraints[1]) == "x >= 1"


def test_a_copy_with_other_variables_still_follows_the_parameters():
    model = bind(build(parbp.Model.parameter))
    copied = model.with_variables(map(copy.copy, model.variables))
    assert text_of(bind(copied, {"p": 3})) == text_of(build(typed, p=3))


def test_a_derived_parameter_follows_unless_it_is_set():
    model = parbp.Model()
    model.parameter("b", 2 * model.parameter("a", 1))
    assert values_of(bind(model, {"a": 4})) == {"a": 4, "b": 8}
    assert values_of(bind(model, {"a": 4, "b": 1})) == {"a": 4, "b": 1}


def test_an_array_takes_a_number_an_array_or_entries():
    model = parbp.Model()
    w = model.parameter("w", [[1, 2], [3, 4]])
    for given, expected in [
        ({"w": 5}, [[5, 5], [5, 5]]),
        ({"w": np.eye(2)}, [[1, 0], [0, 1]]),
        ({"w[1,0]": 0, w[0, 0]: 7}, [[7, 2], [0, 4]]),
        ({"w": {(0, 1): 9}}, [[1, 9], [3, 4]]),
    ]:
        assert values_of(bind(model, given))["w"].tolist() == expected


def test_a_condition_on_a_parameter_keeps_or_lifts_its_constraint():
    model = parbp.Model()
    x, p = model.real("x", 0, 9), model.parameter("p", 1)
    model.add(x == 2, when=p >= 1)
    assert repr(bind(model).constraints) == "[x - 2 == 0]"
    assert repr(bind(model, {"p": 0}).constraints) == "[0 <= 1]"


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"spam": 1}, "no parameter named 'spam'; did you mean span"),
        ({"x": 1}, "that is a variable"),
        ({}, "the parameter span has no value"),
        ({"span": "a"}, "the parameter span: expected a number"),
        ({"span": np.nan}, "the parameter span: a constant must be a finite"),
        ({"span": [1, 2]}, "use sweep"),
        ([4], "parameters takes values by name"),
    ],
)
def test_bad_values_get_one_message(values, message):
    model = parbp.Model()
    model.real("x", 1, model.parameter("span"), scale="log")
    with pytest.raises(OptionError, match=message):
        bind(model, values)


def test_reversed_bounds_are_an_error_or_else_leave_no_solution():
    model = parbp.Model()
    model.real("x", 3, model.parameter("span"))
    with pytest.raises(ModelError, match=r"the domain of x: \[3, 2\] is reversed"):
        bind(model, {"span": 2})
    empty = bind(model, {"span": 2}, allow_empty=True)
    assert (repr(empty.constraints), empty.variables[0].outer) == ("[x <= 2]", (3, 3))
    assert not bind(empty, {"span": 4}).constraints


def test_names_and_owners_are_checked():
    model = parbp.Model()
    p = model.parameter("p", 1)
    for declare in (model.parameter, model.real):
        with pytest.raises(ModelError, match="already has a parameter named p"):
            declare("p")
    with pytest.raises(ModelError, match="a parameter of another model"):
        parbp.Model().real("x", 0, p)
    with pytest.raises(ModelError, match="depends on x"):
        model.parameter("q", model.real("x"))


def test_parameters_as_variables():
    model = parbp.Model()
    a = model.parameter("a", 1)
    b = model.parameter("b", 2 * a)
    x = model.real("x", 0, b)
    model.minimize(b * x)
    bound = bind(model, {"a": 3})
    wider, new = as_variables(bound)
    assert [(k, v.index, v.outer) for k, v in new.items()] == [("a", 1, (3, 3))]
    assert repr(wider.objectives[0].expression) == "2*a*x"
    assert wider["x"].outer == (0, 6) and wider["x"].formulas.bounds[1].operands[1] is new["a"]
