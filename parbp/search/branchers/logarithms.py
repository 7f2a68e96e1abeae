"""Branching where the relaxation in logarithms is violated, at a geometric mean."""

import math

from parbp.contractors.logarithms import InLogarithms
from parbp.interval.rounding import next_down, next_up
from parbp.jit import Box, Interval, compiled, method
from parbp.kernel.discrete import is_discrete
from parbp.kernel.node import Node
from parbp.search.branchers.brancher import Brancher
from parbp.search.branchers.cuts import Cut
from parbp.search.space.space import is_wide

_WIDE = 5.0  # a range of logarithms counts as no wider than this
_STEP = 4.0  # a range that reaches 0 or infinity is cut this factor away from its other end
_OTHERS_EVERY = 4  # levels, at which the rows that are not restated get their turn


class ByRatio(Brancher):
    """It leaves the cut to `inner` where the other relaxation leads, or a discrete one is due."""

    contractor: InLogarithms
    inner: Brancher

    @method
    def cut(self, node: Node) -> Cut:
        cut = self.inner.cut(node)
        is_discrete_due = cut.variable >= 0 and is_discrete(self.space.tape, cut.variable)
        is_turn = node.depth % _OTHERS_EVERY != _OTHERS_EVERY - 1
        if cut.variable < 0 or is_discrete_due or not (is_turn and self.contractor.leads):
            return cut
        own = _most_violated(self, node.box)
        return own if own.variable >= 0 else cut


@compiled
def _middle(size: Interval, at: float) -> float:
    """`at` is the size in the relaxation's solution."""
    if size.hi == math.inf:
        return max(_STEP * size.lo, at)
    return math.sqrt(size.lo) * math.sqrt(size.hi) if size.lo > 0.0 else size.hi / _STEP


@compiled
def _most_violated(brancher: ByRatio, box: Box) -> Cut:
    space, contractor = brancher.space, brancher.contractor
    logs, best, highest = contractor.logs, Cut(-1, 0.0), 0.0
    for k in range(len(box) - space.first_objective, len(logs.source)):
        i, sign = logs.source[k], logs.sign[k]
        x = box[i]
        size = x if sign > 0.0 else Interval(-x.hi, -x.lo)
        if is_discrete(space.tape, i) or not is_wide(space, i, x):
            continue
        plane = sign * _middle(size, sign * contractor.bounding.relaxation.point[i])
        width = min(math.log(size.hi / size.lo), _WIDE) if size.lo > 0.0 else _WIDE
        score = contractor.blame[k] * width
        if score > highest and next_up(x.lo) < plane < next_down(x.hi):
            best, highest = Cut(i, plane), score
    return best
