"""Weighted sums, whose weights come from a fit.

A weight is read as any other float is, so a long one is rounded data. That allows for the rounding
errors of `predict` too: no bound or conflict rests on digits that another order of summation
would change.
"""

from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from parbp.errors import ModelError
from parbp.interval.opcodes import Op
from parbp.model.expression import Expression, Operation, as_expression
from parbp.model.functions import combine


def floats(array: Any) -> NDArray[np.float64]:
    """A fitted attribute, which may be sparse or in single precision, as an array of doubles."""
    return np.asarray(array.toarray() if hasattr(array, "toarray") else array, np.float64)


@lru_cache(maxsize=4096)  # the leaves of a forest repeat the same few values
def number(value: float) -> Expression:
    return as_expression(float(value))


def weighted_sum(
    weights: Iterable[float], terms: Sequence[Expression], offset: float = 0.0
) -> Expression:
    products = [
        term if weight == 1 else Operation(Op.MUL, (number(weight), term))
        for weight, term in zip(weights, terms, strict=True)
        if weight
    ]
    return combine(Op.ADD, [*products, number(offset)])


def affine(matrix: Any, terms: Sequence[Expression], offsets: Any = 0.0) -> list[Expression]:
    """`matrix @ terms + offsets`. A vector counts as a matrix of one row."""
    rows = np.atleast_2d(floats(matrix))
    if rows.shape[1] != len(terms):
        raise ModelError(f"the estimator has {rows.shape[1]} weights for {len(terms)} inputs")
    offsets = np.broadcast_to(floats(offsets).ravel(), len(rows)).tolist()
    pairs = zip(rows.tolist(), offsets, strict=True)
    return [weighted_sum(row, terms, offset) for row, offset in pairs]
