"""Limits that must hold in every scenario, stated only at the corner where each is worst.

The corner is in rationals, so that a worst case that lies exactly on a limit can be proven.
"""

import itertools
import math
from collections.abc import Collection, Iterator, Mapping

import numpy as np

from parbp.kernel.evaluation import enclose_gradient
from parbp.kernel.lowering import lower
from parbp.kernel.tape import scope_of
from parbp.kernel.workspace import new_workspace
from parbp.model import Constant, Constraint, Expression, Model, TableConstraint, Variable
from parbp.model.alternatives import has_equation, is_lifted
from parbp.model.parameters import Rewriting
from parbp.reductions.epigraph import solved_for
from parbp.reductions.for_all.roles import places_in

Ranges = Mapping[int, tuple[Constant, Constant]]  # by place

_MOST_CASES = 64  # of one constraint


def at_worst_corners(model: Model, ranges: Ranges, unknown: Collection[int]) -> Model:
    """An equivalent model, if each variable of `ranges` takes all values between its two ends.

    A constraint on an `unknown` variable stays as it is, unless an equation has a formula for that.
    """
    model = _with_formulas(model, unknown)
    rows = [new for each in model.constraints for new in _in_each_case(model, each, unknown)]
    limits = [
        each
        for each in rows
        if isinstance(each, Constraint) and each.relation != "=="
        if (scope := places_in(each.expressions)) & ranges.keys() and scope.isdisjoint(unknown)
    ]
    reals = (Variable(model.variables[i].name, i, "real", ends) for i, ends in ranges.items())
    ranging = model.with_constraints(limits).with_variables(reals)
    sides = (each.expressions for each in ranging.constraints)
    tape, _ = lower(ranging.with_constraints([]), [left - right for left, right in sides])
    work = new_workspace(tape, np.zeros(len(tape.kind)))
    work.values[: len(tape.kind)] = tape.outer
    corners: dict[int, Mapping[int, Expression]] = {}
    for row, each in enumerate(limits, start=len(tape.form) - len(limits)):
        if enclose_gradient(work, row):
            slopes = work.gradients[tape.scopes[row] : tape.scopes[row + 1]].tolist()
            corners[id(each)] = {
                i: ranges[i][(low >= 0) == (each.relation[0] == "<")]
                for i, (low, high) in zip(scope_of(tape, row), slopes, strict=True)
                if i in ranges and (low >= 0 or high <= 0)
            }
    return model.with_constraints(_at(each, corners.get(id(each), {})) for each in rows)


def _with_formulas(model: Model, unknown: Collection[int]) -> Model:
    """In its inequalities, for each real that the equations give one after the other."""
    formulas: dict[int, Expression] = {}
    waiting = [c for c in model.constraints if isinstance(c, Constraint) and c.relation == "=="]
    scopes = {id(each): places_in(each.expressions).intersection(unknown) for each in waiting}
    while ready := [each for each in waiting if len(scopes[id(each)] - formulas.keys()) == 1]:
        waiting = [each for each in waiting if len(scopes[id(each)] - formulas.keys()) > 1]
        for equation in ready:
            for variable in (model.variables[i] for i in scopes[id(equation)] - formulas.keys()):
                formula = solved_for(equation, variable) if variable.kind == "real" else None
                if formula is not None:
                    formulas[variable.index] = _putting(formulas)(formula)
    rewrite = _putting(formulas)
    return model.with_constraints(
        rewrite.constraint(c) if isinstance(c, Constraint) and not has_equation(c) else c
        for c in model.constraints
    )


def _putting(values: Mapping[int, Expression]) -> Rewriting:
    return Rewriting(lambda leaf: values.get(leaf.index, leaf))


def _in_each_case(
    model: Model, constraint: Constraint | TableConstraint, unknown: Collection[int]
) -> Iterator[Constraint | TableConstraint]:
    scope = places_in(constraint.expressions)
    cases = {
        i: variable.values
        for i in sorted(scope)
        if (variable := model.variables[i]).is_uncertain and variable.values
        if not any(value.has_rounded for value in variable.values)
    }
    is_many = math.prod(map(len, cases.values())) > _MOST_CASES
    if isinstance(constraint, TableConstraint) or is_many or not scope.isdisjoint(unknown):
        yield constraint
        return
    for values in itertools.product(*cases.values()):
        stated = _at(constraint, dict(zip(cases, values, strict=True)))
        if not (isinstance(stated, Constraint) and is_lifted(stated)):
            yield stated


def _at(
    constraint: Constraint | TableConstraint, values: Mapping[int, Expression]
) -> Constraint | TableConstraint:
    return _putting(values).constraint(constraint)
