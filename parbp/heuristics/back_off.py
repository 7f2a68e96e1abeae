"""Towards a design that meets a for-all row: tighten each broken limit by its worst excess.

The point is projected onto the constraints in a few scenarios. There, each inequality has a
variable that is added to it, its back-off, which the box of the projection fixes.
"""

import math
from typing import Any

import numpy as np

from parbp.heuristics.projection import Projector, new_projector, project
from parbp.heuristics.repair import Repair
from parbp.interval.sets import ZERO, intersect, is_empty
from parbp.jit import Box, Floats, Indices, Interval, compiled, copy, entry, method
from parbp.kernel.boxes import clamp
from parbp.kernel.discrete import is_discrete, nearest_value
from parbp.kernel.points import value_of
from parbp.kernel.tape import Kind
from parbp.kernel.workspace import new_workspace
from parbp.provers.for_all.conditions import Role
from parbp.provers.for_all.robust import (
    EVERY_LIMIT,
    QUICK,
    Robust,
    adjust_nominally,
    bears,
    breaks,
    breaks_by_at_most,
    full_effort,
    take_design,
)
from parbp.provers.for_all.statement import Sample

_BACK_OFFS, _PROOFS = 10, 8  # at most: rounds, and the effort of so many whole proofs
_OVERSHOOT = 1.06  # of a back-off, as the worst case changes on the way
_SLIGHT = 0.02  # of an excess: a finer margin is not worth a longer proof
_SEEKING = 500_000  # the effort of a search for the worst case of one limit
# Shares of a limit's size, by which it is backed off where a proof gives up.
_LEAST_MARGIN, _MOST_MARGIN, _GROWTH = 1e-8, 1.0, 4.0
_MOST_NOTED = 64


class BackOff(Repair):
    robust: Robust
    projector: Projector
    is_sampled: bool  # the search has these scenarios too, so the given point meets them
    first_back_off: int
    # By limit of the prover.
    back_off_of: Indices  # or -1
    group_of: Indices
    excesses: Floats  # -1 for one that holds
    # By variable of the projection.
    origins: Indices
    sizes: Floats  # of the constraint, for a back-off
    room: Box
    design: Box
    point: Floats

    @method
    def approach(self) -> bool:
        """Move `point` within `room`, to meet the scenarios. True if it seems to."""
        return project(self.projector, self.room, self.point)

    @method
    def move(self, box: Box, point: Floats) -> bool:
        if not _enter(self, box, point):
            return False
        count, until = self.count, self.robust.effort + _PROOFS * full_effort(self.robust)
        for attempt in range(_BACK_OFFS):
            is_due = attempt > 0 or not self.is_sampled
            if is_due and not self.approach():
                return False
            _take_point(self)
            effort = full_effort(self.robust) if is_due else QUICK  # which it has just failed
            if bears(self.robust, effort, attempt > 0 or self.is_sampled):
                for i in range(min(len(point), self.first_back_off)):
                    point[i] = self.point[i]
                return True
            if self.robust.effort > until or not _back_off(self, self.count == count):
                return False
        return False

    @method
    def examine(self, box: Box, point: Floats) -> None:
        robust = self.robust
        if not _enter(self, box, point):
            return
        _take_point(self)
        if bears(robust, QUICK, True):
            return
        if robust.adjusts:
            _missing_margin(robust, QUICK)
        elif robust.limit != EVERY_LIMIT:
            breaks(robust, robust.limit, QUICK)
        _note(self)


@compiled
def _take_point(repair: BackOff) -> None:
    for i in range(len(repair.point)):
        repair.design[i] = Interval(repair.point[i], repair.point[i])
    take_design(repair.robust, repair.design)


@entry
def _enter(repair: BackOff, box: Box, point: Floats) -> bool:
    """Set the room and the start of the projection. False if the box leaves no room."""
    robust, tape, room = repair.robust, repair.projector.tape, repair.room
    conditions = robust.conditions
    for i in range(len(room)):
        origin = repair.origins[i]
        is_given = origin == i or (origin >= 0 and repair.is_sampled)
        room[i] = ZERO if origin < 0 else box[i] if is_given else tape.outer[i]
        repair.point[i] = 0.0 if origin < 0 else point[i if is_given else origin]
    for i in range(len(conditions.role)):
        if conditions.role[i] == Role.DEVIATING:
            place = conditions.source[i]
            room[place] = intersect(room[place], conditions.certain[i])
    if not robust.has_nominal:  # the search knows no settings to start from
        _take_point(repair)
        adjust_nominally(robust, box)
        for i in range(repair.first_back_off):
            if repair.origins[i] != i:
                repair.point[i] = robust.point[repair.origins[i]]
    for i in range(len(room)):
        t = repair.point[i]
        if is_empty(room[i]):
            return False
        t = nearest_value(tape, i, room[i], t) if is_discrete(tape, i) else t
        room[i] = room[i] if tape.kind[i] == Kind.REAL else Interval(t, t)
        repair.point[i] = clamp(t, room[i])
    return True


@compiled
def _note(repair: BackOff) -> None:
    robust = repair.robust
    if repair.count < len(repair.noted) and robust.excess > 0.0:
        line = repair.noted[repair.count]
        line[0] = repair.group_of[robust.limit] if robust.limit >= 0 else EVERY_LIMIT
        for i in range(len(robust.scenario)):
            line[1 + i] = robust.scenario[i]
        repair.count += 1


@compiled
def _slack(repair: BackOff, back_off: int) -> float:
    """The least slack, over the scenarios, of the constraint that has this back-off."""
    at, tape, least = repair.projector.at, repair.projector.tape, math.inf
    copy(repair.point, at.values)
    for item in range(tape.watching[back_off], tape.watching[back_off + 1]):
        least = min(least, -value_of(at, tape.watchers[item]))
    return least if least < math.inf else 0.0


@compiled
def _tighten(repair: BackOff, back_off: int, amount: float) -> None:
    t = repair.point[back_off] = repair.point[back_off] + amount
    repair.room[back_off] = Interval(t, t)


@compiled
def _provable_margin(repair: BackOff, limit: int, excess: float, effort: int) -> float:
    """About the least that, beyond the excess, lets a proof of the limit do with this effort."""
    size = repair.sizes[repair.back_off_of[limit]]
    margin = _MOST_MARGIN * size
    while margin > max(_LEAST_MARGIN * size, _SLIGHT * excess):
        if not breaks_by_at_most(repair.robust, limit, excess + margin / _GROWTH, effort):
            break
        margin /= _GROWTH
    return margin


@compiled
def _missing_margin(robust: Robust, effort: int) -> float:
    """After a proof with settings has failed: about the margin that it needs, or else lacks.

    A proof that asks for less finds the clear failures first, and does not lose itself at a
    scenario that is only just met.
    """
    margin = _MOST_MARGIN
    while margin > _LEAST_MARGIN:
        robust.rules.aim = -margin / _GROWTH
        is_proven = bears(robust, effort, True)
        robust.rules.aim = 0.0
        if not is_proven:
            return margin if robust.excess == 0.0 else margin / _GROWTH
        margin /= _GROWTH
    robust.excess = 0.0
    return margin


@compiled
def _back_off_all(repair: BackOff, takes_notes: bool) -> bool:
    """Where no settings serve, it is not known which limit is to blame."""
    robust = repair.robust
    margin = _missing_margin(robust, full_effort(robust) // 2) if robust.adjusts else 0.0
    if takes_notes:
        _note(repair)
    for i in range(repair.first_back_off, len(repair.point)):
        _tighten(repair, i, (margin + _OVERSHOOT * robust.excess) * repair.sizes[i])
    return robust.adjusts and robust.excess < math.inf


@entry
def _back_off(repair: BackOff, takes_notes: bool) -> bool:
    """After `bears` has failed. False if it is not by an amount that could be backed off.

    Notes are taken of the first scenarios that fail. Those after a back-off would be much the same.
    """
    robust = repair.robust
    failed, first_excess, broken = robust.limit, robust.excess, 0
    if failed == EVERY_LIMIT and (robust.adjusts or first_excess > 0.0):
        return _back_off_all(repair, takes_notes)
    copy(robust.scenario, robust.point)
    for limit in range(len(repair.excesses)):
        is_broken = breaks(robust, limit, _SEEKING)
        if limit == failed and not (is_broken and robust.excess >= first_excess):
            copy(robust.point, robust.scenario)  # the longer search of the proof found worse
            robust.limit, robust.excess, is_broken = failed, first_excess, True
        if is_broken and takes_notes:
            _note(repair)
        repair.excesses[limit], broken = robust.excess if is_broken else -1.0, broken + is_broken
    for limit in range(len(repair.excesses)):
        back_off, excess = repair.back_off_of[limit], repair.excesses[limit]
        if excess == math.inf or (excess >= 0.0 and back_off < 0):
            return False
    for limit in range(len(repair.excesses)):
        back_off, excess = repair.back_off_of[limit], repair.excesses[limit]
        if excess >= 0.0:
            margin = _provable_margin(repair, limit, excess, full_effort(robust) // (2 * broken))
            _tighten(repair, back_off, max(_slack(repair, back_off), 0.0) + excess + margin)
    return broken > 0


def back_off_fields(
    robust: Robust, sample: Sample, units: Floats, *, is_sampled: bool
) -> dict[str, Any]:
    """`units` are those of the search's variables."""
    tape, size, limits = sample.tape, len(sample.origins), robust.prover.limits
    keys = zip(limits.rows.tolist(), limits.variables.tolist(), limits.signs.tolist(), strict=True)
    places = [sample.limits.get(key, (-1, EVERY_LIMIT)) for key in keys]
    back_off_of, group_of = np.array(places, np.int32).reshape(-1, 2).T.copy()
    own_units = np.append(units, 1.0)[np.minimum(sample.origins, len(units))]
    room, design = np.zeros((2, size, 2))
    return {
        "noted": np.zeros((_MOST_NOTED * is_sampled, 1 + len(robust.scenario))),
        "robust": robust,
        "projector": new_projector(new_workspace(tape, np.zeros(size))).replace(units=own_units),
        "is_sampled": is_sampled,
        "first_back_off": int(np.count_nonzero(sample.origins >= 0)),
        "back_off_of": back_off_of,
        "group_of": group_of,
        "excesses": np.zeros(len(group_of)),
        "origins": sample.origins,
        "sizes": sample.sizes,
        "room": room,
        "design": design,
        "point": np.zeros(size),
    }
