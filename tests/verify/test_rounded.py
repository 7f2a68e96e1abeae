"""The proof `rounded`, and the other proofs of models that have long floats or short decimals."""

import math
from fractions import Fraction
from types import SimpleNamespace

import numpy as np
import pytest

import parbp
from parbp.verify import verify
from tests.formats.ampl.pyomo_models import pyo
from tests.model.test_rounded_data import NEAR_MISSES, THIRD, under_a_floor
from tests.verify.test_claims import around, finding

RUN = {"workers": 0, "max_nodes": 3000}
FEW = {"max_solutions": 6, **RUN}
MOVABLE = [build for build in NEAR_MISSES if "table" not in build.__name__]


def built(build):
    model = parbp.Model()
    build(model)
    return model


def confirmed_proofs(result):
    """The kinds of proof that the result has. There must be some, and each must be confirmed."""
    report = verify(result)
    assert report.confirmed and not report.refuted and not report.undecided, str(report)
    return {report.proofs[box] for box in report.confirmed}


@pytest.mark.parametrize("build", MOVABLE)
def test_it_is_confirmed_in_a_paving_and_at_an_optimum(build):
    model = built(build)
    assert confirmed_proofs(parbp.solve(model, **FEW)) == {"rounded"}
    spare = model.real("spare", 1, 2)
    model.minimize(model.variables[0] + THIRD * spare, "cost")
    assert confirmed_proofs(parbp.optimize(model, **RUN)) == {"rounded"}
    assert confirmed_proofs(parbp.solve(model, within=0.1, **FEW)) == {"rounded"}


@pytest.mark.parametrize("build", [each for each in MOVABLE if each is not under_a_floor])
def test_it_is_confirmed_on_a_front(build):
    model = built(build)
    model.minimize(model.variables[0] + THIRD * model.maximize(model.real("spare", 1, 2)), "cost")
    assert confirmed_proofs(parbp.pareto(model, **FEW)) == {"rounded"}


@pytest.mark.parametrize("build", MOVABLE)
@pytest.mark.parametrize("proof", ["exists", "unique", "inner"])
def test_what_holds_only_once_moved_is_no_other_proof(build, proof):
    result = parbp.solve(built(build), max_solutions=1, **RUN)
    found = finding(result.model, proof, result.boxes[0], result.points[0].tolist())
    assert found.verdict != "confirmed"


def third(miss):
    return (1 - miss) / 3


def coefficient(m, miss):
    m.add(third(miss) * m.integer("n", 0, 9) == 1)
    return [(3, 3)]


def limit(m, miss):
    m.add(m.real("x", Fraction(1, 3), 1) <= third(miss))
    return [around(1 / 3)]


def bound(m, miss):
    m.add(3 * m.real("x", 0, third(miss)) >= 1)
    return [around(1 / 3)]


def fixed(m, miss):
    m.add(3 * m.real("x", third(miss), third(miss)) == 1)
    return [around(1 / 3)]


def choice(m, miss):
    m.add(3 * m.choice("c", [third(miss), 1]) == 1)
    return [(third(miss),) * 2]


def second_equation(m, miss):
    x = m.real("x", 0, 1)
    m.add(9 * x**2 == 1, x == third(miss))
    return [around(1 / 3)]


SHAPES = [coefficient, limit, bound, fixed, choice, second_equation]


@pytest.mark.parametrize("build", SHAPES)
@pytest.mark.parametrize(
    ("miss", "verdict"), [(9e-14, "confirmed"), (1.1e-13, "refuted"), (1e-11, "refuted")]
)
def test_data_move_by_their_rounding_and_no_more(build, miss, verdict):
    model = parbp.Model()
    box = build(model, miss)
    assert finding(model, "rounded", box).verdict == verdict


@pytest.mark.parametrize(("miss", "verdict"), [(1.9e-13, "confirmed"), (2.1e-13, "refuted")])
def test_each_datum_moves_its_own_way(miss, verdict):
    model = parbp.Model()
    model.add(math.pi * model.integer("n", 0, 1) >= math.pi * (1 + miss))
    assert finding(model, "rounded", [(1, 1)]).verdict == verdict


def test_each_constraint_moves_its_own_data():
    model = parbp.Model()
    n, step = model.integer("n", 0, 1), Fraction(1, 10**14)
    model.add(THIRD * n >= Fraction(THIRD) + step, THIRD * n <= Fraction(THIRD) - step)
    assert finding(model, "rounded", [(1, 1)]).verdict == "confirmed"


@pytest.mark.parametrize(
    "constrain",
    [
        lambda m, n, c: m.add(THIRD * n > 1),
        lambda m, n, c: m.add(Fraction(THIRD) * n == 1),
        lambda m, n, c: m.add(c >= Fraction(3, 10) + Fraction(1, 10**20)),  # 0.3 is not rounded
        lambda m, n, c: m.table([c], [[0.1 + 0.2]]),
        lambda m, n, c: m.add(n <= 3 + 1e-14, n >= Fraction(3 + 1e-14)),
        lambda m, n, c: m.add(parbp.floor(THIRD * n) == 0.5),
    ],
)
def test_nothing_else_moves(constrain):
    model = parbp.Model()
    constrain(model, model.integer("n", 0, 9), model.choice("c", [0.3, THIRD]))
    assert finding(model, "rounded", [(3, 3), (0.3, 0.3)]).verdict != "confirmed"


def test_a_value_is_that_of_the_objective_as_written():
    model = parbp.Model()
    n = model.integer("n", 0, 9)
    model.add(THIRD * n == 1)
    model.minimize(math.pi * n)
    best = parbp.optimize(model, **RUN)
    members = ("model", "boxes", "points", "proofs", "values")
    claim = SimpleNamespace(**{name: getattr(best, name) for name in members})
    assert verify(claim).confirmed
    claim.values = best.values * (1 - 1e-14)
    assert verify(claim).refuted


def pi_in_a_coefficient(m):
    r, h = m.real("r", 0.1, 5), m.real("h", 0.1, 5)
    m.add(math.pi * r**2 * h == 10)
    m.minimize(2 * math.pi * r * (r + h))


def pi_in_a_bound(m):
    t, x = m.real("t", -math.pi / 3, math.pi / 3), m.real("x", 0, 2)
    m.add(x >= parbp.cos(t))
    m.minimize(x + t)


def fixed_at_pi(m):
    t, x = m.real("t", math.pi, math.pi), m.real("x", 0, 9)
    m.add(x**2 == t)
    m.minimize(x)


def fixed_at_pi_without_equations(m):
    t, x = m.real("t", math.pi, math.pi), m.real("x", 0, 9)
    m.add(x**2 >= t)
    m.minimize(x)


def evenly_spaced_choices(m):
    c, x = m.choice("c", np.linspace(0, 1, 7)), m.real("x", 0, 2)
    m.add(x**2 >= 1 - c, c <= 0.7)
    m.minimize(x + c / 10)


def long_floats_in_a_table(m):
    a, b, x = m.real("a", 0, 9), m.real("b", 0, 9), m.real("x", 0, 9)
    m.table([a, b], [[1 / 3, math.e], [2 / 3, math.pi]])
    m.add(a * x >= b)
    m.minimize(x)


def decimals_as_bounds(m):
    x, y, gap = m.real("x", 0.1, 0.7), m.real("y", 0.1, 0.7), m.real("gap", 0.1, 0.1)
    m.add(y == x + gap)
    m.minimize(y)


def only_on_a_decimal_bound(m):
    x, y = m.real("x", 0.1, 1), m.real("y", 0, 1)
    m.add(10 * x <= 1, y >= x / math.pi)
    m.minimize(y)


def redundant_balances(m):
    flow = m.real("flow", 0, 50, shape=(2, 2))
    m.add(flow.sum(1) == [10.1, 20.2], flow.sum(0) == [12.9, 17.4])
    m.minimize(math.pi * flow[0, 0] + 2 * flow[1, 0])


ORDINARY = [
    pi_in_a_coefficient,
    pi_in_a_bound,
    fixed_at_pi,
    fixed_at_pi_without_equations,
    evenly_spaced_choices,
    long_floats_in_a_table,
    decimals_as_bounds,
    only_on_a_decimal_bound,
    redundant_balances,
]


@pytest.mark.parametrize("build", ORDINARY)
def test_ordinary_proofs_are_confirmed_as_written(build):
    model = built(build)
    assert "rounded" not in confirmed_proofs(parbp.solve(model, **FEW))
    assert "rounded" not in confirmed_proofs(parbp.optimize(model, **RUN))
    confirmed_proofs(parbp.solve(model, within=0.1 + 0.2, **FEW))


@pytest.mark.parametrize("amount", [0.1, 0.3 - 0.2])
@pytest.mark.parametrize(
    "build", [pi_in_a_bound, fixed_at_pi_without_equations, evenly_spaced_choices]
)
def test_tolerances_are_confirmed(build, amount):
    model = built(build)
    confirmed_proofs(parbp.solve(model, tolerance={"x": amount}, **FEW))
    confirmed_proofs(parbp.tolerances(model, vary=["x"], workers=0, max_nodes=300))


def test_the_limit_of_within_may_move_like_any_constraint():
    model = parbp.Model()
    model.minimize(model.choice("c", [0.3, 0.1 + 0.2, 1]))
    result = parbp.solve(model, within=0, complete=True, workers=0)
    assert len(result.boxes) == 2 and confirmed_proofs(result)


def big_m(m, disjunction):
    m.x, m.y = pyo.Var(bounds=(-2, 2)), pyo.Var(bounds=(-10, 10))
    m.mode = disjunction(expr=[[m.y == m.x**2 + 0.1], [m.y == 5]])
    m.cost = pyo.Objective(expr=m.y + 0.3 * (m.x - 0.7) ** 2)
    pyo.TransformationFactory("gdp.bigm").apply_to(m, bigM=50)


def hull(m, disjunction):
    m.x, m.y = pyo.Var(bounds=(0, 10)), pyo.Var(bounds=(0, 10))
    m.site = disjunction(expr=[[(m.x - c) ** 2 + (m.y - c) ** 2 <= 0.5] for c in (2.8, 7)])
    m.reach = pyo.Objective(expr=m.x + m.y, sense=pyo.maximize)
    pyo.TransformationFactory("gdp.hull").apply_to(m)


@pytest.mark.parametrize("build", [big_m, hull])
def test_designs_of_a_disjunction_are_confirmed(build):
    from pyomo.gdp import Disjunction

    build(model := pyo.ConcreteModel(), Disjunction)
    confirmed_proofs(parbp.optimize(model, **RUN))
    confirmed_proofs(parbp.solve(model, **FEW))
