"""Pyomo's variables as ours."""

from collections.abc import Iterable
from fractions import Fraction
from typing import Any

import pyomo.core.expr as tree
from pyomo.repn.ampl import TOL

from parbp.errors import ModelError, blaming
from parbp.formats.pyomo.booleans import binary_of, is_boolean
from parbp.formats.pyomo.expressions import Translator, value_of
from parbp.formats.pyomo.parameters import has_blank
from parbp.model import Constraint, Expression, Model, Variable
from parbp.model.constants import as_constant, exceeds
from parbp.model.parameters import Formulas, at_defaults, has_parameter

_Bounds = tuple[Expression | None, Expression | None]
_TIGHTER_OF = (tree.numeric_expr.MinExpression, tree.numeric_expr.MaxExpression)


def variables_in(roots: Iterable[Any]) -> dict[int, Any]:
    """By id, the fixed ones too. A BooleanVar is followed by its binary, if it has one."""
    cache: dict[int, Any] = {}
    found = (tree.identify_variables(root, True, cache) for root in roots if root is not None)
    pairs = ((var, binary_of(var)) for each in found for var in each)
    return {id(var): var for pair in pairs for var in pair if var is not None}


def declare(model: Model, name: str, var: Any, translator: Translator) -> Variable:
    with blaming(name):
        if var.fixed:
            value = Fraction(float(var.value))
            return model.real(name, value, value)
        if is_boolean(var):
            return model.binary(name)
        bounds = _bounds(var, translator)
        ends = (None if x is None else at_defaults(x) for x in bounds)
        low, high = (None if x is None else as_constant(x) for x in ends)
        # In Pyomo, reversed bounds are no mistake but make the model infeasible.
        is_reversed = low is not None and high is not None and exceeds(low, high)
        follows = any(map(has_parameter, bounds))
        if var.is_integer() or var.is_continuous():
            declare: Any = model.integer if var.is_integer() else model.real
            variable: Variable = declare(name, low, low if is_reversed else high)
            if follows:  # binding works out the domain, and sees whether it is reversed
                variable.formulas = Formulas(bounds, may_be_empty=True)
                return variable
        elif var.domain.isfinite():
            variable = model.choice(name, list(var.domain))
        else:
            raise ModelError(f"its domain {var.domain} is neither an interval nor a finite set")
    if is_reversed or follows or (variable.kind == "choice" and var.bounds != var.domain.bounds()):
        model.add(_within(variable, bounds), label=f"the bounds of {name}")
    return variable


def broken_bounds(var: Any, translator: Translator) -> list[Constraint]:
    """The bounds of a fixed variable, if its value is outside them, or parameters can put it there.

    A value from another solver often misses a bound slightly, so this allows what Pyomo's writer
    allows.
    """
    (low, high), value, bounds = known_bounds(var), value_of(var), _bounds(var, translator)
    if (low is None or low - value <= TOL) and (high is None or value - high <= TOL):
        low, high = (x + side * TOL if has_parameter(x) else None for x, side in _sides(bounds))
        bounds = low, high
    return _within(translator.expression(var), bounds)


def known_bounds(var: Any) -> tuple[float | None, float | None]:
    """As Pyomo works them out. One that waits for a Param's value is None."""
    return None if has_blank(var.lower) else var.lb, None if has_blank(var.upper) else var.ub


def _sides(bounds: _Bounds) -> Iterable[tuple[Any, int]]:
    return zip(bounds, (-1, 1), strict=True)


def _bounds(var: Any, translator: Translator) -> _Bounds:
    low, high = known_bounds(var)
    return _bound(var.lower, low, translator), _bound(var.upper, high, translator)


def _bound(formula: Any, value: float | None, translator: Translator) -> Expression | None:
    """From the formula, such as 0.3 / p, since Pyomo has worked `value` out in floats."""
    if value is None:
        return translator.expression(formula) if has_blank(formula) else None
    stated = translator.expression(formula) if hasattr(formula, "is_expression_type") else None
    if has_parameter(stated):
        return stated
    if isinstance(formula, _TIGHTER_OF):
        formula = next((each for each in formula.args if value_of(each) == value), value)
    is_formula = hasattr(formula, "is_expression_type")
    return as_constant(translator.expression(formula) if is_formula else value)


def _within(value: Expression, bounds: _Bounds) -> list[Constraint]:
    low, high = bounds
    return [*([] if low is None else [value >= low]), *([] if high is None else [value <= high])]
