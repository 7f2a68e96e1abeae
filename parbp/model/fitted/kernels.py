"""Gaussian processes, support vector regression and kernel ridge: sums of kernels at sites."""

import math
import operator
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from parbp.errors import ModelError
from parbp.interval.opcodes import Op
from parbp.model.expression import PI, Expression, apply
from parbp.model.fitted.classes import reader_for
from parbp.model.fitted.features import Feature, values_of
from parbp.model.fitted.sums import affine, floats, number, weighted_sum
from parbp.model.functions import combine

Array: TypeAlias = NDArray[np.float64]
Inputs: TypeAlias = Sequence[Expression]


class Term(NamedTuple):
    """At site `i`, it is `weights[i] * common * own[i]`. A kernel is a sum of such terms.

    Without `own`, the sum over the sites is a single product. That matters for a linear kernel,
    whose large weights would otherwise cancel only inside the search.
    """

    weights: Array
    common: Expression
    own: list[Expression] | None = None


def gaussian_process(estimator: Any, features: Sequence[Feature]) -> list[Expression]:
    """The posterior mean."""
    terms = _terms(estimator.kernel_, values_of(features), floats(estimator.X_train_))
    weights = floats(estimator.alpha_) * estimator._y_train_std
    return _expansion(terms, weights, estimator._y_train_mean)


def support_vectors(estimator: Any, features: Sequence[Feature]) -> list[Expression]:
    sites = floats(estimator.support_vectors_)
    terms = _pairwise(estimator, estimator._gamma, values_of(features), sites)
    return _expansion(terms, floats(estimator.dual_coef_).T, estimator.intercept_)


def kernel_ridge(estimator: Any, features: Sequence[Feature]) -> list[Expression]:
    gamma = 1 / len(features) if estimator.gamma is None else estimator.gamma
    terms = _pairwise(estimator, gamma, values_of(features), floats(estimator.X_fit_))
    return _expansion(terms, floats(estimator.dual_coef_), 0.0)


def _expansion(terms: list[Term], weights: Array, offsets: Any) -> list[Expression]:
    """For each column of `weights`, the weighted sum of the kernel over the sites."""

    def total(term: Term, column: Array) -> Expression:
        products = (column * term.weights).tolist()
        own = number(math.fsum(products)) if term.own is None else weighted_sum(products, term.own)
        return term.common * own

    columns = weights.T if weights.ndim == 2 else weights[None]
    return [
        combine(Op.ADD, [*(total(term, column) for term in terms), number(offset)])
        for column, offset in zip(columns, np.broadcast_to(offsets, len(columns)), strict=True)
    ]


def _pairwise(estimator: Any, gamma: float, x: Inputs, sites: Array) -> list[Term]:
    """A kernel that is given by its name."""
    name = estimator.kernel
    if name == "linear":
        return _linear(x, sites)
    if name == "rbf":
        return _each(_decay, _squared_distances(x, sites, math.sqrt(gamma)))
    if name == "laplacian":
        return _each(_decay, _distances(abs, x, sites, gamma))
    if name in ("poly", "polynomial"):
        return _each(lambda t: t**estimator.degree, affine(gamma * sites, x, estimator.coef0))
    if name == "sigmoid":
        return _each(lambda t: apply(Op.TANH, t), affine(gamma * sites, x, estimator.coef0))
    if not isinstance(name, str) and hasattr(name, "theta"):  # that of a Gaussian process
        return _terms(name, x, sites)
    raise ModelError(
        f"from_sklearn does not know the kernel {name!r:.60}: "
        "it takes linear, poly, rbf, laplacian and sigmoid"
    )


def _terms(kernel: Any, x: Inputs, sites: Array) -> list[Term]:
    advice = f"it takes {', '.join(_KERNELS)}"
    return reader_for(kernel, _KERNELS, "kernel", advice)(kernel, x, sites)


def _each(function: Callable[[Expression], Expression], arguments: Inputs) -> list[Term]:
    return [Term(np.ones(len(arguments)), number(1), list(map(function, arguments)))]


def _distances(
    size: Callable[[Expression], Expression], x: Inputs, sites: Array, scales: Any
) -> list[Expression]:
    """By site, the sum of the sizes of the scaled differences. The inputs are scaled only once."""
    scales = np.broadcast_to(floats(scales).ravel(), len(x))
    scaled = [number(scale) * each for scale, each in zip(scales, x, strict=True)]
    return [
        combine(Op.ADD, (size(u - number(c)) for u, c in zip(scaled, site, strict=True)))
        for site in (sites * scales).tolist()
    ]


def _squared_distances(x: Inputs, sites: Array, scales: Any) -> list[Expression]:
    two = number(2)
    return _distances(lambda difference: difference**two, x, sites, scales)


def _decay(t: Expression) -> Expression:
    return apply(Op.EXP, -t)


def _constant(value: float, sites: Array) -> list[Term]:
    return [Term(np.full(len(sites), float(value)), number(1))]


def _linear(x: Inputs, sites: Array) -> list[Term]:
    return [Term(column, each) for column, each in zip(sites.T, x, strict=True)]


def _gaussian(kernel: Any, x: Inputs, sites: Array) -> list[Term]:
    return _each(_decay, _squared_distances(x, sites, math.sqrt(0.5) / floats(kernel.length_scale)))


def _matern(kernel: Any, x: Inputs, sites: Array) -> list[Term]:
    """For nu = p + 1/2 it is exp(-s) times a polynomial of degree p in the scaled distance s."""
    if kernel.nu == math.inf:
        return _gaussian(kernel, x, sites)
    if kernel.nu % 1 != 0.5:
        raise ModelError(
            f"a Matern kernel with nu={kernel.nu} needs a Bessel function, which parbp lacks: "
            "fit it with nu=0.5, 1.5, 2.5 or inf"
        )
    p = int(kernel.nu)
    factors = [Fraction(2**k * math.comb(p, k), math.perm(2 * p, k)) for k in range(p + 1)]

    def value(square: Expression) -> Expression:
        s = apply(Op.SQRT, square)
        powers = [number(1), s, square, *(s**k for k in range(3, p + 1))]
        return combine(Op.ADD, map(operator.mul, powers, factors)) * _decay(s)

    scales = math.sqrt(2 * kernel.nu) / floats(kernel.length_scale)
    return _each(value, _squared_distances(x, sites, scales))


def _rational_quadratic(kernel: Any, x: Inputs, sites: Array) -> list[Term]:
    squares = _squared_distances(x, sites, 1 / (math.sqrt(2 * kernel.alpha) * kernel.length_scale))
    return _each(lambda square: (1 + square) ** number(-kernel.alpha), squares)


def _periodic(kernel: Any, x: Inputs, sites: Array) -> list[Term]:
    def value(square: Expression) -> Expression:
        wave = apply(Op.SIN, PI * apply(Op.SQRT, square))
        return _decay(number(2 / kernel.length_scale**2) * wave**2)

    return _each(value, _squared_distances(x, sites, 1 / kernel.periodicity))


def _product(kernel: Any, x: Inputs, sites: Array) -> list[Term]:
    def times(a: Term, b: Term) -> Term:
        own = list(map(operator.mul, a.own, b.own)) if a.own and b.own else a.own or b.own
        return Term(a.weights * b.weights, a.common * b.common, own)

    first, second = _terms(kernel.k1, x, sites), _terms(kernel.k2, x, sites)
    return [times(a, b) for a in first for b in second]


def _power(kernel: Any, x: Inputs, sites: Array) -> list[Term]:
    terms = _terms(kernel.kernel, x, sites)
    bases = [
        weighted_sum(
            [term.weights[i] for term in terms],
            [term.common * term.own[i] if term.own else term.common for term in terms],
        )
        for i in range(len(sites))
    ]
    return _each(lambda base: base ** number(kernel.exponent), bases)


_KERNELS: dict[str, Callable[[Any, Inputs, Array], list[Term]]] = {
    "RBF": _gaussian,
    "Matern": _matern,
    "RationalQuadratic": _rational_quadratic,
    "ExpSineSquared": _periodic,
    "DotProduct": lambda kernel, x, sites: _constant(kernel.sigma_0**2, sites) + _linear(x, sites),
    "ConstantKernel": lambda kernel, x, sites: _constant(kernel.constant_value, sites),
    "WhiteKernel": lambda kernel, x, sites: [],  # noise has no part in a prediction
    "Sum": lambda kernel, x, sites: _terms(kernel.k1, x, sites) + _terms(kernel.k2, x, sites),
    "Product": _product,
    "Exponentiation": _power,
}
