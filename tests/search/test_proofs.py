import math

import numpy as np
import pytest

import parbp
from parbp import problems
from tests.kernel.engine import minibex
from tests.kernel.oracle import check_inner, check_witness
from tests.search.samples import SAMPLES, STRATEGIES, check_nothing_lost, holding, solve


def check_proofs(result, most=12):
    rng = np.random.default_rng(0)
    for proof in ("inner", "exists", "unique"):
        for row in rng.permutation(np.flatnonzero(result.proofs == proof))[:most]:
            if proof == "inner":
                check_inner(result.model, result.boxes[row], rng)
            else:
                check_witness(result.model, result.boxes[row], result.points[row])


@pytest.mark.parametrize("strategy", ["spread", "dlfs"])
@pytest.mark.parametrize("name", SAMPLES)
def test_the_proofs_of_a_paving_hold(name, strategy):
    model, eps, _ = SAMPLES[name]
    result = solve(model, strategy=strategy, eps=eps, complete=True)
    assert result.indicators.proven > 0.7 * len(result.boxes)
    check_proofs(result)


@pytest.mark.parametrize("name", problems.paths())
def test_the_first_boxes_of_each_bundled_problem_are_proven(name):
    result = solve(parbp.load(name), max_solutions=20)
    assert result.indicators.proven == 20
    check_proofs(result, most=3)


ROOTS = {
    "on the first plane": ("x in [-1,1]", "x + x^3 - sin(x)/2 = 0", [[0]]),
    "on many planes": ("x in [-4,4]", "x^3 - 4*x = 0", [[-2], [0], [2]]),
    "on a corner of four": ("x in [-1,1]; y in [-1,1]", "x + y + x*y/4 = 0; x - y = 0", [[0, 0]]),
    "on the border": ("x in [1,3]", "x^2 - 4*x + 3 = 0", [[1], [3]]),
    "periodic": ("x in [-10,10]", "sin(x) = 0", [[k * math.pi] for k in range(-3, 4)]),
    "unbounded": ("x; y", "x^2 + y^2 = 25; x*y = 12", [[3, 4], [4, 3], [-3, -4], [-4, -3]]),
    "one cut off": ("x in [-3,3]", "x^2 = 2; x >= 0", [[math.sqrt(2)]]),
}


@pytest.mark.parametrize("strategy", STRATEGIES)
@pytest.mark.parametrize(("variables", "constraints", "roots"), ROOTS.values(), ids=ROOTS)
def test_each_regular_root_is_reported_once(variables, constraints, roots, strategy):
    result = solve(minibex(variables, constraints), strategy=strategy, newton=True, complete=True)
    assert list(result.proofs) == ["unique"] * len(roots)
    assert list(holding(result.boxes, roots, 1e-14).sum(axis=1)) == [1] * len(roots)


@pytest.mark.parametrize("strategy", ["spread", "dfs"])
@pytest.mark.parametrize("case", ["on many planes", "periodic"])
def test_roots_are_told_apart_under_an_eps_far_wider_than_the_domain(case, strategy):
    variables, constraints, roots = ROOTS[case]
    result = solve(minibex(variables, constraints), strategy=strategy, eps=1e300, complete=True)
    assert list(result.proofs) == ["unique"] * len(roots)


@pytest.mark.parametrize("strategy", STRATEGIES)
@pytest.mark.parametrize("equation", ["(x - 1)*(x - 1.0001) = 0", "x*(x - 0.0007) = 0"])
def test_two_roots_within_eps_are_told_apart(equation, strategy):
    result = solve(minibex("x in [-2,2]", equation), strategy=strategy, complete=True)
    assert list(result.proofs) == ["unique"] * 2


@pytest.mark.parametrize("strategy", ["spread", "idfs"])
@pytest.mark.parametrize(
    ("variables", "constraints"),
    [
        ("x in [-3,3]", "x^2 - 2*x + 1 = -1e-30"),
        ("x in [-3,3]; y in [-3,3]", "x^2 + y^2 = 1; (x - 2 - 1e-12)^2 + y^2 = 1"),
        ("x in [-3,3]; y in [-3,3]", "x^2 + y^2 < 0"),
        ("x in [0,2]", "x < 1; x >= 1"),
        ("x in [-1,1]", "x + 1/x = 0"),
        ("x in [1,2]", "tan(x) = x - 1.5"),
        ("x in [-1,1]", "x + sign(x) = 0.5"),
        ("x", "1/x = 0"),
    ],
)
def test_a_model_without_solutions_gets_no_proof(variables, constraints, strategy):
    result = solve(minibex(variables, constraints), strategy=strategy, complete=True)
    assert set(result.proofs) <= {"none"}


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_proven_only_sets_the_other_boxes_aside(strategy):
    model = minibex("x in [-3,3]", "(x^2 - 2)^2 * (x - 2.5) = 0")
    result = solve(model, strategy=strategy, proven_only=True, complete=True)
    assert result.status == "exhausted" and list(result.proofs) == ["unique"]
    check_nothing_lost(result, np.array([[-math.sqrt(2)], [math.sqrt(2)], [2.5]]))


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_a_run_that_proves_nothing_is_exhausted_and_not_infeasible(strategy):
    result = solve(minibex("x", "(x^2 - 2)^2 = 0"), strategy=strategy, proven_only=True)
    assert result.status == "exhausted" and len(result.boxes) == 0 and result.pending_count >= 2


def test_without_prove_no_box_has_a_proof():
    result = solve(parbp.load("ring"), prove=False, max_solutions=50)
    assert list(result.proofs) == ["none"] * 50
