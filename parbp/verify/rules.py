"""Decision rules: values of the adjustable variables for one piece of a box, yet to be checked.

The solver's local search suggests them, in floats. A bad one can only leave a claim undecided.
"""

import copy
import itertools
import math
from collections.abc import Collection, Mapping

import numpy as np

from parbp.interval.opcodes import Op
from parbp.model import Model, Variable
from parbp.verify.conditions import Comparison
from parbp.verify.graph import Box, Node
from parbp.verify.ranges import Range

_STARTS = 30  # of a local search that finds no settings


class Hints:
    """Of the `chosen` variables, which the constraints of `model` are to leave the most slack."""

    def __init__(self, model: Model, chosen: Collection[int]) -> None:
        # These load the solver's compiled code, which only adjustable variables call for.
        from parbp.reductions.for_all.reduction import under_conditions
        from parbp.reductions.problem import Problem
        from parbp.search.assemble.for_all import robust_for

        self._chosen, self._count = chosen, len(model.variables)
        model = model.with_variables(plain(v, v.index in chosen) for v in model.variables)
        row = under_conditions(Problem(model, model), None, projects=True).for_all
        assert row is not None
        self._robust = robust_for(row.statement, 0, _STARTS)

    def at(self, point: Box) -> tuple[dict[int, float], float]:
        """Their values, found from those in `point`. And the least slack, as a share."""
        from parbp.provers.for_all.rules import adjust_at

        values = np.zeros(len(self._robust.point))
        values[: self._count] = [x.centre for x in point[: self._count]]
        margin = adjust_at(self._robust.rules, values)
        found = {axis: float(values[axis]) for axis in self._chosen}
        return (found, margin) if all(map(math.isfinite, found.values())) else ({}, -math.inf)


def plain(variable: Variable, adjustable: bool = False) -> Variable:
    """A copy that is not uncertain."""
    other = copy.copy(variable)
    other.nominal, other.adjustable = None, adjustable
    return other


def affine_rule(axis: int, centre: Box, gains: Mapping[int, float], domain: Range) -> Comparison:
    """The equation that sets `axis` to its value at `centre` plus the gains, within its domain."""
    ranks = itertools.count()

    def number(value: float) -> Node:
        return Node(next(ranks), constant=Range.point(value))

    def apply(op: Op, *operands: Node) -> Node:
        return Node(next(ranks), op, operands)

    value = number(centre[axis].centre)
    for other, gain in gains.items():
        offset = apply(Op.SUB, Node(next(ranks), axis=other), number(centre[other].centre))
        value = apply(Op.ADD, value, apply(Op.MUL, number(gain), offset))
    for op, end, inward in ((Op.MAX, domain.lo, 1), (Op.MIN, domain.hi, 0)):
        if abs(end) != math.inf:
            value = apply(op, value, number(Range.point(end).floats()[inward]))
    return Comparison(apply(Op.SUB, Node(next(ranks), axis=axis), value), "==", "a decision rule")
