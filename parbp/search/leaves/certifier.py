"""What every certifier offers: it says which nodes are leaves, and what becomes of them."""

from enum import IntEnum

from parbp.contractors.contractor import Contractor
from parbp.jit import Part, method
from parbp.kernel.node import Node
from parbp.provers.for_all.row import ForAll
from parbp.search.branchers.cuts import NO_CUT, Cut
from parbp.search.policies.guide import Guide
from parbp.search.space.space import Space, next_wide


class Verdict(IntEnum):
    EMPTY = 0  # it has no solution that another box does not cover
    FINISHED = 1
    SPLIT = 2


class Certifier(Part):
    space: Space
    for_all: ForAll
    filter: Contractor  # the user's, which must keep each design
    proving: bool

    @method
    def is_leaf(self, node: Node) -> bool:
        return next_wide(self.space, node.box, node.split) < 0

    @method
    def certify(self, guide: Guide, node: Node) -> tuple[int, Cut]:
        """The verdict on a leaf, and for SPLIT the cut. FINISHED sets its state and its proof."""
        return Verdict.FINISHED.value, NO_CUT
