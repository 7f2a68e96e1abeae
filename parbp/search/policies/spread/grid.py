"""The grid of `spread`, whose cells are at most eps wide.

Boxes are cut only along its planes, so the cell around a witness is the leaf that a dive towards
the witness would end in.
"""

import math

import numpy as np

from parbp.interval.rounding import next_down, next_up
from parbp.interval.sets import LARGEST, intersect
from parbp.jit import (
    Box,
    Floats,
    Interval,
    Struct,
    bits_float,
    compiled,
    entry,
    float_bits,
    inlined,
    method,
)
from parbp.kernel.discrete import is_discrete
from parbp.kernel.node import Node
from parbp.search.branchers.brancher import Brancher
from parbp.search.branchers.cuts import Cut
from parbp.search.space.space import Space, is_logarithmic

_PHASE = 49 / 128  # keeps the planes off round numbers, on which solutions often lie


class Grid(Struct):
    space: Space
    pitch: Floats  # a power of two, so that the planes are exact; on a log scale, it is relative


def new_grid(space: Space) -> Grid:
    eps = np.where(space.ratios > 0, np.minimum(space.ratios, 1.0), np.minimum(space.eps, 1e290))
    return Grid(space=space, pitch=np.ldexp(0.5, np.frexp(eps)[1]))


@compiled
def _cell_by_ratio(pitch: float, t: float) -> Interval:
    """The bits of a positive float rise about as its logarithm does."""
    floats = max(int(pitch * 2.0**52), 1)
    phase = int(_PHASE * floats)
    lo = (float_bits(t) - phase) // floats * floats + phase
    return Interval(bits_float(max(lo, 0)), bits_float(min(lo + floats, float_bits(math.inf))))


@entry
def cell(grid: Grid, variable: int, t: float) -> Interval:
    """The cell that holds `t`. On a plane between two cells, it is the upper one."""
    if is_discrete(grid.space.tape, variable):
        return Interval(t, t)
    pitch = grid.pitch[variable]
    if is_logarithmic(grid.space, variable):
        return _cell_by_ratio(pitch, t)
    reach = pitch * 2.0**44  # within it, the planes are floats
    if not -reach <= t < reach:
        size = max(pitch, next_up(t) - t)
        lo = np.floor(t / size) * size
        return Interval(lo, lo + size) if size < math.inf else Interval(t, math.inf)
    lo = (np.floor(t / pitch - _PHASE) + _PHASE) * pitch
    lo = lo if lo <= t else lo - pitch
    return Interval(max(lo, -reach), min(lo + pitch, reach))


@compiled
def _inward(grid: Grid, variable: int, t: float, x: Interval) -> float:
    """`t`, or the float before it where its cell would only touch `x`."""
    touches = x.lo < t == x.hi and not is_discrete(grid.space.tape, variable)
    return max(next_down(t), -LARGEST) if touches else t


@entry
def leaf_around(grid: Grid, box: Box, point: Floats, leaf: Box) -> None:
    """The part of `box` in the cell of `point`, which is in `box`."""
    for i in range(len(box)):
        leaf[i] = intersect(box[i], cell(grid, i, _inward(grid, i, point[i], box[i])))


@entry
def name_the_cell(grid: Grid, box: Box, point: Floats) -> None:
    """Move `point` off the upper faces of `box`, so that `cell_at` gives its leaf's cell."""
    for i in range(len(box)):
        point[i] = _inward(grid, i, point[i], box[i])


@entry
def cell_at(grid: Grid, point: Floats, box: Box) -> None:
    for i in range(len(point)):
        box[i] = cell(grid, i, point[i])


@inlined
def _snapped(grid: Grid, box: Box, cut: Cut) -> Cut:
    i = cut.variable
    if i < 0 or is_discrete(grid.space.tape, i):
        return cut
    around = cell(grid, i, cut.plane)
    return Cut(i, around.lo if around.lo > box[i].lo else min(around.hi, next_down(box[i].hi)))


class OnGrid(Brancher):
    """Moves another brancher's cuts onto the grid's planes."""

    grid: Grid
    inner: Brancher

    @method
    def by_width(self, box: Box, last: int) -> Cut:
        return _snapped(self.grid, box, self.inner.by_width(box, last))

    @method
    def cut(self, node: Node) -> Cut:
        return _snapped(self.grid, node.box, self.inner.cut(node))
