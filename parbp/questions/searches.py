"""The searches of a question that needs several. They share one budget and the caller's options."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, Self

from parbp.float_state import call_users
from parbp.jit import FloatTable
from parbp.model import Model
from parbp.questions.result import Result
from parbp.questions.runner import Runner, load_parts
from parbp.questions.settings import check_progress, limits_in
from parbp.runtime.budget import Budget
from parbp.runtime.coordinator import Progress
from parbp.runtime.periodic import REPORTING_INTERVAL, PeriodicTask
from parbp.runtime.provisioning import Provisioner
from parbp.search.options import Options

_SHARED = ("seed", "tolerance", "contractor")


class Searches:
    """While it is open, so is its `budget`. On closing, it reports progress for the last time.

        with Searches(locals()) as searches, searches.open(model, goal="best") as runner:
            best = searches.run(runner, nodes=200)

    A search that the budget does not allow raises `LimitReached`.
    """

    def __init__(self, settings: Mapping[str, Any]) -> None:
        """`settings` has the caller's keywords. They are all checked here, before any search."""
        limits, self._progress = limits_in(settings), settings["progress"]
        check_progress(self._progress)
        self.options = Options(**{name: settings[name] for name in _SHARED})
        self._placement = Provisioner(settings["workers"], settings["address"]).request
        self.count = 0  # of the searches that were opened
        self.standing: Callable[[], dict[str, Any]] = dict  # the question's fields of a Progress
        self.reporting = PeriodicTask(self._report, REPORTING_INTERVAL)
        self._running: Runner | None = None
        self._nodes_before = 0  # that the running search had already spent
        # Ctrl-C can end the longest compilation at once only while the budget is not yet open.
        load_parts(Options(goal="best"))
        self.budget = Budget(limits)

    def __enter__(self) -> Self:
        self.budget.__enter__()
        return self

    def __exit__(self, *error: object) -> None:
        try:
            if error[0] is None:
                self.reporting.run()
        finally:
            self.budget.__exit__(*error)

    def open(
        self,
        model: Model,
        *,
        with_workers: bool = False,
        starts: FloatTable | None = None,
        **options: Any,
    ) -> Runner:
        """A search that is set up. Each starts its own workers, which only a long one repays."""
        self.budget.check()
        provisioner = Provisioner(**self._placement) if with_workers else Provisioner(0, None)
        runner = Runner(model, replace(self.options, **options), provisioner, starts)
        runner.set_up(self.budget)
        self.count += 1
        return runner

    def run(
        self,
        runner: Runner,
        nodes: float = math.inf,
        solutions: int | None = None,
        seconds: float = math.inf,
    ) -> Result:
        """Go on with a search. Limits in nodes, unlike those in seconds, keep a call repeatable."""
        self.budget.check()
        self._running, self._nodes_before = runner, runner.search.nodes
        try:
            return runner.run(self.budget.part(seconds, nodes, solutions), [self.reporting])
        finally:
            self._running = None

    def _report(self) -> None:
        if self._progress is None:
            return
        totals = Progress(self.budget.elapsed, 0, 0, 0, self.budget.nodes, 0)
        if self._running is not None:
            now = self._running.progress()
            nodes = totals.nodes + now.nodes - self._nodes_before
            totals = replace(totals, pending=now.pending, nodes=nodes, workers=now.workers)
        call_users(self._progress, replace(totals, **self.standing()))
