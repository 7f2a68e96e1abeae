"""What the archives of a search with objectives share. All objectives are minimised."""

import numpy as np

from parbp.jit import Box, Floats, FloatTable, inlined, method
from parbp.provers.prover import Proof
from parbp.search.archives.archive import Archive
from parbp.search.storage.found import Found, append

_MOST_LEASED = 500  # the designs sent with a lease; more cost more to send than they prune


class Designs(Archive):
    """A design's box encloses its objectives, and its point has their upper ends: its values."""

    gains: int = 0  # the count of designs ever kept, including those dropped since

    @method
    def may_gain(self, box: Box) -> bool:
        """False if a design with this box would surely not be kept."""
        found, first = self.paving.found, self.paving.space.first_objective
        for row in range(found.count):
            if not can_beat(box, found.boxes[row], first):
                return False
        return True

    def cut(self) -> FloatTable:
        found = self.paving.found
        step = 1 + found.count // _MOST_LEASED
        return found.points[self.gains % step : found.count : step].copy()

    def adopt(self, cut: FloatTable) -> None:
        found = self.paving.found
        found.count = 0
        self.reserve(len(cut))
        found.count = found.proven = len(cut)
        found.points[: len(cut)], found.proofs[: len(cut)] = cut, Proof.EXISTS
        found.boxes[: len(cut)] = cut[:, :, np.newaxis]
        self.restored()


@inlined
def can_beat(box: Box, design: Box, first_objective: int) -> bool:
    is_better = False
    for i in range(first_objective, len(box)):
        is_better |= box[i].lo < design[i].lo or box[i].hi < design[i].hi
    return is_better


@inlined
def add_design(found: Found, box: Box, point: Floats, proof: int, first_objective: int) -> None:
    append(found, box, point, proof)
    for i in range(first_objective, len(box)):
        found.points[found.count - 1, i] = box[i].hi
