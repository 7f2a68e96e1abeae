"""Taylor models enclose their rows, and no contraction by them loses a solution."""

import math
import random
from fractions import Fraction

import mpmath
import numpy as np
import pytest

import parbp
from parbp.contractors.contractor import Contractor
from parbp.contractors.long_rows import new_estimates
from parbp.contractors.relaxation import new_relaxation, relax, tighten
from parbp.contractors.taylor import rows as rows_module
from parbp.contractors.taylor.contractor import new_taylor_models
from parbp.contractors.taylor.evaluation import evaluate_models
from parbp.contractors.taylor.fusion import fused
from parbp.contractors.taylor.monomials import monomials
from parbp.contractors.taylor.sublevel import enclose_sublevel, new_sublevel
from parbp.contractors.taylor.substitution import substitute
from parbp.kernel.lowering import lower
from parbp.kernel.node import new_node
from parbp.kernel.workspace import backtrack, new_workspace
from parbp.model import Constant
from parbp.model.substitution import Substitution
from tests.contractors.relaxation.test_soundness import POLYNOMIAL_OPS, any_box, holds
from tests.contractors.taylor.fits import ACTIVATIONS, kernels, network
from tests.hunts import exact
from tests.kernel.planted import EVERY_OP, SMOOTH_OPS, planted_model, random_expression
from tests.model.reference import value

FITS = {
    **{name: (2, network(1, [2, 5, 4], name)) for name in ACTIVATIONS},
    "deep": (3, network(2, [3, 4, 4, 4], "tanh")),
    "deep relu": (3, network(2, [3, 5, 5, 5], "relu")),
    **{kind: (2, kernels(3, 2, 12, kind)) for kind in ("gaussian", "matern", "rational")},
}


def contractor_for(model):
    """It takes every row for a long one."""
    tape = lower(model)[0]
    work = new_workspace(tape, np.zeros(len(tape.kind)))
    estimates = new_estimates(tape, range(len(tape.form)))
    estimates.is_sole[:] = True
    return new_taylor_models(work, estimates, tape.outer, Contractor())


def at_order(monkeypatch, order):
    monkeypatch.setattr(rows_module, "order_for", lambda circuit, root: order)


def polynomial_at(basis, coefficients, degree, t):
    powers, t = basis.exponent.T[: basis.count[degree]].tolist(), list(map(mpmath.mpf, t))
    terms = zip(coefficients.tolist(), powers, strict=False)
    return sum(c * math.prod(map(pow, t, each), start=mpmath.mpf(1)) for c, each in terms)


def assert_enclosed(rows, expression, box, points, rng):
    """The row is `expression`, which has no variable outside its nonlinear terms."""
    models, under, output = rows.models, rows.under, rows.models.circuit.outputs[0]
    evaluate_models(models, box)
    centres, radii = models.polynomial[:, 0], np.diagonal(models.polynomial, 1)
    for point in points:
        true = value(expression, point)
        if true is None or not abs(true) < 1e30:
            continue
        t = [
            (mpmath.mpf(point[v]) - centres[i]) / radii[i] if models.degree[i] else 0
            for i, v in enumerate(models.circuit.variables.tolist())
        ]
        assert all(abs(each) <= 1 for each in t)
        blur = 1e-40  # of the reference
        assert models.range[output, 0] <= true + blur and true - blur <= models.range[output, 1]
        near = polynomial_at(models.basis, models.polynomial[output], models.degree[output], t)
        assert abs(true - near) <= models.remainder[output] + blur
        for sign in (1.0, -1.0):
            under.tangent[:] = [rng.uniform(-1.5, 1.5) for _ in under.tangent]
            substitute(under, output, sign)
            if under.error < math.inf:
                below = polynomial_at(models.basis, under.polynomial, under.degree, t)
                assert below - under.error <= sign * true + blur
    return models.remainder[output]


def points_in(box, rng, count):
    """Remainders are largest at the corners."""
    finite = box.clip(-1e3, 1e3).tolist()
    return [[rng.choice([*x, min(rng.uniform(*x), x[1])]) for x in finite] for _ in range(count)]


def within_reach(expression, points):
    """The reference would never finish sin(exp(exp(1000))), and may misplace a jump."""
    return [point for point in points if exact.is_defined(expression, point)]


@pytest.fixture(autouse=True)
def many_digits():
    with mpmath.workdps(80):
        yield


@pytest.mark.parametrize("order", [1, 2, 5])
@pytest.mark.parametrize("name", FITS)
def test_the_models_of_fits_enclose_them_and_converge(name, order, monkeypatch):
    at_order(monkeypatch, order)
    rng, model, (inputs, function) = random.Random(order), parbp.Model(), FITS[name]
    expression = function(*(model.real(f"x{i}") for i in range(inputs)))
    model.add(expression <= 0)
    rows = contractor_for(model).groups
    for reach in (4.0, 1.0, 0.3, 0.1, 0.01, 1e-13, 0.0, 1e-7):
        centre = [rng.uniform(-1, 1) for _ in range(inputs)]
        box = np.array([(t - reach * rng.random(), t + reach * rng.random()) for t in centre])
        remainder = assert_enclosed(rows, expression, box, points_in(box, rng, 3), rng)
    assert remainder < 1e-8  # intervals would be wider than the last box


@pytest.mark.parametrize("ops", [EVERY_OP, SMOOTH_OPS, POLYNOMIAL_OPS])
def test_the_models_of_random_expressions_enclose_them(ops, monkeypatch):
    rng, finite = random.Random(len(ops)), 0
    for _ in range(80):
        at_order(monkeypatch, rng.choice([1, 2, 3, 6]))
        model = parbp.Model()
        leaves = [model.real(f"x{i}") for i in range(rng.randint(1, 3))]
        point = [rng.uniform(-2, 2) for _ in leaves]
        expression = random_expression(rng, leaves, point, ops, rng.randint(2, 8))
        expression += parbp.sin(sum(leaves) / 8)
        model.add(expression <= 0)
        rows = contractor_for(model).groups
        for _ in range(4):
            box = any_box(rng, point)
            points = within_reach(expression, [point, *points_in(box, rng, 2)])
            finite += assert_enclosed(rows, expression, box, points, rng) < math.inf
    assert finite > 150


def test_a_recurring_chain_of_random_steps_is_one_function_that_is_enclosed():
    rng, chains = random.Random(0), 0
    for _ in range(40):
        model = parbp.Model()
        x, y = model.real("x"), model.real("y")
        chain = random_expression(rng, [x], [0.7], [*SMOOTH_OPS, *EVERY_OP], rng.randint(3, 6))
        copies = (Substitution({x: x * (1 + k / 64) + y / k})(chain) for k in range(1, 10))
        expression = sum(rng.uniform(-1, 1) * each for each in copies) + parbp.sin(x + y)
        model.add(expression <= 0)
        rows = contractor_for(model).groups
        chains += len(fused(rows.work.tape, [0])[1])
        for _ in range(3):
            box = any_box(rng, [0.7, 0.0])
            points = within_reach(expression, [[0.7, 0.0], *points_in(box, rng, 1)])
            assert_enclosed(rows, expression, box, points, rng)
    assert chains >= 3


def assert_kept(taylor, relaxation, box, point, rng):
    """Returns whether the models narrowed the box. The relaxation has only their estimates."""
    node = new_node(len(box))
    node.box[:] = box
    assert taylor.groups.contract(node) and holds(node.box, point)
    is_narrowed, node.box[:], node.depth = (node.box != box).any(), box, 1
    assert taylor.contract(node) and holds(node.box, point)
    backtrack(taylor.work, 0)
    assert not taylor.work.settled.any()
    for each in (node.box, box):  # the estimates need not hold on the latter
        assert relax(relaxation, each, rng.randrange(-1, len(box))) and holds(each, point)
        assert tighten(relaxation, each, 8) and holds(each, point)
    return is_narrowed


@pytest.mark.parametrize("ops", [EVERY_OP, SMOOTH_OPS, POLYNOMIAL_OPS])
def test_a_planted_solution_of_random_rows_is_kept(ops):
    rng, narrowed = random.Random(len(ops)), 0
    for _ in range(60):
        relations = rng.choices(["==", "<=", ">="], k=rng.randint(1, 4))
        model, point = planted_model(rng, rng.randint(1, 4), relations, ops)
        taylor = contractor_for(model)
        relaxation = new_relaxation(taylor.work.tape, estimates=taylor.estimates)
        for _ in range(15):
            narrowed += assert_kept(taylor, relaxation, any_box(rng, point), point, rng)
    assert narrowed > 300


@pytest.mark.parametrize("name", FITS)
def test_a_planted_solution_of_a_fit_is_kept(name):
    rng, (inputs, function), narrowed = random.Random(0), FITS[name], 0
    for relation in ("__eq__", "__le__", "__ge__"):
        model = parbp.Model()
        *x, y = (model.real(f"x{i}") for i in range(inputs + 1))
        point = [rng.uniform(-1, 1) for _ in range(inputs + 1)]
        expression = function(*x) + Constant((0.25, 0.5)) * y
        true = value(function(*x) + rng.choice([0.25, 0.5]) * y, point)
        limit = Fraction(*map(int, mpmath.libmp.to_rational(true._mpf_)))
        model.add(getattr(expression, relation)(limit))
        taylor = contractor_for(model)
        relaxation = new_relaxation(taylor.work.tape, estimates=taylor.estimates)
        for _ in range(100):
            narrowed += assert_kept(taylor, relaxation, any_box(rng, point), point, rng)
    assert narrowed > 30


@pytest.mark.parametrize(("inputs", "order"), [(1, 8), (2, 2), (2, 5), (3, 4), (5, 1)])
def test_the_sublevel_set_of_a_polynomial_is_enclosed(inputs, order):
    rng, basis = random.Random(order), monomials(inputs, order)
    level, narrowed = new_sublevel(basis), 0
    for _ in range(60):
        decay, scale = rng.choice([1, 0.3, 1e-9]), 10.0 ** rng.choice([-30, 0, 30])
        p = np.array([rng.gauss(0, scale) * decay**d * rng.randint(0, 3) for d in basis.degree])
        points = points_in(np.tile([-1.0, 1.0], (inputs, 1)), rng, 6)
        true, point = min((polynomial_at(basis, p, order, t), t) for t in points)
        limit = math.nextafter(float(true), math.inf)
        assert enclose_sublevel(level, p, order, limit, 0.0, rng.choice([0, 30, 3000]))
        assert holds(level.hull, point) and level.lowest <= true
        narrowed += (np.abs(level.hull) < 1).any()
    assert narrowed > 20
