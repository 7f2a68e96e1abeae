"""The two kinds of search that `explain` makes: for a design, and for the least of an amount."""

import copy
import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from parbp.contractors.custom import narrowed_by
from parbp.jit import Floats
from parbp.model import Model
from parbp.questions.result import Optimum, Result
from parbp.questions.searches import Searches
from parbp.reductions.deviating import amounts_by_place
from parbp.reductions.loosening import Constraints, part_of
from parbp.search.options import Narrowing

_CHEAP_NODES = 20  # of `solve`, which cost as much as one of `optimize`
_LONG = 1.0  # seconds: after a search so long, those of greater effort repay Ray's start


class Trials:
    """Each search is limited to an effort, in nodes, so that a hard one delays no easy ones.

    They are of copies of `model`, whose variables have the same names, and may have more.
    """

    def __init__(self, model: Model, searches: Searches, **restrictions: Any) -> None:
        """A `tolerance` or a `contractor` that is given here replaces the caller's."""
        self._model, self._searches = model, searches
        options = replace(searches.options, **restrictions)
        given = amounts_by_place(model, options.tolerance or {})
        self.deviating = {model.variables[place] for place in given}
        self.varying = self.deviating | {each for each in model.variables if each.is_uncertain}
        self.has_contractor = (contractor := options.contractor) is not None
        # A contractor knows the variables by their places, so a copy must then keep them all.
        self.kept = set(model.variables) if contractor else self.deviating
        self.restrictions: dict[str, Any] = {
            "tolerance": {model.variables[place].name: amount for place, amount in given.items()},
            "contractor": contractor and _on_the_first(len(model.variables), contractor),
        }
        self._long_effort = math.inf
        self.scenarios: list[Floats] = []  # that the latest search for an optimum has collected

    def of(self, model: Model) -> "Trials":
        """Under the same restrictions, for a model whose variables are in the same places."""
        return Trials(model, self._searches, **self.restrictions)

    def decide(self, model: Model, effort: int, **options: Any) -> Result:
        """A result with a proven design, or `infeasible`, or `exhausted`, or else out of effort.

        Local search and linear relaxations settle most models, and shaving and Newton the rest.
        """
        first = self.minimize(_with_constant_objective(model), effort, **options)
        if len(first.boxes) or first.status == "infeasible":
            return first
        second = self._run(model, effort, _CHEAP_NODES * effort, 1, proven_only=True, **options)
        # The first search splits more finely, so it may yet decide what the second has given up.
        is_open = second.status == "exhausted" and first.status != "exhausted"
        return first if is_open and not len(second.boxes) else second

    def decide_part(self, constraints: Constraints, effort: int, for_all: bool = True) -> Result:
        """Unless `for_all`, a design need only hold in one condition, and with no deviation."""
        part = part_of(self._model, constraints, self.kept)
        if for_all:
            return self.decide(part, effort)
        for variable in part.variables:  # these are the part's own copies
            variable.nominal, variable.adjustable = None, False
        return self.decide(part, effort, tolerance=None)

    def minimize(self, model: Model, effort: int, **options: Any) -> Optimum:
        result = self._run(model, effort, effort, None, goal="best", **options)
        assert isinstance(result, Optimum)
        return result

    def _run(
        self, model: Model, effort: int, nodes: int, solutions: int | None, **options: Any
    ) -> Result:
        is_long = effort > self._long_effort
        options = self.restrictions | options
        with self._searches.open(model, with_workers=is_long, **options) as runner:
            set_up = runner.search.elapsed
            result = self._searches.run(runner, nodes, solutions)
            if runner.options.goal == "best":
                table = runner.search.problem.scenarios
                self.scenarios = [] if table is None else list(table)
        if result.elapsed - set_up > _LONG:
            self._long_effort = min(self._long_effort, effort)
        return result


def _with_constant_objective(model: Model) -> Model:
    indifferent = copy.copy(model)
    indifferent.minimize(0)
    return indifferent


def _on_the_first(count: int, contractor: Narrowing) -> Callable[[Any], Any]:
    """The user's contractor, for boxes that may have further variables after its own."""

    def narrow(boxes: Any) -> Any:
        if boxes.shape[1] == count:
            return contractor(boxes)
        return np.concatenate([narrowed_by(contractor, boxes[:, :count]), boxes[:, count:]], axis=1)

    return narrow
