"""What a contractor may know of the dive that calls it."""

from typing import Any

from parbp.contractors.long_rows import Estimates
from parbp.jit import Struct, inlined
from parbp.kernel.workspace import Workspace

# The state that a part adds to a run file. Each name there maps to a record and its field.
Saved = dict[str, tuple[Any, str]]


class RelaxationBudget(Struct):
    """The state that decides when the linear relaxation runs. It has no times, so runs repeat."""

    doubts: int = 0  # the nodes that had no proven witness, weighted by their cost
    # The doubts at which it is loaded, since by then they cost more than loading.
    patience: int = 10_000
    debt: float = 0.0  # the effort that it has cost, less the effort that it has saved

    def is_due(self) -> bool:
        return self.doubts >= self.patience


class Control(Struct):
    work: Workspace  # its settled constraints are those that hold on the node at hand
    budget: RelaxationBudget
    estimates: Estimates  # of the long rows, which the relaxation takes in place of those
    until_nodes: int = 0  # the dive pauses once it has contracted this many nodes
    halted: bool = False


@inlined
def halt(control: Control) -> None:
    """Return to Python after this node, to load code or to raise what a user's function raised."""
    control.halted, control.until_nodes = True, 0
