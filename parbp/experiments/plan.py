"""What an experiment is, and the runs that it comes to."""

import hashlib
import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from fractions import Fraction
from functools import cached_property
from typing import Any

from parbp.formats.behaviour import behaviour
from parbp.formats.model_record import system_record
from parbp.model import Constant, Constraint, Model
from parbp.search.options import Options

# What an experiment may ask, by the goal of the search that answers it.
QUESTIONS = {"all": "solve", "best": "optimize", "front": "pareto"}


@dataclass(frozen=True)
class Problem:
    name: str
    model: Model

    @cached_property
    def fingerprint(self) -> str:
        return _digest(system_record(self.model))

    def quantities_used(self, options: Options) -> list[object]:
        """The objectives and outputs that bear on a run. A plain `solve` looks at none."""
        model, pursues = self.model, options.goal != "all" or options.is_near_optimal
        objectives = model.objectives if pursues else []
        names = [each.name for each in objectives]
        names += [name for name in options.spread_over or () if name in model.outputs]
        if not names:
            return []
        rows = [Constraint(model[name], "<=", Constant(Fraction(0))) for name in names]
        return [[each.sense for each in objectives], system_record(model.with_constraints(rows))]


@dataclass(frozen=True)
class Variant:
    """A strategy with its options: one row of a table, and one curve of a figure."""

    label: str
    options: Options
    workers: int = 0
    address: str | None = None

    @cached_property
    def strategy_identity(self) -> object:
        """Taken once, before any run: a user's score may change its own data as it is called."""
        strategy = self.options.strategy
        if isinstance(strategy, str):
            return strategy
        manner = strategy.dynamic, strategy.diving, strategy.dead_ends
        return strategy.name, manner, behaviour(strategy.score)


def method_of(options: Options) -> str:
    """The strategy's name. A search with objectives has no strategy to choose."""
    return options.chosen_strategy.name if options.goal == "all" else QUESTIONS[options.goal]


@dataclass(frozen=True)
class Budget:
    """The budget is the boxes if they are given, else the nodes, else the time. The rest cap it.

    For a front, `max_solutions` is neither: it is the number of designs to return.
    """

    time_limit: float
    max_solutions: int | None = None
    max_nodes: int | None = None
    memory_limit: int | str | None = None


@dataclass(frozen=True)
class Plateau:
    """For each problem, the time at which the first of `variants` levels off in `source`."""

    source: "Experiment"
    variants: Sequence[str]


@dataclass(frozen=True)
class Run:
    experiment: str
    problem: Problem
    variant: Variant
    seed: int
    budget: Budget

    @property
    def options(self) -> dict[str, Any]:
        options = replace(self.variant.options, seed=self.seed)
        return {each.name: getattr(options, each.name) for each in fields(options)}

    @cached_property
    def id(self) -> str:
        """The same for as long as nothing changes that bears on the result."""
        options = self.options | {"strategy": self.variant.strategy_identity}
        place = self.variant.workers, self.variant.address
        quantities = self.problem.quantities_used(self.variant.options)
        problem = self.problem.name, self.problem.fingerprint, *quantities
        return _digest([self.experiment, problem, options, place, vars(self.budget)])


@dataclass(frozen=True)
class Experiment:
    """`outputs` gives the file name of each kind of table or figure that is wanted."""

    name: str
    problems: Sequence[Problem]
    variants: Sequence[Variant]
    seeds: Sequence[int]
    budget: Budget
    plateau: Plateau | None = None
    outputs: Mapping[str, str] = field(default_factory=dict)

    @property
    def goal(self) -> str:
        return self.variants[0].options.goal

    def runs(self, time_limits: Mapping[str, float]) -> Iterator[Run]:
        """Variants alternate within a seed, so that a drift of the machine hits them alike."""
        for problem in self.problems:
            time_limit = time_limits.get(problem.name, self.budget.time_limit)
            budget = replace(self.budget, time_limit=time_limit)
            for seed in self.seeds:
                yield from (Run(self.name, problem, each, seed, budget) for each in self.variants)


def _digest(data: object) -> str:
    return hashlib.sha256(json.dumps(data, sort_keys=True).encode()).hexdigest()[:12]
