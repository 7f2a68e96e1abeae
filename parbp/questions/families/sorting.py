"""Sorting a result's designs into families, with two further searches of the same model.

One is breadth-first, and gives ever finer covers. The other gives more designs, to walk between.
"""

import contextlib
import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from parbp.jit import Boxes, Flags, FloatTable, Ints
from parbp.kernel.tape import Kind
from parbp.questions.families.linking import linked_groups
from parbp.questions.families.separation import Separation, common_refinement
from parbp.questions.families.walk import new_walker
from parbp.questions.runner import Runner, load_parts
from parbp.results.boxes import Findings
from parbp.results.family_labels import Sorting
from parbp.runtime.budget import Budget, LimitReached
from parbp.runtime.provisioning import Provisioner
from parbp.search.options import Options

_WAYPOINTS, _WAYPOINT_NODES = 500, 200_000
_FIRST_NODES, _GROWTH, _LEAST_GROWTH = 4000, 3, 1.5  # of the covers
_MOST_INTERVALS = 4_000_000  # in a cover, which bounds its memory
_INTERVALS_A_SECOND = 500_000  # that can be sorted into components, at the least
_FINER = 1e-3  # the covers' eps, as a share of the run's

# The two searches keep the run's options that say what a solution is, and replace the others.
_PAVING: dict[str, Any] = {"goal": "all", "scale": "domain", "spread_over": None, "dead_ends": None}
_SAMPLING = _PAVING | {
    "strategy": "spread",
    "bisector": None,
    "prove": True,
    "proven_only": True,
    "keep_inner": False,
}
_COVERING = _PAVING | {
    "strategy": "bfs",
    "bisector": "smear",
    "newton": True,
    "prove": False,
    "proven_only": False,
    "keep_inner": True,
}


def load_searches() -> None:
    for changes in (_SAMPLING, _COVERING):
        load_parts(Options(**changes))


def sort_into_families(result: Findings, options: Options, budget: Budget) -> Sorting:
    """If the budget does not even suffice to set up, each design is a family of its own."""
    count = len(result.boxes)
    with contextlib.suppress(LimitReached):
        if count:
            return FamilySorter(result, options, budget).sort()
    nothing = np.zeros(count, np.int64)
    return Sorting(np.arange(count), nothing, nothing != 0, result.proofs != "none")


class FamilySorter:
    """The result's designs come first in every array, and the waypoints after them."""

    _points: FloatTable
    _unique: Flags

    def __init__(self, result: Findings, options: Options, budget: Budget) -> None:
        self._result, self._options, self._budget = result, options, budget
        sampler = self._runner(_SAMPLING)
        space = sampler.set_up(budget).space
        self._sample(sampler)
        with budget.stoppable():
            self._separation = Separation(result.model, space, self._boxes, self._unique)
        # The search leaves adjustable variables out by fixing them, and so must the walks.
        self._points = np.where(space.tape.kind == Kind.FIXED, space.tape.outer[:, 0], self._points)
        scales = np.maximum(np.ptp(self._points.clip(-8e307, 8e307), axis=0), space.eps)
        self._walker = new_walker(space, self._separation.seams, scales)
        self._linked: dict[bytes, Ints | None] = {}
        self.compared = np.zeros(len(self._points), bool)

    @property
    def classes(self) -> Ints:
        """Designs of different classes are proven to be cut off from one another."""
        return self._separation.classes

    def sort(self) -> Sorting:
        """Refine the cover until it separates all the groups that walks cannot join, or time is up.

        A design that there was no time to compare with the others is a family of its own.
        """
        labels = None
        with contextlib.suppress(LimitReached), self._budget.stoppable():
            for cover in self._covers():
                self._separation.refine(cover)
                labels = self._link(labels)
                if labels.max() == self.classes.max():
                    break
        labels = self._link(None) if labels is None else labels
        proven = self.proven.copy()
        if self._result.options.contractor and not self._options.contractor:
            proven[len(self._result.boxes) :] = False  # the contractor may remove the waypoints
        return Sorting(labels, self.classes, self.compared, proven)

    def _runner(self, changes: dict[str, Any]) -> Runner:
        return Runner(self._result.model, replace(self._options, **changes), Provisioner(0, None))

    def _sample(self, sampler: Runner) -> None:
        result, budget = self._result, self._budget
        both = [result]
        if not (result.status == "complete" and all(result.proofs == "unique")):
            both.append(
                sampler.run(budget.part(budget.seconds_left / 4, _WAYPOINT_NODES, _WAYPOINTS))
            )
        self._boxes = np.concatenate([each.boxes for each in both])
        self._points = np.concatenate([each.points for each in both])
        names = np.concatenate([each.proofs for each in both])
        self._unique = names == "unique"
        self.proven: NDArray[np.bool_] = names != "none"
        if not sampler.search.space.tape.has_equations:  # then a proof's point is a solution
            self._boxes[self.proven] = self._points[self.proven, :, None]

    def _affordable(self) -> float:
        """The boxes of the largest cover that there is time and memory for, beside the designs."""
        size = len(self._result.names)
        in_time = self._budget.seconds_left * _INTERVALS_A_SECOND / size - len(self._boxes)
        return min(_MOST_INTERVALS / size, in_time)

    def _covers(self) -> Iterator[Boxes]:
        result, nodes = self._result, max(_FIRST_NODES, len(self._boxes) // 8)
        if self._affordable() <= 0:
            return
        size = len(result.boxes) + result.pending_count
        # A search with objectives discards solutions, so its boxes are no cover.
        if result.options.goal == "all" and size < self._affordable() / 2:
            self._separation.refine(np.concatenate([result.boxes, result.pending()]))
        is_paving = result.options.goal == "all"  # a search with objectives has an eps of its own
        eps = result.eps if is_paving else np.array(result.options.eps_for(result.model))
        designed = (v for v in result.model.variables if not (v.is_uncertain or v.adjustable))
        finer = {variable.name: eps[variable.index] * _FINER for variable in designed}
        coverer, spent = self._runner(_COVERING | {"eps": finer}), 0
        while coverer.status not in ("complete", "infeasible", "exhausted", "memory_limit"):
            nodes = math.floor(min(nodes, self._affordable()))
            if nodes <= _LEAST_GROWTH * spent:
                return
            cover = coverer.run(self._budget.part(self._budget.seconds_left / 2, nodes - spent))
            yield np.concatenate([cover.boxes, cover.pending()])
            nodes, spent = nodes * _GROWTH, cover.nodes

    def _link(self, before: Ints | None) -> Ints:
        """A class that there is no time to walk through keeps the families that it had."""
        groups, order = np.zeros_like(self.classes), np.argsort(self.classes, kind="stable")
        compared = np.ones(len(groups), bool)
        before = np.arange(len(groups)) if before is None else before
        starts = np.concatenate([[0], np.cumsum(np.bincount(self.classes))])
        for k in np.flatnonzero(np.bincount(self.classes, self.proven) > 1):
            members = order[starts[k] : starts[k + 1]]
            if (key := members.tobytes()) not in self._linked and self._budget.seconds_left > 0:
                designs = self._points[members], self.proven[members]
                self._linked[key] = linked_groups(self._walker, *designs, self._budget)
            labels = self._linked.get(key)
            groups[members] = before[members] if labels is None else labels
            compared[members] = self.compared[members] if labels is None else True
        self.compared = compared
        return common_refinement(self.classes, groups)
