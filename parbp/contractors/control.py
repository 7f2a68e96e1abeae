"""What a contractor may know of the dive that calls it."""

from typing import Any

from parbp.jit import Struct, inlined
from parbp.kernel.workspace import Workspace

# What a part adds to a run file: by the name that it has there, a record and its field.
Saved = dict[str, tuple[Any, str]]


class RelaxationBudget(Struct):
    """All that decides when the linear relaxation runs. It holds counts, so that a run repeats."""

    doubts: int = 0  # nodes without a proven witness, counted in cheap nodes
    patience: int = 10_000  # the doubts that bring it in: they take longer than loading it does
    debt: float = 0.0  # its effort, less what it has saved

    def is_due(self) -> bool:
        return self.doubts >= self.patience


class Control(Struct):
    work: Workspace  # its settled constraints are those that hold on the node at hand
    budget: RelaxationBudget
    until_nodes: int = 0  # the dive pauses once it has contracted so many
    halted: bool = False


@inlined
def halt(control: Control) -> None:
    """Return to Python after this node, to load code or to raise what a user's function raised."""
    control.halted, control.until_nodes = True, 0
