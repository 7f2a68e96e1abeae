"""The regressors that can be read, and those among them that are made of others."""

from collections.abc import Callable, Iterable
from typing import Any, TypeAlias

from parbp.errors import ModelError
from parbp.model.expression import Expression
from parbp.model.fitted import kernels, smooth, trees
from parbp.model.fitted.classes import check_fitted, class_name, reader_for, steps_of, unfrozen
from parbp.model.fitted.features import Feature, as_features, values_of, where_defined
from parbp.model.fitted.sums import number, weighted_sum
from parbp.model.fitted.transformers import Features, in_turn, inverse_transform

_Reader: TypeAlias = Callable[[Any, Features], list[Expression]]

_LINEAR = """
    LinearRegression Ridge RidgeCV Lasso LassoCV ElasticNet ElasticNetCV Lars LarsCV LassoLars
    LassoLarsCV LassoLarsIC OrthogonalMatchingPursuit OrthogonalMatchingPursuitCV MultiTaskLasso
    MultiTaskLassoCV MultiTaskElasticNet MultiTaskElasticNetCV BayesianRidge ARDRegression
    HuberRegressor QuantileRegressor TheilSenRegressor SGDRegressor PassiveAggressiveRegressor
    LinearSVR
"""
_GENERALISED = ("PoissonRegressor", "GammaRegressor", "TweedieRegressor")
_SEARCHES = ("GridSearchCV", "RandomizedSearchCV", "HalvingGridSearchCV", "HalvingRandomSearchCV")
_ADVICE = (
    "it takes scikit-learn's linear models, MLPRegressor, Gaussian processes, SVR, KernelRidge, "
    "trees, forests and gradient boosting, and pipelines and searches of those"
)


def predict(estimator: Any, features: Features) -> list[Expression]:
    """An expression for each output."""
    estimator = unfrozen(estimator)
    read = _reader(estimator)
    check_fitted(estimator, len(features))
    return read(estimator, features)


def column_names(estimator: Any) -> list[str] | None:
    """The names of the columns that it was fitted on, if they had any."""
    estimator = unfrozen(estimator)
    _reader(estimator)
    while True:
        check_fitted(estimator)
        if class_name(estimator) in _SEARCHES:
            estimator = unfrozen(_best_of(estimator))
        elif class_name(estimator) == "Pipeline" and steps_of(estimator):
            estimator = unfrozen(steps_of(estimator)[0])
        else:
            names = getattr(estimator, "feature_names_in_", None)
            return None if names is None else list(names)


def _reader(estimator: Any) -> _Reader:
    if isinstance(estimator, type):
        raise ModelError(
            f"from_sklearn takes a fitted estimator, and got the class {estimator.__name__}"
        )
    if any(each.__name__ == "ClassifierMixin" for each in type(estimator).__mro__):
        raise ModelError(
            f"{type(estimator).__name__} is a classifier, which predicts labels and not numbers: "
            "from_sklearn takes regressors"
        )
    return reader_for(estimator, _READERS, "estimator", _ADVICE)


def _pipeline(pipeline: Any, features: Features) -> list[Expression]:
    *first, last = steps_of(pipeline) or [None]
    features = in_turn(first, features)
    return where_defined(predict(last, features), features)


def _best_of(search: Any) -> Any:
    if not hasattr(search, "best_estimator_"):
        raise ModelError(f"this {type(search).__name__} has kept no estimator: fit with refit=True")
    return search.best_estimator_


def _transformed_target(estimator: Any, features: Features) -> list[Expression]:
    targets = as_features(predict(estimator.regressor_, features))
    return values_of(inverse_transform(estimator.transformer_, targets))


def _side_by_side(estimator: Any, features: Features) -> list[Expression]:
    return [output for member in estimator.estimators_ for output in predict(member, features)]


def _chain(estimator: Any, features: Features) -> list[Expression]:
    outputs: dict[int, Expression] = {}
    for place, member in zip(estimator.order_, estimator.estimators_, strict=True):
        (outputs[place],) = predict(member, [*features, *map(Feature.of, outputs.values())])
    return [outputs[place] for place in range(len(outputs))]


def _mean(predictions: Iterable[list[Expression]], weights: list[float]) -> list[Expression]:
    by_output = zip(*predictions, strict=True)
    return [weighted_sum(weights, each) / number(sum(weights)) for each in by_output]


def _bagging(estimator: Any, features: Features) -> list[Expression]:
    members = zip(estimator.estimators_, estimator.estimators_features_, strict=True)
    predictions = [predict(member, [features[i] for i in places]) for member, places in members]
    return _mean(predictions, [1] * len(predictions))


def _voting(estimator: Any, features: Features) -> list[Expression]:
    given = [1] * len(estimator.estimators) if estimator.weights is None else estimator.weights
    pairs = zip(estimator.estimators, given, strict=True)
    weights = [weight for (_, member), weight in pairs if member != "drop"]
    return _mean((predict(member, features) for member in estimator.estimators_), weights)


def _stacking(estimator: Any, features: Features) -> list[Expression]:
    stacked = as_features(_side_by_side(estimator, features))
    return predict(
        estimator.final_estimator_, [*stacked, *features] if estimator.passthrough else stacked
    )


def _gradient_boosting(estimator: Any, features: Features) -> list[Expression]:
    (start,) = [number(0)] if estimator.init_ == "zero" else predict(estimator.init_, features)
    (total,) = trees.sum_of_trees(estimator.estimators_[:, 0], features)
    return [number(estimator.learning_rate) * total + start]


_READERS: dict[str, _Reader] = {
    **dict.fromkeys(_LINEAR.split(), smooth.linear),
    **dict.fromkeys(_GENERALISED, smooth.generalised_linear),
    "PLSRegression": smooth.partial_least_squares,
    "DummyRegressor": smooth.constant,
    "MLPRegressor": smooth.network,
    "GaussianProcessRegressor": kernels.gaussian_process,
    **dict.fromkeys(["SVR", "NuSVR"], kernels.support_vectors),
    "KernelRidge": kernels.kernel_ridge,
    **dict.fromkeys(["DecisionTreeRegressor", "ExtraTreeRegressor"], trees.tree),
    **dict.fromkeys(["RandomForestRegressor", "ExtraTreesRegressor"], trees.forest),
    "GradientBoostingRegressor": _gradient_boosting,
    "HistGradientBoostingRegressor": trees.histogram_boosting,
    "Pipeline": _pipeline,
    **dict.fromkeys(_SEARCHES, lambda search, features: predict(_best_of(search), features)),
    "RANSACRegressor": lambda estimator, features: predict(estimator.estimator_, features),
    "TransformedTargetRegressor": _transformed_target,
    "MultiOutputRegressor": _side_by_side,
    "RegressorChain": _chain,
    "BaggingRegressor": _bagging,
    "VotingRegressor": _voting,
    "StackingRegressor": _stacking,
}
