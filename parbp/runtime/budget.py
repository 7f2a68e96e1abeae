"""The time, the nodes and the memory that one call may spend."""

import math
from contextlib import AbstractContextManager
from functools import partial
from typing import Self

from parbp.polling import polled
from parbp.runtime import clock
from parbp.runtime.interruption import Interruption
from parbp.runtime.limits import Limits

# A stoppable block may always take so long, or this share of the time limit. A small model then
# gets a whole result, however short its limit is.
_GRACE_SECONDS, _GRACE_SHARE = 0.15, 0.04


class LimitReached(Exception):
    def __init__(self, status: str) -> None:
        super().__init__(status)
        self.status = status


class Budget:
    """All the work of a call draws on one budget, which hears Ctrl-C and SIGTERM while it is open.

    Its time runs from when it is made. A search is given the budget or a `part` of it. Other work
    looks at `status` or calls `check` between its steps, or runs in a `stoppable` block.
    """

    def __init__(self, limits: Limits, goal: str = "all") -> None:
        """Where no limit is given, those of the `goal` hold."""
        self.limits = limits.or_defaults(goal)
        self.is_default = self.limits != limits
        self.nodes = 0
        self._began, self._interruption = clock.now(), Interruption()
        self._whole: Budget | None = None
        self._is_out_of_memory = False

    def __enter__(self) -> Self:
        self._interruption.__enter__()
        return self

    def __exit__(self, *error: object) -> None:
        self._interruption.__exit__(*error)

    def part(
        self, seconds: float = math.inf, nodes: float = math.inf, solutions: int | None = None
    ) -> "Budget":
        """So much at most of what is left, from now on. What the part spends counts here too."""
        seconds, nodes = min(seconds, self.seconds_left), min(nodes, self.nodes_left)
        part = Budget(
            Limits(
                time_limit=max(seconds, math.ulp(0.0)),
                max_nodes=max(math.ceil(nodes), 1) if nodes < math.inf else None,
                max_solutions=solutions,
                memory_limit=self.limits.memory_limit,
            )
        )
        part._whole, part._interruption = self, self._interruption
        return part

    def beside(self, limits: Limits) -> "Budget":
        """A budget for another thread, which has a clock of its own. It hears the same Ctrl-C."""
        other = Budget(limits)
        other._interruption = self._interruption
        return other

    def spend(self, nodes: int, *, ran_out_of_memory: bool = False) -> None:
        self.nodes += nodes
        self._is_out_of_memory |= ran_out_of_memory
        if self._whole is not None:
            self._whole.spend(nodes, ran_out_of_memory=ran_out_of_memory)

    @property
    def elapsed(self) -> float:
        return clock.now() - self._began

    @property
    def seconds_left(self) -> float:
        """None are left once the call is interrupted."""
        seconds = 0.0 if self.is_interrupted else (self.limits.time_limit or math.inf)
        return max(0.0, seconds - self.elapsed)

    @property
    def nodes_left(self) -> float:
        left = max(0, (self.limits.max_nodes or math.inf) - self.nodes)
        return left if self._whole is None else min(left, self._whole.nodes_left)

    @property
    def is_interrupted(self) -> bool:
        return self._interruption.requested

    @property
    def status(self) -> str | None:
        """Why no further work may begin, if that is so."""
        if self.is_interrupted:
            return "interrupted"
        if self._is_out_of_memory:
            return "memory_limit"
        if self.seconds_left <= 0:
            return self.why_no_time_is_left
        return None if self.nodes_left else "max_nodes"

    @property
    def why_no_time_is_left(self) -> str:
        """Ask this after `seconds_left`: a signal ends the time too, and can come at any moment."""
        return "interrupted" if self.is_interrupted else "time_limit"

    def has_outlasted(self, factor: float) -> bool:
        """Whether so many times its time have passed. A part cannot outlast the whole call."""
        if self.is_interrupted or (self._whole is not None and self._whole.has_outlasted(1.0)):
            return True
        return self.elapsed >= factor * (self.limits.time_limit or math.inf)

    def check(self) -> None:
        if status := self.status:
            raise LimitReached(status)

    def stoppable(self) -> AbstractContextManager[None]:
        """A block that `LimitReached` ends, at a `poll`, once the whole call's time is up."""
        if self._whole is not None:
            return self._whole.stoppable()
        return polled(partial(self._check_block, began=clock.now()))

    def _check_block(self, began: float) -> None:
        if self.seconds_left > 0:
            return
        limit = 0.0 if self.is_interrupted else self.limits.time_limit or 0.0
        if clock.now() - began > max(_GRACE_SECONDS, _GRACE_SHARE * limit):
            self.check()
