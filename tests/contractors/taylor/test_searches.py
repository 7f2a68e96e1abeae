"""Every question closes on fitted models in few nodes, with the answer that a fine grid gives."""

import subprocess
import sys

import numpy as np
import pytest

import parbp
from parbp.contractors.long_rows import long_rows
from parbp.kernel.lowering import lower
from tests.contractors.taylor.fits import kernels, network
from tests.contractors.taylor.test_soundness import contractor_for
from tests.model.reference import value

GRID = np.meshgrid(*[np.linspace(-1, 1, 201)] * 2)
NETWORK, PROCESS = network(0, [2, 14, 14]), kernels(0, 2, 40)
FITS = {
    "tanh": NETWORK,
    "relu": network(1, [2, 14, 14], "relu"),
    "logistic": network(2, [2, 14, 14], "logistic"),
    "gaussian": PROCESS,
    "rational": kernels(1, 2, 40, "rational"),
    "matern": kernels(2, 2, 60, "matern"),
}


def square(unit=1.0):
    model = parbp.Model()
    return model, model.real("x", -unit, unit), model.real("y", -unit, unit)


def assert_is_least(result, values):
    lower_bound, best = result.bounds
    assert result.status == "optimal"
    assert lower_bound <= values.min() + 1e-9 and abs(best - values.min()) < 0.02


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("name", FITS)
def test_an_optimum_agrees_with_a_grid(name, sign):
    model, x, y = square()
    model.minimize(sign * FITS[name](x, y))
    assert_is_least(parbp.optimize(model, max_nodes=400, workers=0), sign * FITS[name](*GRID))


def test_without_the_relaxation_the_same_nodes_leave_a_wide_gap():
    model, x, y = square()
    model.minimize(PROCESS(x, y))
    lower_bound, best = parbp.optimize(model, max_nodes=400, workers=0, relaxation=False).bounds
    assert best - lower_bound > 1


@pytest.mark.parametrize("unit", [1e-12, 1e12])
def test_units_do_not_matter(unit):
    model, x, y = square(unit)
    model.minimize(unit * PROCESS(x / unit, y / unit))
    result = parbp.optimize(model, max_nodes=400, workers=0)
    assert result.status == "optimal"
    assert result.bounds[1] / unit == pytest.approx(PROCESS(*GRID).min(), abs=0.01)


@pytest.mark.parametrize("through_a_variable", [False, True])
def test_an_optimum_on_a_fitted_constraint(through_a_variable):
    model, x, y = square()
    costs, loads = NETWORK(*GRID), PROCESS(*GRID)
    limit, load = round(loads.flat[costs.argmin()] - 0.2, 3), PROCESS(x, y)
    if through_a_variable:
        model.add(load == (load := model.real("load")))
    model.add(load <= limit)
    model.minimize(NETWORK(x, y))
    assert_is_least(parbp.optimize(model, max_nodes=600, workers=0), costs[loads <= limit])


@pytest.mark.parametrize("axes", [1, 2, 3])
@pytest.mark.parametrize("method", ["linear", "cubic"])
def test_a_table_of_a_fit_and_of_its_inputs(axes, method):
    knots, rng = np.linspace(-2, 2, 6), np.random.default_rng(axes)
    table = rng.uniform(-0.3, 0.3, [6] * axes)

    model, x, y = square()
    fit = PROCESS(x, y)
    at = (fit, x, y)[:axes]
    cost = fit + parbp.interp(at, [knots] * axes, table, method=method, outside="clamp")
    model.minimize(cost)
    result = parbp.optimize(model, max_nodes=600, workers=0)
    assert result.status == "optimal"
    near = result.point + rng.normal(0, 0.03, (8, 2))
    for point in [*near.clip(-1, 1).tolist(), *rng.uniform(-1, 1, (8, 2)).tolist()]:
        assert result.bounds[0] <= value(cost, point)


def test_a_fit_within_an_alternative():
    model, x, y = square()
    costs, loads = NETWORK(*GRID), PROCESS(*GRID)
    limit = round(loads.flat[costs.argmin()] - 0.2, 3)
    model.add(parbp.any_of(PROCESS(x, y) <= limit, x**2 + y**2 <= 0.01))
    model.minimize(NETWORK(x, y))
    is_allowed = (loads <= limit) | (GRID[0] ** 2 + GRID[1] ** 2 <= 0.01)
    assert_is_least(parbp.optimize(model, max_nodes=900, workers=0), costs[is_allowed])


def test_a_convex_row_stays_in_the_relaxation_and_needs_no_split():
    model, rng = parbp.Model(), np.random.default_rng(0)
    x, data = model.real("x", -50, 50, shape=8), rng.normal(0, 1, (60, 9)).round(2)
    model.minimize(sum(abs(row[1:] @ x - row[0]) for row in data))
    assert parbp.optimize(model, max_nodes=5, workers=0).status == "optimal"


def test_the_order_is_high_where_terms_cancel():
    orders = []
    for function in FITS["relu"], NETWORK, PROCESS:
        model, x, y = square()
        model.add(function(x, y) <= 0)
        orders.append(contractor_for(model).groups.models.basis.order)
    assert 1 == orders[0] < orders[1] < 8 < orders[2]


def test_discrete_inputs():
    model, values = parbp.Model(), [-0.9, -0.3, 0.1, 0.7]
    model.minimize(PROCESS(model.integer("n", -50, 50) / 50, model.choice("c", values)))
    true = PROCESS(*np.meshgrid(np.arange(-50, 51) / 50, values)).min()
    result = parbp.optimize(model, max_nodes=200, workers=0, rel_gap=1e-7)
    assert result.status == "optimal" and result.bounds == pytest.approx((true, true), abs=1e-6)


@pytest.mark.parametrize("options", [{}, {"strategy": "dfs", "relaxation": True}])
def test_a_paving_covers_the_grid_and_a_level_above_the_peak_is_refuted(options):
    values = PROCESS(*GRID)
    for margin in (-0.05, 0.01):
        model, x, y = square()
        model.add(PROCESS(x, y) >= (level := round(values.max() + margin, 4)))
        result = parbp.solve(model, eps=0.05, complete=True, max_nodes=900, workers=0, **options)
        assert result.status == ("complete" if margin < 0 else "infeasible")
        for point in np.stack(GRID, axis=-1)[values >= level]:
            is_inside = (result.boxes[..., 0] <= point) & (point <= result.boxes[..., 1])
            assert is_inside.all(axis=1).any()


def test_the_inputs_that_give_two_outputs_are_found():
    model, x, y = square()
    model.add(NETWORK(x, y) == NETWORK(0.3, -0.4), PROCESS(x, y) == PROCESS(0.3, -0.4))
    result = parbp.solve(model, complete=True, max_nodes=400, workers=0)
    assert result.status == "complete"
    assert np.abs(result.points - [0.3, -0.4]).max(axis=1).min() < 1e-6


def test_no_point_of_a_grid_is_far_beyond_a_front():
    model, x, y = square()
    model.minimize(NETWORK(x, y), name="a")
    model.minimize(PROCESS(x, y), name="b")
    result = parbp.pareto(model, gap=0.02, max_nodes=3000, workers=0)
    assert result.status == "gap"
    grid = np.stack([NETWORK(*GRID).ravel(), PROCESS(*GRID).ravel()], axis=1)
    front = np.stack([NETWORK(*result.points.T), PROCESS(*result.points.T)], axis=1)
    lead = ((front - grid[::7, None]) / np.ptp(grid, axis=0)).max(axis=2).min(axis=1)
    assert lead.max() <= 0.02


def test_a_run_goes_on_from_a_file_as_it_would_have(tmp_path):
    model, x, y = square()
    model.minimize(FITS["relu"](x, y) + PROCESS(x, y))
    solver = parbp.Solver(model, goal="best", workers=0)
    assert solver.run(max_nodes=7).status != "optimal"
    solver.save(tmp_path / "run.npz")
    whole, resumed = solver.run(), parbp.Solver.load(tmp_path / "run.npz", workers=0).run()
    assert (whole.nodes, whole.bounds) == (resumed.nodes, resumed.bounds)


def test_only_rows_with_many_terms_in_few_variables_are_long():
    model = parbp.Model()
    x = [model.real(f"x{i}", -1, 1) for i in range(60)]
    model.add(NETWORK(*x[:2]) + sum(x) <= 1)
    model.add(network(0, [2, 5])(*x[:2]) <= 1)
    model.add(sum(parbp.sin(3 * a + 1) for a in x) <= 1)
    model.add(sum((k * x[0] - x[1] + 1) ** 2 for k in range(2, 90)) <= 1)
    model.add(sum(parbp.floor(k * x[0] + x[1]) for k in range(2, 90)) <= 1)
    assert long_rows(lower(model)[0]) == [0]


def test_an_ordinary_model_does_not_load_the_package():
    program = (
        "import sys, parbp; model = parbp.Model(); x = model.real('x', 0, 9)\n"
        "model.minimize(x * parbp.sin(x)); parbp.optimize(model, workers=0)\n"
        "print(*(f'parbp.contractors.{m}' in sys.modules for m in ('bounding', 'taylor')))"
    )
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert done.stdout.split() == ["True", "False"]
