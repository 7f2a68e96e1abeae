"""The archive of a sweep: the best design of each kind, which rules out only its own kind."""

import math
from collections.abc import Sequence
from typing import Self

import numpy as np

from parbp.jit import Box, Floats, Ints, compiled, entry, method
from parbp.search.archives.best import Best, cutoff_for
from parbp.search.archives.designs import add_design
from parbp.search.kind_options import KindOptions
from parbp.search.state import Paving

MIXED = -1  # in place of a kind's number, for a box that holds several


class BestOfEachKind(Best):
    """Kinds are numbered as the cells of a grid are, with the last key changing fastest."""

    # By key.
    places: Ints
    starts: Ints  # of its values, which end where the next key's start
    values: Floats
    # By kind.
    rows: Ints  # of its design among the found boxes, or -1
    cutoffs: Floats
    skipped: Ints  # the kinds that need no search

    @classmethod
    def of(cls, paving: Paving, options: KindOptions, places: Sequence[int]) -> Self:
        size = math.prod(options.shape)
        archive = cls(
            paving=paving,
            rel_gap=options.rel_gap,
            abs_gap=options.abs_gap or 0.0,
            places=np.array(places, np.int64),
            starts=np.cumsum([0, *options.shape], dtype=np.int64),
            values=np.concatenate([key.values for key in options.keys]),
            rows=np.empty(size, np.int64),
            cutoffs=np.empty(size),
            skipped=np.array(options.skipped, np.int64),
        )
        archive.restored()
        return archive

    @method
    def rival(self, box: Box) -> int:
        kind = kind_of(self, box)
        return -1 if kind == MIXED else self.rows[kind]

    @method
    def cutoff_in(self, box: Box) -> float:
        kind = kind_of(self, box)
        return math.inf if kind == MIXED else self.cutoffs[kind]

    @method
    def may_gain(self, box: Box) -> bool:
        kind, objective = kind_of(self, box), len(box) - 1
        if kind == MIXED or self.cutoffs[kind] == -math.inf:
            return False
        row = self.rows[kind]
        value = self.paving.found.points[row, objective] if row >= 0 else math.inf
        return box[objective].hi < value

    @method
    def keep(self, box: Box, point: Floats, proof: int) -> None:
        if not self.may_gain(box):
            return
        found, kind = self.paving.found, kind_of(self, box)
        row = self.rows[kind] if self.rows[kind] >= 0 else found.count
        count = max(found.count, row + 1)
        found.count = row  # so that the design is written over the one that it beats
        add_design(found, box, point, proof, len(box) - 1)
        found.count = found.proven = count
        _enter(self, row)
        self.gains += 1

    def restored(self) -> None:
        self.rows[:], self.cutoffs[:] = -1, math.inf
        self.cutoffs[self.skipped] = -math.inf
        _enter_all(self)


@compiled
def _position(archive: BestOfEachKind, key: int, value: float) -> int:
    low, high = archive.starts[key], archive.starts[key + 1] - 1
    while low < high:
        middle = (low + high) >> 1
        if archive.values[middle] < value:
            low = middle + 1
        else:
            high = middle
    return low - archive.starts[key]


@entry
def kind_of(archive: BestOfEachKind, box: Box) -> int:
    kind = 0
    for key in range(len(archive.places)):
        x = box[archive.places[key]]
        if x.lo != x.hi:
            return MIXED
        count = archive.starts[key + 1] - archive.starts[key]
        kind = kind * count + _position(archive, key, x.lo)
    return kind


@compiled
def _enter(archive: BestOfEachKind, row: int) -> None:
    box = archive.paving.found.boxes[row]
    kind, cutoff = kind_of(archive, box), cutoff_for(archive, box[len(box) - 1].hi)
    archive.rows[kind], archive.cutoffs[kind] = row, min(archive.cutoffs[kind], cutoff)


@entry
def _enter_all(archive: BestOfEachKind) -> None:
    for row in range(archive.paving.found.count):
        _enter(archive, row)
