"""One search, from its set-up to its results, under the budgets that it is given."""

import copy
from collections.abc import Sequence
from functools import cached_property
from typing import Any, Self

import numpy as np

from parbp.collector import collector_paused
from parbp.formats import run_file
from parbp.formats.files import AnyPath
from parbp.jit import FloatTable, load_entries
from parbp.model import Model
from parbp.polling import polled
from parbp.questions.result import Optimum, Result, result_of
from parbp.questions.within import find_optimum, measured_from, options_for_the_optimum
from parbp.reductions.deviating import amounts_by_place
from parbp.runtime import clock
from parbp.runtime.budget import Budget, LimitReached
from parbp.runtime.coordinator import Coordinator, Progress
from parbp.runtime.periodic import PeriodicTask
from parbp.runtime.provisioning import Provisioner
from parbp.runtime.stopping import StopCondition
from parbp.search.assemble import assembly_for
from parbp.search.goals import FrontSearch, Pursuit, search_class
from parbp.search.options import Options, check_objectives
from parbp.search.roles import check_roles
from parbp.search.search import Search
from parbp.search.unstarted import Unstarted


class Runner:
    """The search is set up when it is first needed, so that a budget can cover that too.

    A set-up that is stopped leaves nothing behind, and the next run begins it again.
    """

    def __init__(
        self,
        model: Model,
        options: Options,
        provisioner: Provisioner,
        starts: FloatTable | None = None,
    ) -> None:
        """`starts` are hints at designs: a row for each, with NaN where no value is given."""
        check_names(model, options)
        self.model, self.options = copy.copy(model), options  # the caller may add to the original
        self.provisioner = provisioner
        self._starts = np.empty((0, 0)) if starts is None else starts  # that are yet to be taken
        self.status, self.default_limits = "ready", False
        self.stamps: set[run_file.Stamp] = set()  # of the files that hold a state of this search
        self.region: dict[str, Any] = {}  # that is searched first
        self._first_stage: Runner | None = None  # the search for the optimum that `within` needs
        self._seconds_lost = 0.0  # in set-ups that were stopped
        load_parts(options)

    @classmethod
    def of_run(cls, run: run_file.Run, search: Search, provisioner: Provisioner) -> Self:
        runner = cls(search.model, search.options, provisioner)
        runner.search, runner.stamps = search, {run.stamp}
        runner.status, runner.default_limits = run.status, run.default_limits
        return runner

    def search_class(self) -> type[Search]:
        return search_class(self.options)

    @cached_property
    def search(self) -> Search:
        began = clock.now()
        is_hinted = self.options.goal == "all" and len(self._starts) > 0
        start = self._starts[0] if is_hinted else None
        search = self.search_class()(self.model, self.options, start)
        search.count_in(self._seconds_lost + clock.now() - began, 0)
        return search

    @cached_property
    def coordinator(self) -> Coordinator:
        return Coordinator(self.search, self.provisioner.pool)

    @property
    def is_set_up(self) -> bool:
        return "search" in vars(self)

    @property
    def result(self) -> Result:
        if self.is_set_up:
            return result_of(self.search, self.status, self.default_limits, self.stamps)
        unstarted = Unstarted(self.model, self.options, self._seconds_lost)
        return result_of(unstarted, self.status, self.default_limits, self.stamps)

    def progress(self) -> Progress:
        if self._first_stage is not None:
            return self._first_stage.progress()
        if self.is_set_up:
            return self.coordinator.progress()
        return Progress(self._seconds_lost, count=0, proven=0, pending=1, nodes=0, workers=0)

    def set_up(self, budget: Budget) -> Search:
        """It raises `LimitReached` if the budget does not suffice."""
        # What a stopped set-up has made is freed before the collector may go through all of it.
        with collector_paused(), budget.stoppable():
            try:
                return self.search
            except LimitReached as limit:
                status = limit.status
        raise LimitReached(status)

    def run(self, budget: Budget, tasks: Sequence[PeriodicTask] = ()) -> Result:
        """Go on until the search ends or the budget is spent. All of that counts in `elapsed`."""
        origin = clock.now() - self._elapsed
        self.status, self.default_limits = "interrupted", budget.is_default
        try:
            self.set_up(budget)
            self.anchor(budget, tasks)
            self._take_starts(budget)
            self._catch_up(clock.now() - origin)
            self.status = self._search_under(budget, tasks)
        except LimitReached as limit:
            self.status = limit.status
        result = self.result
        self._catch_up(clock.now() - origin)
        result.elapsed = self._elapsed
        return result

    def _take_starts(self, budget: Budget) -> None:
        """Those that the budget leaves no time for are kept for the next run."""
        if len(self._starts) and isinstance(self.search, Pursuit):
            with polled(None):
                self._starts = self.search.start_from(self._starts, lambda: budget.has_outlasted(1))

    def anchor(self, budget: Budget, tasks: Sequence[PeriodicTask] = ()) -> None:
        """Under `within`, find the optimum once, and search near it from then on.

        It raises `LimitReached` if there is no design to measure from.
        """
        if not self.options.is_near_optimal or self.options.optimum:
            return
        self.close()
        options = options_for_the_optimum(self.options)
        provisioner = Provisioner(**self.provisioner.request)
        with Runner(self.model, options, provisioner, self._starts) as first:

            def run_first(part: Budget) -> Optimum:
                best = first.run(part, tasks)
                assert isinstance(best, Optimum)
                return best

            self._first_stage = first
            try:
                best = find_optimum(run_first, budget)
            finally:
                self._first_stage = None
        with budget.stoppable():
            search = Search(self.model, measured_from(best, self.options), best.point)
        search.count_in(best.elapsed, best.nodes)
        search.focus(self.region)
        self.search, self.options = search, search.options
        self.coordinator = Coordinator(search, self.provisioner.pool)

    def save(self, path: AnyPath) -> None:
        search = self.search
        run = run_file.Run(
            search.model, search.options, self.status, self.default_limits, search.snapshot()
        )
        self.stamps.add(run_file.write(path, run))

    def close(self) -> None:
        """Let the workers go. The search is kept, and a later run brings in new ones."""
        if self.is_set_up:
            self.coordinator.recall()
        self.provisioner.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_error: object) -> None:
        self.close()

    def _search_under(self, budget: Budget, tasks: Sequence[PeriodicTask]) -> str:
        search, limits = self.search, budget.limits
        if isinstance(search, FrontSearch):
            search.aim_at(limits.max_solutions, to_the_end=bool(limits.complete or limits.gap))
        self.provisioner.start(search, budget)
        stop, nodes = StopCondition(search, budget), search.nodes
        scaling = PeriodicTask(lambda: self.provisioner.reconsider(search, stop), 0.0)
        with polled(None):  # a search stops only between its steps, where it loses nothing
            status = self.coordinator.run(stop, [scaling, *tasks])
        budget.spend(search.nodes - nodes, ran_out_of_memory=status == "memory_limit")
        return status

    @property
    def _elapsed(self) -> float:
        return self.search.elapsed if self.is_set_up else self._seconds_lost

    def _catch_up(self, elapsed: float) -> None:
        """The search's own clock runs only while it searches, so the other work is added."""
        if self.is_set_up:
            self.search.count_in(max(0.0, elapsed - self.search.elapsed), 0)
        else:
            self._seconds_lost = elapsed


def check_names(model: Model, options: Options) -> None:
    """The set-up would refuse these too, but a limit may stop it before it comes to them."""
    check_objectives(model, options)
    options.given_eps(model)
    options.spread_over_for(model)
    check_roles(model, options)
    amounts_by_place(model, options.tolerance or {})


def load_parts(options: Options) -> None:
    """Import and compile the parts of this kind of search. No budget counts that."""
    with clock.paused():
        assembly_for(options)
        load_entries()
