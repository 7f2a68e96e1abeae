"""The contractor of a tolerance: a design that bears it is still a solution after any deviation.

Where the equations leave a choice of followers, this lets every variable of an equation adjust,
and so loses no design whichever are chosen.
"""

import math
from itertools import product

import numpy as np

from parbp.contractors.contractor import Contractor
from parbp.interval.arithmetic import add, sub
from parbp.interval.sets import ENTIRE
from parbp.jit import Box, Flags, Floats, FloatTable, Interval, compiled, copy, entry, method
from parbp.kernel.boxes import centre, clamp, restrict
from parbp.kernel.node import Node
from parbp.kernel.propagation import EVERY_VARIABLE, PAPER_RATIO, propagate
from parbp.kernel.tape import Form, Kind, Tape
from parbp.kernel.workspace import Workspace, backtrack, new_workspace
from parbp.provers.for_all.followers import SOLVED
from parbp.provers.for_all.roles import scope_of
from parbp.provers.for_all.seams import crosses, turn_for
from parbp.provers.for_all.throughout import (
    is_broken,
)
from parbp.provers.for_all.tolerance import Tolerance, bears

_MOST_FOR_CORNERS = 3  # variables: with more, the corners that matter are found node by node


class Deviations(Contractor):
    tolerance: Tolerance
    work: Workspace
    root: Box
    adjusts: Flags
    corners: FloatTable  # deviations that every node is tried with
    box: Box  # the user's variables of the node at hand
    point: Floats
    shift: Floats
    moves: Box  # what was added to the box, or ENTIRE where a variable takes any value
    shifted: Box

    @method
    def contract(self, node: Node) -> bool:
        """By the corners, and then by the deviations that the centre does not bear."""
        box, prover = self.box, self.tolerance.prover
        for i in range(len(box)):
            box[i] = node.box[i]
        if not restrict(box, self.tolerance.radii.possible):
            return False
        for corner in range(len(self.corners)):
            if not _contract_by(self, box, self.corners[corner]):
                return False
        centre(box, self.point)
        if not bears(self.tolerance, self.point):
            if prover.failure.block != SOLVED and not _contract_by_failure(self, box):
                return False
            for limit in range(len(prover.limits.bars) if prover.failure.limit >= 0 else 0):
                is_failing = is_broken(prover, self.tolerance.deviations, limit)
                if is_failing and not _contract_by_failure(self, box):
                    return False
        feasible = _propagate(self.work, box)
        copy(box, node.box)
        return feasible


@entry
def _propagate(work: Workspace, box: Box) -> bool:
    feasible = propagate(work, box, EVERY_VARIABLE, PAPER_RATIO)
    backtrack(work, 0)
    return feasible


@compiled
def _move_for(deviations: Deviations, i: int, x: Interval, shift: float) -> Interval:
    """The shift, less a period if it takes `x` past a seam. ENTIRE if `x` lands on both sides."""
    seams, move = deviations.tolerance.prover.seams, Interval(shift, shift)
    if deviations.adjusts[i]:
        return ENTIRE
    if not (shift and crosses(seams, i, add(x, move))):
        return move
    turned = add(move, turn_for(seams, i, add(x, move)))
    return ENTIRE if crosses(seams, i, add(x, turned)) else turned


@entry
def _contract_by(deviations: Deviations, box: Box, shift: Floats) -> bool:
    """Shift the box, contract it, and shift it back."""
    shifted, moves = deviations.shifted, deviations.moves
    for i in range(len(box)):
        moves[i] = _move_for(deviations, i, box[i], shift[i])
        shifted[i] = add(box[i], moves[i])
    if not (restrict(shifted, deviations.root) and _propagate(deviations.work, shifted)):
        return False
    for i in range(len(box)):
        shifted[i] = sub(shifted[i], moves[i])
    return restrict(box, shifted)


@compiled
def _contract_by_failure(deviations: Deviations, box: Box) -> bool:
    """A box that would land on a seam is tried on each side of it instead."""
    radii, failed_at = deviations.tolerance.radii, deviations.tolerance.prover.failure.point
    for side in (-1.0, 1.0):
        is_on_seam = False
        for i in range(len(box)):
            x, allowed = box[i], Interval(-radii.lengths[i].lo, radii.lengths[i].lo)
            shift = clamp(failed_at[i] - deviations.point[i], allowed)
            if radii.periods[i].hi > 0.0 and _move_for(deviations, i, x, shift).hi == math.inf:
                shift, is_on_seam = clamp(shift + side * (x.hi - x.lo), allowed), True
            deviations.shift[i] = shift
        if not _contract_by(deviations, box, deviations.shift):
            return False
        if not is_on_seam:
            break
    return True


def new_deviations(tolerance: Tolerance, tape: Tape) -> Deviations:
    radii, size = tolerance.radii, len(tape.kind)
    adjusts, work, root = (
        np.zeros(size, bool),
        new_workspace(tape, np.zeros(size)),
        tape.outer.copy(),
    )
    for row in np.flatnonzero(np.isin(tape.form, [Form.EQUATION, Form.IMPLIED])).tolist():
        adjusts[scope_of(tape, row)] = True
    _propagate(work, root)
    box, moves, shifted = np.zeros((3, size, 2))
    return Deviations(
        tolerance=tolerance,
        work=work,
        root=root,
        adjusts=adjusts & (tape.kind == Kind.REAL) & ~radii.is_named,
        corners=_corners(radii.lengths[:, 0]),
        box=box,
        point=np.zeros(size),
        shift=np.zeros(size),
        moves=moves,
        shifted=shifted,
    )


def _corners(radii: Floats) -> FloatTable:
    if np.count_nonzero(radii) > _MOST_FOR_CORNERS:
        return np.array([-radii, radii])
    return np.array(list(product(*([-r, r] if r else [0.0] for r in radii))))
