"""Pruning a paving by its sums of trees. Its nodes have no cells, so each finds them anew."""

import numpy as np

from parbp.contractors.cells.narrowing import Narrowing, narrow, new_narrowing
from parbp.contractors.contractor import Contractor
from parbp.jit import Box, copy, method
from parbp.kernel.cells import Cells
from parbp.kernel.node import Node
from parbp.kernel.propagation import EVERY_VARIABLE, PAPER_RATIO, any_shrank, probe, propagate
from parbp.kernel.tape import Tape
from parbp.kernel.workspace import Workspace, new_workspace

_MOST_ROUNDS = 20


class ByTrees(Contractor):
    narrowing: Narrowing
    original: Workspace  # the model's own, which is propagated again if the box shrinks
    # These have the cells and the sums too.
    box: Box
    before: Box

    @method
    def contract(self, node: Node) -> bool:
        box, work = self.box, self.narrowing.work
        copy(work.tape.outer, box)
        copy(node.box, box)
        for _ in range(_MOST_ROUNDS):
            copy(box, self.before)
            if not (probe(work, box, EVERY_VARIABLE, PAPER_RATIO) and narrow(self.narrowing, box)):
                return False
            if not any_shrank(self.before, box, PAPER_RATIO):
                break
        copy(node.box, self.before)
        for i in range(len(node.box)):
            node.box[i] = box[i]
        has_shrunk = any_shrank(self.before, node.box, PAPER_RATIO)
        return not has_shrunk or propagate(self.original, node.box, EVERY_VARIABLE, PAPER_RATIO)


def new_by_trees(cells: Cells, tape: Tape, original: Workspace) -> ByTrees:
    """`tape` has the variables of `original`, and then those of the cells."""
    narrowing = new_narrowing(cells, new_workspace(tape, np.zeros(len(tape.kind))))
    box, before = np.zeros((2, *tape.outer.shape))
    return ByTrees(narrowing=narrowing, original=original, box=box, before=before)
