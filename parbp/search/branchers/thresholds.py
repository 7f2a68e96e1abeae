"""Branching at a threshold, between two ranges of cells that exclude each other."""

import math

from parbp.contractors.bounding import Bounding
from parbp.contractors.cells.narrowing import Narrowing, has_advice
from parbp.jit import Box, compiled, method
from parbp.kernel.node import Node
from parbp.search.branchers.brancher import Brancher
from parbp.search.branchers.cuts import Cut
from parbp.search.space.space import is_wide


class AtThresholds(Brancher):
    """It takes turns with `inner` for as long as both the tests and the other rows need splits."""

    narrowing: Narrowing
    bounding: Bounding
    inner: Brancher

    @method
    def cut(self, node: Node) -> Cut:
        narrowing, first = self.narrowing, self.narrowing.cells.first
        if has_advice(narrowing, node.box) and (node.depth % 2 == 0 or _is_tight(self, node.box)):
            return Cut(first + narrowing.axis, narrowing.rank + 0.5)
        variable, plane = self.inner.cut(node)
        if first <= variable < first + len(narrowing.cells.source):
            x, between = node.box[variable], math.floor(plane) + 0.5
            plane = between if x.lo < between < x.hi else plane
        return Cut(variable, plane)


@compiled
def _is_tight(brancher: AtThresholds, box: Box) -> bool:
    """Whether splitting the user's variables would not help to bound the rows of the tape."""
    space, bounding = brancher.space, brancher.bounding
    for i in range(brancher.narrowing.cells.first):
        if is_wide(space, i, box[i]) and (bounding.violations[i] > 0.0 or not bounding.solved):
            return False
    return True
