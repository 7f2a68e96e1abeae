"""Sorting a result's designs into families, with two further searches of the same model.

One is breadth-first, and gives ever finer covers. The other gives more designs, to walk between.
"""

import math
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from parbp.jit import Boxes, Ints, load_entries
from parbp.questions.families.linking import linked_groups
from parbp.questions.families.separation import Separation, common_refinement
from parbp.questions.families.walk import new_walker
from parbp.results.boxes import Findings
from parbp.search.search import Search

_WAYPOINTS, _WAYPOINT_NODES = 500, 200_000
_FIRST_NODES, _GROWTH, _LEAST_GROWTH = 4000, 3, 1.5  # of the covers
_MOST_INTERVALS = 4_000_000  # in a cover, which bounds its memory
_INTERVALS_A_SECOND = 500_000  # that can be sorted into components, at the least
_FINER = 1e-3  # the covers' eps, as a share of the run's
_SLICE = 0.02  # seconds between two looks at Ctrl-C
_PLAIN: dict[str, Any] = {"goal": "all", "scale": "domain"} | dict.fromkeys(
    ["contractor", "spread_over", "dead_ends", "bisector"]
)


class FamilySorter:
    """The result's designs come first in every array, and the waypoints after them."""

    def __init__(self, result: Findings, seconds: float, stopped: Callable[[], bool]) -> None:
        self._result, self._stopped = result, stopped
        is_paving = result.options.goal == "all"  # a search with objectives has an eps of its own
        eps = result.eps if is_paving else np.array(result.options.eps_for(result.model))
        self._sampler = self._search(
            strategy="spread", prove=True, proven_only=True, keep_inner=False
        )
        self._coverer = self._search(
            strategy="bfs",
            bisector="smear",
            newton=True,
            prove=False,
            proven_only=False,
            keep_inner=True,
            eps=list(eps * _FINER),
        )
        load_entries()  # compiling is no part of the time
        self._deadline = time.perf_counter() + seconds
        self._sample(seconds / 4)
        space = self._sampler.setup.space
        self._separation = Separation(result.model, space, self._boxes, self._unique)
        scales = np.maximum(np.ptp(self._points.clip(-8e307, 8e307), axis=0), space.eps)
        self._walker = new_walker(space, self._separation.seams, scales)
        self._linked: dict[bytes, Ints | None] = {}
        self.compared = np.zeros(len(self._points), bool)

    @property
    def classes(self) -> Ints:
        """Designs of different classes are proven to be cut off from one another."""
        return self._separation.classes

    def families(self) -> Ints:
        """Refine until the proof says what the walks do, or the budget is spent.

        A design that there was no time to compare with the others is a family of its own.
        """
        labels = None
        for cover in self._covers():
            self._separation.refine(cover)
            labels = self._link(labels)
            if labels.max() == self.classes.max():
                break
        return self._link(None) if labels is None else labels

    def _seconds_left(self) -> float:
        return 0.0 if self._stopped() else self._deadline - time.perf_counter()

    def _search(self, **changes: Any) -> Search:
        """It keeps those options of the run's that say what a solution is."""
        return Search(self._result.model, replace(self._result.options, **_PLAIN | changes))

    def _advance(self, search: Search, seconds: float, count: float, nodes: float) -> Findings:
        spared = max(0.0, self._seconds_left() - seconds)
        while not search.outcome and search.count < count and search.nodes < nodes:
            if self._seconds_left() <= spared:
                break
            search.advance(_SLICE, count, nodes)
        return Findings(search, search.outcome or "")

    def _sample(self, seconds: float) -> None:
        has_all_roots = self._result.status == "complete" and all(self._result.proofs == "unique")
        wanted = 0 if has_all_roots else _WAYPOINTS
        both = [self._result, self._advance(self._sampler, seconds, wanted, _WAYPOINT_NODES)]
        self._boxes = np.concatenate([each.boxes for each in both])
        self._points = np.concatenate([each.points for each in both])
        names = np.concatenate([each.proofs for each in both])
        self._unique = names == "unique"
        self.proven: NDArray[np.bool_] = names != "none"
        if not self._sampler.setup.space.tape.has_equations:  # then a proof's point is a solution
            self._boxes[self.proven] = self._points[self.proven, :, None]

    def _affordable(self) -> float:
        """The boxes of the largest cover that there is time and memory for."""
        intervals = min(_MOST_INTERVALS, self._seconds_left() * _INTERVALS_A_SECOND)
        return intervals / len(self._result.names)

    def _covers(self) -> Iterator[Boxes]:
        result, nodes = self._result, max(_FIRST_NODES, len(self._boxes) // 8)
        size = len(result.boxes) + result.pending_count
        # A search with objectives, or with the user's contractor, discards solutions.
        is_cover = result.options.goal == "all" and not result.options.contractor
        if is_cover and size < self._affordable() / 2:
            self._separation.refine(np.concatenate([result.boxes, result.pending()]))
        while not self._coverer.outcome:
            nodes = math.floor(min(nodes, self._affordable()))
            if nodes <= _LEAST_GROWTH * self._coverer.nodes:
                return
            cover = self._advance(self._coverer, self._seconds_left() / 2, math.inf, nodes)
            yield np.concatenate([cover.boxes, cover.pending()])
            nodes *= _GROWTH

    def _link(self, before: Ints | None) -> Ints:
        """A class that there is no time to walk through keeps the families that it had."""
        groups, order = np.zeros_like(self.classes), np.argsort(self.classes, kind="stable")
        compared = np.ones(len(groups), bool)
        before = np.arange(len(groups)) if before is None else before
        starts = np.concatenate([[0], np.cumsum(np.bincount(self.classes))])
        for k in np.flatnonzero(np.bincount(self.classes, self.proven) > 1):
            members = order[starts[k] : starts[k + 1]]
            if (key := members.tobytes()) not in self._linked and self._seconds_left() > 0:
                designs = self._points[members], self.proven[members]
                self._linked[key] = linked_groups(self._walker, *designs, self._seconds_left)
            labels = self._linked.get(key)
            groups[members] = before[members] if labels is None else labels
            compared[members] = self.compared[members] if labels is None else True
        self.compared = compared
        return common_refinement(self.classes, groups)
