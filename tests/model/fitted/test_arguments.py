"""What from_sklearn takes as inputs, and what it refuses."""

import subprocess
import sys

import numpy as np
import pytest

import parbp
from parbp import ModelError, from_sklearn
from tests.model.reference import value

pytest.importorskip("sklearn")
pytest.importorskip("pandas")

import pandas as pd
from sklearn import ensemble, preprocessing
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import RBF, Matern
from sklearn.linear_model import LinearRegression, LogisticRegression, Ridge
from sklearn.model_selection import GridSearchCV
from sklearn.neighbors import KNeighborsRegressor
from sklearn.pipeline import make_pipeline
from sklearn.svm import SVR
from sklearn.tree import DecisionTreeRegressor

X = np.array([[1.0, 2], [2, 1], [3, 5], [4, 3], [5, 9], [6, 4]])
Y = X @ [1, 10]
FRAME = pd.DataFrame(X, columns=["speed", "feed rate"])


@pytest.fixture
def variables():
    model = parbp.Model()
    return model.real("speed", 0, 9), model.real("Feed_rate", 0, 9), model.real("other", 0, 9)


def named_estimators():
    pipeline = make_pipeline("passthrough", preprocessing.StandardScaler(), LinearRegression())
    search = GridSearchCV(pipeline, {"linearregression__fit_intercept": [True]}, cv=2)
    return [each.fit(FRAME, Y) for each in (LinearRegression(), pipeline, search)]


def test_named_columns_take_inputs_in_order_or_by_name(variables):
    speed, feed, _ = variables
    by_name = {"feed rate": feed, "speed": speed}
    for estimator in named_estimators():
        for inputs in ([speed, feed], by_name, pd.Series(by_name), pd.Series([speed, feed])):
            assert value(from_sklearn(estimator, inputs), [2, 3, 0]) == pytest.approx(32)
        swapped = from_sklearn(estimator, {"feed rate": speed, "speed": feed})
        assert value(swapped, [2, 3, 0]) == pytest.approx(23)


def test_inputs_whose_names_show_a_wrong_order_are_refused(variables):
    speed, feed, other = variables
    parameter = parbp.Model().parameter("feed rate", 1)
    for estimator in named_estimators():
        for inputs in ([feed, speed], [feed, other], [1.5, speed], [parameter, other]):
            with pytest.raises(ModelError, match="stands in the place of the column"):
                from_sklearn(estimator, inputs)


def test_a_table_of_inputs_gives_a_prediction_for_each_row(variables):
    speed, feed, _ = variables
    estimator = named_estimators()[0]
    columns = {"feed rate": [feed, 1], "speed": [speed, 2 * speed]}
    for inputs in ([[speed, feed], [2 * speed, 1]], columns, pd.DataFrame(columns)):
        predictions = from_sklearn(estimator, inputs)
        assert [value(each, [2, 3, 0]) for each in predictions] == pytest.approx([32, 14])
    assert from_sklearn(Ridge().fit(X, X), [[speed, feed]] * 3).shape == (3, 2)


def test_a_prediction_is_undefined_where_an_unused_input_is(variables):
    speed, feed, _ = variables
    tree = DecisionTreeRegressor().fit([[0, 0], [1, 0]], [0, 1])
    expression = from_sklearn(tree, [speed, parbp.sqrt(feed - 1)])
    assert value(expression, [1, 2, 0]) == 1 and value(expression, [1, 0, 0]) is None


class Doubled(Ridge):
    def predict(self, x):
        return 2 * super().predict(x)


class Shifted(preprocessing.StandardScaler):
    def transform(self, x):
        return super().transform(x) + 1


class Halved(RBF):
    def __call__(self, *arguments, **options):
        return super().__call__(*arguments, **options) / 2


class Refitted(LinearRegression):
    def fit(self, x, y):
        return super().fit(x, 2 * y)


def test_a_subclass_that_only_fits_in_its_own_way_is_read(variables):
    assert value(from_sklearn(Refitted().fit(X, Y), variables[:2]), [2, 3, 0]) == pytest.approx(64)


def with_kernel(kernel):
    return GaussianProcessRegressor(kernel, optimizer=None).fit(X, Y)


def after(step):
    return make_pipeline(step, Ridge()).fit(X, Y)


@pytest.mark.parametrize(
    "make, message",
    [
        (Ridge, "this Ridge is not fitted"),
        (GaussianProcessRegressor, "is not fitted"),
        (ensemble.RandomForestRegressor, "is not fitted"),
        (lambda: make_pipeline(preprocessing.MinMaxScaler(), Ridge()), "is not fitted"),
        (lambda: GridSearchCV(Ridge(), {}), "is not fitted"),
        (lambda: GridSearchCV(Ridge(), {}, refit=False, cv=2).fit(X, Y), "refit=True"),
        (lambda: Ridge, "got the class Ridge"),
        (lambda: "ridge.pkl", "does not know the estimator str"),
        (lambda: KNeighborsRegressor().fit(X, Y), "does not know the estimator KNeighbors"),
        (lambda: LogisticRegression().fit(X, Y > 40), "is a classifier"),
        (lambda: make_pipeline(LogisticRegression()).fit(X, Y > 40), "is a classifier"),
        (lambda: Doubled().fit(X, Y), "this Doubled has its own predict"),
        (lambda: after(Shifted()), "this Shifted has its own transform"),
        (lambda: with_kernel(Halved()), "this Halved has its own __call__"),
        (lambda: with_kernel(Matern(nu=2)), "nu=2 needs a Bessel function"),
        (lambda: SVR(kernel=lambda a, b: a @ b.T).fit(X, Y), "does not know the kernel"),
        (lambda: after(preprocessing.Normalizer()), "does not know the transformer Normalizer"),
        (lambda: after(preprocessing.FunctionTransformer(np.sort)), "function sort does not work"),
        (
            lambda: ensemble.HistGradientBoostingRegressor(categorical_features=[0]).fit(X, Y),
            "categorical features",
        ),
        (lambda: Ridge().fit(X[:, :1], Y), "was fitted on 1 input, and got 2"),
        (lambda: make_pipeline(SVR()).fit(np.c_[X, X], Y), "was fitted on 4 inputs, and got 2"),
    ],
)
def test_an_estimator_that_cannot_be_read_gets_a_message(variables, make, message):
    estimator = make()
    with pytest.raises(ModelError, match=message):
        from_sklearn(estimator, variables[:2])


@pytest.mark.parametrize(
    "inputs, message",
    [
        ([1, 2, 3], r"fitted on the columns \['speed', 'feed rate'\], and got 3 inputs"),
        ({"speed": 1}, "the column 'feed rate' needs one input, and got 0"),
        ({"sped": 1, "feed rate": 2}, "no column 'sped'; did you mean speed"),
        ([], "got the shape"),
        ([1, np.nan], "must be a finite number"),
        ([1, "fast"], "expected a number or an expression"),
        ({1, 2}, "has no order"),
    ],
)
def test_inputs_that_do_not_fit_get_a_message(inputs, message):
    with pytest.raises(ModelError, match=message):
        from_sklearn(named_estimators()[0], inputs)


def test_columns_without_names_take_no_inputs_by_name():
    with pytest.raises(ModelError, match="columns without names"):
        from_sklearn(Ridge().fit(X, Y), {"speed": 1, "feed rate": 2})


def test_parbp_does_not_import_scikit_learn():
    code = "import parbp, sys; parbp.from_sklearn; sys.exit('sklearn' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
