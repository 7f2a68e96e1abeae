"""The searches of one `explain`, which share its limits."""

import copy
import math
import time
from collections.abc import Callable
from typing import Any

from parbp.float_state import call_users
from parbp.model import Model
from parbp.questions.result import Result
from parbp.questions.settings import check_progress
from parbp.questions.solver import Solver
from parbp.runtime.coordinator import Progress
from parbp.runtime.interruption import Interruption
from parbp.runtime.limits import Limits
from parbp.runtime.provisioning import Provisioner
from parbp.search.options import whole_number

_CHEAP_NODES = 20  # of `solve`, for the price of one of `optimize`
_LONG = 1.0  # seconds: after a search so long, those of greater effort repay Ray's start
_INTERVAL = 0.1  # seconds between two reports of progress


class LimitReached(Exception):
    """Its argument is the status."""


class Trials:
    """Each search gets an effort, in nodes, so that none holds up the others, and all repeat."""

    def __init__(
        self,
        limits: Limits,
        *,
        seed: int = 0,
        workers: int | str = "auto",
        address: str | None = None,
        progress: Callable[[Progress], object] | None = None,
    ) -> None:
        Provisioner(workers, address)  # checks them, though no search may need them
        check_progress(progress)
        self._limits, self._seed, self._progress = limits, whole_number("seed", seed), progress
        self._placement: dict[str, Any] = {"workers": workers, "address": address}
        self._long_effort, self._reported = math.inf, -math.inf
        self.interruption, self.nodes, self.count = Interruption(), 0, 0
        _compile()
        self._began = time.perf_counter()

    @property
    def elapsed(self) -> float:
        return time.perf_counter() - self._began

    def decide(self, model: Model, effort: int) -> Result:
        """A result with a proven design, or `infeasible`, or `exhausted`, or else out of effort.

        Local search and linear relaxations settle most models, and shaving and Newton the rest.
        """
        first = self.minimize(_with_no_preference(model), effort)
        if len(first.boxes) or first.status == "infeasible":
            return first
        second = self._run(model, effort, {"proven_only": True}, _CHEAP_NODES * effort, 1)
        is_open = second.status == "exhausted" and first.status != "exhausted"  # at a finer eps
        return first if is_open and not len(second.boxes) else second

    def minimize(self, model: Model, effort: int, **gaps: float) -> Result:
        return self._run(model, effort, {"goal": "best", **gaps}, effort, None)

    def check_limits(self) -> None:
        if self.interruption.requested:
            raise LimitReached("interrupted")
        if self.elapsed >= (self._limits.time_limit or math.inf):
            raise LimitReached("time_limit")
        if self.nodes >= (self._limits.max_nodes or math.inf):
            raise LimitReached("max_nodes")

    def report(self, latest: Progress | None = None) -> None:
        """With no argument, for the last time."""
        if self._progress and (latest is None or self.elapsed >= self._reported + _INTERVAL):
            now, self._reported = latest or Progress(0.0, 0, 0, 0, 0, 0), self.elapsed
            totals = self.elapsed, 0, 0, now.pending, self.nodes + now.nodes, now.workers
            call_users(self._progress, Progress(*totals))

    def _run(
        self, model: Model, effort: int, options: dict[str, Any], nodes: int, count: int | None
    ) -> Result:
        self.check_limits()
        limits = self._limits
        placement = self._placement if effort > self._long_effort else {"workers": 0}
        with Solver(model, seed=self._seed, **options, **placement) as solver:
            self.check_limits()
            result = solver.run(
                time_limit=max((limits.time_limit or math.inf) - self.elapsed, 1e-9),
                max_nodes=int(min(nodes, (limits.max_nodes or math.inf) - self.nodes)),
                max_solutions=count,
                memory_limit=limits.memory_limit,
                progress=self.report,
            )
        self.nodes, self.count = self.nodes + result.nodes, self.count + 1
        if result.elapsed > _LONG:
            self._long_effort = min(self._long_effort, effort)
        if result.status == "memory_limit":
            raise LimitReached(result.status)
        return result


def _with_no_preference(model: Model) -> Model:
    indifferent = copy.copy(model)
    indifferent.minimize(0)
    return indifferent


def _compile() -> None:
    """Load both kinds of search, since that is no part of the time."""
    model = Model()
    model.minimize(model.real("x", 0, 1))
    for goal in ("all", "best"):
        Solver(model, goal=goal, workers=0).run(max_nodes=1)
