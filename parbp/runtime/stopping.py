"""Whether a search must stop."""

from parbp.runtime.budget import Budget
from parbp.runtime.memory import MemoryGuard
from parbp.search.search import Search

_ENDLESS = 2**62
_GAP_STEP = 0.05  # the share by which the boxes may grow between two looks at the gap


class StopCondition:
    """What is left of a budget, turned into the totals at which a search must stop."""

    def __init__(self, search: Search, budget: Budget) -> None:
        self._search, self._budget, self._limits = search, budget, budget.limits
        self._began, self._first_count, self._first_node = (
            search.elapsed,
            search.count,
            search.nodes,
        )
        boxes = budget.limits.max_solutions if search.options.goal == "all" else None
        self.until_count = min(search.count + (boxes or _ENDLESS), _ENDLESS)
        self.until_nodes = int(min(search.nodes + budget.nodes_left, _ENDLESS))
        self.memory = MemoryGuard(search, int(budget.limits.memory_limit or 0) or None)

    def status(self) -> str | None:
        """Why the call must stop now, if it must."""
        search, gap = self._search, self._limits.gap
        if self._budget.is_interrupted:
            return "interrupted"
        if outcome := search.outcome:
            return outcome
        if search.count >= self.until_count:
            return "max_solutions"
        if search.nodes >= self.until_nodes:
            return "max_nodes"
        if gap and self.memory.attempt(lambda: search.gap_within(gap)):
            return "gap"
        if self.seconds_left <= 0:
            return self._budget.why_no_time_is_left
        if self.memory.is_exhausted():
            return "memory_limit"
        return None

    def is_urgent(self) -> bool:
        """Whether even the node in hand must be abandoned.

        Each time that it was, it gets twice as long, so that short runs still make progress.
        """
        return self._budget.has_outlasted(2.0 ** min(self._search.abandonments, 60))

    @property
    def seconds_spent(self) -> float:
        return self._search.elapsed - self._began

    @property
    def seconds_left(self) -> float:
        return self._budget.seconds_left

    @property
    def next_count(self) -> int:
        """The number of boxes at which `status` must be asked again."""
        if not self._limits.gap:
            return self.until_count
        count = self._search.count
        return min(self.until_count, count + 1 + int(_GAP_STEP * count))

    def outlook(self) -> float:
        """The seconds until a limit is reached, at the pace so far."""
        search = self._search
        shares_left = (
            (self.until_count - search.count) / max(1, search.count - self._first_count),
            (self.until_nodes - search.nodes) / max(1, search.nodes - self._first_node),
        )
        return min(self.seconds_left, self.seconds_spent * min(shares_left))
