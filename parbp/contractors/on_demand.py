"""Loading the linear relaxation late, so that an easy model need not compile or load it."""

import time

from parbp.contractors.contractor import Contractor
from parbp.contractors.control import Control, Saved, halt
from parbp.interval.sets import magnitude
from parbp.jit import Box, compiled, method
from parbp.jit.late import load_module
from parbp.kernel.node import Node

_CHEAP_STEPS = 400  # of the tape
_SQUARE_WEIGHT = 4  # nearly all of a square system's search goes into refuting
_REMOTE, _REMOTE_WEIGHT = 1e12, 200  # at such magnitudes, splitting alone rarely decides a node


@compiled
def _is_remote(box: Box) -> bool:
    for i in range(len(box)):
        if magnitude(box[i]) > _REMOTE:
            return True
    return False


class OnDemand(Contractor):
    """It counts the nodes without a proven witness. At enough of them, `prepare` loads it."""

    control: Control
    root: Box
    relaxation: Contractor
    weight: int  # the cost of one node, as a number of cheap nodes
    in_doubt: bool = False  # set by the policy if the node at hand has no proven witness
    loaded: bool = False

    @method
    def contract(self, node: Node) -> bool:
        control = self.control
        if self.in_doubt and not self.loaded:
            control.budget.doubts += _REMOTE_WEIGHT if _is_remote(node.box) else self.weight
            if control.budget.doubts >= control.budget.patience:
                halt(control)
        return not self.in_doubt or self.relaxation.contract(node)

    def prepare(self) -> float:
        if self.loaded or not self.control.budget.is_due():
            return 0.0
        began = time.perf_counter()
        module = load_module("parbp.contractors.relaxing")
        seconds = time.perf_counter() - began
        self.relaxation = module.new_relaxing(self.control, self.root, forced=False)
        self.loaded = True
        return seconds

    def saved(self) -> Saved:
        budget = self.control.budget
        return {"doubts": (budget, "doubts"), "relaxation_debt": (budget, "debt")}


def new_on_demand(control: Control, root: Box, square: bool) -> OnDemand:
    weight = (1 + len(control.work.tape.op) // _CHEAP_STEPS) * (_SQUARE_WEIGHT if square else 1)
    return OnDemand(control=control, root=root, relaxation=Contractor(), weight=weight)
