"""Branchers: which variable of a node is split, and where."""

import math

import numpy as np

from parbp.interval.rounding import next_up
from parbp.interval.sets import LARGEST, midpoint
from parbp.jit import Box, Floats, Interval, Part, compiled, entry, inlined, method
from parbp.kernel.discrete import is_discrete
from parbp.kernel.node import Node
from parbp.kernel.smear import relative_smears
from parbp.kernel.workspace import Workspace
from parbp.search.branchers.cuts import NO_CUT, Cut
from parbp.search.space.space import Space, extent, is_countable, is_logarithmic, is_wide, next_wide

_GROWTH = 16.0  # the ratio of successive cuts of a half-line: 256 reach the largest float


@compiled
def _far_plane(x: Interval, unit: float) -> float:
    if x.lo < -unit and x.hi > unit:
        return 0.0
    if x.hi == math.inf:
        return min(_GROWTH * max(x.lo, unit), LARGEST)
    return max(_GROWTH * min(x.hi, -unit), -LARGEST)


@inlined
def bisection(space: Space, box: Box, variable: int) -> Cut:
    """The cut at the middle of a wide variable, or NO_CUT if `variable` is -1."""
    if variable < 0:
        return NO_CUT
    x = box[variable]
    is_finite = x.lo > -math.inf and x.hi < math.inf
    plane = midpoint(x) if is_finite else _far_plane(x, space.units[variable])
    if is_logarithmic(space, variable):
        plane = math.sqrt(x.lo) * math.sqrt(x.hi)
    if not x.lo < plane < x.hi:
        plane = x.lo if is_countable(space, variable, x.lo) else next_up(x.lo)
    return Cut(variable, plane)


class Brancher(Part):
    """By default, the widest variable is halved."""

    space: Space

    @method
    def by_width(self, box: Box, last: int) -> Cut:
        """The cut by widths alone, or NO_CUT for an eps-box. `last` is the variable split last."""
        best, most = -1, -1.0
        for i in range(len(box)):
            length = extent(self.space, i, box[i])
            if not length <= most and is_wide(self.space, i, box[i]):
                best, most = i, length
        return bisection(self.space, box, best)

    @method
    def cut(self, node: Node) -> Cut:
        """The cut of a node that is wider than eps. Each half must be smaller than the node."""
        return self.by_width(node.box, node.split)


class RoundRobin(Brancher):
    @method
    def by_width(self, box: Box, last: int) -> Cut:
        return bisection(self.space, box, next_wide(self.space, box, last))


@entry
def most_smeared(space: Space, work: Workspace, box: Box, smears: Floats) -> int:
    """The wide variable with the largest smear."""
    best, heaviest = next_wide(space, box, -1), -1.0
    relative_smears(work, box, smears)
    for i in range(len(box)):
        if is_wide(space, i, box[i]):
            # Tables have no smear, and the extent breaks ties.
            tie = 1e-3 * (1.0 - 1.0 / (1.0 + extent(space, i, box[i])))
            weight = smears[i] + 0.5 * is_discrete(space.tape, i) + tie
            if weight > heaviest:
                best, heaviest = i, weight
    return best


class Smear(Brancher):
    work: Workspace
    smears: Floats

    @method
    def cut(self, node: Node) -> Cut:
        variable = most_smeared(self.space, self.work, node.box, self.smears)
        return bisection(self.space, node.box, variable)


def new_brancher(name: str, space: Space, work: Workspace) -> Brancher:
    if name == "smear":
        return Smear(space=space, work=work, smears=np.zeros(len(space.eps)))
    return RoundRobin(space=space) if name == "round-robin" else Brancher(space=space)
