import math
import random
import sys
from fractions import Fraction

import numpy as np
import pytest

import parbp
from parbp.model import Constraint, as_expression
from parbp.provers.prover import Proof
from tests.kernel.engine import Engine, minibex
from tests.kernel.oracle import check_inner, check_witness
from tests.kernel.planted import EVERY_OP, SMOOTH_OPS, planted_model, random_box

HALF_ROOT = math.sqrt(0.5)


def with_float_sides(model):
    """The planted model with each right side as a float, which moves its roots by a rounding."""
    for place, each in enumerate(model.constraints):
        side = as_expression(each.right.enclosure[0])
        model.constraints[place] = Constraint(each.left, each.relation, side)
    return model


@pytest.mark.parametrize("ops", [EVERY_OP, SMOOTH_OPS], ids=["every", "smooth"])
@pytest.mark.parametrize(("variables", "equations"), [(1, 1), (2, 2), (3, 3), (2, 1), (4, 2)])
def test_proofs_on_random_systems_hold(variables, equations, ops):
    rng, proven = random.Random(variables * equations), 0
    for _ in range(40):
        model, point = planted_model(rng, variables, ["=="] * equations, ops, round_share=0.2)
        proof, box, witness = Engine(with_float_sides(model)).prove_near(point)
        if proof != Proof.NONE:
            check_witness(model, box, witness)
            proven += 1
        assert proof != Proof.UNIQUE or variables == equations
    assert proven >= 15


def test_inner_boxes_of_random_inequalities_hold_only_solutions():
    rng, samples, inner = random.Random(1), np.random.default_rng(1), 0
    for _ in range(150):
        model, point = planted_model(rng, 2, [rng.choice(["<=", ">="])])
        engine = Engine(model)
        for box in (random_box(rng, point).clip(-5, 5) for _ in range(4)):
            box += rng.choice([0, 0.01, -0.3])
            if engine.is_inner(box):
                check_inner(model, box, samples)
                inner += 1
    assert inner > 100


@pytest.mark.parametrize(
    ("variables", "constraints", "point", "expected"),
    [
        ("x; y", "x^2 + y^2 = 1; x = y", [HALF_ROOT] * 2, Proof.UNIQUE),
        ("x; y", "x^2 + y^2 = 1", [HALF_ROOT] * 2, Proof.EXISTS),
        ("x; y", "x^2 + y^2 < 1.1; x > 0.7", [HALF_ROOT] * 2, Proof.EXISTS),
        ("x; y", "x^2 + y^2 = 1; x = y; x >= 0.7", [HALF_ROOT] * 2, Proof.UNIQUE),
        # Stated twice.
        ("x; y", "x^2 + y^2 = 1; x = y; y^2 + x^2 = 1", [HALF_ROOT] * 2, Proof.UNIQUE),
        ("x; y", "x^2 + y^2 = 1; x = y; y = x", [HALF_ROOT] * 2, Proof.UNIQUE),
        ("x; y", "x^2 + y^2 = 1; 1 = x^2 + y^2", [HALF_ROOT] * 2, Proof.EXISTS),
        # Implied by the others.
        (
            "x; y",
            "x^2 + y^2 = 1; x = y; (x^2 + y^2)/3 - x + y = 1/3",
            [HALF_ROOT] * 2,
            Proof.UNIQUE,
        ),
        ("x; y; z", "x - y = 0.1; y - z = 0.2; z - x = -0.3", [1.3, 1.2, 1], Proof.EXISTS),
        ("x in [0.1,0.1]; y", "x = 0.1; y^2 = 2", [0.1, math.sqrt(2)], Proof.UNIQUE),
        # A line of solutions, though there are as many equations as variables.
        ("x; y", "x + y = 1; 2*x + 2*y = 2", [0.25, 0.75], Proof.EXISTS),
        ("x; y", "x + y = 1; 0*x = 0", [0.3, 0.7], Proof.EXISTS),
        ("x; y", "x + y = 3; x - y = 1; x*y = 2", [2, 1], Proof.EXISTS),
        # On the border of the domain, or of an inequality.
        ("x in [2,5]", "x^2 = 4", [2], Proof.UNIQUE),
        ("x", "x^2 = 4; x >= 2", [2], Proof.UNIQUE),
        ("x in [0,1]", "sqrt(x) = 0", [0], Proof.EXISTS),
        ("x in [0,1]; y", "y = exp(x) + 0.1", [0, 1.1], Proof.EXISTS),
        # Fixed reals.
        ("x in [2,2]; y", "y^2 = x", [2, math.sqrt(2)], Proof.UNIQUE),
        ("x in [2,2]; y", "y^2 <= x", [2, 1], Proof.EXISTS),
        ("x in [2,2]; y; z", "x = 2; y*z = x", [2, 3, 2 / 3], Proof.EXISTS),
    ],
)
def test_what_is_proven(variables, constraints, point, expected):
    model = minibex(variables, constraints)
    proof, box, witness = Engine(model).prove_near(point)
    assert proof == expected
    check_witness(model, box, witness)


@pytest.mark.parametrize("singular", ["x^2 + y^2 = 0", "x = -3*y; x*y >= 0"])
def test_a_singular_solution_is_proven_where_tiny_values_are_zero(singular):
    engine = Engine(minibex("x; y; z", f"{singular}; z^2 + y = 2"))
    proof, _, witness = engine.prove_near([3e-5, -1e-5, math.sqrt(2)])
    assert proof == Proof.EXISTS
    assert witness.tolist() == [0, 0, pytest.approx(math.sqrt(2), rel=1e-15)]


@pytest.mark.parametrize(
    "constraints",
    [
        "x*y = 1e-3; z^2 + x = 2",
        "x = -3*y; x*y > 0; z^2 + y = 2",
        "x = -3*y; x/y >= 0; z^2 + y = 2",
    ],
)
def test_zero_is_not_taken_for_a_solution(constraints):
    engine = Engine(minibex("x; y; z", constraints))
    assert engine.prove_near([3e-5, -1e-5, math.sqrt(2)])[0] == Proof.NONE


def test_two_inequalities_that_pinch_are_an_equation():
    proof, box, _ = Engine(minibex("x", "x^2 <= 2; x^2 >= 2")).prove_near([1.4142135])
    assert proof == Proof.UNIQUE and box[0, 0] < math.sqrt(2) <= box[0, 1]


def test_a_real_fixed_at_a_decimal_is_a_parameter():
    proof, box, _ = Engine(minibex("x in [0.1,0.1]; y", "x*y = 1")).prove_near([0.1, 10])
    assert proof == Proof.UNIQUE and box[1, 0] <= 10 <= box[1, 1]


def test_a_real_fixed_at_pi_is_a_parameter():
    model = parbp.Model()
    model.add(model.real("x", parbp.pi, parbp.pi) == 2 * model.real("y"))
    assert Engine(model).prove_near([math.pi, math.pi / 2])[0] == Proof.UNIQUE


@pytest.mark.parametrize(
    ("lo", "hi", "expected"),
    [
        (1, 1 + Fraction(1, 10**20), Proof.EXISTS),  # a continuum
        (parbp.pi, Fraction("3.14159265358979323"), Proof.NONE),  # empty
    ],
)
def test_a_domain_too_narrow_for_floats_is_not_one_number(lo, hi, expected):
    model = parbp.Model()
    x = model.real("x", lo, hi)
    model.add(model.real("y") == x)
    assert Engine(model).prove_near([x.outer[0]] * 2)[0] == expected


def test_a_listed_decimal_does_not_make_a_contradiction_look_redundant():
    model, tenth = parbp.Model(), Fraction(1, 10)
    x, y, z = model.real("x", tenth, tenth), model.real("y"), model.real("z")
    model.table([x], [[tenth]])
    model.add(x == tenth, y + z == 1, y + z == 1 + Fraction(1, 10**25), y == z)
    assert Engine(model).prove_near([0.1, 0.5, 0.5])[0] == Proof.NONE


NEAR_MISSES = {
    "double root lifted": ("x", "x^2 - 2*x + 1 = -1e-30", [1]),
    "irrational double root": ("x", "(x^2 - 2)^2 = 0", [math.sqrt(2)]),
    "circles apart": ("x; y", "x^2 + y^2 = 1; (x - 2 - 1e-12)^2 + y^2 = 1", [1, 0]),
    "discs apart": ("x; y", "x^2 + y^2 <= 1; (x - 2 - 1e-12)^2 + y^2 <= 1", [1, 0]),
    "nested circles": ("x; y", "x^2 + y^2 = 1; x^2 + y^2 = 1 + 1e-12", [0.6, 0.8]),
    "strict at a tangent": ("x", "x^2 < 0", [0]),
    "strict against its opposite": ("x", "x < 1; x >= 1", [1]),
    "strict at the root": ("x", "x^2 = 4; x > 2", [2]),
    "strict on the border": ("x in [1,2]", "x < 1", [1]),
    "pole": ("x", "1/x = 0", [1e-9]),
    "pole of tan": ("x", "tan(x) = 0", [math.pi / 2]),
    "hidden pole": ("x", "x + 0/x = 0", [0]),
    "jump": ("x", "x + sign(x) = 0.5", [0]),
    "jump of floor": ("x", "x + floor(x) = 1.5", [1]),
    "jump of chi": ("x", "x + chi(x, -1e-9, 1e-9) = 0", [0]),
    "cut of atan2": ("y", "atan2(y, -1) = 0", [0]),
    "undefined at the root": ("x", "x + 0*ln(x) = 0", [0]),
    "undefined elsewhere": ("x", "x = 0; ln(x) <= 1", [0]),
    "root below a decimal bound": ("x in [0.1,1]", "x = 0.1 - 1e-30", [0.1]),
    "root above a decimal bound": ("x in [0,0.1]", "x >= 0.1 + 1e-30", [0.1]),
    "root just outside": ("x in [2,5]", "x^2 = 4 - 1e-30", [2]),
    "fixed beside the root": ("x in [0.1,0.1]", "x = 0.1 + 1e-30", [0.1]),
    "nearly redundant": ("x; y", "x + y = 1; x + y = 1 + 1e-30", [0.5, 0.5]),
    "redundant but undefined": ("x", "x = -1; x + sqrt(x) - sqrt(x) = -1", [-1]),
    "redundant in floats": ("x; y", "x = 3*y; 0.33333333333333333333*x = y; x >= 1", [3, 1]),
    "decimal guard": ("x in [0.1,0.1]", "chi(x - 0.1, 1, 0) = 0", [0.1]),
    "underflow": ("x", "exp(x) <= 0", [-800]),
}


@pytest.mark.parametrize(
    ("variables", "constraints", "point"), NEAR_MISSES.values(), ids=NEAR_MISSES
)
def test_nothing_is_proven_on_a_near_miss(variables, constraints, point):
    engine = Engine(minibex(variables, constraints))
    for radius in (0, 1e-15, 1e-9, 5e-4, 0.1):
        assert engine.prove_near(point, radius)[0] == Proof.NONE
    assert not engine.is_inner([(t, t) for t in point])


@pytest.mark.parametrize("constraint", ["1/x = 0", "1/x <= 0", "x^(-2) = 0"])
@pytest.mark.parametrize("point", [sys.float_info.max, math.inf, math.nan])
def test_infinity_is_no_witness(constraint, point):
    engine = Engine(minibex("x", constraint))
    assert engine.prove([point], [[sys.float_info.max, math.inf]])[0] == Proof.NONE


def test_an_exact_double_root_exists_but_is_not_called_unique():
    assert Engine(minibex("x", "x^2 - 2*x + 1 = 0")).prove_near([1])[0] == Proof.EXISTS


@pytest.mark.parametrize("distance", [1e-2, 1e-4, 1e-6])
def test_the_region_of_a_unique_root_leaves_out_its_neighbour(distance):
    model = parbp.Model()
    x = model.real("x")
    model.add((x - 1) * (x - (1 + distance)) == 0)
    engine = Engine(model)
    assert engine.prove_near([1], 0.1)[0] == Proof.UNIQUE
    assert engine.prover.region[0, 0] < 1 < engine.prover.region[0, 1] < 1 + distance


def test_a_proof_holds_for_every_value_of_an_interval_constant():
    engine = Engine(minibex("x; y", "x + y = c", "c in [1,1.01]"))
    assert engine.prove_near([0.5, 0.505], 0.001)[0] == Proof.NONE
    assert engine.prove_near([0.5, 0.505], 0.1)[0] == Proof.EXISTS
    engine = Engine(minibex("x", "x <= c", "c in [1,2]"))
    assert engine.is_inner([[0, 1]]) and not engine.is_inner([[0, 1.5]])
    assert engine.prove_near([1.5])[0] == Proof.NONE


def test_an_inner_box_lies_in_the_domain_rounded_inward():
    engine = Engine(minibex("x in [0.1,0.7]", "x <= 1"))
    assert not engine.is_inner()
    assert engine.is_inner([[0.1, 0.7]])  # these floats are just inside


def test_a_model_with_an_equation_has_no_inner_box():
    assert not Engine(minibex("x in [0,1]", "0*x = 0")).is_inner()


def test_with_discrete_variables_a_proof_concerns_the_reals():
    model = parbp.Model()
    n, x = model.integer("n", 1, 5), model.real("x", 0, 9)
    model.add(x * x == n)
    proof, box, witness = Engine(model).prove_near([3, math.sqrt(3)])
    assert proof == Proof.UNIQUE and list(box[0]) == [3, 3]
    check_witness(model, box, witness)
