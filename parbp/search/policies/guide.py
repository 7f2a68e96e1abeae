"""A policy's side of a dive: what the dive aims at, and when it ends.

By default it is the paper's: depth-first, the lower half first, and no further than the first leaf.
"""

from typing import NamedTuple

import numpy as np

from parbp.contractors.control import Saved
from parbp.jit import Box, Flags, IndexTable, Indices, Part, entry, inlined, method
from parbp.kernel.boxes import centre
from parbp.kernel.node import Node, State
from parbp.search.branchers.cuts import Cut, halves
from parbp.search.space.space import Space
from parbp.search.state import Dive, give_up
from parbp.search.storage.nodes import MARK, push


class Marks(Part):
    """What a policy's marks on nodes mean to the rest of the search. By default there are none."""

    @method
    def hole(self, node: Node, hole: Box) -> bool:
        """Whether the node has a hole, a part that another box covers. If so, fill `hole`."""
        return False

    def of_pieces(self, marks: Indices) -> Indices:
        """What is left of these marks when a focus cuts their nodes up."""
        return marks

    def are_valid(self, tags: IndexTable) -> Flags:
        return tags[:, MARK] == 0

    def hold_leaves(self, tags: IndexTable) -> Flags:
        """Which of these open nodes are also queued as leaves."""
        return np.zeros(len(tags), bool)


class Halves(NamedTuple):
    """How a node's halves are pushed. A dive goes on with the second."""

    lower_first: bool
    first_mark: int
    second_mark: int


class Guide(Part):
    space: Space
    dive: Dive
    marks: Marks
    diving: bool  # or else both halves go back to the frontier
    dead_end_limit: int

    @method
    def begin(self, node: Node) -> None:
        """A dive starts at this node."""

    @method
    def steer(self, node: Node) -> bool:
        """Look at a node that was just contracted. True if it is handed back, and not split."""
        return False

    @method
    def divide(self, node: Node, cut: Cut) -> Halves:
        return Halves(not self.diving, 0, 0)  # in the frontier, the lower half is the older

    @method
    def aim(self, node: Node) -> None:
        """Set a leaf's point to where the search for its proof starts."""
        centre(node.box, node.point)

    @method
    def finish(self, node: Node) -> None:
        """Hand back a leaf, which is DUE or ASIDE."""
        push(self.dive.out, node)
        if not node.exhaustive:
            give_up(self.dive)

    def saved(self) -> Saved:
        return {}


@entry
def branch(guide: Guide, cut: Cut) -> None:
    """Replace the node at hand by its halves."""
    dive, node = guide.dive, guide.dive.node
    if dive.alarm.has_rung:  # it will be abandoned, and its box must still hold both halves
        return
    order, target = guide.divide(node, cut), dive.stack if guide.diving else dive.out
    lower, upper = halves(guide.space, cut, node.box[cut.variable])
    node.depth, node.split, node.contracted = node.depth + 1, cut.variable, False
    node.state, node.trail_size = State.OPEN.value, dive.work.trail_size
    node.box[cut.variable], node.mark = lower if order.lower_first else upper, order.first_mark
    push(target, node)
    node.box[cut.variable], node.mark = upper if order.lower_first else lower, order.second_mark
    push(target, node)


@inlined
def meet_dead_end(guide: Guide) -> None:
    guide.dive.dead_ends += 1
    if guide.dive.dead_ends >= guide.dead_end_limit:
        give_up(guide.dive)
