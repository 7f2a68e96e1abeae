"""A problem under conditions, as its nominal scenario and a for-all row."""

import copy
from collections.abc import Collection, Mapping
from dataclasses import replace
from functools import partial

from parbp.model import Constraint, Model, Objective, TableConstraint, Variable
from parbp.model.amounts import Amount
from parbp.model.expression import exactly
from parbp.model.substitution import Substitution
from parbp.reductions.for_all.roles import Roles, mentions, places_in
from parbp.reductions.for_all.row import free_name, new_row
from parbp.reductions.for_all.tapes import lowered
from parbp.reductions.problem import ForAllRow, Problem


def under_conditions(
    problem: Problem, tolerance: Mapping[str, Amount] | None, *, projects: bool
) -> Problem:
    """With `projects`, the search is of the designs alone, and the row sees to the settings.

    Without it, the objectives are pursued, and each counts at its worst.
    """
    model, first_worst = problem.model, len(problem.model.variables)
    roles_in = partial(Roles, tolerance=tolerance, following=problem.unknowns)
    roles, undeviated = roles_in(model), list(problem.undeviated)
    hidden = roles.adjustable if projects else set()
    if not (roles.uncertain or roles.deviating or hidden):
        return problem
    # What an objective must not depend on, to be the same in every scenario that counts for it.
    counted = roles.with_followers(roles.uncertain | roles.adjustable) if roles.uncertain else set()
    counted = roles.varying - roles.deviating if hidden else counted
    if not projects and counted:
        model = _at_worst(model, counted)
        undeviated += range(len(problem.model.constraints), len(model.constraints))
        roles = roles_in(model) if len(model.variables) > first_worst else roles
    row = new_row(roles, undeviated, counted)
    tapes = lowered(row, roles.cases, adjusts=bool(roles.adjustable), has_nominal=not hidden)
    # A tolerance alone leaves the model as it is, and with it the grid that saved runs refer to.
    model = _nominal(roles.model, roles.uncertain, hidden) if model.has_conditions else model
    return replace(problem, model=model, for_all=ForAllRow(row, *tapes, first_worst))


def _at_worst(model: Model, counted: Collection[int]) -> Model:
    """Each objective that varies is replaced by a new variable, which bounds it."""
    model, objectives = copy.copy(model), []
    for name, expression, sense in model.objectives:
        if not places_in([expression]).isdisjoint(counted):
            worst = model.real(free_name(model, f"{name} at its worst"))
            model.add(expression <= worst if sense == "minimize" else expression >= worst)
            expression = worst
        objectives.append(Objective(name, expression, sense))
    return model.with_objectives(objectives)


def _nominal(model: Model, uncertain: Collection[int], hidden: Collection[int]) -> Model:
    """Without the constraints on the `hidden` variables. They and the uncertain ones are fixed."""
    nominals = {
        v: v.nominal for v in model.variables if v.index in uncertain and v.nominal is not None
    }
    rewrite, ranges = Substitution(nominals), {v.index for v in nominals if v.kind == "real"}
    kept: list[Constraint | TableConstraint] = []
    for each in (each for each in model.constraints if not mentions(each, hidden)):
        if isinstance(each, Constraint):
            kept.append(rewrite.constraint(each))
        elif not mentions(each, ranges):  # the nominal value may be no float
            kept.append(each)
    places = sorted([*uncertain, *hidden])
    return model.with_constraints(kept).with_variables(_fixed(model.variables[i]) for i in places)


def _fixed(variable: Variable) -> Variable:
    """At the float that results show for an uncertain quantity, and else at 0."""
    nominal = variable.nominal
    if nominal is not None and variable.kind == "choice":
        return Variable(variable.name, variable.index, "choice", (nominal, nominal), (nominal,))
    lo, hi = (0.0, 0.0) if nominal is None else nominal.enclosure
    value = exactly(lo / 2 + hi / 2 if nominal is None or nominal.exact is None else float(nominal))
    return Variable(variable.name, variable.index, "real", (value, value))
