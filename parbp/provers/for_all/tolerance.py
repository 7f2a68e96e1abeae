"""The proof that a design bears its tolerance: the constraints hold at all its deviations."""

import numpy as np

from parbp.interval.arithmetic import add
from parbp.interval.sets import ENTIRE, intersect
from parbp.jit import Box, Floats, Interval, compiled, entry, method
from parbp.kernel.boxes import is_within
from parbp.kernel.tape import Tape
from parbp.provers.for_all.radii import Radii
from parbp.provers.for_all.roles import blocks_of
from parbp.provers.for_all.row import ForAll
from parbp.provers.for_all.throughout import (
    BoxProver,
    holds_throughout,
    new_box_prover,
)
from parbp.provers.prover import Proof

_MOST_STEPS = 200  # of one proof: another design is cheaper than a hard one


class Tolerance(ForAll):
    prover: BoxProver  # `_deviate` sees to it that the deviations stay in the domains
    radii: Radii
    deviations: Box  # a design's, or a box's

    @method
    def holds_on(self, box: Box) -> bool:
        return not _is_between_floats(self.radii) and _all_bear(self, box)

    @method
    def confirm(self, proof: int, box: Box, point: Floats, solution: Box) -> int:
        if proof == Proof.INNER:
            if self.holds_on(box):
                return proof
            proof = Proof.EXISTS.value
            for i in range(len(solution)):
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
    for i in range(len(tolerance.deviations)):
        if radii.is_between_floats[i]:
            solution[i] = radii.certain[i]
    if not holds_throughout(prover, solution):
        return False
    for i in range(len(tolerance.deviations)):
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
    for i in range(len(tolerance.deviations)):
        _deviate(tolerance, i, box[i])
    return holds_throughout(tolerance.prover, tolerance.deviations)


@entry
def bears(tolerance: Tolerance, point: Floats) -> bool:
    """Whether the design bears the tolerance. If not, the prover's `failure` says where."""
    for i in range(len(tolerance.deviations)):
        _deviate(tolerance, i, Interval(point[i], point[i]))
    return holds_throughout(tolerance.prover, tolerance.deviations)


def new_tolerance(tape: Tape, radii: Radii) -> Tolerance:
    blocks = blocks_of(tape, np.flatnonzero(radii.is_named).tolist())
    is_checked = (radii.lengths[:, 1] > 0) & (radii.periods[:, 1] == 0)
    widened = tape.replace(inner=np.where(is_checked[:, None], tape.outer, tape.inner))
    prover = new_box_prover(widened, blocks, radii.periods, _MOST_STEPS)
    return Tolerance(prover=prover, radii=radii, deviations=np.zeros_like(tape.outer))
