"""numpy.linalg on expressions, real or complex. Stacks of matrices are broadcast, as in numpy."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from parbp.errors import ModelError
from parbp.model import elimination
from parbp.model.arrays import array, as_objects, broadcast
from parbp.model.complexes import as_number, squared_modulus
from parbp.model.expression import as_expression, walk
from parbp.model.inputs import is_complex
from parbp.model.systems import marked
from parbp.model.variable import Variable


def solve(a: Any, b: Any) -> NDArray[Any]:
    matrices, sides = _square(a), as_objects(b)
    is_vector = sides.ndim == 1
    columns = sides[:, np.newaxis] if is_vector else sides
    if columns.ndim < 2 or columns.shape[-2] != matrices.shape[-1]:
        raise ModelError(
            f"a right side of the shape {sides.shape} does not fit a matrix of {matrices.shape}"
        )
    result = _for_each_matrix(_marked_solution, columns.shape[-2:], matrices, columns)
    return result[..., 0] if is_vector else result


def inv(a: Any) -> NDArray[Any]:
    matrices = _square(a)
    identity = as_objects(np.eye(matrices.shape[-1], dtype=int))
    return _for_each_matrix(elimination.solve, identity.shape, matrices, identity)


def det(a: Any) -> Any:
    return _for_each_matrix(elimination.determinant, (), _square(a))[()]


def _marked_solution(matrix: list[list[Any]], sides: list[list[Any]]) -> Any:
    """With a real matrix that varies, each column of the solution keeps its system."""
    entries = [entry for row in matrix + sides for entry in row]
    if len(matrix) < 2 or not any(sides) or any(map(is_complex, entries)):
        return elimination.solve(matrix, sides)
    left = [list(map(as_expression, row)) for row in matrix]
    if not any(isinstance(node, Variable) for node in walk(a for row in left for a in row)):
        return elimination.solve(matrix, sides)
    columns = []
    for side in zip(*sides, strict=True):
        right = [[as_expression(entry)] for entry in side]
        values = [value for (value,) in elimination.solve(left, right)]
        columns.append(marked(values, [a + b for a, b in zip(left, right, strict=True)]))
    return list(zip(*columns, strict=True))


def _square(a: Any) -> NDArray[Any]:
    matrices = as_objects(a)
    if matrices.ndim < 2 or matrices.shape[-2] != matrices.shape[-1]:
        raise ModelError(f"expected a square matrix, and got the shape {matrices.shape}")
    return matrices


def _for_each_matrix(
    function: Callable[..., Any], shape: tuple[int, ...], *stacks: NDArray[Any]
) -> NDArray[Any]:
    outer = np.broadcast_shapes(*(each.shape[:-2] for each in stacks))
    spread = [np.broadcast_to(each, outer + each.shape[-2:]) for each in stacks]
    result = np.empty(outer + shape, object)
    for place in np.ndindex(outer):
        result[(*place, ...)] = as_objects(function(*(each[place].tolist() for each in spread)))
    return result


def norm(x: Any, ord: Any = None, axis: Any = None, keepdims: bool = False) -> Any:
    values = array(x)
    axes = tuple(range(values.ndim)) if axis is None else tuple(np.atleast_1d(axis).tolist())

    def total(terms: Any) -> Any:
        return array(terms).sum(axes, keepdims=keepdims)

    if ord is None or (ord, len(axes)) in ((2, 1), ("fro", 2)):
        return np.sqrt(total(broadcast(lambda each: squared_modulus(as_number(each)), [values])))
    sizes = abs(values)
    if len(axes) == 2 and ord in (1, -1, math.inf, -math.inf):
        sums = sizes.sum(axes[0] if abs(ord) == 1 else axes[1], keepdims=True)
        return (sums.max if ord > 0 else sums.min)(axes, keepdims=keepdims)
    if len(axes) != 1 or isinstance(ord, str):
        raise ModelError(
            f"the norm {ord!r} over {len(axes)} axes cannot be used in a model: "
            'that of a matrix may be "fro", 1 or numpy.inf'
        )
    if math.isinf(ord):
        return (sizes.max if ord > 0 else sizes.min)(axes, keepdims=keepdims)
    if ord in (0, 1):
        return total(sizes if ord else 1 * (sizes > 0))
    return total(sizes**ord) ** (1 / as_expression(ord))
