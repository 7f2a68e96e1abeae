"""The parts that a for-all row adds to any search. Only a run that has one imports this."""

from collections.abc import Callable
from functools import cached_property
from importlib import import_module
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from parbp.contractors.contractor import Contractor
from parbp.contractors.custom import narrowed_by
from parbp.contractors.for_all import new_scenarios
from parbp.errors import OptionError
from parbp.heuristics.back_off import BackOff, back_off_fields
from parbp.heuristics.repair import Repair
from parbp.jit import Box, Boxes, FloatTable
from parbp.kernel.tape import Kind
from parbp.kernel.workspace import new_workspace
from parbp.provers.for_all.conditions import Role
from parbp.provers.for_all.robust import Robust, new_robust
from parbp.provers.for_all.rules import Adjuster
from parbp.provers.for_all.statement import Sample, Statement
from parbp.reductions.problem import Problem
from parbp.search.space.space import Space

if TYPE_CHECKING:
    from parbp.heuristics.local import LocalSearch

# The effort of one proof. In a paving of real variables, another design is cheaper than a hard one.
_IN_A_PAVING, _FOR_A_SINGLE_DESIGN = 1_000_000, 30_000_000
_STARTS = 8  # of a local search for settings
_MOST_GIVEN = 16  # scenarios that every node of a paving is contracted by


class ForAllSetup(NamedTuple):
    statement: Statement
    sample: Sample
    scenarios: FloatTable
    first_worst: int
    settings: dict[int, tuple[str, tuple[float, float]]]  # each adjustable one's name and domain


def set_up(problem: Problem) -> ForAllSetup:
    row = problem.for_all
    assert row is not None and problem.sample is not None and problem.scenarios is not None
    settings = {v.index: (v.name, v.outer) for v in problem.original.variables if v.adjustable}
    return ForAllSetup(row.statement, problem.sample, problem.scenarios, row.first_worst, settings)


def robust_for(statement: Statement, most_effort: int, starts: int = _STARTS) -> Robust:
    adjuster = Adjuster()
    if statement.margin >= 0:  # or else local search need not be compiled
        adjuster = import_module("parbp.heuristics.adjusting").new_adjuster(statement, starts)
    return new_robust(statement, adjuster, most_effort)


class ForAllParts:
    def __init__(self, setup: ForAllSetup, space: Space) -> None:
        self._setup, self._space = setup, space
        self._has_objectives = space.first_objective < len(space.eps)

    @cached_property
    def prover(self) -> Robust:
        conditions = self._setup.statement.conditions
        is_of_the_design = conditions.role <= Role.DEVIATING
        places, room = conditions.source[is_of_the_design], conditions.possible[is_of_the_design]
        widths = np.ptp(self._space.root[places].clip(room[:, :1], room[:, 1:]), axis=1)
        is_real = self._space.tape.kind[places] == Kind.REAL
        has_reals = (is_real & (widths > self._space.eps[places])).any()
        is_quick = has_reals and not self._has_objectives
        effort = _IN_A_PAVING if is_quick else _FOR_A_SINGLE_DESIGN
        return robust_for(self._setup.statement, effort)

    def new_repair(self) -> Repair:
        sample, units = self._setup.sample, self._space.units
        return BackOff(**back_off_fields(self.prover, sample, units, is_sampled=False))

    def new_descending_repair(self, local: "LocalSearch", aim: Box) -> Repair:
        module, sample = import_module("parbp.heuristics.descending_back_off"), self._setup.sample
        return module.new_descending_back_off(
            self.prover, sample, local, self._space.magnitudes, aim
        )

    def new_contractor(self) -> Contractor:
        """A search with objectives has the scenarios among its own rows."""
        setup, space = self._setup, self._space
        given = np.unique(setup.scenarios[:, 1:], axis=0)[
            : _MOST_GIVEN * (not self._has_objectives)
        ]
        searched, tape = new_workspace(space.tape, space.eps), setup.statement.plain
        return new_scenarios(self.prover, tape, searched, given.copy(), setup.first_worst)

    def on_designs(self, function: Callable[[Any], Any]) -> Callable[[Any], Any]:
        """The user's contractor is shown each setting with all of its domain, and must leave it so.

        The proof chooses a setting for each scenario, and cannot ask the contractor about those.
        """
        settings = self._setup.settings

        def narrowed(boxes: Boxes) -> Boxes:
            shown = boxes.copy()
            shown[:, list(settings)] = [domain for _, domain in settings.values()]
            answer = narrowed_by(function, shown)
            is_kept = (answer[..., 0] <= answer[..., 1]).all(axis=1)
            for place, (name, (lo, hi)) in settings.items():
                lows, highs = answer[is_kept, place].T
                if (lows > lo).any() or (highs < hi).any():
                    raise OptionError(
                        f"the contractor narrows the adjustable {name}, and can only narrow the "
                        "design: state that limit as a constraint"
                    )
                answer[is_kept, place] = boxes[is_kept, place]
            return answer

        return narrowed if settings else function
