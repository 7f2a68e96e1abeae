import math
import random
from fractions import Fraction

import numpy as np
import pytest

import parbp
from parbp.kernel.evaluation import evaluate
from tests.kernel.engine import Engine, minibex
from tests.kernel.planted import EVERY_OP, SMOOTH_OPS, planted_model, random_box

METHODS = {
    "hc4": {},
    "shaving": {"shaving": True},
    "newton": {"newton": True},
    "both": {"shaving": True, "newton": True},
}


def holds(box, point):
    return box is not None and bool(np.all((box[:, 0] <= point) & (point <= box[:, 1])))


def test_the_papers_natural_extension():
    engine = Engine(minibex("x1 in [1,3]; x2 in [0,2]", "x1*(x2-1)+2 = 0"))
    engine.work.values[:2] = engine.box()
    assert evaluate(engine.work, 0) == (-1, 5)


def test_the_papers_hc4_revise():
    x1, x2 = Engine(minibex("x1 in [1,3]; x2 in [0,2]", "x1*(x2-1)+2 = 0")).contract()
    assert list(x1) == [2, 3]
    assert x2[0] == 0 and Fraction(1, 3) <= x2[1] <= 1 / 3 + 1e-15


@pytest.mark.parametrize("ops", [EVERY_OP, SMOOTH_OPS], ids=["every", "smooth"])
@pytest.mark.parametrize("relations", ["<=", ">=", "==", "== ==", "== == ==", "== <= >="])
def test_a_solution_is_never_contracted_away(relations, ops):
    rng, narrowed = random.Random(relations), 0
    for _ in range(60):
        count = len(relations.split())
        model, point = planted_model(rng, rng.randint(count, 3), relations.split(), ops)
        engine = Engine(model)
        for box in (random_box(rng, point) for _ in range(6)):
            for name, method in METHODS.items():
                result = engine.contract(box, **method)
                assert holds(result, point), (name, model, point, box)
                assert holds(box, result[:, 0]) and holds(box, result[:, 1])
                narrowed += not np.array_equal(result, box)
    assert narrowed > 300


def test_propagation_runs_along_a_chain():
    model = parbp.Model()
    xs = [model.real(f"x{i}", 0, 1000) for i in range(50)]
    model.add([xs[i] == xs[i + 1] + 1 for i in range(49)], xs[-1] == 0)
    assert Engine(model).contract().tolist() == [[49 - i] * 2 for i in range(50)]


def test_constraints_that_creep_for_ever_are_stopped():
    box = Engine(minibex("x in [0,1]; y in [0,1]", "x <= 0.9*y; y <= 0.9*x")).contract()
    assert holds(box, [0, 0]) and box.max() < 1e-3


def test_shaving_refutes_what_hc4_cannot():
    engine = Engine(minibex("x in [-9,9]; y in [-9,9]", "x + y = 0; x - y = 0"))
    assert np.abs(engine.contract()).min() == 9
    assert np.abs(engine.contract(shaving=True)).max() < 1


def test_newton_closes_in_on_a_regular_root():
    engine = Engine(minibex("x in [0.5,0.9]; y in [0.5,0.9]", "x^2 + y^2 = 1; x - y = 0"))
    assert np.ptp(engine.contract()) > 0.3
    box = engine.contract(newton=True)
    assert np.ptp(box) < 1e-3 and holds(box, [math.sqrt(0.5)] * 2)


@pytest.mark.parametrize("method", METHODS.values(), ids=METHODS)
@pytest.mark.parametrize(
    ("domain", "constraint", "roots"),
    [
        ("[-1,3]", "1/x + x = 2.5", [0.5, 2]),
        ("[0,3]", "x + floor(x) = 2.5", [1.5]),
        ("[-3,3]", "abs(x) + x/2 = 1.5", [-3, 1]),
        ("[-1,1.5]", "x + chi(x, 1, -1) = 0.25", [-0.75, 1.25]),
        ("[-1,1]", "chi(x, x + 0.5, sqrt(x) - 0.5) = 0", [-0.5, 0.25]),
        ("[-4,1]", "chi(x, 0, ln(x)) + chi(x, x, 0) = -3", [-3, math.exp(-3)]),
    ],
)
def test_roots_survive_beside_poles_jumps_and_kinks(domain, constraint, roots, method):
    box = Engine(minibex(f"x in {domain}", constraint)).contract(**method)
    assert all(box[0, 0] - 1e-16 <= root <= box[0, 1] + 1e-16 for root in roots)


@pytest.mark.parametrize("term", ["0*sqrt(x)", "sqrt(x)^0", "sqrt(x) - sqrt(x)", "0*x^0.5"])
def test_no_simplification_widens_a_domain(term):
    engine = Engine(minibex("x in [-2,2]", f"{term} <= 5"))
    assert engine.contract().tolist() == [[0, 2]]
    assert engine.contract([[-2, -1]]) is None


def test_an_interval_constant_keeps_what_any_of_its_values_allows():
    engine = Engine(minibex("x in [0,9]; y in [0,9]", "x = c; c*y <= 4", "c in [1,2]"))
    for method in METHODS.values():
        assert engine.contract(**method).tolist() == [[1, 2], [0, 4]]


def test_two_interval_constants_with_equal_bounds_are_two_numbers():
    model = minibex("x in [-9,9]", "x = (a*b)", "a in [-1,1]; b in [-1,1]")
    assert Engine(model).contract().tolist() == [[-1, 1]]


def test_a_term_that_is_zero_everywhere_costs_no_step():
    padded = Engine(minibex("x in [0,4]; y in [0,4]", "x^2 + 0*sin(y)*x - 0*(y^3/2) <= 1"))
    assert len(padded.tape.op) == 1
    assert padded.contract().tolist() == [[0, 1], [0, 4]]
    assert Engine(minibex("x in [0,4]", "0*sin(x) = 1")).contract() is None
    assert Engine(minibex("x in [-4,4]", "0*x - x >= 3")).contract().tolist() == [[-4, -3]]
