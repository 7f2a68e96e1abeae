"""The expression of a fitted estimator has the values of its own `predict`."""

import warnings
from fractions import Fraction

import numpy as np
import pytest

import parbp
from parbp.model import Operation, walk
from tests.model.reference import value

pytest.importorskip("sklearn")

from sklearn import ensemble, linear_model, preprocessing, svm, tree
from sklearn.compose import ColumnTransformer, TransformedTargetRegressor
from sklearn.cross_decomposition import PLSRegression
from sklearn.decomposition import PCA
from sklearn.feature_selection import SelectKBest, f_regression
from sklearn.frozen import FrozenEstimator
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process import kernels as k
from sklearn.kernel_ridge import KernelRidge
from sklearn.model_selection import GridSearchCV
from sklearn.multioutput import MultiOutputRegressor, RegressorChain
from sklearn.neural_network import MLPRegressor
from sklearn.pipeline import make_pipeline

from parbp.model.fitted.regressors import _LINEAR

Ridge = linear_model.Ridge
LOW, HIGH = np.array([0.5, -3.0, 100.0]), np.array([2.0, 4.0, 103.0])


def process(kernel, **options):
    return GaussianProcessRegressor(kernel, alpha=1e-3, optimizer=None, **options)


def network(activation, **options):
    return MLPRegressor(hidden_layer_sizes=(5, 4), activation=activation, max_iter=5, **options)


def scaled(estimator):
    return make_pipeline(preprocessing.StandardScaler(), estimator)


def scalers():
    return [
        preprocessing.StandardScaler(),
        preprocessing.StandardScaler(with_mean=False),
        preprocessing.StandardScaler(with_std=False),
        preprocessing.MinMaxScaler((-1, 2)),
        preprocessing.MinMaxScaler(clip=True),
        preprocessing.MaxAbsScaler(),
        preprocessing.RobustScaler(),
    ]


def stump():
    return tree.DecisionTreeRegressor(max_depth=3)


TREES = [
    tree.DecisionTreeRegressor(),
    tree.ExtraTreeRegressor(max_leaf_nodes=12),
    ensemble.RandomForestRegressor(3, max_depth=3),
    ensemble.ExtraTreesRegressor(3, max_depth=3),
    ensemble.GradientBoostingRegressor(n_estimators=4),
    ensemble.GradientBoostingRegressor(n_estimators=3, loss="huber", init="zero"),
    ensemble.HistGradientBoostingRegressor(max_iter=4, min_samples_leaf=4),
    ensemble.HistGradientBoostingRegressor(max_iter=3, min_samples_leaf=4, loss="gamma"),
    ensemble.BaggingRegressor(stump(), n_estimators=3, max_features=2),
    *(make_pipeline(scaler, stump()) for scaler in scalers()),
    make_pipeline(
        ColumnTransformer([("some", preprocessing.MinMaxScaler(), [2])], remainder="passthrough"),
        ensemble.HistGradientBoostingRegressor(max_iter=3, min_samples_leaf=4),
    ),
]
ONE_OUTPUT = [
    *(
        scaled(getattr(linear_model, name, svm.LinearSVR)())
        for name in _LINEAR.split()
        if not name.startswith(("MultiTask", "PassiveAggressive"))  # the latter is deprecated
    ),
    linear_model.PoissonRegressor(),
    linear_model.TweedieRegressor(power=0),
    linear_model.RANSACRegressor(),
    *(scaled(network(name)) for name in ("identity", "relu", "tanh", "logistic")),
    scaled(network("tanh", loss="poisson")),
    process(None),
    process(2.5 * k.RBF([1, 2, 3]) + k.WhiteKernel(0.1), normalize_y=True),
    *(process(k.Matern([1, 2, 3], nu=nu)) for nu in (0.5, 1.5, 2.5, 3.5, np.inf)),
    process(k.RationalQuadratic(1.3, 0.7) + 3),
    process(k.ExpSineSquared(1, 90) + k.WhiteKernel(9)),
    scaled(process((k.DotProduct(2) + k.RBF()) * (k.Matern() + k.DotProduct()))),
    scaled(process((k.DotProduct() + 0.5 * k.RBF()) ** 2)),
    *(scaled(svm.SVR(kernel=name, coef0=0.3)) for name in ("linear", "poly", "rbf", "sigmoid")),
    svm.NuSVR(gamma="auto"),
    svm.SVR(epsilon=100),  # it has no support vectors
    *(scaled(KernelRidge(kernel=name)) for name in ("linear", "poly", "rbf", "laplacian")),
    KernelRidge(kernel=k.Matern()),
    *(make_pipeline(scaler, Ridge()) for scaler in scalers()),
    make_pipeline("passthrough", scaled(preprocessing.PolynomialFeatures(3)), Ridge()),
    make_pipeline(PCA(2, whiten=True), Ridge()),
    make_pipeline(SelectKBest(f_regression, k=2), Ridge()),
    make_pipeline(preprocessing.FunctionTransformer(np.sin), Ridge()),
    TransformedTargetRegressor(Ridge(), func=np.log1p, inverse_func=np.expm1),
    *(TransformedTargetRegressor(Ridge(), transformer=scaler) for scaler in scalers()),
    GridSearchCV(scaled(Ridge()), {"ridge__alpha": [0.1, 10]}, cv=2),
    ensemble.VotingRegressor([("a", Ridge()), ("b", "drop"), ("c", stump())], weights=[1, 2, 4]),
    ensemble.StackingRegressor([("a", Ridge()), ("b", stump())], passthrough=True, cv=2),
    *TREES,
]
TWO_OUTPUTS = [
    linear_model.LinearRegression(),
    linear_model.MultiTaskLasso(0.01),
    PLSRegression(2),
    scaled(network("tanh")),
    process(k.RBF(2), normalize_y=True),
    KernelRidge(kernel="rbf"),
    ensemble.RandomForestRegressor(3, max_depth=3),
    MultiOutputRegressor(svm.SVR()),
    RegressorChain(Ridge(), order=[1, 0]),
    TransformedTargetRegressor(Ridge(), transformer=scaled(preprocessing.MinMaxScaler())),
]


def fitted(estimator, outputs, seed, dtype=float):
    rng = np.random.default_rng(seed)
    x = rng.uniform(LOW, HIGH, (30, 3))
    y = np.column_stack([4 + x[:, 0] * np.sin(x[:, 1]) + x[:, 2] / 9, x[:, 0] * x[:, 1]])
    seeds = {name: seed for name in estimator.get_params() if name.endswith("random_state")}
    with warnings.catch_warnings(action="ignore"):
        targets = y if outputs == 2 else y[:, 0]
        return estimator.set_params(**seeds).fit(x.astype(dtype), targets.astype(dtype))


def expression_of(estimator):
    return parbp.from_sklearn(estimator, parbp.Model().real("x", shape=3))


def assert_agrees(estimator, points):
    expressions = np.atleast_1d(expression_of(estimator))
    values = [[float(value(each, point)) for each in expressions] for point in points.tolist()]
    expected = estimator.predict(points).reshape(len(points), -1)
    np.testing.assert_allclose(values, expected, rtol=1e-9, atol=1e-10)


def somewhere(seed, count=4):
    return np.random.default_rng(1000 + seed).uniform(LOW - 0.4, HIGH + 0.4, (count, 3))


@pytest.mark.parametrize("seed", range(len(ONE_OUTPUT)), ids=lambda i: str(ONE_OUTPUT[i])[:40])
def test_one_output_is_one_expression_that_agrees(seed):
    estimator = fitted(ONE_OUTPUT[seed], 1, seed)
    assert isinstance(expression_of(estimator), parbp.model.Expression)
    assert_agrees(estimator, somewhere(seed))


@pytest.mark.parametrize("seed", range(len(TWO_OUTPUTS)), ids=lambda i: str(TWO_OUTPUTS[i])[:40])
def test_two_outputs_are_an_array_that_agrees(seed):
    estimator = fitted(TWO_OUTPUTS[seed], 2, seed)
    assert expression_of(estimator).shape == (2,)
    assert_agrees(estimator, somewhere(seed))


def test_weights_in_single_precision_keep_all_their_bits():
    assert_agrees(FrozenEstimator(fitted(network("relu"), 1, 0, np.float32)), somewhere(0))


@pytest.mark.parametrize("seed", range(len(TREES)), ids=lambda i: str(TREES[i])[:40])
def test_trees_agree_on_the_floats_at_both_sides_of_each_threshold(seed):
    estimator = fitted(TREES[seed], 1, seed)
    nodes = walk([expression_of(estimator)])
    tests = {n.operands[0]: 0 for n in nodes if isinstance(n, Operation) and n.op.name == "CHI"}
    sides = []
    for test in tests:
        variable, limit = test.operands
        points = np.stack([somewhere(seed, 200)] * 2)
        points[:, :, variable.index] = [[float(limit)], [np.nextafter(float(limit), np.inf)]]
        # Only a point that reaches this test shows a jump between the two neighbouring floats.
        jumps = np.abs(estimator.predict(points[0]) - estimator.predict(points[1]))
        sides += list(points[:, jumps.argmax()]) if jumps.any() else []
    assert len(sides) > 1.5 * len(tests) > 0
    assert_agrees(estimator, np.array(sides))


def test_a_threshold_allows_for_the_rounding_of_inputs_to_single_precision():
    estimator = tree.DecisionTreeRegressor().fit([[2], [3]], [0, 1])
    expression = parbp.from_sklearn(estimator, parbp.Model().real("x"))
    points = [2.5, 2.5 + 1e-7, 2.5 + 2e-7]
    assert estimator.predict(np.c_[points]).tolist() == [0, 0, 1]
    assert [value(expression, [x]) for x in points] == [0, 0, 1]
    assert [parbp.from_sklearn(estimator, [x]).exact for x in points] == [0, 0, 1]


def test_a_decimal_at_a_threshold_goes_the_way_of_its_float():
    boosting = ensemble.HistGradientBoostingRegressor(max_iter=1, min_samples_leaf=1)
    boosting.fit([[0.0], [0.6]], [0, 1])
    expression = parbp.from_sklearn(boosting, parbp.Model().real("x"))
    assert Fraction(0.3) < Fraction("0.3")
    assert value(expression, [Fraction("0.3")]) == pytest.approx(boosting.predict([[0.3]])[0])


def test_a_split_on_missing_values_alone_is_never_taken():
    x = np.array([[np.nan], [np.nan], [1], [2], [3], [4]])
    estimator = tree.DecisionTreeRegressor().fit(x, [90, 90, 1, 1, 2, 2])
    expression = parbp.from_sklearn(estimator, parbp.Model().real("x"))
    assert [value(expression, [x]) for x in (-1e30, 2, 3, 1e30)] == [1, 1, 2, 2]
