"""The test of a box against the caller's contractor, on a sample of its points."""

import itertools

import numpy as np

from parbp.contractors.custom import narrowed_by
from parbp.jit import Box, Boxes
from parbp.provers.for_all.followers import SOLVED, locate
from parbp.provers.for_all.limits import BoxProver
from parbp.search.options import Narrowing

_MOST_CORNERS, _INNER_POINTS = 64, 64


class ContractorSample:
    """The contractor can only be tried, which is no proof.

    A contractor need not narrow a box that holds designs which it would remove. So it must leave
    the box whole, and also keep its corners and a sample of its points.
    """

    def __init__(
        self, contractor: Narrowing, seed: int, prover: BoxProver, vary: list[int], periods: Box
    ) -> None:
        self._prover, self._vary, self._contractor = prover, vary, contractor
        self._periods = periods[:, :1]
        self._lows, self._highs = np.hsplit(prover.work.tape.outer, 2)
        self._shares = _sample(len(vary), seed)

    def keeps(self, box: Box, whole: Box) -> bool:
        """`whole` is the box with the ranges of its followers."""
        boxes = np.concatenate([[whole.clip(self._lows, self._highs)], self._designs_in(box)])
        is_narrowed = (narrowed_by(self._contractor, boxes) - boxes) * [1, -1] > 0
        # The ranges of the followers hold more than solutions, so those may well be narrowed.
        is_narrowed[0, self._prover.followers.variables] = False
        return not is_narrowed.any()

    def _designs_in(self, box: Box) -> Boxes:
        lo, hi = box[self._vary].T
        designs = np.repeat(box[None], len(self._shares), axis=0)
        values = np.clip(lo * (1 - self._shares) + hi * self._shares, lo, hi)
        designs[:, self._vary] = values[..., None]
        # The sides of a periodic variable may lie past its bounds.
        designs += self._periods * ((designs < self._lows) * 1.0 - (designs > self._highs))
        is_located = [locate(self._prover.followers, design) == SOLVED for design in designs]
        return designs[is_located]


def _sample(size: int, seed: int) -> Box:
    """Points of the unit cube: its centre, its corners or some of them, and some inside."""
    random = np.random.default_rng(seed)
    corners = (
        np.array(list(itertools.product((0, 1), repeat=size)))
        if 2**size <= _MOST_CORNERS
        else random.integers(0, 2, (_MOST_CORNERS, size))
    )
    return np.vstack([np.full(size, 0.5), corners, random.random((_INNER_POINTS, size))])
