import itertools
import random
from fractions import Fraction

import pytest

import parbp
from parbp.interval.opcodes import Op
from parbp.model import Constant, Constraint, apply, walk
from parbp.reductions.presolve import presolve, presolve_if_simpler
from tests.hunts import exact

OPS = [*[Op.ADD, Op.SUB, Op.MUL] * 4, Op.DIV, Op.DIV, Op.NEG, Op.POWN, Op.POWN, Op.SQRT, Op.ABS]
OPS += [Op.FLOOR, Op.MIN, Op.CHI, Op.SQR]
VALUES = [Fraction(t) for t in (-1, 0, 1, 4)]


def model_of(constraints, variables="x; y; w;"):
    return parbp.loads(f"variables {variables} constraints {constraints} end")


def texts(model):
    return [repr(constraint) for constraint in model.constraints]


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ("x + 2*y - (x - y) + w <= 4 - w;", ["3*y + 2*w <= 4"]),
        ("2*x*y + y*3*x >= 10;", ["x*y >= 2"]),
        ("x*y*w - w*(y*x) + x >= 1;", ["x >= 1"]),
        ("2*x*x + (x - y)*(y - x) <= w + 1;", ["2*x**2 - (x - y)**2 - w <= 1"]),
        ("x*y*x >= 1;", ["x**2*y >= 1"]),
        ("3/x - 1/x + y = 1;", ["2/x + y == 1"]),
        ("exp(x + y) + exp(y + x) <= 4;", ["exp(x + y) <= 2"]),
        ("sqrt(x) + y - sqrt(x) <= 1;", ["y + 0*sqrt(x) <= 1"]),
        ("x/x + y <= 1;", ["x/x + y <= 1"]),
        ("(x + 1)*(y - 2) + (x - y)^2 = 0;", ["(x + 1)*(y - 2) + (x - y)**2 == 0"]),
        ("x^2 + y <= 1; 2 - 2*y <= 2*x^2;", ["x**2 + y == 1"]),
        ("x + y <= 1; 3*y + 3*x <= 2; -x <= y;", ["x + y <= 2/3", "x + y >= 0"]),
        ("x + y < 1; x + y >= 1;", ["0 == 1"]),
        ("x - y >= 1; y - x >= 1;", ["0 == 1"]),
        ("x - y = 1; y - w = 2; x - w = 3;", ["x - y == 1", "y - w == 2"]),
        ("2*x = 6; x*y = 12; x*y*w^2 <= x + 9;", ["x == 3", "y == 4", "w**2 <= 1"]),
        ("x = 0; x*y = 0;", ["x == 0"]),
        ("y = x^2 - 2*x; y = x + 4;", ["3*x - x**2 == -4", "y - x == 4"]),
        ("x*y + w = 2; x*y + w + x <= 5;", ["x*y + w == 2", "x <= 3"]),
        ("0.1*x + 0.3*y = 0.7;", ["0.125*x + 0.375*y == 0.875"]),
    ],
)
def test_what_a_model_comes_to(given, expected):
    assert texts(presolve(model_of(given))) == expected


def test_a_variable_that_its_bounds_fix_is_folded_in():
    model = model_of("x*y + y/x <= 5;", "x in [2, 2]; y;")
    assert texts(presolve(model)) == ["y <= 2"]


def test_an_objective_keeps_its_form():
    model = parbp.Model()
    x, y, z = model.real("x"), model.real("y"), model.real("z", 3, 3)
    model.add((x * y + 1 + y * x - x / 10) - z <= 0, label="cost")
    (row,) = presolve(model).constraints
    assert (repr(row), row.label) == ("2*(x*y) - x/10 + 1 - z <= 0", "cost")


def test_what_gives_a_variable_its_kind_or_a_power_its_domain_stays_as_written():
    model = model_of("integer(x); w^(y - y + 2) + w - w >= x;")
    whole, power = presolve(model).constraints
    assert whole is model.constraints[0]
    assert repr(power) == "w**(y - y + 2) - x >= 0"


def test_two_uncertain_constants_are_not_alike():
    model = parbp.Model()
    x, a, b = model.real("x"), Constant((1.0, 2.0)), Constant((1.0, 2.0))
    model.add(a * x - b * x >= 1)
    assert {a, b} <= set(walk(presolve(model).constraints[0].expressions))


def test_a_model_is_left_alone_where_nothing_merges_or_floats_would_overflow():
    plain, huge = model_of("2*x*y + x*x <= w;"), model_of("1e200*(1e200*x + y) + y <= 1;")
    assert presolve_if_simpler(plain) is plain
    assert presolve(huge) is huge


def test_long_and_shared_sums_stay_linear_in_size():
    model = parbp.Model()
    partial_sums = list(itertools.accumulate(model.real(f"x{i}") for i in range(1500)))
    model.add(sum(each**2 for each in partial_sums) <= 1)
    assert len(list(walk(presolve(model).constraints[0].expressions))) < 100 * 1500


def random_model(rng):
    """Its expressions share nodes, and its constraints are often multiples of one another."""
    model = parbp.Model()
    pool = [model.real("x"), model.integer("y"), model.real("w", *rng.choice([(), (), (1, 1)]))]
    constants = [Constant(Fraction(t)) for t in (0, 1, -1, 2, "1/3", "0.1")]
    for _ in range(rng.randint(2, 9)):
        op = rng.choice(OPS)
        operands = [rng.choice(rng.choice([pool, pool, constants])) for _ in range(op.arity)]
        if op is Op.POWN:
            operands[1] = Constant(Fraction(rng.randint(-2, 3)))
        pool.append(apply(op, *operands))
    a, b = rng.choices(pool, k=2)
    for _ in range(rng.randint(1, 3)):
        left = rng.choice([a + b, b + a, a, pool[0], pool[-1], a + b + pool[-1], a * b - b * a])
        factor, relation = rng.choice([1, -2]), rng.choice(["==", "==", "<=", ">=", "<"])
        model.add(
            Constraint(factor * left, relation, factor * rng.choice(constants[:2] + pool[:1]))
        )
    return model


def test_random_models_keep_their_solutions():
    verdicts = []
    for seed in range(200):
        model = random_model(random.Random(seed))
        presolved = presolve(model)
        low, high = model.variables[2].outer
        for point in itertools.product(
            VALUES, VALUES, [t for t in VALUES[1:3] if low <= t <= high]
        ):
            if any(_is_irrational(each, point) for each in model.constraints):
                continue
            verdicts.append(all(exact.holds(each, point) for each in model.constraints))
            after = all(exact.holds(each, point) for each in presolved.constraints)
            assert after == verdicts[-1], (seed, point)
    assert min(verdicts.count(True), verdicts.count(False)) > 500


def test_a_coefficient_beyond_the_floats_leaves_the_model_as_it_is():
    model = model_of("1e400*x + y <= 1;")
    assert presolve(model) is model


def _is_irrational(constraint, point):
    try:
        values = [exact.enclose(side, point) for side in constraint.expressions]
    except exact.Unclear:
        return True
    return any(value is not None and value[0] < value[1] for value in values)
