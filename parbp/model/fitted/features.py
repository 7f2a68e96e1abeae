"""The inputs of an estimator, as they pass through the steps of a pipeline."""

from collections.abc import Callable, Sequence
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from parbp.interval.opcodes import DEFINITIONS, Op
from parbp.model.expression import Constant, Expression, Operation, walk

Rising = Callable[[NDArray[np.float64]], NDArray[np.float64]]


class Feature(NamedTuple):
    """`value` is what scalers have made of `source`.

    `steps` repeat their work in floats, and never fall as their argument rises. So a tree's
    threshold on the value is one on the source, whatever the scalers' rounding.
    """

    value: Expression
    source: Expression
    steps: tuple[Rising, ...] = ()

    @classmethod
    def of(cls, value: Expression) -> Self:
        return cls(value, value)

    def then(self, value: Expression, step: Rising) -> "Feature":
        return Feature(value, self.source, (*self.steps, step))


def as_features(values: Sequence[Expression]) -> list[Feature]:
    return list(map(Feature.of, values))


def values_of(features: Sequence[Feature]) -> list[Expression]:
    return [feature.value for feature in features]


def where_defined(outputs: list[Expression], features: Sequence[Feature]) -> list[Expression]:
    """The outputs, undefined wherever an input is, even if the estimator does not use it there."""
    for feature in features:
        if any(map(_may_be_undefined, walk([feature.source]))):
            outputs = [output + 0 * feature.source for output in outputs]
    return outputs


def _may_be_undefined(node: Expression) -> bool:
    if not (isinstance(node, Operation) and DEFINITIONS[node.op].may_be_undefined):
        return False
    last = node.operands[-1]
    return not (node.op in (Op.DIV, Op.POWN) and isinstance(last, Constant) and last.span[0] > 0)
