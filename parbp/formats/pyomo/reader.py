"""The model that a Pyomo model makes."""

import math
import numbers
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import Any

import pyomo.core as pyo
from pyomo.core.expr import RangedExpression
from pyomo.mpec import Complementarity

from parbp.errors import ModelError, blaming
from parbp.formats.ampl.ordered_sets import Member, add_ordered_sets
from parbp.formats.pyomo.booleans import binary_of, is_boolean
from parbp.formats.pyomo.complementarity import complementarity, sides_behind
from parbp.formats.pyomo.components import (
    active,
    check_readable,
    check_understood,
    declared_variables,
    title,
    unique_names,
)
from parbp.formats.pyomo.designs import Origin
from parbp.formats.pyomo.disjunctions import Structure, selections, structure_of, warn_of_loose
from parbp.formats.pyomo.expressions import Translator, value_of
from parbp.formats.pyomo.parameters import Params
from parbp.formats.pyomo.propositions import proposition
from parbp.formats.pyomo.suffixes import set_members
from parbp.formats.pyomo.variables import broken_bounds, declare, known_bounds, variables_in
from parbp.formats.reading.conditions import special_ordered_set
from parbp.formats.reading.draft import Goal, Outline
from parbp.formats.reading.ranges import EQUAL_BOUNDS
from parbp.model import Constant, Constraint, Expression, Model, as_expression
from parbp.model.expression import exact_value
from parbp.model.parameters import at_defaults, fix, has_parameter


def read(block: Any) -> Outline:
    check_readable(block)
    outline = Outline(title(block), f"the Pyomo model {title(block)}")
    model = outline.model
    structure = structure_of(block)
    for disjunct in structure.disjuncts:
        _check_disjunct(disjunct)
    declared, used = declared_variables(block), _used_variables(block, structure)
    unknowns = _unknowns(block, declared, used)
    outputs, objectives = list(active(block, pyo.Expression)), list(active(block, pyo.Objective))
    names = unique_names([*declared, *unknowns, *outputs, *objectives])
    translator = Translator(Params(model, set(names.values())))
    for component in block.component_objects(pyo.Param):
        translator.params.declare(component)
    for var in unknowns:
        variable = declare(model, names[id(var)], var, translator)
        variable.origin = Origin(var, block, is_solved_for=id(var) in used and not var.fixed)
        variable.start = float(var.value) if isinstance(var.value, numbers.Real) else math.nan
        translator.variables[id(var)] = variable
    _constrain(model, block, structure, translator)
    translator.params.allows_blanks = False
    for named in outputs:
        with suppress(ModelError):  # then no constraint or objective needs it
            outline.outputs[names[id(named)]] = translator.expression(named)
    translator.params.allows_blanks = True
    for objective in objectives:
        with blaming(objective.name):
            expression = translator.expression(objective)
        goal = Goal(expression, not objective.is_minimizing(), names[id(objective)])
        outline.objectives.append(goal)
    for var in used.values():
        if var.fixed and not is_boolean(var):
            label = f"{var.name} is fixed within its bounds"
            model.add(broken_bounds(var, translator), label=label)
    for var in ({id(var): var for var in declared} | used).values():
        binary = binary_of(var)
        if var.fixed and id(binary) in used and not (binary.fixed and binary.value == var.value):
            fixing = translator.expression(binary) == translator.expression(var)
            model.add(fixing, label=f"{var.name} is fixed")
    return outline


def _check_disjunct(disjunct: Any) -> None:
    check_understood(disjunct)
    for objective in active(disjunct, pyo.Objective):
        raise ModelError(
            f"the objective {objective.name} is in a disjunct: "
            "put it on the model, and let each disjunct constrain a variable for its cost"
        )


def _used_variables(block: Any, structure: Structure) -> dict[int, Any]:
    """By id, those of the active constraints and objectives, whichever model declares them."""
    roots = [root for scope in [block, *structure.disjuncts] for root in _roots(scope)]
    roots += (var for var, _, _ in set_members(block))
    used = variables_in(roots)
    warn_of_loose(structure, used)
    return used | {id(var): var for var in structure.indicators}


def _roots(scope: Any) -> Iterator[Any]:
    yield from (_relation(row) for row in active(scope, pyo.Constraint))
    yield from (objective.expr for objective in active(scope, pyo.Objective))
    yield from (side for each in active(scope, Complementarity) for side in each._args)
    yield from (side for row in active(scope, pyo.Constraint) for side in sides_behind(row))
    yield from (var for each in active(scope, pyo.SOSConstraint) for var in each.get_variables())
    yield from (row.expr for row in active(scope, pyo.LogicalConstraint))


def _unknowns(block: Any, declared: list[Any], used: dict[int, Any]) -> list[Any]:
    """The free variables in use, in the order declared.

    A variable that only an output needs is among them if it has a range. A search needs some
    variable, so where no free one is in use, the fixed ones stand in, or else the unused ones.
    """
    needed = _free(used)
    for named in active(block, pyo.Expression):
        more = _free(variables_in([named.expr]))
        if all(key in needed or _has_range(var) for key, var in more.items()):
            needed |= more
    everything = {id(var): var for var in declared} | used | needed
    if needed:
        return [var for key, var in everything.items() if key in needed]
    stand_ins = used.values() if used else declared
    return [
        var for var in stand_ins if binary_of(var) is None and (not var.fixed or _is_finite(var))
    ]


def _free(variables: dict[int, Any]) -> dict[int, Any]:
    return {key: var for key, var in variables.items() if not var.fixed and binary_of(var) is None}


def _is_finite(var: Any) -> bool:
    return var.value is not None and math.isfinite(var.value)


def _has_range(var: Any) -> bool:
    low, high = (0, 1) if is_boolean(var) else known_bounds(var)
    return low is not None and high is not None and low <= high


def _constrain(model: Model, block: Any, structure: Structure, translator: Translator) -> None:
    for label, constraints in _rows(block, translator):
        model.add(constraints, label=label)
    marked = [Member(translator.expression(var), *rest) for var, *rest in set_members(block)]
    add_ordered_sets(model, marked)
    for label, selection in selections(structure, translator):
        model.add(selection, label=label)
    for disjunct in structure.disjuncts:
        indicator = translator.indicator(disjunct)
        if exact_value(indicator) != 0:
            condition = None if exact_value(indicator) == 1 else indicator == 1
            for label, constraints in _rows(disjunct, translator):
                model.add(constraints, label=label, when=condition)


def _rows(scope: Any, translator: Translator) -> Iterator[tuple[str, Iterable[Constraint]]]:
    """The labelled constraints of a model or a disjunct, without those of the disjuncts in it."""
    for row in active(scope, pyo.Constraint):
        with blaming(row.name):
            if sides := sides_behind(row):
                yield row.parent_block().name, complementarity(sides, translator)
            else:
                yield row.name, _row(_relation(row), translator)
    for condition in active(scope, Complementarity):
        with blaming(condition.name):
            yield condition.name, complementarity(condition._args, translator)
    for group in active(scope, pyo.SOSConstraint):
        weighted = sorted(group.get_items(), key=lambda item: value_of(item[1]))
        members = [translator.expression(var) for var, _ in weighted]
        yield group.name, special_ordered_set(members, group.level)
    for row in active(scope, pyo.LogicalConstraint):
        with blaming(row.name):
            yield row.name, list(proposition(row.expr, translator))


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
        first, _, last = relation.args
        if _are_equal(low, high) or (has_parameter(low) and str(first) == str(last)):
            return [body == low]
        if _has_value(low) and _has_value(high) and _are_equal_in_pyomo(first, last):
            fix(high, EQUAL_BOUNDS)
            return [body == fix(low, EQUAL_BOUNDS)]
    return bounds


def _has_value(side: Expression) -> bool:
    return not has_parameter(side) or at_defaults(side) is not None


def _are_equal(low: object, high: object) -> bool:
    if not (isinstance(low, Constant) and isinstance(high, Constant)):
        return False
    return low.exact is not None and low.exact == high.exact


def _are_equal_in_pyomo(low: Any, high: Any) -> bool:
    """This finds the bounds that have no exact value, such as sqrt(p) on both sides."""
    return pyo.is_fixed(low) and pyo.is_fixed(high) and value_of(low) == value_of(high)
