"""No planted solution beats a bound or a front's gap, and no design is refuted."""

import random
import tempfile
from fractions import Fraction
from pathlib import Path

import numpy as np

import parbp
from parbp.model import Constant
from parbp.verify import verify
from tests.hunts.random_models import random_model


def check(seed: int) -> None:
    rng = random.Random(seed)
    planted = random_model(rng, decades=rng.choice([1, 1, 6, 30]), bounded=rng.random() < 0.6)
    costs = [_add_objective(rng, planted) for _ in range(rng.choice([1, 1, 2, 3]))]
    model, goal = planted.model, "best" if len(costs) == 1 else "front"
    gaps = rng.choice([{}, {"rel_gap": 0, "abs_gap": 0} if goal == "best" else {"rel_gap": 0}])
    relaxation = rng.choice([None, True, False])
    solver = parbp.Solver(model, goal=goal, workers=0, seed=seed, relaxation=relaxation, **gaps)
    for nodes in (1, 10, 60):
        result = solver.run(max_nodes=nodes)
        assert result.status != "infeasible", model
        (_check_bound if goal == "best" else _check_gap)(result, costs)
        with tempfile.TemporaryDirectory() as folder:
            solver.save(path := Path(folder, "run.npz"))
            solver = parbp.Solver.load(path, workers=0)
    assert not verify(result, sample=2).refuted, model


def _add_objective(rng, planted):
    """Returns an upper bound on the planted solution's cost. Often, no point has a lower one."""
    expression, low, high = planted.expression()
    if rng.random() < 0.5:
        expression, low, high = abs(expression - Constant(Fraction(low))), 0, high - low
    if rng.random() < 0.5:
        planted.model.minimize(expression)
    else:
        planted.model.maximize(-expression)
    return high


def _check_bound(best, costs):
    sign = best.model.objectives[0].sign
    bound, value = sorted(sign * each for each in best.bounds)
    assert bound <= costs[0], f"{best.bounds} leaves out {float(costs[0])}\n{best.model}"
    assert best.value is None or sign * best.value == value


def _check_gap(front, costs):
    gap = front.indicators.front_gap
    if gap < np.inf:
        values = front.values * [objective.sign for objective in front.model.objectives]
        exact = [list(map(Fraction, column)) for column in values.T]
        reach = [
            Fraction(gap) * (max(column) - min(column) or Fraction(unit))
            for column, unit in zip(exact, front.gap_units, strict=True)
        ]
        assert any(
            all(
                value - cost <= most for value, cost, most in zip(design, costs, reach, strict=True)
            )
            for design in zip(*exact, strict=True)
        ), f"{[float(cost) for cost in costs]} beats the front by more than {gap}\n{front.model}"
