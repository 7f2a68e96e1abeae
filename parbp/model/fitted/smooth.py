"""Linear models and neural networks."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from parbp.errors import ModelError
from parbp.interval.opcodes import Op
from parbp.model.expression import Expression, apply
from parbp.model.fitted.features import Feature, values_of
from parbp.model.fitted.sums import affine, floats, number

_ACTIVATIONS: dict[str, Callable[[Expression], Expression]] = {
    "identity": lambda x: x,
    "relu": lambda x: apply(Op.MAX, x, number(0)),
    "tanh": partial(apply, Op.TANH),
    "logistic": partial(apply, Op.LOGISTIC),
    "exp": partial(apply, Op.EXP),
}
_INVERSE_LINKS = {"IdentityLink": "identity", "LogLink": "exp"}


def linear(estimator: Any, features: Sequence[Feature]) -> list[Expression]:
    return affine(estimator.coef_, values_of(features), estimator.intercept_)


def generalised_linear(estimator: Any, features: Sequence[Feature]) -> list[Expression]:
    return through_link(estimator._base_loss, linear(estimator, features))


def partial_least_squares(estimator: Any, features: Sequence[Feature]) -> list[Expression]:
    pairs = zip(features, floats(estimator._x_mean), strict=True)
    centred = [feature.value - number(mean) for feature, mean in pairs]
    return affine(estimator.coef_, centred, estimator.intercept_)


def constant(estimator: Any, features: Sequence[Feature]) -> list[Expression]:
    return list(map(number, floats(estimator.constant_).ravel()))


def network(estimator: Any, features: Sequence[Feature]) -> list[Expression]:
    layer = values_of(features)
    names = [estimator.activation] * (len(estimator.coefs_) - 1) + [estimator.out_activation_]
    for weights, biases, name in zip(estimator.coefs_, estimator.intercepts_, names, strict=True):
        layer = _activated(name, affine(weights.T, layer, biases))
    return layer


def through_link(loss: Any, raw: list[Expression]) -> list[Expression]:
    """The predictions of a model that was fitted on the scale of its loss's link function."""
    name = type(loss.link).__name__
    return _activated(_INVERSE_LINKS.get(name, name), raw)


def _activated(name: str, layer: list[Expression]) -> list[Expression]:
    if name not in _ACTIVATIONS:
        raise ModelError(f"from_sklearn does not know the activation or link {name!r}")
    return list(map(_ACTIVATIONS[name], layer))
