"""The values of expressions at many points, in plain floats. Nothing here proves anything."""

import math
from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike, NDArray

from parbp.errors import OptionError
from parbp.interval.approximate import value
from parbp.interval.handler import handler_of
from parbp.interval.opcodes import Op
from parbp.jit import Floats, FloatTable, IndexTable, Indices, Struct, entry
from parbp.jit.memory import Records
from parbp.kernel.graph import Graph
from parbp.kernel.lookups import handlers_of
from parbp.kernel.lowering import new_graph
from parbp.kernel.tape import DECIMAL
from parbp.model.expression import as_expression
from parbp.model.model import Model

_STEPS_AT_ONCE = 10**7  # compiled code does not see Ctrl-C


class _Formulas(Struct):
    values: Floats  # by node of the graph
    variables: Indices  # those that are used
    steps: IndexTable  # rows of the node, its operation, and its first, left and right operands
    roots: Indices
    handlers: Records  # by node


def values_at(
    model: Model, expressions: Iterable[object], points: ArrayLike
) -> NDArray[np.float64]:
    """The k expressions at the `(m, n)` points, as `(m, k)`. NaN where one is undefined.

    An uncertain constant counts as its midpoint.
    """
    rows = np.asarray(points, dtype=np.float64)
    if rows.ndim != 2 or rows.shape[1] != len(model.variables):
        expected = f"(m, {len(model.variables)})"
        raise OptionError(f"the points must have the shape {expected}, and not {rows.shape}")
    roots = list(map(as_expression, expressions))
    table = np.empty((len(rows), len(roots)))
    if table.size:
        graph = new_graph(model)
        formulas = _formulas(graph, [graph.add(root) for root in roots])
        batch = 1 + _STEPS_AT_ONCE // len(formulas.values)
        for start in range(0, len(rows), batch):
            _evaluate(formulas, rows[start : start + batch].copy(), table[start : start + batch])
    return table


def _formulas(graph: Graph, roots: list[int]) -> _Formulas:
    values = np.zeros(graph.variable_count + len(graph.constants) + len(graph.steps))
    written = {node: constant.enclosure for node, constant in graph.rounded.items()}
    for node, (low, high) in (graph.constants | written).items():
        is_plain = node in graph.exact and math.isfinite(high - low)
        values[node] = float(graph.exact[node]) if is_plain else low / 2 + high / 2
    steps = [
        (node, op, operands[0], operands[1 if len(operands) == 3 else 0], operands[-1])
        for node, (op, operands) in graph.steps.items()
    ]
    used = {*roots, *(node for step in graph.steps.values() for node in step.operands)}
    return _Formulas(
        values=values,
        variables=np.array([node for node in used if node < graph.variable_count], np.int32),
        steps=np.array(steps, np.int32).reshape(-1, 5),
        roots=np.array(roots, np.int32),
        handlers=handlers_of(graph.tables, as_written=True),
    )


@entry
def _evaluate(formulas: _Formulas, points: FloatTable, table: FloatTable) -> None:
    values, steps = formulas.values, formulas.steps
    for row in range(len(points)):
        for k in range(len(formulas.variables)):
            values[formulas.variables[k]] = points[row, formulas.variables[k]]
        for k in range(len(steps)):
            op, x, y = steps[k, 1], values[steps[k, 3]], values[steps[k, 4]]
            if op == Op.CHI:
                condition = values[steps[k, 2]]
                z = x if condition <= 0.0 else y if condition > 0.0 else condition
            elif op == Op.INTERP:
                z = handler_of(formulas.handlers, steps[k, 0]).value((values[steps[k, 2]], x, y))
            else:
                z = x if op == DECIMAL else value(op, x, y)
            values[steps[k, 0]] = z
        for k in range(len(formulas.roots)):
            table[row, k] = values[formulas.roots[k]]
