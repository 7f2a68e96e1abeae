"""A model in a few whole scenarios only. If that has no solution, the model has none."""

import copy
import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from parbp.jit import Floats
from parbp.model import Model, Variable
from parbp.model.amounts import Amount
from parbp.model.substitution import Substitution
from parbp.reductions.for_all.reduction import under_conditions
from parbp.reductions.for_all.roles import Roles, mentions
from parbp.reductions.for_all.scenarios import entries_of, restate_as_written
from parbp.reductions.loosening import bounds_of, whole
from parbp.reductions.problem import Problem

_DIGITS = 7  # of a range, to which an entry is rounded

# For each of `Selection.varying`: its uncertain value, or the amount or the factor that moves it.
Scenario = tuple[float, ...]


class Selection:
    """In `model`, the bounds that hold deviations back are constraints, like any other limit."""

    def __init__(self, model: Model, tolerance: dict[str, Amount]) -> None:
        self._roles = roles = Roles(model, tolerance)
        variables, self.model = model.variables, copy.copy(model)
        moved = [variables[i] for i in sorted(roles.deviating) if not variables[i].periodic]
        self._bounds = bounds_of(each for each in moved if each.index not in roles.listed)
        self.model.add(bound.constraint for bound in self._bounds)
        self.varying = [*(variables[i] for i in sorted(roles.uncertain)), *moved]
        self.nominal: Scenario = tuple(map(self._nominal, self.varying))
        self._problem = under_conditions(Problem(model, self.model), tolerance, projects=False)

    def in_scenarios(self, scenarios: Sequence[Scenario]) -> Model:
        """Nothing in it is uncertain or adjustable. The model's own variables come first."""
        model, for_all, roles = copy.copy(self._problem.model), self._problem.for_all, self._roles
        if self.nominal not in scenarios:
            rewrite = Substitution(dict(zip(roles.model.variables, model.variables, strict=True)))
            changing = roles.varying - roles.listed
            model = model.with_constraints(
                rewrite.constraint(each)
                for each in roles.model.constraints
                if not mentions(each, changing if roles.lists_deviating(each) else roles.varying)
            )
        for scenario in (each for each in scenarios if each != self.nominal):
            assert for_all is not None
            entries = for_all.statement.conditions.nominal[:, 0].copy()
            entries[[each.index for each in self.varying]] = scenario
            restate_as_written(for_all, model, entries)
        model = whole(model)
        for variable in model.variables:  # these are its own copies
            variable.nominal, variable.adjustable = None, False
        return model

    def of_line(self, line: Floats) -> Scenario:
        """From a table of a search of the model that was given."""
        assert self._problem.for_all is not None
        group, groups = int(line[0]), self._problem.for_all.groups
        places = entries_of(self._problem.for_all, group) if group in groups else []
        return tuple(
            self._tidy(each, line[1 + each.index] if each.index in places else math.nan)
            for each in self.varying
        )

    def of_point(self, point: Floats, design: Floats) -> Scenario:
        """From the values that the variables have in it."""
        entries = point.copy()
        with np.errstate(all="ignore"):
            for i, deviation in self._roles.deviations.items():
                entries[i] = point[i] / design[i] if deviation.is_share else point[i] - design[i]
        return tuple(self._tidy(each, entries[each.index]) for each in self.varying)

    def leaving_the_domains(self, design: Floats) -> list[Scenario]:
        """One that takes out of its domain each variable that can be, if there is any."""
        point = design.copy()
        for variable, side in self._bounds:
            value, sign = design[variable.index], 2 * side - 1
            radius, is_share = self._roles.deviations[variable.index]
            moved = value + sign * radius.enclosure[0] * (abs(value) if is_share else 1.0)
            if sign * (moved - variable.outer[side]) > 0:
                point[variable.index] = moved
        return [] if np.array_equal(point, design) else [self.of_point(point, design)]

    def _nominal(self, variable: Variable) -> float:
        if variable.nominal is not None:
            return float(variable.nominal)
        return float(self._roles.deviations[variable.index].is_share)

    def _tidy(self, variable: Variable, entry: float) -> float:
        """A short decimal within the range, or an end of it as that was written."""
        nominal = self._nominal(variable)
        if math.isnan(entry):
            return nominal
        if variable.is_uncertain and variable.kind != "real":
            return float(entry)
        if variable.is_uncertain:
            low, high = (float(end) for end in variable.domain if end is not None)
        else:
            radius = self._roles.deviations[variable.index].radius
            reach = Fraction(radius.enclosure[0]) if radius.exact is None else radius.exact
            low, high = (float(Fraction(nominal) + sign * reach) for sign in (-1, 1))
        for mark in (nominal, low, high):
            if abs(entry - mark) <= 10.0**-_DIGITS * (high - low):
                return mark
        decimals = _DIGITS - math.floor(math.log10(high - low)) if high > low else 0
        return min(max(round(float(entry), decimals), low), high) + 0.0
