"""Fronts with designs that tie, and with many objectives."""

import itertools
from fractions import Fraction

import numpy as np
import pytest

import parbp

GRID = np.array(list(itertools.product(range(4), repeat=4)))


def knapsack(seed, objectives):
    """Its small weights make ties common, and tenths make their values round."""
    weights = np.random.default_rng(seed).integers(-2, 3, (objectives, 4))
    model = parbp.Model()
    n = model.integer("n", 0, 3, shape=4)
    model.add(n.sum() <= 7, n[0] * n[1] <= 4)
    for row in weights:
        model.minimize((row @ n) * Fraction(1, 10 if seed % 2 else 1))
    designs = GRID[(GRID.sum(axis=1) <= 7) & (GRID[:, 0] * GRID[:, 1] <= 4)]
    costs = designs @ weights.T
    beaten = [((costs <= own).all(axis=1) & (costs < own).any(axis=1)).any() for own in costs]
    return model, designs[~np.array(beaten)], costs[~np.array(beaten)]


@pytest.mark.parametrize("seed", range(12))
def test_all_designs_that_tie_are_kept(seed):
    model, designs, costs = knapsack(seed, 2)
    front = parbp.pareto(model, keep_ties=True, complete=True, workers=0)
    assert front.status == "complete"
    assert sorted(front.points.tolist()) == designs.tolist()
    assert len(np.unique(front.values, axis=0)) == len(np.unique(costs, axis=0))
    assert len(parbp.pareto(model, complete=True, workers=0)) == len(np.unique(costs, axis=0))


def test_ties_are_told_apart_by_discrete_variables_alone(tmp_path):
    model = parbp.Model()
    n, x = model.integer("n", -2, 2), model.real("x", 0, 1)
    model.add(x >= n / 3)
    model.minimize(0.1 * n**2)
    model.maximize(abs(n))
    front = parbp.pareto(model, keep_ties=True, workers=0)
    assert (front.status, sorted(front["n"])) == ("complete", [-2, -1, 0, 1, 2])
    front.save(tmp_path / "run.npz")
    assert parbp.load_result(tmp_path / "run.npz").options.keep_ties


def test_ten_objectives():
    model, _, costs = knapsack(0, 10)
    front = parbp.pareto(model, complete=True, workers=0)
    assert sorted(front.values.tolist()) == np.unique(costs, axis=0).tolist()
    assert "non-dominated" in repr(front)
