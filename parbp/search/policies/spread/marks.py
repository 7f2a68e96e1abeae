"""What `spread` knows of an open node: a witness or a hole, and how often it failed to find one."""

from enum import IntEnum

import numpy as np

from parbp.jit import Box, Flags, IndexTable, Indices, inlined, method
from parbp.kernel.node import Node
from parbp.provers.prover import Proof
from parbp.search.policies.guide import Marks
from parbp.search.policies.spread.grid import Grid, cell_at
from parbp.search.storage.nodes import FLAGS, HAS_POINT, MARK

_KIND_MASK, _FAILURES_SHIFT, _MOST_FAILURES = 3, 2, 255


class Known(IntEnum):
    NOTHING = 0  # the node's point, if it has one, is a good place to start from
    WITNESS = 1  # the node's point is a witness, and the node's proof is about its cell
    HOLE = 2  # the cell of the node's point is covered by another box


@inlined
def known(node: Node) -> int:
    return node.mark & _KIND_MASK


@inlined
def failures(node: Node) -> int:
    """Searches for a witness that failed in a row, here or in the ancestors."""
    return node.mark >> _FAILURES_SHIFT


@inlined
def mark_of(kind: int, failed: int) -> int:
    return kind | min(failed, _MOST_FAILURES) << _FAILURES_SHIFT


@inlined
def know(node: Node, kind: int) -> None:
    node.mark = mark_of(kind, failures(node))


@inlined
def is_failing(node: Node) -> bool:
    """Whether the last search for a witness, in the node or in its parent, proved nothing."""
    unproven = known(node) == Known.WITNESS and node.proof == Proof.NONE
    return (unproven or known(node) == Known.NOTHING) and failures(node) > 0


class SpreadMarks(Marks):
    grid: Grid

    @method
    def hole(self, node: Node, hole: Box) -> bool:
        if known(node) == Known.HOLE:
            cell_at(self.grid, node.point, hole)
        return known(node) == Known.HOLE

    def of_pieces(self, marks: Indices) -> Indices:
        """A piece keeps a hole, but not a witness, whose cell may be cut."""
        return np.where(marks & _KIND_MASK == Known.WITNESS, marks & ~_KIND_MASK, marks)

    def are_valid(self, tags: IndexTable) -> Flags:
        marks, kinds = tags[:, MARK], tags[:, MARK] & _KIND_MASK
        has_point = tags[:, FLAGS] & HAS_POINT != 0
        in_range = (marks >= 0) & (marks >> _FAILURES_SHIFT <= _MOST_FAILURES)
        return in_range & (kinds <= Known.HOLE) & (has_point | (kinds == Known.NOTHING))

    def hold_leaves(self, tags: IndexTable) -> Flags:
        return tags[:, MARK] & _KIND_MASK == Known.WITNESS
