"""Pyomo's `complements(a, b)` as one equation."""

import math
from typing import Any

import pyomo.core.expr as tree

from parbp.errors import ModelError
from parbp.formats.pyomo.expressions import Translator, is_no_bound
from parbp.formats.reading.conditions import residual
from parbp.model import Constraint, Expression
from parbp.model import functions as f


def sides_behind(row: Any) -> tuple[Any, ...]:
    """The sides of the condition that this row stands for, or none if it is an ordinary row.

    `mpec.nl` and `mpec.standard_form` turn a condition into a plain block, and only mark one of
    its rows. That row's own bounds mean nothing, and the block still has the sides as written.
    """
    if not (hasattr(row, "_complementarity") or hasattr(row, "_complementarity_type")):
        return ()
    if not hasattr(row.parent_block(), "_args"):
        raise ModelError(f"{row.name} is marked as complementary: use a Complementarity instead")
    return tuple(row.parent_block()._args)


def complementarity(sides: tuple[Any, ...], translator: Translator) -> list[Constraint]:
    """As in Pyomo, an equation on one side must hold, and the other side then says nothing."""
    for side in sides:
        if isinstance(side, tree.EqualityExpression):
            return translator.constraints(side)
    bounded, other = sorted(sides, key=lambda side: -len(_slacks(side, translator)))
    slacks = _slacks(bounded, translator) + _slacks(other, translator)
    if len(slacks) != 2:
        raise ModelError(f"it must have exactly two finite bounds, and has {len(slacks)}")
    if _slacks(other, translator):
        return [f.minimum(slacks) == 0]
    # The other side is 0, or positive at the lower bound, or negative at the upper.
    free = translator.expression(_body(other))
    return [f.maximum(f.minimum(free, slacks[0]), -slacks[1]) == 0]


def _slacks(side: Any, translator: Translator) -> list[Expression]:
    """For each bound of a side, the lower one first, what is at least 0 within it."""
    if not isinstance(side, tree.InequalityExpression | tree.RangedExpression):
        return []
    return [residual(bound.mirrored()) for bound in translator.constraints(side)]


def _body(side: Any) -> Any:
    """Of a side that has no bound, or only infinite ones."""
    if isinstance(side, tree.InequalityExpression | tree.RangedExpression):
        return side.args[1 if is_no_bound(side.args[0], -math.inf) else 0]
    return side
