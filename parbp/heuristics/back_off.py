"""Towards a design that bears its tolerance: tighten each broken limit by its worst excess."""

import math

import numpy as np

from parbp.heuristics.projection import Projector, new_projector, project
from parbp.heuristics.repair import Repair
from parbp.interval.sets import intersect, is_empty
from parbp.jit import Box, Floats, Interval, compiled, copy, entry, method
from parbp.kernel.boxes import clamp, restrict
from parbp.kernel.points import value_of
from parbp.kernel.tape import Kind, Tape
from parbp.kernel.workspace import new_workspace
from parbp.provers.for_all.throughout import (
    is_broken,
)
from parbp.provers.for_all.tolerance import Tolerance, bears

_BACK_OFFS = 6
_OVERSHOOT = 1.02  # of a back-off, as the worst case changes on the way


class BackOff(Repair):
    tolerance: Tolerance
    limits: Box  # by constraint, before any is backed off
    projector: Projector  # on a tape of its own, whose limits are backed off
    # By variable of the for-all row.
    room: Box
    point: Floats

    @method
    def move(self, box: Box, point: Floats) -> bool:
        tape, room, moved = self.projector.tape, self.room, self.point
        copy(self.limits, tape.allowed)
        for i in range(len(room)):
            room[i] = box[i] if tape.kind[i] == Kind.REAL else Interval(point[i], point[i])
            moved[i] = point[i]
        if not restrict(room, self.tolerance.radii.certain):
            return False
        for _ in range(_BACK_OFFS):
            for i in range(len(room)):
                moved[i] = clamp(moved[i], room[i])
            if not project(self.projector, room, moved):
                return False
            if bears(self.tolerance, moved):
                copy(moved, point)
                return True
            if not _back_off(self, moved):
                return False
        return False


@compiled
def _backed_off(x: Interval, value: float, sign: float, excess: float) -> Interval:
    bound = value - sign * _OVERSHOOT * excess
    return intersect(x, Interval(-math.inf, bound) if sign > 0.0 else Interval(bound, math.inf))


@entry
def _back_off(repair: BackOff, point: Floats) -> bool:
    """After `bears` has failed. False if it is not by an amount that could be backed off."""
    tolerance, at = repair.tolerance, repair.projector.at
    prover, limits = tolerance.prover, tolerance.prover.limits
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
            ranges, place, value = repair.room, i, point[i]
        else:
            ranges, place, value = at.tape.allowed, row, value_of(at, row)
        ranges[place] = _backed_off(ranges[place], value, limits.signs[limit], excess)
        if is_empty(ranges[place]):
            return False
    return True


def new_back_off(tolerance: Tolerance, nominal: Tape, units: Floats) -> BackOff:
    """`nominal` starts with the rows that the tolerance is about."""
    size = len(nominal.kind)
    work = new_workspace(nominal.replace(allowed=nominal.allowed.copy()), np.zeros(size))
    return BackOff(
        tolerance=tolerance,
        limits=nominal.allowed,
        projector=new_projector(work).replace(units=units[:size]),
        room=np.zeros((size, 2)),
        point=np.zeros(size),
    )
