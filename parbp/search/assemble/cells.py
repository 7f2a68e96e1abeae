"""The parts that a search with objectives gains where its problem has cells."""

import numpy as np

from parbp.contractors.bounding import Bounding
from parbp.contractors.cells.contractor import ByCells
from parbp.contractors.cells.narrowing import new_narrowing
from parbp.contractors.contractor import Contractor
from parbp.heuristics.local import LocalSearch
from parbp.kernel.cells import Cells
from parbp.kernel.workspace import new_workspace
from parbp.search.branchers.brancher import Brancher
from parbp.search.branchers.thresholds import AtThresholds
from parbp.search.policies.objectives.plateaus import OnAPlateau
from parbp.search.space.space import Space


class CellParts:
    def __init__(self, cells: Cells, space: Space, bounding: Bounding) -> None:
        self._cells, self._space, self._bounding = cells, space, bounding
        self._narrowing = new_narrowing(cells, bounding.work)
        # Moving these to a better bound would break their ties, which the tape does not hold.
        bounding.first_order.movable[cells.first :] = False
        bounding.first_order.movable[cells.source] = False

    def contractor(self, inner: Contractor) -> Contractor:
        return ByCells(narrowing=self._narrowing, bounding=self._bounding, inner=inner)

    def brancher(self, inner: Brancher) -> Brancher:
        return AtThresholds(
            space=self._space, narrowing=self._narrowing, bounding=self._bounding, inner=inner
        )

    def start(self, local: LocalSearch) -> OnAPlateau:
        """`local` is a local search on the tape that prunes."""
        space = self._space
        narrowing = new_narrowing(self._cells, new_workspace(space.tape, space.eps))
        box, other = np.zeros((2, *space.root.shape))
        return OnAPlateau(space=space, narrowing=narrowing, local=local, box=box, other=other)
