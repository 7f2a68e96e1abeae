"""The parts of `solve(tolerance=)`: a contractor that loses nothing, and a stricter proof.

They differ where the equations leave a choice of followers. The contractor lets every variable of
an equation adjust, and the proof only as many as there are equations.
"""

import math
from itertools import product

import numpy as np

from parbp.contractors.contractor import Contractor
from parbp.heuristics.projection import Projector, new_projector, project
from parbp.interval.arithmetic import add, sub
from parbp.interval.sets import ENTIRE, intersect, is_empty
from parbp.jit import Box, Flags, Floats, FloatTable, Interval, compiled, copy, entry, method
from parbp.kernel.boxes import centre, clamp, is_within, restrict
from parbp.kernel.points import value_of
from parbp.kernel.propagation import EVERY_VARIABLE, PAPER_RATIO, propagate
from parbp.kernel.tape import Form, Kind
from parbp.kernel.workspace import Workspace, backtrack, new_workspace
from parbp.provers.for_all.followers import SOLVED
from parbp.provers.for_all.radii import Radii
from parbp.provers.for_all.roles import blocks_of, scope_of
from parbp.provers.for_all.row import Requirement
from parbp.provers.for_all.seams import crosses, turn_for
from parbp.provers.for_all.throughout import (
    BoxProver,
    holds_throughout,
    is_broken,
    new_box_prover,
)
from parbp.provers.prover import Proof
from parbp.search.leaves.certifier import Certifier
from parbp.search.state import Dive
from parbp.search.storage.nodes import Node

_MOST_STEPS = 200  # of one proof: another design is cheaper than a hard one
_MOST_FOR_CORNERS = 3  # variables: with more, the corners that matter are found node by node
_BACK_OFFS = 6
_OVERSHOOT = 1.02  # of a back-off, as the worst case changes on the way


class Tolerance(Requirement):
    prover: BoxProver  # `_deviate` sees to it that the deviations stay in the domains
    radii: Radii
    deviations: Box  # a design's, or a box's
    projector: Projector  # on a tape of its own, whose limits are backed off
    room: Box

    @method
    def approach(self, box: Box, point: Floats) -> bool:
        """Back each broken limit off by its excess, and project again."""
        tape, room = self.prover.work.tape, self.room
        copy(tape.allowed, self.projector.tape.allowed)
        for i in range(len(box)):
            room[i] = box[i] if tape.kind[i] == Kind.REAL else Interval(point[i], point[i])
        if not restrict(room, self.radii.certain):
            return False
        for _ in range(_BACK_OFFS):
            for i in range(len(box)):
                point[i] = clamp(point[i], room[i])
            if not project(self.projector, room, point):
                return False
            if _bears(self, point):
                return True
            if not _back_off(self, point):
                return False
        return False

    @method
    def holds_on(self, box: Box) -> bool:
        return not _is_between_floats(self.radii) and _all_bear(self, box)

    @method
    def confirm(self, proof: int, box: Box, point: Floats, solution: Box) -> int:
        if proof == Proof.INNER:
            if self.holds_on(box):
                return proof
            proof = Proof.EXISTS.value
            for i in range(len(box)):
                solution[i] = Interval(point[i], point[i])
        if proof == Proof.NONE:
            return proof
        if _is_between_floats(self.radii) and not _move_between_floats(self, box, solution):
            return Proof.NONE.value
        return proof if _all_bear(self, solution) else Proof.NONE.value


@compiled
def _is_between_floats(radii: Radii) -> bool:
    found = False
    for i in range(len(radii.is_between_floats)):
        found |= radii.is_between_floats[i]
    return found


@entry
def _move_between_floats(tolerance: Tolerance, box: Box, solution: Box) -> bool:
    """Put in the values that no float can stand for. Whether `box` holds that design too."""
    radii, prover = tolerance.radii, tolerance.prover
    for i in range(len(box)):
        if radii.is_between_floats[i]:
            solution[i] = radii.certain[i]
    if not holds_throughout(prover, solution):
        return False
    for i in range(len(box)):
        if prover.followers.place[i] >= 0:
            solution[i] = prover.hull[i]
    return is_within(solution, box)


@compiled
def _deviate(tolerance: Tolerance, i: int, x: Interval) -> None:
    """Deviations that may leave the domain are made unbounded, so that no proof accepts them."""
    radii, length = tolerance.radii, tolerance.radii.lengths[i].hi
    deviated = add(x, Interval(-length, length)) if length > 0.0 else x
    if length > 0.0 and radii.periods[i].hi == 0.0:
        has_room = radii.certain[i].lo <= x.lo and x.hi <= radii.certain[i].hi
        deviated = intersect(deviated, tolerance.prover.work.tape.outer[i]) if has_room else ENTIRE
    tolerance.deviations[i] = deviated


@entry
def _all_bear(tolerance: Tolerance, box: Box) -> bool:
    for i in range(len(box)):
        _deviate(tolerance, i, box[i])
    return holds_throughout(tolerance.prover, tolerance.deviations)


@entry
def _bears(tolerance: Tolerance, point: Floats) -> bool:
    for i in range(len(point)):
        _deviate(tolerance, i, Interval(point[i], point[i]))
    return holds_throughout(tolerance.prover, tolerance.deviations)


@compiled
def _backed_off(x: Interval, value: float, sign: float, excess: float) -> Interval:
    bound = value - sign * _OVERSHOOT * excess
    return intersect(x, Interval(-math.inf, bound) if sign > 0.0 else Interval(bound, math.inf))


@entry
def _back_off(tolerance: Tolerance, point: Floats) -> bool:
    """After `_bears` has failed. False if it is not by an amount that could be backed off."""
    prover, at, limits = tolerance.prover, tolerance.projector.at, tolerance.prover.limits
    if prover.failure.limit < 0:
        return False
    copy(point, at.values)
    for limit in range(len(limits.bars)):
        if not is_broken(prover, tolerance.deviations, limit):
            continue
        row, i, excess = limits.rows[limit], limits.variables[limit], prover.failure.excess
        if not 0.0 < excess < math.inf:
            return False
        if row < 0:
            ranges, place, value = tolerance.room, i, point[i]
        else:
            ranges, place, value = at.tape.allowed, row, value_of(at, row)
        ranges[place] = _backed_off(ranges[place], value, limits.signs[limit], excess)
        if is_empty(ranges[place]):
            return False
    return True


class Deviations(Contractor):
    """A design that bears the tolerance is still a solution after any one deviation."""

    tolerance: Tolerance
    work: Workspace
    root: Box
    adjusts: Flags
    corners: FloatTable  # deviations that every node is tried with
    point: Floats
    shift: Floats
    moves: Box  # what was added to the box, or ENTIRE where a variable takes any value
    shifted: Box

    @method
    def contract(self, node: Node) -> bool:
        """By the corners, and then by the deviations that the centre does not bear."""
        box, prover = node.box, self.tolerance.prover
        if not restrict(box, self.tolerance.radii.possible):
            return False
        for corner in range(len(self.corners)):
            if not _contract_by(self, box, self.corners[corner]):
                return False
        centre(box, self.point)
        if not _bears(self.tolerance, self.point):
            if prover.failure.block != SOLVED and not _contract_by_failure(self, box):
                return False
            for limit in range(len(prover.limits.bars) if prover.failure.limit >= 0 else 0):
                is_failing = is_broken(prover, self.tolerance.deviations, limit)
                if is_failing and not _contract_by_failure(self, box):
                    return False
        return _propagate(self.work, box)


@compiled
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


def new_deviations(certifier: Certifier, dive: Dive) -> Deviations:
    """It also makes the tolerance a requirement of the certifier's proofs."""
    space = certifier.space
    tape, radii, size = space.tape, space.tolerance, len(space.tape.kind)
    adjusts = np.zeros(size, bool)
    for row in np.flatnonzero(np.isin(tape.form, [Form.EQUATION, Form.IMPLIED])).tolist():
        adjusts[scope_of(tape, row)] = True
    blocks = blocks_of(tape, np.flatnonzero(radii.is_named).tolist())
    is_checked = (radii.lengths[:, 1] > 0) & (radii.periods[:, 1] == 0)
    widened = tape.replace(inner=np.where(is_checked[:, None], tape.outer, tape.inner))
    own_tape = tape.replace(allowed=tape.allowed.copy())
    tolerance = Tolerance(
        prover=new_box_prover(widened, blocks, radii.periods, _MOST_STEPS),
        radii=radii,
        deviations=np.zeros((size, 2)),
        projector=new_projector(new_workspace(own_tape, space.eps)).replace(units=space.units),
        room=np.zeros((size, 2)),
    )
    certifier.requirement = tolerance
    dive.stride = 1 + dive.stride // 16  # a node takes that many times as long
    return Deviations(
        tolerance=tolerance,
        work=new_workspace(tape, space.eps),
        root=space.root,
        adjusts=adjusts & (tape.kind == Kind.REAL) & ~radii.is_named,
        corners=_corners(radii.lengths[:, 0]),
        point=np.zeros(size),
        shift=np.zeros(size),
        moves=np.zeros((size, 2)),
        shifted=np.zeros((size, 2)),
    )


def _corners(radii: Floats) -> FloatTable:
    if np.count_nonzero(radii) > _MOST_FOR_CORNERS:
        return np.array([-radii, radii])
    return np.array(list(product(*([-r, r] if r else [0.0] for r in radii))))
