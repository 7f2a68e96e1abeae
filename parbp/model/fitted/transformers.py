"""The steps of a pipeline before its last, and the inverses of those that transform a target."""

import operator
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, TypeAlias

import numpy as np

from parbp.errors import ModelError
from parbp.interval.opcodes import Op
from parbp.model.arrays import arranged
from parbp.model.expression import Expression, apply, as_expression
from parbp.model.fitted.classes import check_fitted, class_name, reader_for, steps_of, unfrozen
from parbp.model.fitted.features import Feature, as_features, values_of
from parbp.model.fitted.sums import affine, floats, number
from parbp.model.functions import combine

Features: TypeAlias = Sequence[Feature]
_Step: TypeAlias = tuple[Op, Any]  # an operation, and its second operand for each feature

_IN_FLOATS: dict[Op, Callable[[Any, Any], Any]] = {
    Op.ADD: operator.add,
    Op.SUB: operator.sub,
    Op.MUL: operator.mul,
    Op.DIV: operator.truediv,
    Op.MIN: np.minimum,
    Op.MAX: np.maximum,
}
_INVERSE = {Op.ADD: Op.SUB, Op.SUB: Op.ADD, Op.MUL: Op.DIV, Op.DIV: Op.MUL}


def transform(step: Any, features: Features) -> Features:
    step = unfrozen(step)
    read = reader_for(step, _FORWARD, "transformer", f"it takes {', '.join(_FORWARD)}")
    check_fitted(step, len(features))
    return read(step, features)


def inverse_transform(step: Any, features: Features) -> Features:
    step = unfrozen(step)
    read = reader_for(step, _BACKWARD, "target transformer", f"it takes {', '.join(_BACKWARD)}")
    check_fitted(step)
    return read(step, features)


def _clipping(scaler: Any, low: float, high: float) -> list[_Step]:
    return [(Op.MAX, low), (Op.MIN, high)] if getattr(scaler, "clip", False) else []


# Each gives its operations in the order of its `transform`, so that they round as they do there.
_SCALERS: dict[str, Callable[[Any], list[_Step]]] = {
    "StandardScaler": lambda s: (
        [(Op.SUB, s.mean_)] * bool(s.with_mean) + [(Op.DIV, s.scale_)] * bool(s.with_std)
    ),
    "RobustScaler": lambda s: (
        [(Op.SUB, s.center_)] * bool(s.with_centering) + [(Op.DIV, s.scale_)] * bool(s.with_scaling)
    ),
    "MinMaxScaler": lambda s: [
        (Op.MUL, s.scale_),
        (Op.ADD, s.min_),
        *_clipping(s, *s.feature_range),
    ],
    "MaxAbsScaler": lambda s: [(Op.DIV, s.scale_), *_clipping(s, -1.0, 1.0)],
}


def _scale(scaler: Any, features: Features) -> Features:
    return _stepwise(_SCALERS[class_name(scaler)](scaler), features)


def _unscale(scaler: Any, features: Features) -> Features:
    steps = reversed(_SCALERS[class_name(scaler)](scaler))
    return _stepwise([(_INVERSE[op], by) for op, by in steps if op in _INVERSE], features)


def _stepwise(steps: Sequence[_Step], features: Features) -> Features:
    def in_floats(op: Op, by: float, x: Any) -> Any:
        return _IN_FLOATS[op](x, by)

    for op, operands in steps:
        pairs = zip(features, np.broadcast_to(floats(operands), len(features)), strict=True)
        features = [
            each.then(apply(op, each.value, number(by)), partial(in_floats, op, by))
            for each, by in pairs
        ]
    return features


def _polynomial(step: Any, features: Features) -> Features:
    def monomial(powers: list[int]) -> Feature:
        if sum(powers) == 1:
            return features[powers.index(1)]
        pairs = zip(values_of(features), powers, strict=True)
        return Feature.of(
            combine(Op.MUL, [number(1), *(x**k if k > 1 else x for x, k in pairs if k)])
        )

    return list(map(monomial, step.powers_.tolist()))


def _principal_components(step: Any, features: Features) -> Features:
    matrix = floats(step.components_)
    if step.whiten:
        spreads = np.sqrt(step.explained_variance_)
        matrix = matrix / spreads.clip(min=np.finfo(spreads.dtype).eps)[:, None]
    return as_features(affine(matrix, values_of(_stepwise([(Op.SUB, step.mean_)], features))))


def _selection(step: Any, features: Features) -> Features:
    return [features[place] for place in step.get_support(indices=True)]


def _by_column(step: Any, features: Features) -> Features:
    results: list[Feature] = []
    for name, part, _ in step.transformers_:
        chosen: Features = [features[place] for place in step._transformer_to_input_indices[name]]
        if chosen and part != "drop":
            chosen = chosen if part == "passthrough" else transform(part, chosen)
            weight = (step.transformer_weights or {}).get(name)
            results += chosen if weight is None else as_features([f.value * weight for f in chosen])
    return results


def _call(function: Any, keywords: Any, features: Features) -> Features:
    """A function of the user's, which gets one row of expressions."""
    if function is None:
        return features
    row = arranged(values_of(features), (1, len(features)), ())
    try:
        values: list[Expression] = list(
            map(as_expression, np.ravel(function(row, **keywords or {})))
        )
    except Exception as error:
        name = getattr(function, "__name__", type(function).__name__)
        raise ModelError(
            f"the transformer's function {name} does not work on an array of expressions: {error}"
        ) from error
    return as_features(values)


def in_turn(steps: Sequence[Any], features: Features) -> Features:
    for step in steps:
        features = transform(step, features)
    return features


def _undone_in_turn(pipeline: Any, features: Features) -> Features:
    for step in reversed(steps_of(pipeline)):
        features = inverse_transform(step, features)
    return features


_FORWARD: dict[str, Callable[[Any, Features], Features]] = {
    **dict.fromkeys(_SCALERS, _scale),
    "PolynomialFeatures": _polynomial,
    "PCA": _principal_components,
    **dict.fromkeys(["VarianceThreshold", "SelectKBest", "SelectFromModel"], _selection),
    "FunctionTransformer": lambda step, features: _call(step.func, step.kw_args, features),
    "ColumnTransformer": _by_column,
    "Pipeline": lambda pipeline, features: in_turn(steps_of(pipeline), features),
}
_BACKWARD: dict[str, Callable[[Any, Features], Features]] = {
    **dict.fromkeys(_SCALERS, _unscale),
    "FunctionTransformer": lambda step, each: _call(step.inverse_func, step.inv_kw_args, each),
    "Pipeline": _undone_in_turn,
}
