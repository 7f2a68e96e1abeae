"""The interface of archives. Each is also a contractor, which removes what its designs rule out.

That is called its *cut*.
"""

from typing import ClassVar, Self

import numpy as np

from parbp.contractors.contractor import Contractor
from parbp.jit import Box, Floats, FloatTable, method
from parbp.search.options import Options
from parbp.search.state import Paving
from parbp.search.storage.found import copy_found, found_fits, reserve_found
from parbp.search.storage.sealed import FoundView, Sealed


class Archive(Contractor):
    """Only the archive adds found boxes or drops them."""

    has_cut: ClassVar[bool] = True
    paving: Paving

    @classmethod
    def create(cls, paving: Paving, options: Options) -> Self:
        return cls(paving=paving)

    @method
    def keep(self, box: Box, point: Floats, proof: int) -> None:
        """Take a finished box, if it is wanted."""

    @method
    def fits(self, boxes: int) -> bool:
        """Whether the arrays hold so many more boxes."""
        return found_fits(self.paving.found, boxes)

    def reserve(self, boxes: int) -> None:
        reserve_found(self.paving.found, boxes)

    def cut(self) -> FloatTable:
        """What a lease carries to the archive of a worker, which `adopt`s it."""
        return np.empty((0, 0))

    def adopt(self, cut: FloatTable) -> None:
        pass

    def view(self) -> FoundView:
        """The found boxes as they are now, whatever the archive does next."""
        return FoundView(copy_found(self.paving.found))

    def takes_blocks(self, from_count: int) -> bool:
        """Whether it can take whole blocks unread. If so, it stores blocks from `from_count` on."""
        return False

    def make_room_for(self, blocks: list[Sealed]) -> list[Sealed]:
        """Allocate what `keep_block` needs, which must follow. Return the blocks to give it."""
        raise NotImplementedError

    def keep_block(self, block: Sealed) -> None:
        raise NotImplementedError

    def hand_over(self) -> list[Sealed]:
        """In a worker: give up the boxes found since the last time."""
        raise NotImplementedError

    def join_blocks(self) -> None:
        """From now on, all the found boxes are in the paving's arrays."""

    def restored(self) -> None:
        """The found boxes were read from a file."""

    @property
    def saved_by_packing(self) -> int:
        return 0

    @property
    def memory(self) -> int:
        """In bytes, beside the found boxes."""
        return 0
