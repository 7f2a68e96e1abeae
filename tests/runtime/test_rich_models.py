"""Tables, fitted models and alternatives reach threads and Ray workers, and mean the same there."""

import numpy as np
import pytest
from scipy.interpolate import CubicSpline

import parbp
from parbp.runtime import machine, provisioning
from tests.contractors.taylor.fits import network
from tests.runtime.loopback import needs_ray, wait_until

ensemble = pytest.importorskip("sklearn.ensemble")

KNOTS, VALUES = [-1, -0.5, 0, 0.4, 0.8], [0.3, -0.2, 1 / 3, -0.4, 0.1]
SITES = np.random.default_rng(0).uniform(-1, 1, (60, 2))
FOREST = ensemble.RandomForestRegressor(4, random_state=0).fit(SITES, np.sin(3 * SITES).sum(axis=1))
NETWORK = network(0, [2, 14, 14])


def plant():
    model = parbp.Model("plant")
    x, y = model.real("x", -1, 1), model.real("y", -1, 1)
    table = parbp.interp(x, KNOTS, VALUES, method="cubic")
    forest = parbp.from_sklearn(FOREST, [x, y])
    model.either("unit", {"table": [table >= y], "network": [NETWORK(x, y) >= 0]})
    model.add(forest >= -0.5, parbp.any_of(parbp.sqrt(x) <= 0.8, x + y <= -0.5))
    model.minimize(forest + NETWORK(y, x))
    return model


def margins_and_costs(points):
    """By the libraries' own evaluation. A point is a solution where its margin is not negative."""
    x, y, unit = points.T
    forest, table = FOREST.predict(points[:, :2]), CubicSpline(KNOTS, VALUES)(x)
    own = np.where(unit == 0, np.minimum(table - y, KNOTS[-1] - x), NETWORK(x, y))
    placed = np.maximum(np.minimum(x, 0.64 - x), -0.5 - x - y)
    return np.min([own, forest + 0.5, placed], axis=0), forest + NETWORK(y, x)


def solutions():
    rng = np.random.default_rng(1)
    points = np.c_[rng.uniform(-1, 1, (4000, 2)), rng.integers(2, size=4000)]
    margins, costs = margins_and_costs(points)
    return points[margins > 0], costs[margins > 0]


@pytest.fixture(params=["auto", pytest.param(2, marks=needs_ray)])
def workers(request, monkeypatch):
    monkeypatch.setattr(machine, "cores", lambda: 2)
    monkeypatch.setattr(provisioning, "_FOR_THREADS", (0, 0))
    return request.param


def run_with_workers(solver, **limits):
    reports = []

    def have_joined():
        solver.run(max_nodes=1, progress=reports.append)
        return reports[-1].workers == 2

    solver.start()
    wait_until(have_joined)
    return solver.run(**limits)


def test_a_paving_holds_every_solution_and_proves_only_solutions(workers):
    with parbp.Solver(plant(), workers=workers, eps=0.1) as solver:
        result = run_with_workers(solver, complete=True)
    points, lower, upper = solutions()[0][:, None], result.boxes[..., 0], result.boxes[..., 1]
    assert result.status == "complete" and len(points) > 200
    assert ((lower <= points) & (points <= upper)).all(axis=2).any(axis=1).all()
    assert margins_and_costs(result.points[result.proofs != "none"])[0].min() > -1e-12


def test_an_optimum_is_a_solution_that_no_other_beats(workers):
    with parbp.Solver(plant(), workers=workers, goal="best") as solver:
        best = run_with_workers(solver, complete=True)
    (margin,), (cost,) = margins_and_costs(best.point[None])
    assert best.status == "optimal" and margin > -1e-12
    assert cost == pytest.approx(best.value) and best.bounds[0] <= solutions()[1].min()
