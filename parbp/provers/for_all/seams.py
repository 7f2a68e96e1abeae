"""A box that crosses the seams of periodic variables, as pieces that lie within the domains.

A constraint need not be periodic itself, so what sticks out at one bound is moved in at the other.
"""

import numpy as np

from parbp.interval.arithmetic import add, neg
from parbp.interval.sets import midpoint
from parbp.jit import Box, Flags, Floats, Interval, Struct, compiled, inlined
from parbp.kernel.boxes import clamp
from parbp.kernel.tape import Tape


class Seams(Struct):
    """By variable."""

    periods: Box  # 0 for one that has no seam
    inner: Box  # the domain, rounded inward
    outer: Box
    is_wrapped: Flags  # whether the piece at hand is what sticks out
    shifts: Floats  # about how far that piece was moved


def new_seams(tape: Tape, periods: Box) -> Seams:
    return Seams(
        periods=periods,
        inner=tape.inner,
        outer=tape.outer,
        is_wrapped=np.zeros(len(periods), bool),
        shifts=np.zeros(len(periods)),
    )


@inlined
def crosses(seams: Seams, i: int, x: Interval) -> bool:
    is_within = seams.inner[i].lo <= x.lo and x.hi <= seams.inner[i].hi
    return seams.periods[i].hi > 0.0 and not is_within


@inlined
def turn_for(seams: Seams, i: int, x: Interval) -> Interval:
    """The period, with the sign that brings back what `x` has outside the domain."""
    return neg(seams.periods[i]) if x.hi > seams.inner[i].hi else seams.periods[i]


@compiled
def place_piece(seams: Seams, box: Box, piece: Box) -> None:
    """A side that sticks out at both bounds covers the domain, and so holds its other piece."""
    for i in range(len(box)):
        x, seams.shifts[i] = box[i], 0.0
        if seams.is_wrapped[i]:
            turn = turn_for(seams, i, x)
            x, seams.shifts[i] = add(x, turn), midpoint(turn)
        if seams.periods[i].hi > 0.0:
            x = Interval(clamp(x.lo, seams.outer[i]), clamp(x.hi, seams.outer[i]))
        piece[i] = x


@compiled
def next_piece(seams: Seams, box: Box) -> bool:
    """Go to the next combination of sides of the crossed seams. False after the last."""
    for i in range(len(box)):
        if crosses(seams, i, box[i]):
            seams.is_wrapped[i] = not seams.is_wrapped[i]
            if seams.is_wrapped[i]:
                return True
    return False


@compiled
def unwrap(seams: Seams, point: Floats) -> None:
    """Move a point of the piece at hand back into the box."""
    for i in range(len(point)):
        point[i] -= seams.shifts[i]
