"""The search of `tolerances`: `optimize` proposes boxes, and each is fitted until it is proven."""

import math
import time
from collections.abc import Callable
from typing import Any, cast

import numpy as np

from parbp.float_state import call_users
from parbp.jit import Box
from parbp.model import Model
from parbp.questions.result import Optimum, Result
from parbp.questions.solver import Solver
from parbp.questions.tolerances.growth import Growth
from parbp.questions.tolerances.request import Request
from parbp.questions.tolerances.scenarios import Scenarios
from parbp.runtime.coordinator import Progress
from parbp.runtime.interruption import Interruption
from parbp.runtime.limits import Limits
from parbp.runtime.periodic import PeriodicTask

_SEEDS, _SEED_NODES = 5, 2000  # further designs to grow a box from, and the nodes for them
_FIRST_NODES = 30  # of a round: more would be wasted while the scenarios are still changing
_LATER_NODES = (200, 800, 3200)
_FOR_WORKERS = 5.0  # seconds that a search must promise to take, as each starts its own workers
_IN_PROCESS = {"workers": 0, "address": None}
_IDLE_ROUNDS = 12  # that add scenarios and gain no volume


class LargestBox:
    """`best` is proven at any time. The volumes are kept as logarithms."""

    def __init__(
        self,
        request: Request,
        limits: Limits,
        rel_gap: float,
        settings: dict[str, Any],
        progress: Callable[[Progress], object] | None,
    ) -> None:
        """`settings` has the seed and the placement of the searches."""
        self._request, self._limits, self._settings = request, limits, settings
        self._gap = -math.log1p(-rel_gap)
        self.growth = Growth(request, self._limit_reached)
        self.best: Box | None = request.design
        self.log_volume, self.log_bound, self.nodes = -math.inf, math.inf, 0
        self._ending: str | None = None  # that a search has reported
        self._interruption, self._start = Interruption(), time.perf_counter()
        self._report = PeriodicTask(
            lambda: progress and call_users(progress, self._progress()), 0.1
        )
        self._goals: set[str] = set()

    @property
    def elapsed(self) -> float:
        return time.perf_counter() - self._start

    def run(self, interruption: Interruption) -> str:
        self._interruption = interruption
        if self.best is None:
            self._grow_from_designs()
        else:
            self._offer(self.best)
        status = self._status() or self._improve()
        self._report.run()
        return status

    def _grow_from_designs(self) -> None:
        model = self._request.model
        with self._solver(model, "all", proven_only=True, **_IN_PROCESS) as solver:
            found = self._search(solver, _SEED_NODES, max_solutions=1)
            if len(found.points):
                self._offer_designs(found.points)
                nodes = min(_SEED_NODES, (self._limits.max_nodes or math.inf) / 10)
                self._offer_designs(self._search(solver, nodes, _SEEDS).points[1:])
        if found.status == "max_nodes" and not self._status():
            with self._solver(model, "all", proven_only=True) as solver:
                found = self._search(solver, math.inf, max_solutions=1)
                self._offer_designs(found.points)
        if found.status in ("infeasible", "exhausted") and not len(found.points):
            self._ending = found.status

    def _offer_designs(self, points: Any) -> None:
        for design in map(self._request.design_at, points):
            self._offer(self.growth.shrunk(design, design))

    def _offer(self, box: Box | None) -> None:
        if box is not None:
            box = self.growth.grown(box)
            if self.best is None or self.growth.log_volume(box) >= self.log_volume:
                self.best, self.log_volume = box, self.growth.log_volume(box)

    def _improve(self) -> str:
        scenarios, idle = Scenarios(self._request), 0
        while idle < _IDLE_ROUNDS:
            before = self.log_volume
            with self._solver(scenarios.model, "best", **_IN_PROCESS) as solver:
                learned = self._round(scenarios, solver, _FIRST_NODES)
            if not (learned or self._status()):
                is_short = solver.result.elapsed / _FIRST_NODES * sum(_LATER_NODES) < _FOR_WORKERS
                placement = _IN_PROCESS if is_short else {}
                with self._solver(scenarios.model, "best", **placement) as solver:
                    rounds = (nodes for nodes in _LATER_NODES if not self._status())
                    learned = any(self._round(scenarios, solver, nodes) for nodes in rounds)
            if self._status() or not learned:
                break
            idle = 0 if self.log_volume > before + self._gap else idle + 1
        return self._status() or ("exhausted" if self.best is None else "converged")

    def _round(self, scenarios: Scenarios, solver: Solver, nodes: int) -> bool:
        """Go on with the search for the best sides, and try them. True if scenarios were added."""
        optimum = cast(Optimum, self._search(solver, nodes))
        self.log_bound = min(self.log_bound, optimum.bounds[1])
        if optimum.point is None or self._status():
            return False
        assert optimum.value is not None
        if optimum.value <= self.log_volume + self._gap / 2:
            return False
        box, cores = scenarios.candidate(optimum.point)
        box = self.growth.clipped(box)
        fitted = (self.growth.shrunk(box, self.growth.clipped(core)) for core in cores)
        self._offer(next((each for each in fitted if each is not None), None))
        return not self._status() and scenarios.learn_from(self.growth.scaled(box, cores[0], 1.0))

    def _solver(self, model: Model, goal: str, **more: Any) -> Solver:
        gaps = {"rel_gap": 0.0, "abs_gap": self._gap / 2} if goal == "best" else {}
        start, seed = time.perf_counter(), self._settings["seed"] + self.nodes
        settings: dict[str, Any] = self._settings | gaps | more | {"goal": goal, "seed": seed}
        solver = Solver(model, **settings)
        if goal not in self._goals:  # the first of its kind loads or compiles its parts
            self._goals.add(goal)
            self._start += time.perf_counter() - start
        return solver

    def _search(self, solver: Solver, nodes: float, max_solutions: int | None = None) -> Result:
        limits, before = self._limits, solver.result.nodes
        nodes = min(nodes, (limits.max_nodes or math.inf) - self.nodes, 2**60)
        result = solver.run(
            time_limit=max((limits.time_limit or math.inf) - self.elapsed, 1e-9),
            max_nodes=max(int(nodes), 1),
            max_solutions=max_solutions,
            memory_limit=limits.memory_limit,
            progress=lambda inner: self._report.run_if_due(),
        )
        self.nodes += result.nodes - before
        if result.status in ("memory_limit", "interrupted"):
            self._ending = result.status
        return result

    def _limit_reached(self) -> str | None:
        self._report.run_if_due()
        if self._interruption.requested:
            return "interrupted"
        return "time_limit" if self.elapsed >= (self._limits.time_limit or math.inf) else None

    def _status(self) -> str | None:
        """Why the search ends, if it does."""
        has_volume = self.log_volume > -math.inf
        if self.best is not None and has_volume and self.growth.is_unbounded(self.best):
            return "unbounded"
        if self.best is not None and self.log_bound <= self.log_volume + self._gap:
            return "optimal"
        is_spent = self.nodes >= (self._limits.max_nodes or math.inf)
        return self._ending or self._limit_reached() or ("max_nodes" if is_spent else None)

    @property
    def log_volume_bound(self) -> float:
        """No box has a volume with a greater logarithm."""
        if self._ending == "infeasible":
            return -math.inf
        bound = max(self.log_bound, self.log_volume)
        return bound + 1e-12 * (1 + abs(bound)) if math.isfinite(bound) else bound

    def volumes(self) -> tuple[float, float]:
        """The best box's, and the bound on any box's."""
        if self._ending == "infeasible":
            return 0.0, 0.0
        with np.errstate(over="ignore"):
            volume, bound = np.exp([self.log_volume, self.log_volume_bound]).tolist()
        underflow = math.ulp(0.0) if self.log_bound > -math.inf else 0.0
        return volume, bound + underflow

    def _progress(self) -> Progress:
        count = int(self.best is not None)
        return Progress(self.elapsed, count, count, 0, self.nodes, 0, bounds=self.volumes())
