"""Propagation on constraints that follow from the model's. No proof rests on them."""

import numpy as np

from parbp.contractors.contractor import Contractor
from parbp.jit import Box, copy, method
from parbp.kernel.node import Node
from parbp.kernel.propagation import EVERY_VARIABLE, PAPER_RATIO, propagate, shrank
from parbp.kernel.tape import Tape
from parbp.kernel.workspace import Workspace, backtrack, new_workspace


class Consequences(Contractor):
    work: Workspace
    original: Workspace  # of the model itself, which takes up what this gains
    before: Box

    @method
    def contract(self, node: Node) -> bool:
        copy(node.box, self.before)
        feasible = propagate(self.work, node.box, EVERY_VARIABLE, PAPER_RATIO)
        backtrack(self.work, 0)
        for i in range(len(node.box) if feasible else 0):
            if shrank(self.before[i], node.box[i], PAPER_RATIO):
                return propagate(self.original, node.box, EVERY_VARIABLE, PAPER_RATIO)
        return feasible


def new_consequences(tape: Tape, original: Workspace) -> Consequences:
    work = new_workspace(tape, original.eps)
    return Consequences(work=work, original=original, before=np.zeros_like(tape.outer))
