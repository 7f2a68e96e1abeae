"""Questions about fitted models, against what their own `predict` gives on grids."""

import warnings

import numpy as np
import pytest

import parbp

pytest.importorskip("sklearn")

from sklearn import ensemble
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import RBF, Matern
from sklearn.linear_model import LinearRegression
from sklearn.neural_network import MLPRegressor
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import PolynomialFeatures, StandardScaler
from sklearn.svm import SVR

GRID = np.stack(np.meshgrid(*[np.linspace(1, 3, 201)] * 2), axis=-1).reshape(-1, 2)


def network(activation):
    options = {"solver": "lbfgs", "max_iter": 60, "random_state": 0}
    return MLPRegressor(hidden_layer_sizes=(8, 8), activation=activation, **options)


SMOOTH = {
    "cubic": make_pipeline(PolynomialFeatures(3), LinearRegression()),
    **{
        name: make_pipeline(StandardScaler(), network(name))
        for name in ("tanh", "logistic", "relu")
    },
    "gaussian": GaussianProcessRegressor(RBF(0.6), alpha=1e-4, optimizer=None, normalize_y=True),
    "matern": GaussianProcessRegressor(Matern(0.6, nu=2.5), alpha=1e-4, optimizer=None),
    "support vectors": SVR(),
}
TREES = {
    "forest": ensemble.RandomForestRegressor(20, random_state=0),
    "extra trees": ensemble.ExtraTreesRegressor(8, min_samples_leaf=2, random_state=0),
    "boosting": ensemble.GradientBoostingRegressor(n_estimators=40, random_state=0),
    "histograms": ensemble.HistGradientBoostingRegressor(max_iter=30, min_samples_leaf=3),
    "scaled": make_pipeline(StandardScaler(), ensemble.RandomForestRegressor(9, random_state=0)),
}


def fitted(name):
    rng = np.random.default_rng(1)
    x = rng.uniform(1, 3, (40, 2))
    y = 5 + np.sin(3 * x[:, 0]) * np.cos(2 * x[:, 1]) + rng.normal(0, 0.05, len(x))
    with warnings.catch_warnings(action="ignore"):  # the training need not converge
        return (SMOOTH | TREES)[name].fit(x, y)


def study(estimator, features=lambda x: x):
    model = parbp.Model()
    x = model.real("x", 1, 3, shape=2)
    return model, x, parbp.from_sklearn(estimator, features(x))


@pytest.mark.parametrize("name", [*SMOOTH, *TREES])
def test_the_maximum_is_that_of_a_fine_grid(name):
    estimator = fitted(name)
    model, _, prediction = study(estimator)
    model.maximize(prediction)
    best, on_grid = parbp.optimize(model, workers=0, max_nodes=20_000), estimator.predict(GRID)
    assert best.status == "optimal" and on_grid.max() <= best.bounds[1] < on_grid.max() + 0.02
    assert estimator.predict([best.point])[0] == pytest.approx(best.value, rel=1e-9)


def test_the_minimum_of_a_forest_is_that_of_trying_every_cell():
    forest = fitted("forest")
    trees, middles = [each.tree_ for each in forest.estimators_], []
    for i in range(2):
        edges = np.unique(np.concatenate([[1, 3], *(t.threshold[t.feature == i] for t in trees)]))
        middles.append((edges[1:] + edges[:-1]) / 2)
    least = forest.predict(np.stack(np.meshgrid(*middles), axis=-1).reshape(-1, 2)).min()
    model, _, prediction = study(forest)
    model.minimize(prediction)
    best = parbp.optimize(model, workers=0, rel_gap=1e-10, max_nodes=2000)
    assert best.status == "optimal" and best.bounds == pytest.approx((least, least), rel=1e-9)


@pytest.mark.parametrize("name", ["forest", "histograms", "tanh"])
def test_the_cheapest_design_that_a_fit_of_derived_inputs_allows(name):
    def features(x):
        return [x[0] * x[1] / 3, 1 + 2 * x[1] / (x[0] + x[1])]

    def cost(x):
        return x[0] + (x[1] - 1.3) ** 2

    estimator = fitted(name)
    model, x, prediction = study(estimator, features)
    on_grid = estimator.predict(np.transpose(features(GRID.T)))
    limit = round(np.quantile(on_grid, 0.9), 3)
    model.add(prediction >= limit)
    model.minimize(cost(x))
    best = parbp.optimize(model, workers=0, max_nodes=20_000)
    least = cost(GRID.T)[on_grid >= limit].min()
    assert best.status == "optimal" and least - 0.05 < best.bounds[0] <= least
    assert estimator.predict([features(best.point)])[0] >= limit - 1e-12


@pytest.mark.parametrize("name", ["forest", "relu", "gaussian"])
def test_solutions_and_near_optima_meet_the_prediction(name):
    estimator = fitted(name)
    model, _, prediction = study(estimator)
    model.maximize(prediction)
    near = parbp.solve(model, within=0.02, workers=0, max_solutions=20, max_nodes=20_000)
    assert near.indicators.proven == 20
    assert estimator.predict(near.points).min() >= 0.979 * estimator.predict(GRID).max()


def test_a_limit_just_above_the_maximum_of_a_forest_is_refuted_in_few_nodes():
    forest = fitted("forest")
    model, _, prediction = study(forest)
    model.add(prediction >= 1.001 * forest.predict(GRID).max())
    assert parbp.solve(model, workers=0, max_nodes=30).status == "infeasible"


def test_a_limit_that_predict_just_reaches_is_not_refuted():
    line = LinearRegression().fit([[0.1], [0.2], [0.7]], [0.3, 0.6, 2.1])
    for limit in (line.predict([[1.0]])[0], 3):
        model = parbp.Model()
        model.add(parbp.from_sklearn(line, model.real("x", 0, 1)) >= limit)
        assert parbp.solve(model, workers=0, max_solutions=1).indicators.proven == 1


@pytest.mark.parametrize("name", ["forest", "scaled", "tanh", "matern"])
def test_a_run_file_holds_the_fit_and_verify_confirms_its_design(name, tmp_path):
    pytest.importorskip("interval")
    model, _, prediction = study(fitted(name))
    model.maximize(prediction)
    solver = parbp.Solver(model, goal="best", workers=0)
    best = solver.run(max_nodes=20_000)
    solver.save(tmp_path / "run.parbp")
    loaded = parbp.load_result(tmp_path / "run.parbp")
    assert loaded.bounds == best.bounds
    assert parbp.verify(loaded).confirmed == [0]


@pytest.mark.parametrize("given", [1.5, 2.5, np.pi / 2])
def test_a_parameter_may_be_an_input_of_a_forest(given):
    forest, model = fitted("forest"), parbp.Model()
    model.maximize(parbp.from_sklearn(forest, [model.real("x", 1, 3), model.parameter("y", 1.5)]))
    best = parbp.optimize(model, parameters={"y": given}, workers=0, max_nodes=30)
    line = np.column_stack([np.linspace(1, 3, 5001), np.full(5001, given)])
    assert best.status == "optimal" and best.value == pytest.approx(forest.predict(line).max())
