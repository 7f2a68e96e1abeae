"""The search for the best design of each kind, and what it has proven of each."""

import math
from typing import Any, NamedTuple

import numpy as np

from parbp.jit import Boxes, Flags, Floats, Ints
from parbp.jit.alarm import Urgency, never
from parbp.model import Model
from parbp.search.exchange import next_check
from parbp.search.goals import Pursuit
from parbp.search.kind_options import KindOptions
from parbp.search.measures.pending import box_batches
from parbp.search.measures.resolution import Resolution
from parbp.search.options import Options
from parbp.search.saving import snapshot
from parbp.search.storage.found import Found
from parbp.search.worker import Reply

# Optima of 0 are looked for from so many nodes on, and so often each time that the nodes double.
_FIRST_CHECK, _CHECKS = 512, 2


class Standings(NamedTuple):
    """By kind, with the objective minimised. A kind that is closed and has no design has none."""

    lower: Floats
    rows: Ints  # of its design among the found boxes, or -1
    is_closed: Flags

    @classmethod
    def at_first(cls, size: int) -> "Standings":
        return cls(np.full(size, -math.inf), np.full(size, -1), np.zeros(size, bool))


class KindSearch(Pursuit):
    options: KindOptions
    _archive: Any

    def _open(self, model: Model, options: Options, saved: snapshot.Arrays | None = None) -> None:
        super()._open(model, options, saved)
        self._check_at = _FIRST_CHECK
        self._resolved: dict[int, float] = {}  # by kind, the bound at which it was closed

    def standings(self) -> Standings:
        archive = self._archive
        lower = archive.cutoffs.copy()
        for boxes in box_batches(self._pending()):
            self._lower_to(boxes, lower.reshape(self.options.shape))
        return Standings(lower, archive.rows.copy(), lower >= archive.cutoffs)

    def _lower_to(self, boxes: Boxes, lower: Any) -> None:
        """Lower each kind's bound to that of any of the boxes that meets it."""
        pairs = list(zip(self.options.keys, self._archive.places, strict=True))
        firsts = np.array([key.values.searchsorted(boxes[:, i, 0]) for key, i in pairs])
        ends = np.array([key.values.searchsorted(boxes[:, i, 1], "right") for key, i in pairs])
        is_single, bounds = (ends == firsts + 1).all(axis=0), boxes[:, -1, 0]
        np.minimum.at(lower, tuple(firsts[:, is_single]), bounds[is_single])
        for box in np.flatnonzero(~is_single):
            met = lower[tuple(map(slice, firsts[:, box], ends[:, box]))]
            np.minimum(met, bounds[box], out=met)

    def advance(
        self, seconds: float, until_count: float, until_nodes: float, is_urgent: Urgency = never
    ) -> None:
        super().advance(seconds, until_count, min(until_nodes, self._check_at), is_urgent)
        self._close_zeros()

    def accept(self, reply: Reply, until_count: float) -> bool:
        is_accepted = super().accept(reply, until_count)
        self._close_zeros()
        return is_accepted

    def _close_zeros(self) -> None:
        """A relative gap never closes at 0, so a kind is closed there as `optimize` would be."""
        is_exhausted = self.outcome == "exhausted"
        if self.nodes < self._check_at and not is_exhausted:
            return
        self._check_at = next_check(self.nodes, _CHECKS)
        if self.options.abs_gap is not None:
            return
        (lower, rows, is_closed), resolution = self.standings(), Resolution(self.space)
        for kind in np.flatnonzero((rows >= 0) & ~is_closed).tolist():
            design = self._paving.found.points[rows[kind]]
            nodes = math.inf if is_exhausted else self.nodes
            if resolution.closes((lower[kind], design[-1]), design, nodes, self.options.rel_gap):
                self._archive.cutoffs[kind] = self._resolved[kind] = lower[kind]

    def _take_designs(self, old: Found, columns: Ints) -> None:
        super()._take_designs(old, columns)
        for kind, bound in self._resolved.items():
            self._archive.cutoffs[kind] = min(self._archive.cutoffs[kind], bound)
