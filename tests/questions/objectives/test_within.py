import numpy as np
import pytest

import parbp
from tests.questions.objectives.grids import many_minima
from tests.search.samples import check_nothing_lost, solve


def two_valleys(sense="minimize"):
    model = parbp.Model()
    x, y = model.real("x", -3, 3), model.real("y", -3, 3)
    cost = 10 + (x**2 - 4) ** 2 + y**2 + x / 10
    getattr(model, sense)(cost if sense == "minimize" else -cost, name="cost")
    return model


@pytest.mark.parametrize("sense", ["minimize", "maximize"])
@pytest.mark.parametrize(
    ("amount", "worst"), [({"within": 0.05}, 10.2893), ({"within_abs": 1}, 10.7994)]
)
def test_designs_are_nearly_optimal_and_spread(sense, amount, worst):
    result = solve(two_valleys(sense), max_solutions=100, **amount)
    assert np.abs(result.optimum) == pytest.approx(9.79938, rel=1e-4)
    assert len(result.points) == 100 and "none" not in result.proofs
    assert worst - 0.01 < np.abs(result["cost"]).max() <= worst + 1e-4
    assert result["x"].min() < -2 and result["x"].max() > 2


def test_a_gap_that_is_not_closed_is_said():
    result = solve(many_minima(), within=0.1, max_nodes=400)
    assert result.nodes <= 400 and "from the best proven design" in repr(result)
    assert len(result.points) and (result["cost"] <= 0.9 * result.optimum[1]).all()


def test_it_goes_on_from_a_file_with_the_same_optimum(tmp_path):
    path = tmp_path / "run.npz"
    first = solve(two_valleys(), within=0.05, eps=0.05, max_solutions=10, checkpoint=path)
    resumed = parbp.Solver.load(path, workers=0).run(complete=True)
    assert resumed.optimum == first.optimum and resumed.status == "complete"
    assert len(resumed.model.constraints) == 0
    check_nothing_lost(resumed, np.array([[-2, 0.6], [2, 0], [2.02, 0.1]]))


def test_a_focus_and_a_loop_wait_for_the_optimum():
    solver = parbp.Solver(two_valleys(), within=0.05, workers=0)
    solver.focus(x=(0, 3))
    assert next(iter(solver))[0, 0] > 1.9
    assert solver.result.optimum[1] < 9.8


def test_a_model_without_solutions():
    result = solve(parbp.load("spring", objective_at_most=2.6), within=0.05)
    assert result.status == "infeasible"
