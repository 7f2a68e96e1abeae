"""A few scenarios in which the constraints of a conflict are proven to have no common design."""

import itertools
from collections.abc import Iterable
from decimal import Decimal
from functools import partial
from typing import Any

import numpy as np

from parbp.model import Model, Variable
from parbp.model.labels import labels_at
from parbp.questions.explain.trials import Trials
from parbp.reductions.for_all.selection import Scenario, Selection
from parbp.reductions.loosening import Constraints, part_of
from parbp.results.deletion import deletion_filter
from parbp.results.failures import failures_of

_MOST = 40  # scenarios: more would explain nothing
_AT_ONCE = 3  # scenarios that are added for one design


class Conditions:
    """Once `is_proven`, the constraints have no design that holds in all of the scenarios."""

    def __init__(self, model: Model, constraints: Constraints, trials: Trials) -> None:
        self._model, self._constraints, self._trials = model, constraints, trials
        self._tolerance = trials.restrictions["tolerance"]
        self._selection = Selection(part_of(model, constraints, trials.kept), self._tolerance)
        self._scenarios = [self._selection.nominal]
        self._is_seeded = self.is_proven = self.is_settled = False

    @property
    def are_nominal(self) -> bool:
        return self.is_proven and self._scenarios == [self._selection.nominal]

    def seek(self, effort: int) -> None:
        """While the scenarios have a design, add some in which it fails. Then drop what can be."""
        while not self.is_settled:
            model = self._selection.in_scenarios(self._scenarios)
            result = self._trials.decide(model, effort, tolerance=None)
            if result.status == "infeasible":
                self.is_proven = self.is_settled = True
                self._shrink(effort)
                return
            if not self._is_seeded and self._seed(effort):
                continue
            if not len(result.points):
                self.is_settled = result.status == "exhausted"
                return
            design = result.points[0, : len(self._selection.model.variables)]
            failures = failures_of(self._selection.model, self._tolerance, design)
            new = (self._selection.of_point(each.scenario, design) for each in failures)
            leaving = self._selection.leaving_the_domains(design)
            self.is_settled = not self._add([*leaving, *new], _AT_ONCE)

    def by_name(self) -> list[dict[str, Any]]:
        """Each names all that varies in the model. What the conflict lacks is nominal."""
        names = [each.name for each in self._selection.varying]
        varying = [each for each in self._model.variables if each in self._trials.varying]
        entries = (dict(zip(names, scenario, strict=True)) for scenario in sorted(self._scenarios))
        return [{v.name: self._shown(v, each.get(v.name)) for v in varying} for each in entries]

    def _shown(self, variable: Variable, entry: float | None) -> float | str:
        """A deviation is given as its tolerance is: an amount, or a share such as "-1%"."""
        if variable.nominal is None:
            if not isinstance(self._tolerance[variable.name], str):
                return entry or 0.0
            percent = 100 * (Decimal(repr(1.0 if entry is None else entry)) - 1)
            return f"{percent.normalize():+f}%" if percent else "0%"
        value = float(variable.nominal) if entry is None else entry
        if not variable.labels:
            return value
        return str(labels_at(variable, np.full((1, len(self._model.variables)), value))[0])

    def _seed(self, effort: int) -> bool:
        """Begin with the scenarios that the search for a design has collected, if they are few."""
        self._is_seeded = True
        self._trials.decide_part(self._constraints, effort)
        seeds = dict.fromkeys(map(self._selection.of_line, self._trials.scenarios))
        return len(seeds) <= _MOST // 2 and self._add(seeds, _MOST)

    def _add(self, scenarios: Iterable[Scenario], most: int) -> bool:
        new = [each for each in dict.fromkeys(scenarios) if each not in self._scenarios]
        new = new[: min(most, _MOST - len(self._scenarios))]
        self._scenarios += new
        return bool(new)

    def _shrink(self, effort: int) -> None:
        """Drop scenarios, make nominal the entries that need not differ, and join what is left."""
        is_refuted, nominal = partial(self._is_refuted, effort=effort), self._selection.nominal
        for rest in deletion_filter(self._scenarios, lambda rest, _: is_refuted(rest)):
            self._scenarios = rest
        full = list(enumerate(self._scenarios))

        def with_only(kept: list[tuple[int, int]]) -> list[Scenario]:
            return list(
                dict.fromkeys(
                    tuple(x if (k, i) in kept else nominal[i] for i, x in enumerate(scenario))
                    for k, scenario in full
                )
            )

        entries = [(k, i) for k, each in full for i, x in enumerate(each) if x != nominal[i]]
        for kept in deletion_filter(entries, lambda kept, _: is_refuted(with_only(kept))):
            self._scenarios = with_only(kept)
        while fewer := next(filter(is_refuted, self._with_two_joined()), None):
            self._scenarios = fewer

    def _with_two_joined(self) -> Iterable[list[Scenario]]:
        """Two can be joined where each entry is the same in both, or nominal in one."""
        for pair in itertools.combinations(self._scenarios, 2):
            triples = list(zip(*pair, self._selection.nominal, strict=True))
            if all(len(set(triple)) < 3 for triple in triples):
                joined = tuple(b if a == nominal else a for a, b, nominal in triples)
                yield list(dict.fromkeys([*(s for s in self._scenarios if s not in pair), joined]))

    def _is_refuted(self, scenarios: list[Scenario], effort: int) -> bool:
        if not scenarios:
            return False
        model = self._selection.in_scenarios(scenarios)
        model = model if self._trials.has_contractor else part_of(model, model.constraints)
        return self._trials.decide(model, effort, tolerance=None).status == "infeasible"
