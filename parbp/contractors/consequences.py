"""Propagation on constraints that follow from the model's. No proof rests on them."""

import numpy as np

from parbp.contractors.contractor import Contractor
from parbp.jit import Box, copy, method
from parbp.kernel.node import Node
from parbp.kernel.propagation import (
    EVERY_VARIABLE,
    PAPER_RATIO,
    any_shrank,
    probe,
    propagate,
)
from parbp.kernel.tape import Tape
from parbp.kernel.workspace import Workspace, new_workspace


class Consequences(Contractor):
    work: Workspace
    original: Workspace  # the model's own, which is propagated again if the box shrinks
    before: Box

    @method
    def contract(self, node: Node) -> bool:
        copy(node.box, self.before)
        feasible = probe(self.work, node.box, EVERY_VARIABLE, PAPER_RATIO)
        if feasible and any_shrank(self.before, node.box, PAPER_RATIO):
            return propagate(self.original, node.box, EVERY_VARIABLE, PAPER_RATIO)
        return feasible


def new_consequences(tape: Tape, original: Workspace) -> Consequences:
    work = new_workspace(tape, original.eps)
    return Consequences(work=work, original=original, before=np.zeros_like(tape.outer))
