"""The smooth programme that a model is near its best design."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from parbp.jit import Floats, FloatTable
from parbp.kernel.values import values_at
from parbp.model import Constant, Constraint, Expression, Model, TableConstraint, Variable
from parbp.model.expression import exactly
from parbp.model.parameters import Rewriting
from parbp.reductions.fixing import is_single, nearest_float
from parbp.reductions.for_all.kinks import without_kinks
from parbp.reductions.for_all.roles import Roles, places_in, with_true_kinds
from parbp.reductions.loosening import bounds_of
from parbp.reductions.parameters import as_variables
from parbp.results.sensitivity.branches import Branch, Branches
from parbp.results.sensitivity.scenarios import Scenario
from parbp.results.slacks import slack_of

MOST_UNKNOWNS = 400  # the algebra is dense
_EQUAL = 1e-12  # of their size: two listed values that differ by less are one
_NEAR_THE_WORST = 0.05  # of the range of a slack over the scenarios


class Source(NamedTuple):
    """A constraint or a bound of the user's model."""

    label: str
    is_bound: bool


class Limit(NamedTuple):
    """`excess` is at most 0, or is 0. It falls by `turn` as the source's `level` rises by 1."""

    excess: Expression
    is_equation: bool
    turn: int
    level: Expression
    source: Source | None  # None for what only keeps the programme to its branch
    has_rival: bool = False


class Programme:
    """Minimise `cost` under `limits`. The first variables of `model` are the parameters.

    They have no bounds, or their values would be taken for constants. The followers and the
    settings have a copy for each scenario.
    """

    def __init__(
        self, bound: Model, roles: Roles, scenarios: Sequence[Scenario], objective_varies: bool
    ) -> None:
        stated, parameters = as_variables(bound)
        self._stated, self._roles, self._count = (
            with_true_kinds(stated),
            roles,
            len(bound.variables),
        )
        self.model, self._start = Model(bound.name), list[float]()
        self.parameters = list(parameters)
        self._shared: dict[int, Expression] = {
            each.index: self._declare((None, None), nearest_float(value))
            for each in parameters.values()
            if (value := each.domain[0]) is not None
        }
        numbers = list(self._start)
        self._recourse = roles.followers | roles.adjustable
        self._scenarios = self._affordable(scenarios)
        self._points = np.array([[*each.point, *numbers] for each in self._scenarios])
        self._standing: dict[tuple[int, int], int] = {}  # by place and scenario, the place here
        self.tied: set[int] = set()  # the parameters in formulas that only happen to be equal
        self._rewritings: dict[int, Rewriting] = {}
        self.limits = list(self._limits(bound))
        self.cost = self._cost(objective_varies)
        if len(self._start) == len(self.parameters):  # a tape needs a variable, even an idle one
            self._declare((None, None), 0.0)

    @property
    def start(self) -> Floats:
        return np.array(self._start)

    def design_at(self, point: Floats) -> Floats:
        """A point of the user's model, from one of the programme."""
        design = self._scenarios[0].point.copy()
        for variable in filter(is_unknown, self._stated.variables[: self._count]):
            own = self._standing.get((variable.index, 0))
            design[variable.index] = design[variable.index] if own is None else point[own]
        return design

    def _declare(self, domain: tuple[Constant | None, Constant | None], value: float) -> Variable:
        self._start.append(value)
        return self.model.real(f"x{len(self._start)}", *domain)

    def _affordable(self, scenarios: Sequence[Scenario]) -> Sequence[Scenario]:
        """The worst come first. Should one be missed, the programme's optimum is too good."""
        unknown = [v.index for v in self._roles.model.variables if is_unknown(v)]
        copies = len(self._recourse.intersection(unknown))
        return scenarios[: 1 + (MOST_UNKNOWNS - len(unknown)) // copies] if copies else scenarios

    def _limits(self, bound: Model) -> Iterator[Limit]:
        rows = self._stated.constraints
        sources = [
            *(
                (row, Source(own.label, False))
                for row, own in zip(rows, bound.constraints, strict=True)
            ),
            *self._bounds(),
        ]
        constraints = [constraint for constraint, _ in sources]
        branches = Branches(self._stated, constraints, self._points)
        for place, scenarios in enumerate(self._where_needed(constraints)):
            for k in scenarios:
                for branch in branches.at(place, k):
                    yield from self._of_branch(branch, sources[place][1], k)

    def _bounds(self) -> Iterator[tuple[Constraint, Source | None]]:
        """Those of an integer count only for the parameters in them."""
        for each in bounds_of(self._stated.variables[: self._count]):
            variable, (_, limit) = each.variable, each.constraint.expressions
            formula = variable.formulas and variable.formulas.bounds[each.side]
            stated = Constraint(
                variable, each.constraint.relation, limit if formula is None else formula
            )
            if is_unknown(variable):
                yield stated, Source(each.constraint.label, True)
            elif formula is not None:
                yield stated, None

    def _where_needed(self, rows: Sequence[Constraint | TableConstraint]) -> Iterator[list[int]]:
        """By constraint, the scenarios in which it differs, and may be at its worst."""
        roles, everywhere = self._roles, range(len(self._scenarios))
        if len(self._scenarios) == 1:
            yield from ([0] for _ in rows)
            return
        plain = [slack_of(each) if isinstance(each, Constraint) else 0 for each in rows]
        table: FloatTable = values_at(self._stated, plain, self._points).clip(-1e300, 1e300)
        for row, slacks in zip(rows, np.nan_to_num(table.T, nan=-1e300), strict=True):
            scope = places_in(row.expressions)
            if roles.lists_deviating(row):
                yield [0]
            elif not scope.isdisjoint(self._recourse):
                yield list(everywhere)
            else:
                near = slacks <= slacks.min() + _NEAR_THE_WORST * np.ptp(slacks)
                varying = self._points[:, sorted(scope & roles.varying)]
                yield list({varying[k].tobytes(): k for k in everywhere[::-1] if near[k]}.values())

    def _of_branch(self, branch: Branch, source: Source | None, k: int) -> Iterator[Limit]:
        """The level is the side that has no variables, or else the right one."""
        comparison, rewrite = branch.comparison, self._rewriting(k)
        left, right = (min(places_in([x]), default=self._count) for x in comparison.expressions)
        comparison = comparison.mirrored() if right < self._count <= left else comparison
        level, turn = rewrite(comparison.right), -1 if comparison.relation[0] == ">" else 1
        for case in without_kinks(comparison):
            low, high = map(rewrite, case.expressions[:: -1 if case.relation[0] == ">" else 1])
            named = source if branch.is_limit else None
            yield Limit(low - high, case.relation == "==", turn, level, named, branch.has_rival)

    def _cost(self, varies: bool) -> Expression:
        """One that has several cases or scenarios becomes a variable, which bounds them all."""
        (objective,), zero = self._stated.objectives, exactly(0.0)
        counted = [k for k, each in enumerate(self._scenarios) if each.is_undeviated and varies]
        level = Variable("", len(self._stated.variables), "real", (None, None))
        bounding = Constraint(objective.expression, "<=" if objective.sign > 0 else ">=", level)
        cases = without_kinks(bounding)
        if len(cases) == 1 and len(counted) <= 1:
            return objective.sign * self._rewriting(0)(objective.expression)
        costs = values_at(self._stated, [objective.expression], self._points[counted or [0]])
        worst = objective.sign * float(np.nanmax(objective.sign * costs))
        self._shared[level.index] = bound = self._declare((None, None), worst)
        for k in counted or [0]:
            for case in cases:
                left, right = map(self._rewriting(k), case.expressions)
                excess = left - right if case.relation[0] == "<" else right - left
                self.limits.append(Limit(excess, False, 1, zero, None))
        return objective.sign * bound

    def _rewriting(self, k: int) -> Rewriting:
        if k not in self._rewritings:
            self._rewritings[k] = Rewriting(lambda leaf: self._in_scenario(leaf, k))
        return self._rewritings[k]

    def _in_scenario(self, variable: Variable, k: int) -> Expression:
        """A rewriting asks for each variable once."""
        place, (entries, point, _) = variable.index, self._scenarios[k]
        if place >= self._count:
            return self._shared[place]
        if variable.is_uncertain:
            return self._held(variable, entries.get(place, float(point[place])))
        if place in self._recourse:
            return self._standing_for(variable, k)
        if place not in self._shared:
            self._shared[place] = self._standing_for(variable, 0)
        if place not in entries:
            return self._shared[place]
        return self._roles.deviations[place].applied(self._shared[place], exactly(entries[place]))

    def _standing_for(self, variable: Variable, k: int) -> Expression:
        value = float(self._points[k, variable.index])
        if is_unknown(variable):
            self._standing[variable.index, k] = len(self._start)
            return self._declare(variable.domain, value)
        return self._held(variable, value)

    def _held(self, variable: Variable, value: float) -> Expression:
        """It moves with the parameters that its listed value, or the ends of its range, have."""
        formulas, rewrite = variable.formulas, Rewriting(lambda leaf: self._shared[leaf.index])
        if formulas is not None and formulas.values:
            listed = values_at(self._stated, formulas.values, self._points[:1])[0]
            distances = np.abs(listed - value)
            places = np.flatnonzero(distances <= distances.min() + _EQUAL * abs(value))
            return self._one_of([rewrite(formulas.values[k]) for k in places])
        if variable.values:
            nearest = min(variable.values, key=lambda each: abs(float(each) - value))
            return exactly(float(nearest)) if nearest.has_rounded else nearest
        if formulas is None or variable.kind == "integer":
            only = variable.domain[0] if is_single(variable) else None
            return exactly(value) if only is None else only
        (low, high), (first, last) = variable.outer, formulas.bounds
        assert first is not None and last is not None  # it is uncertain, or has one value
        if is_single(variable) or low == high:
            return self._one_of([rewrite(first), rewrite(last)])
        return rewrite(first + exactly((value - low) / (high - low)) * (last - first))

    def _one_of(self, equal: Sequence[Expression]) -> Expression:
        """They part as a parameter moves, and which of them counts depends on the way."""
        if len(set(equal)) > 1:
            self.tied |= places_in(equal)
        return equal[0]


def is_unknown(variable: Variable) -> bool:
    """Whether the programme solves for it."""
    return variable.kind == "real" and not (variable.is_uncertain or is_single(variable))
