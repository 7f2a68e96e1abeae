"""A model whose uncertain ranges reach only a share of the way from nominal to their ends.

Each range holds its nominal value, so a design that bears one share bears all smaller ones.
Load cases stay as they are. Variables keep their places, and constraints keep their labels.
"""

import copy
from collections.abc import Mapping
from fractions import Fraction

from parbp.model import Constant, Constraint, Expression, Model, TableConstraint, Variable
from parbp.model.amounts import Amount
from parbp.model.constants import as_constant
from parbp.model.substitution import Substitution
from parbp.reductions.for_all.row import free_name


def ranges_of(model: Model) -> list[Variable]:
    return [each for each in model.variables if each.is_uncertain and each.kind == "real"]


def with_free_share(
    model: Model, tolerance: Mapping[str, Amount]
) -> tuple[Model, dict[str, Amount]]:
    """The share is a new variable of the design, and the only objective.

    It gets a tolerance of 0, or else an equation could be solved for it.
    """
    model = model.with_objectives([])
    share = model.real(free_name(model, "share"), 0, 1)
    model.maximize(share)
    values: dict[Variable, Expression] = {
        each: each.nominal + share * (each - each.nominal) for each in ranges_of(model)
    }
    tables = [each for each in model.constraints if isinstance(each, TableConstraint)]
    listed = {variable for table in tables for variable in table.variables}
    links = []
    for each in (each for each in ranges_of(model) if each in listed):  # a table takes variables
        follower = model.real(free_name(model, f"{each.name} at the share"))
        links.append(Constraint(follower, "==", values[each]))
        values[each] = follower
    scaled = map(Substitution(values).constraint, model.constraints)
    return model.with_constraints([*scaled, *links]), {**tolerance, share.name: 0.0}


def at_share(model: Model, share: Fraction) -> Model:
    """At the share 1, the ranges are exactly those that were written."""
    narrowed = []
    for variable in ranges_of(model) if share < 1 else ():
        nominal, (low, high) = variable.nominal, variable.domain
        assert nominal is not None and low is not None and high is not None
        narrowed.append(copy.copy(variable))
        narrowed[-1].domain = _towards(nominal, low, share), _towards(nominal, high, share)
    return model.with_variables(narrowed)


def at_values(model: Model, values: Mapping[int, float]) -> Model:
    """The uncertain quantities in these places have just one value, and are certain."""
    fixed = []
    for place, value in values.items():
        old = model.variables[place]
        number = next((each for each in old.values if float(each) == value), as_constant(value))
        fixed.append(Variable(old.name, place, old.kind, (number, number)))
        fixed[-1].values = (number,) if old.values else ()
    return model.with_variables(fixed)


def _towards(nominal: Constant, end: Constant, share: Fraction) -> Constant:
    return as_constant(nominal + share * (end - nominal)) if share else nominal
