"""The model that a Pyomo model makes."""

import math
from contextlib import suppress
from typing import Any

import pyomo.core as pyo
from pyomo.core.expr import RangedExpression
from pyomo.mpec import Complementarity

from parbp.errors import ModelError, blaming
from parbp.formats.ampl.ordered_sets import Member, add_ordered_sets
from parbp.formats.pyomo.complementarity import complementarity, sides_behind
from parbp.formats.pyomo.components import (
    active,
    check_readable,
    declared_variables,
    title,
    unique_names,
)
from parbp.formats.pyomo.designs import Origin
from parbp.formats.pyomo.expressions import Translator, value_of
from parbp.formats.pyomo.suffixes import set_members
from parbp.formats.pyomo.variables import broken_bounds, declare, variables_in
from parbp.formats.reading.conditions import special_ordered_set
from parbp.formats.reading.draft import Goal, Outline
from parbp.model import Constant, Constraint, Model, as_expression


def read(block: Any) -> Outline:
    check_readable(block)
    outline = Outline(title(block), f"the Pyomo model {title(block)}")
    model, translator = outline.model, Translator()
    declared, used = declared_variables(block), _used_variables(block)
    unknowns = _unknowns(block, declared, used)
    outputs, objectives = list(active(block, pyo.Expression)), list(active(block, pyo.Objective))
    names = unique_names([*declared, *unknowns, *outputs, *objectives])
    for var in unknowns:
        variable = declare(model, names[id(var)], var, translator)
        variable.origin = Origin(var, block, is_solved_for=id(var) in used and not var.fixed)
        translator.variables[id(var)] = variable
    _constrain(model, block, translator)
    for named in outputs:
        with suppress(ModelError):  # then no constraint or objective needs it
            outline.outputs[names[id(named)]] = translator.expression(named)
    for objective in objectives:
        with blaming(objective.name):
            expression = translator.expression(objective)
        goal = Goal(expression, not objective.is_minimizing(), names[id(objective)])
        outline.objectives.append(goal)
    for var in used.values():
        if var.fixed:
            label = f"{var.name} is fixed within its bounds"
            model.add(broken_bounds(var, translator), label=label)
    return outline


def _used_variables(block: Any) -> dict[int, Any]:
    """By id, those of the active constraints and objectives, whichever model declares them."""
    roots = [_relation(row) for row in active(block, pyo.Constraint)]
    roots += (objective.expr for objective in active(block, pyo.Objective))
    roots += (side for each in active(block, Complementarity) for side in each._args)
    roots += (side for row in active(block, pyo.Constraint) for side in sides_behind(row))
    roots += (var for each in active(block, pyo.SOSConstraint) for var in each.get_variables())
    roots += (var for var, _, _ in set_members(block))
    return variables_in(roots)


def _unknowns(block: Any, declared: list[Any], used: dict[int, Any]) -> list[Any]:
    """The free variables in use, in the order declared.

    A variable that only an output needs is among them if it has a range. A search needs some
    variable, so where no free one is in use, the fixed ones stand in, or else the unused ones.
    """
    needed = {key: var for key, var in used.items() if not var.fixed}
    for named in active(block, pyo.Expression):
        more = {key: var for key, var in variables_in([named.expr]).items() if not var.fixed}
        if all(key in needed or _has_range(var) for key, var in more.items()):
            needed |= more
    everything = {id(var): var for var in declared} | used | needed
    if needed:
        return [var for key, var in everything.items() if key in needed]
    stand_ins = used.values() if used else declared
    return [var for var in stand_ins if not var.fixed or _is_finite(var)]


def _is_finite(var: Any) -> bool:
    return var.value is not None and math.isfinite(var.value)


def _has_range(var: Any) -> bool:
    low, high = var.bounds
    return low is not None and high is not None and low <= high


def _constrain(model: Model, block: Any, translator: Translator) -> None:
    for row in active(block, pyo.Constraint):
        with blaming(row.name):
            if sides := sides_behind(row):
                model.add(complementarity(sides, translator), label=row.parent_block().name)
            else:
                model.add(_row(_relation(row), translator), label=row.name)
    for condition in active(block, Complementarity):
        with blaming(condition.name):
            model.add(complementarity(condition._args, translator), label=condition.name)
    for group in active(block, pyo.SOSConstraint):
        weighted = sorted(group.get_items(), key=lambda item: value_of(item[1]))
        members = [translator.expression(var) for var, _ in weighted]
        model.add(special_ordered_set(members, group.level), label=group.name)
    marked = [Member(translator.expression(var), *rest) for var, *rest in set_members(block)]
    add_ordered_sets(model, marked)


def _relation(row: Any) -> Any:
    """A row of a MatrixConstraint has only a body and its bounds."""
    if hasattr(row, "expr"):
        return row.expr
    return RangedExpression((row.lower, row.body, row.upper), False)


def _row(relation: Any, translator: Translator) -> list[Constraint]:
    """Newton's method needs to see that a range with equal bounds is an equation."""
    if not hasattr(relation, "args"):  # Constraint.Feasible or Constraint.Infeasible
        return [] if relation is None or bool(relation) else [as_expression(1) <= 0]
    bounds = translator.constraints(relation)
    if len(bounds) == 2:
        (low, body), (_, high) = (each.expressions for each in bounds)
        if _are_equal(low, high) or _are_equal_in_pyomo(relation.args[0], relation.args[2]):
            return [body == low]
    return bounds


def _are_equal(low: object, high: object) -> bool:
    if not (isinstance(low, Constant) and isinstance(high, Constant)):
        return False
    return low.exact is not None and low.exact == high.exact


def _are_equal_in_pyomo(low: Any, high: Any) -> bool:
    """This finds the bounds that have no exact value, such as sqrt(p) on both sides."""
    return pyo.is_fixed(low) and pyo.is_fixed(high) and value_of(low) == value_of(high)
