import itertools
import random
from decimal import Decimal
from fractions import Fraction

import pytest

import parbp
from parbp.provers.prover import Proof
from tests.kernel.engine import Engine
from tests.model.reference import satisfies

TENTHS = [Decimal(k) / 10 for k in range(1, 8)]


def test_bounds_move_in_to_values_that_can_be_taken():
    model = parbp.Model()
    n, c = model.integer("n"), model.choice("c", [1, 2.5, 4, 8])
    model.add(2 * n >= -3, n * n <= 30, c >= 1.5, c <= 7)
    assert Engine(model).contract().tolist() == [[-1, 5], [2.5, 4]]


def test_no_whole_number_between_two_bounds():
    model = parbp.Model()
    model.add(2 * model.integer("n", 0, 9) == 7)
    assert Engine(model).contract() is None


def test_a_table_narrows_each_column_to_the_rows_left():
    model = parbp.Model()
    d, load = model.real("d", 0, 1), model.real("load", 0, 100)
    model.table([d, load], [(TENTHS[0], (0, 10)), (TENTHS[1], (5, 30)), (TENTHS[2], (20, 60))])
    model.add(load >= 15)
    engine = Engine(model)
    assert engine.contract().tolist() == [[0.2, 0.3], [15, 60]]
    assert engine.is_inner([[0.2, 0.2], [15, 30]])
    assert not engine.is_inner([[0.2, 0.2], [15, 31]])


def verdicts(model):
    """For each assignment: whether it is a solution, whether it is kept, and whether proven."""
    engine = Engine(model)
    domains = [
        [c.exact for c in v.values] or range(int(v.outer[0]), int(v.outer[1]) + 1)
        for v in model.variables
    ]
    for exact in itertools.product(*domains):
        point = [float(t) for t in exact]
        box = [(t, t) for t in point]
        proven = engine.is_inner(box) or engine.prove(point, box)[0] != Proof.NONE
        yield exact, engine.contract(box, shaving=True, newton=True) is not None, proven


@pytest.mark.parametrize("relation", ["==", "<=", "<", ">=", ">"])
def test_whole_numbers_are_decided_exactly(relation):
    rng = random.Random(relation)
    for _ in range(5):
        model = parbp.Model()
        a, b = model.integer("a", -3, 3), model.choice("b", [-2, 0, 0.5, 1, 4])
        left = rng.randint(1, 3) * a * b + abs(a - rng.randint(0, 2))
        model.add(parbp.model.Constraint(left, relation, b * b - rng.randint(0, 2)))
        for exact, kept, proven in verdicts(model):
            assert kept == proven == satisfies(model, *exact), (model, exact)


@pytest.mark.parametrize("relation", ["==", "<=", "<", ">=", ">"])
def test_a_decimal_choice_is_compared_exactly_with_its_own_values(relation):
    model = parbp.Model()
    bound = parbp.model.as_expression(TENTHS[2])
    model.add(parbp.model.Constraint(model.choice("c", TENTHS), relation, bound))
    for exact, kept, proven in verdicts(model):
        assert kept == proven == satisfies(model, *exact)


@pytest.mark.parametrize("relation", ["==", "<=", "<"])
def test_two_decimal_choices_are_compared_exactly(relation):
    model = parbp.Model()
    a, b = model.choice("a", TENTHS), model.choice("b", TENTHS[2:])
    model.add(parbp.model.Constraint(a, relation, b))
    for exact, kept, proven in verdicts(model):
        assert kept == proven == satisfies(model, *exact)


def test_a_decimal_choice_means_the_decimal_and_not_its_float():
    model = parbp.Model()
    a, b = model.choice("a", TENTHS), model.choice("b", TENTHS)
    model.add(a + b == Decimal("0.3"))
    assert [exact for exact, kept, _ in verdicts(model) if kept] == [
        (Fraction(1, 10), Fraction(2, 10)),
        (Fraction(2, 10), Fraction(1, 10)),
    ]
    model = parbp.Model()
    model.add(model.choice("a", TENTHS) >= Fraction(0.1))  # the float is above one tenth
    assert [proven for _, _, proven in verdicts(model)] == [False] + [True] * 6


@pytest.mark.parametrize("flipped", [False, True])
@pytest.mark.parametrize("threshold", TENTHS[:4])
def test_a_guard_on_a_decimal_choice_takes_the_right_branch(threshold, flipped):
    model = parbp.Model()
    c, n = model.choice("c", TENTHS), model.integer("n", 0, 3)
    model.add(n == parbp.chi(threshold - c if flipped else c - threshold, 1, 2))
    for (value, count), kept, proven in verdicts(model):
        first = value >= threshold if flipped else value <= threshold
        assert kept == proven == (count == (1 if first else 2))


def test_values_that_one_float_would_stand_for_are_refused():
    model = parbp.Model()
    model.choice("c", [1, 1 + Fraction(1, 10**30)])
    with pytest.raises(parbp.ModelError, match="too close"):
        Engine(model)
