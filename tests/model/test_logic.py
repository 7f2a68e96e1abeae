"""either, when=, any_of and all_of, as a model holds and prints them."""

import pickle

import pytest

import parbp
from parbp import ModelError, all_of, any_of
from parbp.formats.model_record import from_record, to_record
from parbp.model.logic import negation, select
from tests.model.reference import value

MOTORS = {
    "M71": {"power": 0.7, "mass": 9, "vendor": "Acme"},
    "M80": {"power": 1.1, "mass": 9, "vendor": "Bolt"},
    "M90": {"power": 1.5, "mass": 16, "vendor": "Acme"},
}


@pytest.fixture
def model():
    model = parbp.Model()
    x, y = model.real("x", -3, 3), model.real("y", -3, 3)
    model.integer("n", 0, 3)
    model.either("drive", {"belt": [x <= 1, y == 2 * x], "chain": x > 2, "gear": []})
    return model


def holds(constraint, point):
    left = value(constraint.left - constraint.right, point)
    relations = {"<=": "__le__", "<": "__lt__", ">=": "__ge__", ">": "__gt__", "==": "__eq__"}
    return left is not None and getattr(left, relations[constraint.relation])(0)


def test_constraints_print_as_they_were_written(model):
    x, y, n, drive = model.variables
    model.add(any_of(x < 0, all_of(y >= 1, n != 2), x * y == 1), when=drive != "gear")
    model.add(y <= 0, when=any_of(x > 1, n == 3))
    texts = [
        "x <= 1 when drive == 'belt'",
        "y == 2*x when drive == 'belt'",
        "x > 2 when drive == 'chain'",
        "any_of(x < 0, all_of(y >= 1, n != 2), x*y == 1) when drive != 'gear'",
        "y <= 0 when any_of(x > 1, n == 3)",
    ]
    for copy in (model, from_record(to_record(model)), pickle.loads(pickle.dumps(model))):
        assert [each.label for each in copy.constraints] == texts
        assert [each.name for each in copy.variables] == ["x", "y", "n", "drive"]


def test_only_the_alternative_that_is_taken_need_be_defined(model):
    x, y, *_ = model.variables
    either = any_of(parbp.sqrt(x) <= 1, x <= -1)
    assert [holds(either, [t]) for t in (-2, -0.5, 0, 1, 2)] == [True, False, True, True, False]
    model.add(parbp.ln(x) <= y, when=x > 0)
    assert [holds(model.constraints[-1], [t, 0]) for t in (-1, 0, 1, 2)] == [True] * 3 + [False]


@pytest.mark.parametrize("relation", ["__le__", "__lt__", "__ge__", "__gt__", "__eq__"])
@pytest.mark.parametrize("place", [0, 2])
def test_ties_are_decided_as_the_comparison_says(model, relation, place):
    variable = model.variables[place]
    comparison = getattr(variable, relation)(1)
    for t in (0, 1, 2):
        expected, point = getattr(t, relation)(1), [t] * 4
        assert holds(any_of(comparison, variable >= 9), point) == expected
        assert holds(negation(all_of(comparison, variable <= 9)), point) != expected
        assert value(select(comparison, 1, 0), point) == expected


def test_the_members_of_an_all_of_are_added_one_by_one(model):
    x, y, *_ = model.variables
    model.add(all_of(x == y, all_of(x <= 2, any_of(x <= 0, y >= 1))), label="rule")
    added = model.constraints[3:]
    assert list(map(repr, added)) == ["x == y", "x <= 2", "any_of(x <= 0, y >= 1)"]
    assert {each.label for each in added} == {"rule"}


def test_a_part_is_picked_by_a_column_that_tells_it_from_the_others(model):
    motor, x = model.catalogue("motor", MOTORS), model["x"]
    for condition in (motor == "M80", motor != "M80", motor.vendor == "Acme"):
        model.add(x <= 0, when=condition)
    texts = ["motor == 'M80'", "motor != 'M80'", "motor != 'M80'"]
    for copy in (model, from_record(to_record(model)), pickle.loads(pickle.dumps(model))):
        assert [each.label for each in copy.constraints[-3:]] == [f"x <= 0 when {t}" for t in texts]
    for part, numbers in MOTORS.items():
        point = [1, 0, 0, 2, *map(str, [numbers["power"], numbers["mass"]])]
        applies = [not holds(each, point) for each in model.constraints[-3:]]
        assert applies == [part == "M80", part != "M80", numbers["vendor"] == "Acme"]


@pytest.mark.parametrize(
    ("misuse", "message"),
    [
        (lambda m: m["drive"] == "blet", "no label 'blet'; did you mean belt"),
        (lambda m: m["drive"] != "rope", "no label 'rope'; it has belt, chain, gear"),
        (lambda m: m["n"] != "belt", "n has no labels"),
        (lambda m: m.either("a", [m["x"] <= 1]), "takes a dict"),
        (lambda m: m.either("a", {}), "takes a dict"),
        (lambda m: m.either("a", {"on": [m["x"]]}), "alternative 'on' of a: x is not a constraint"),
        (lambda m: m.either("a", {1: [], "1": []}), "the same label"),
        (lambda m: m.either("x", {"on": []}), "already has a variable named x"),
        (lambda m: m.add(m["x"] <= 1, when=m["n"]), "compare it, as in n == 1"),
        (lambda m: m.add(m["x"] <= 1, when=[m["n"] == 1]), "parbp.all_of or parbp.any_of"),
        (lambda m: m.add(m["x"] <= 1, when=m["n"] == "on"), "no number"),
        (lambda m: m.add(m["x"] <= 1, when=parbp.Model().binary("b") == 1), "another model"),
        (lambda m: any_of(), "at least one"),
        (lambda m: any_of(m["x"] <= 1, m["y"]), "any_of: y is not a constraint"),
        (lambda m: m["x"] <= 1 or m["y"] <= 1, "parbp.any_of"),
    ],
)
def test_misuse_gets_a_message_and_leaves_the_model_as_it_was(model, misuse, message):
    before = repr(model)
    with pytest.raises(ModelError, match=message):
        misuse(model)
    assert repr(model) == before
