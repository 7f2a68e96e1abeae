"""The part of the cube [-1, 1]^n in which a polynomial can be at most some limit.

Each input's own linear and square terms are bounded exactly, and the others one by one. Where those
others decide, the cube is halved: that costs far less than the models on half of the box would.
"""

import math

import numpy as np

from parbp.contractors.taylor.errors import gamma, up
from parbp.contractors.taylor.monomials import Monomials, halve
from parbp.interval.arithmetic import add, mul
from parbp.interval.rounding import add_up, sub_up
from parbp.interval.sets import EMPTY, UNIT, hull, subset
from parbp.jit import (
    Box,
    Boxes,
    Floats,
    FloatTable,
    Indices,
    Interval,
    Struct,
    compiled,
    copy,
    entry,
)

_DEPTH_PER_INPUT, _DEEPEST = 3, 20


class Sublevel(Struct):
    basis: Monomials
    degree: int = 0
    rounding: float = 0.0  # bounds all rounding errors in the value of any cell's polynomial
    cells: int = 0  # that the last search looked at
    # What it found.
    hull: Box
    lowest: float = 0.0  # no value that is within the limit is below this
    # The cells that wait, as a stack.
    polynomials: FloatTable  # each on its cell, stretched to the cube
    sides: Boxes
    depths: Indices
    # Scratch.
    spare: Floats
    part: Box


def new_sublevel(basis: Monomials) -> Sublevel:
    height, length = min(_DEPTH_PER_INPUT * basis.inputs, _DEEPEST) + 1, len(basis.degree)
    return Sublevel(
        basis=basis,
        hull=np.zeros((basis.inputs, 2)),
        polynomials=np.zeros((height, length)),
        sides=np.zeros((height, basis.inputs, 2)),
        depths=np.zeros(height, np.int32),
        spare=np.zeros(length),
        part=np.zeros((basis.inputs, 2)),
    )


@compiled
def _least(a: float, b: float) -> tuple[float, float]:
    """Where a t^2 + b t is least on [-1, 1], and its value there."""
    if abs(b) < 2.0 * a:
        t = -b / (2.0 * a)
        return t, 0.5 * b * t
    return -math.copysign(1.0, b), a - abs(b)


@compiled
def _last_within(a: float, b: float, room: float, rounding: float) -> float:
    """A number above which a t^2 + b t exceeds `room`, up to 1. Its least value does not."""
    aim = room + rounding
    root = math.sqrt(b * b + 4.0 * a * aim)
    t = 2.0 * aim / (b + root) if b > 0.0 else (root - b) / (2.0 * a)
    # That is only a guess. Past its least value, a parabola is no lower inside than at both ends.
    is_confirmed = _least(a, b)[0] < t < 1.0 and (a * t + b) * t > room and a + b > room
    return t if is_confirmed else 1.0


@compiled
def _parabola(level: Sublevel, p: Floats, i: int) -> tuple[float, float]:
    a = p[level.basis.square[i]] if level.degree > 1 else 0.0
    return a, p[1 + i]


@compiled
def _lower_bound(level: Sublevel, p: Floats) -> tuple[float, float]:
    """A lower bound but for rounding, and the size of the terms that were bounded one by one."""
    basis, bound, loose = level.basis, p[0], 0.0
    for m in range(1 + basis.inputs, basis.count[level.degree]):
        if basis.degree[m] > 2 or not basis.is_even[m]:
            bound += min(p[m], 0.0) if basis.is_even[m] else -abs(p[m])
            loose += abs(p[m])
    for i in range(basis.inputs):
        a, b = _parabola(level, p, i)
        bound += _least(a, b)[1]
    return bound, loose


@compiled
def _narrow(level: Sublevel, p: Floats, sides: Box, excess: float) -> bool:
    """Set `part` to where each parabola is within `excess` of its least. True if that is new."""
    is_new = False
    for i in range(len(sides)):
        a, b = _parabola(level, p, i)
        room, rounding = _least(a, b)[1] + excess, level.rounding
        t = Interval(-_last_within(a, -b, room, rounding), _last_within(a, b, room, rounding))
        centre, radius = 0.5 * (sides[i].lo + sides[i].hi), 0.5 * (sides[i].hi - sides[i].lo)
        level.part[i] = add(Interval(centre, centre), mul(Interval(radius, radius), t))
        is_new |= not subset(level.part[i], level.hull[i])
    return is_new


@compiled
def _loosest(level: Sublevel, p: Floats) -> int:
    basis, best, most = level.basis, 0, -1.0
    for i in range(basis.inputs):
        size, exponent = -2.0 * abs(p[basis.square[i]]), basis.exponent[i]
        for m in range(1 + basis.inputs, basis.count[level.degree]):
            size += exponent[m] * abs(p[m])
        if size > most:
            best, most = i, size
    return best


@compiled
def _split(level: Sublevel, top: int) -> None:
    """Replace the cell on top of the stack by its halves, with the lower values on top."""
    p, spare = level.polynomials[top], level.spare
    i = _loosest(level, p)
    side, x = math.copysign(1.0, p[1 + i]), level.sides[top, i]
    copy(p, spare)
    halve(level.basis, spare, level.degree, i, side, p)
    halve(level.basis, spare, level.degree, i, -side, level.polynomials[top + 1])
    copy(level.sides[top], level.sides[top + 1])
    lower, upper = Interval(x.lo, 0.5 * (x.lo + x.hi)), Interval(0.5 * (x.lo + x.hi), x.hi)
    level.sides[top, i] = upper if side > 0.0 else lower
    level.sides[top + 1, i] = lower if side > 0.0 else upper
    level.depths[top] = level.depths[top + 1] = level.depths[top] + 1


@entry
def enclose_sublevel(
    level: Sublevel, p: Floats, degree: int, limit: float, tolerance: float, most_cells: int
) -> bool:
    """Set `hull` and `lowest`, or return False if `p` exceeds `limit` on all of the cube.

    `p` is finite, and has zeros beyond its degree. No cell is split to gain less than `tolerance`.
    """
    basis, size, deepest = level.basis, 0.0, len(level.depths) - 1
    level.degree = max(degree, 1)
    for m in range(basis.count[level.degree]):
        size += abs(p[m])
    level.rounding = up(gamma(deepest * (basis.order + 4) + 4 * len(p) + 16) * size)
    limit = add_up(limit, level.rounding)
    copy(p, level.polynomials[0])
    for i in range(basis.inputs):
        level.sides[0, i], level.hull[i] = UNIT, EMPTY
    level.depths[0], level.cells, lowest, top = 0, 0, math.inf, 0
    while top >= 0:
        cell, level.cells = level.polynomials[top], level.cells + 1
        bound, loose = _lower_bound(level, cell)
        if not bound > limit:
            is_new = _narrow(level, cell, level.sides[top], sub_up(limit, bound))
            may_gain = is_new and loose > tolerance and bound + 2.0 * loose > limit
            if may_gain and level.depths[top] < deepest and level.cells < most_cells:
                _split(level, top)
                top += 1
                continue
            lowest = min(lowest, bound)
            for i in range(basis.inputs):
                level.hull[i] = hull(level.hull[i], level.part[i])
        top -= 1
    level.lowest = -add_up(-lowest, level.rounding)
    return lowest < math.inf
