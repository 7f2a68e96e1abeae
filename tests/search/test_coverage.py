"""Nothing is lost and nothing is found twice, whenever a search stops."""

import random

import numpy as np
import pytest

import parbp
from tests.kernel.planted import planted_model
from tests.search.samples import (
    SAMPLES,
    STRATEGIES,
    check_no_overlap,
    check_nothing_lost,
    holding,
    solve,
)

OPTIONS = [
    {},
    {"bisector": "round-robin"},
    {"bisector": "largest"},
    {"bisector": "smear"},
    {"newton": True},
    {"shaving": True},
    {"newton": False, "shaving": False},
    {"prove": False},
    {"proven_only": True},
    {"keep_inner": True},
    {"scale": "domain"},
    {"dead_ends": 2},
    {"keep_inner": True, "proven_only": True, "shaving": True, "newton": True, "seed": 5},
]
STOPS = [{"max_nodes": 1}, {"max_nodes": 6}, {"max_solutions": 3}, {"max_nodes": 45}]


@pytest.mark.parametrize("strategy", STRATEGIES)
@pytest.mark.parametrize("name", SAMPLES)
def test_at_every_stop_with_every_option(name, strategy):
    model, eps, solutions = SAMPLES[name]
    for options in OPTIONS:
        solver = parbp.Solver(model, workers=0, strategy=strategy, eps=eps, **options)
        for stop in [*STOPS, {"complete": True}]:
            result = solver.run(**stop)
            check_nothing_lost(result, solutions)
        check_no_overlap(result.boxes)
        assert result.status == "complete" or options.get("proven_only"), options
        assert (result.pending_count == 0) == (result.status == "complete")
        whole = (result.proofs == "inner") & options.get("keep_inner", False)
        assert np.all(np.ptp(result.boxes[~whole], axis=2) <= eps), options
        assert np.all(np.diagonal(holding(result.boxes, result.points))), options


@pytest.mark.parametrize("strategy", ["spread", "idfs"])
@pytest.mark.parametrize("relations", ["<=", "==", "== ==", "== >=", "== == =="])
def test_a_planted_solution_of_a_random_unbounded_model_is_kept(relations, strategy):
    rng = random.Random(relations)
    for _ in range(25):
        count = len(relations.split())
        model, point = planted_model(rng, rng.randint(count, 3), relations.split())
        solver = parbp.Solver(model, workers=0, strategy=strategy, eps=0.1)
        for nodes in (3, 300):
            result = solver.run(max_nodes=nodes)
            assert holding(np.concatenate([result.boxes, result.pending()]), [point]).any(), model
        assert np.isfinite(result.points).all()
        check_no_overlap(result.boxes, flat_too=False)


def test_a_paving_of_many_boxes_is_still_exact():
    model, _, solutions = SAMPLES["ring"]
    result = solve(model, eps=0.05, complete=True)
    assert len(result.boxes) > 5000  # spread changes its ways as the boxes grow many
    check_nothing_lost(result, solutions)
    check_no_overlap(result.boxes)


@pytest.mark.parametrize("strategy", STRATEGIES)
@pytest.mark.parametrize("eps", [1e-3, 100])
def test_a_discrete_model_gives_each_solution_of_brute_force_once(strategy, eps):
    model = parbp.Model()
    a, b, c = model.integer("a", -6, 6), model.integer("b", 0, 9), model.choice("c", [1, 2.5, 5])
    model.add(a * a + b * b <= 10 * c, a * b > c, a + b < 9)
    expected = [
        [a, b, c]
        for a in range(-6, 7)
        for b in range(10)
        for c in (1, 2.5, 5)
        if a * a + b * b <= 10 * c and a * b > c and a + b < 9
    ]
    result = solve(model, strategy=strategy, eps=eps, complete=True)
    assert sorted(result.points.tolist()) == expected
    assert np.ptp(result.boxes, axis=2).max() == 0 and "none" not in result.proofs
