"""The archive of a paving: it keeps every box, in order, and rules nothing out."""

from functools import cached_property
from typing import ClassVar, Self

import numpy as np

from parbp.jit import Box, Floats, method
from parbp.kernel.tape import Form, Kind
from parbp.provers.prover import Proof
from parbp.search.archives.archive import Archive
from parbp.search.options import Options
from parbp.search.space.metric import plain_metric
from parbp.search.state import NEVER, Paving
from parbp.search.storage.found import (
    append,
    found_fits,
    milestone_from,
    next_milestone,
    note_milestone,
)
from parbp.search.storage.index import (
    Index,
    Query,
    include,
    index_bytes,
    index_fits,
    meets_any,
    new_index,
    reserve_index,
)
from parbp.search.storage.sealed import (
    FoundView,
    PackedRows,
    Sealed,
    arrays_of,
    opened,
    seal,
    start_block,
)


class Everything(Archive):
    has_cut: ClassVar[bool] = False
    roots: Index  # the `unique` boxes, since two leaves can certify the same root
    query: Query
    scratch: Box
    in_blocks_from: int = NEVER  # found boxes

    @classmethod
    def create(cls, paving: Paving, options: Options) -> Self:
        space = paving.space
        return cls(
            paving=paving,
            roots=new_index(paving.found, plain_metric(space.root, space.weights)),
            query=Query(weights=np.ones(len(space.eps))),
            scratch=np.zeros_like(space.root),
        )

    @method
    def keep(self, box: Box, point: Floats, proof: int) -> None:
        found, is_root = self.paving.found, proof == Proof.UNIQUE
        if is_root and meets_any(self.roots, self.query, box, self.scratch):
            return
        is_milestone = found.count + 1 >= milestone_from(found)
        append(found, box, point, proof)
        if is_milestone:
            note_milestone(found, self.paving.nodes)
        if is_root:
            include(self.roots, found.count - 1)

    @method
    def fits(self, boxes: int) -> bool:
        return found_fits(self.paving.found, boxes) and index_fits(self.roots, boxes)

    def reserve(self, boxes: int) -> None:
        found = self.paving.found
        is_full = found.count + boxes > found.sealed + len(found.proofs)
        if is_full and found.count >= self.in_blocks_from:
            start_block(found, self._blocks, boxes)
        super().reserve(boxes)
        reserve_index(self.roots, boxes)

    @cached_property
    def _blocks(self) -> list[Sealed]:
        return []

    def takes_blocks(self, from_count: int) -> bool:
        """Blocks are refused if there may be `unique` roots, as each must be compared with all."""
        tape = self.paving.space.tape
        if tape.has_equations and np.sum(tape.form == Form.EQUATION) >= np.sum(
            tape.kind == Kind.REAL
        ):
            return False
        self.in_blocks_from = from_count
        return True

    def make_room_for(self, blocks: list[Sealed]) -> list[Sealed]:
        if self.in_blocks_from == NEVER:
            self.reserve(sum(block.size for block in blocks))
            return [opened(block) for block in blocks]
        seal(self.paving.found, self._blocks)
        return blocks

    def keep_block(self, block: Sealed) -> None:
        found, size, due = self.paving.found, block.size, next_milestone(self.paving.found)
        if self.in_blocks_from == NEVER:
            block.copy_to(arrays_of(found).between(found.count, found.count + size))
        else:
            self._blocks.append(block)
            found.sealed += size
        found.count, found.proven = found.count + size, found.proven + block.proven
        if found.count >= due:
            note_milestone(found, self.paving.nodes)

    def hand_over(self) -> list[Sealed]:
        seal(self.paving.found, self._blocks)
        blocks, self._blocks = self._blocks, []
        return blocks

    def join_blocks(self) -> None:
        found, self.in_blocks_from = self.paving.found, NEVER
        if found.sealed:
            whole, self._blocks = self.view().joined(), []
            found.boxes, found.points, found.proofs = whole.boxes, whole.points, whole.proofs
            found.sealed = 0

    def view(self) -> FoundView:
        return FoundView(self.paving.found.replace(), self._blocks)  # rows are only ever added

    def restored(self) -> None:
        found = self.paving.found
        for item in np.flatnonzero(found.proofs[: found.count] == Proof.UNIQUE).tolist():
            reserve_index(self.roots, 1)
            include(self.roots, item)

    @property
    def saved_by_packing(self) -> int:
        packed = (each.block for each in self._blocks if isinstance(each, PackedRows))
        return sum(block.bytes_saved for block in packed)

    @property
    def memory(self) -> int:
        return index_bytes(self.roots)
