"""Decision trees and their sums, as nested `chi`."""

import sys
from collections.abc import Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from parbp.errors import ModelError
from parbp.interval.opcodes import Op
from parbp.model.expression import Constant, Expression, Operation, Rounded
from parbp.model.fitted.features import Feature
from parbp.model.fitted.smooth import through_link
from parbp.model.fitted.sums import floats, number
from parbp.model.functions import combine
from parbp.model.rationals import decimal_meant

_LARGEST = sys.float_info.max


class _Tree(NamedTuple):
    """By node, with the root first and each child after its parent."""

    feature: NDArray[np.intp]  # negative at a leaf
    threshold: NDArray[np.float64]  # the left child is taken up to this
    left: NDArray[np.intp]
    right: NDArray[np.intp]
    values: NDArray[np.float64]  # a column for each output


def tree(estimator: Any, features: Sequence[Feature]) -> list[Expression]:
    return sum_of_trees([estimator], features)


def forest(estimator: Any, features: Sequence[Feature]) -> list[Expression]:
    members = estimator.estimators_
    return [total / len(members) for total in sum_of_trees(members, features)]


def sum_of_trees(members: Sequence[Any], features: Sequence[Feature]) -> list[Expression]:
    """These trees round their inputs to single precision before they compare them."""
    trees = [
        _Tree(t.feature, t.threshold, t.children_left, t.children_right, t.value[:, :, 0])
        for t in (member.tree_ for member in members)
    ]
    return _sum(trees, features, np.float32)


def histogram_boosting(estimator: Any, features: Sequence[Feature]) -> list[Expression]:
    if estimator.is_categorical_ is not None:
        raise ModelError(
            "from_sklearn cannot read categorical features: "
            "fit with categorical_features=None, on a number for each category"
        )
    trees = [
        _Tree(
            np.where(nodes["is_leaf"], -1, nodes["feature_idx"].astype(np.intp)),
            nodes["num_threshold"],
            nodes["left"],
            nodes["right"],
            nodes["value"][:, None],
        )
        for nodes in (predictor.nodes for (predictor,) in estimator._predictors)
    ]
    (total,) = _sum(trees, features, np.float64)
    baseline = number(floats(estimator._baseline_prediction).item())
    return through_link(estimator._loss, [total + baseline])


def _sum(trees: Sequence[_Tree], features: Sequence[Feature], precision: type) -> list[Expression]:
    tested = np.concatenate([each.feature for each in trees])
    thresholds = np.concatenate([each.threshold for each in trees])
    tests = [
        _tests(feature, np.unique(thresholds[tested == place]), precision)
        for place, feature in enumerate(features)
    ]
    return [
        combine(Op.ADD, [_nested(each, output, tests) for each in trees])
        for output in range(trees[0].values.shape[1])
    ]


def _nested(tree: _Tree, output: int, tests: list[dict[float, Expression | bool]]) -> Expression:
    columns = tree.feature, tree.threshold, tree.left, tree.right, tree.values[:, output]
    rows = list(zip(*(column.tolist() for column in columns), strict=True))
    nodes: dict[int, Expression] = {}
    for place in reversed(range(len(rows))):
        feature, threshold, left, right, value = rows[place]
        if feature < 0:
            nodes[place] = number(value)
        elif isinstance(test := tests[feature][threshold], bool) or nodes[left] is nodes[right]:
            nodes[place] = nodes[right if test is False else left]
        else:
            nodes[place] = Operation(Op.CHI, (test, nodes[left], nodes[right]))
    return nodes[0]


def _tests(
    feature: Feature, thresholds: NDArray[np.float64], precision: type
) -> dict[float, Expression | bool]:
    """By threshold, what is at most 0 on its left; or whether that side is always taken."""
    source = feature.source
    is_number = type(source) in (Constant, Rounded) and getattr(source, "exact", None) is not None

    def test(last: float) -> Expression | bool:
        if is_number:
            return float(source) <= last
        if abs(last) >= _LARGEST:
            return last > 0
        # A short float also stands for its decimal, which may be a little larger.
        limit, meant = Fraction(last), decimal_meant(last)
        limit = meant if meant is not None and meant > limit else limit
        return Operation(Op.SUB, (source, Constant(limit)))

    lasts = _last_on_the_left(feature, thresholds, precision)
    return dict(zip(thresholds.tolist(), map(test, lasts.tolist()), strict=True))


def _last_on_the_left(
    feature: Feature, thresholds: NDArray[np.float64], precision: type
) -> NDArray[np.float64]:
    """By threshold, the largest double that `predict` would send left if the source had it.

    It is found one bit at a time, by trying the scalers and the rounding themselves.
    """
    ranks = np.zeros(len(thresholds), np.uint64)
    with np.errstate(all="ignore"):
        for bit in reversed(range(64)):
            trial = ranks | np.uint64(1 << bit)
            x = _double_of_rank(trial)
            for step in feature.steps:
                x = step(x)
            ranks = np.where(x.astype(precision) <= thresholds, trial, ranks)
    return _double_of_rank(ranks)


def _double_of_rank(ranks: NDArray[np.uint64]) -> NDArray[np.float64]:
    """The doubles in rising order. The ranks beyond the finite ones repeat the two ends."""
    sign, largest = np.uint64(1 << 63), np.float64(_LARGEST).view(np.uint64)
    is_positive = ranks >= sign
    sizes = np.minimum(np.where(is_positive, ranks, ~ranks) & ~sign, largest).view(np.float64)
    return np.where(is_positive, sizes, -sizes)
