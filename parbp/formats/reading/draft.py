"""A model while it is being read."""

import math
import numbers
from decimal import Decimal
from typing import NamedTuple

from parbp.collector import collector_paused
from parbp.errors import ModelError, OptionError, blaming, notify
from parbp.formats.reading.source import Source
from parbp.model import Expression, Model
from parbp.reductions.parameters import bind


class Goal(NamedTuple):
    """An objective as a file states it. `name` may be that of a variable that equals it."""

    expression: Expression
    maximize: bool
    name: str | None = None


class Outline:
    """A reader fills `model`, `outputs` and `objectives`. Messages call what it reads `origin`."""

    def __init__(self, name: str, origin: str) -> None:
        self.origin = origin
        self.model = Model(name)
        self.outputs: dict[str, Expression] = {}
        self.objectives: list[Goal] = []

    def finish(self, at_most: float | None, at_least: float | None) -> Model:
        """The model, with the given bounds on its first objective, and its constants in place."""
        if not self.model.variables:
            raise ModelError(f"{self.origin} declares no variable")
        titled = [(goal.name, goal.expression) for goal in self.objectives if goal.name]
        for name, expression in [*self.outputs.items(), *titled]:
            if name not in self.model:
                self.model.output(name, expression)
        for expression, maximize, title in self.objectives:
            aim = self.model.maximize if maximize else self.model.minimize
            aim(self.model[title] if title else expression, title)
        self.model.let_outputs_yield()
        if at_most is not None or at_least is not None:
            self._bound_objective(at_most, at_least)
        self.model.binding.are_read = bool(self.model.parameters)
        is_complete = all(each.value is not None for each in self.model.parameters.values())
        with collector_paused(), blaming(self.origin):
            return bind(self.model) if is_complete else self.model

    def _bound_objective(self, at_most: float | None, at_least: float | None) -> None:
        name = self.origin
        _check_bounds(at_most, at_least)
        if not self.objectives:
            raise OptionError(f"{name} has no objective to put a bound on")
        if len(self.objectives) > 1:
            notify(f"{name}: the bound is on the first of {len(self.objectives)} objectives")
        objective = self.objectives[0].expression
        if at_least is not None:
            self.model.add(objective >= at_least, label=f"objective >= {at_least}")
        if at_most is not None:
            self.model.add(objective <= at_most, label=f"objective <= {at_most}")


class Draft(Outline):
    """The outline of the model in a text."""

    def __init__(self, source: Source, name: str) -> None:
        super().__init__(name, source.name)
        self.source = source


def _check_bounds(at_most: float | None, at_least: float | None) -> None:
    for option, bound in (("objective_at_most", at_most), ("objective_at_least", at_least)):
        is_number = isinstance(bound, numbers.Real | Decimal)
        if bound is not None and not (is_number and math.isfinite(bound)):
            raise OptionError(f"{option} must be a finite number, and not {bound!r}")
    if at_most is not None and at_least is not None and at_least > at_most:
        raise OptionError(f"objective_at_least ({at_least}) is above objective_at_most ({at_most})")
