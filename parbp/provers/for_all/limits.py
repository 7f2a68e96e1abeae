"""One limit on one box, once the followers are enclosed, and the state that a proof keeps.

A limit is bounded by evaluation, by going to the face where it is worst if it is monotone, and by
the mean value form. `throughout.py` splits the boxes that this leaves undecided.
"""

import math
from collections.abc import Sequence
from enum import IntEnum

import numpy as np

from parbp.interval.arithmetic import add, mul, neg, sub
from parbp.interval.derivatives import CONTINUOUS, DEFINED, PARTIAL
from parbp.interval.sets import EMPTY, ENTIRE, ONE, ZERO, magnitude, midpoint
from parbp.jit import (
    Box,
    Boxes,
    Floats,
    Indices,
    Interval,
    Part,
    Struct,
    compiled,
    copy,
    entry,
    inlined,
    method,
)
from parbp.kernel.boxes import centre
from parbp.kernel.discrete import table_holds
from parbp.kernel.evaluation import differentiate, evaluate, regularity_of, same
from parbp.kernel.tape import Form, Tape
from parbp.kernel.workspace import Workspace, new_workspace
from parbp.provers.for_all.blocks import Block
from parbp.provers.for_all.branches import (
    Anchors,
    new_anchors,
)
from parbp.provers.for_all.followers import (
    Followers,
    add_equations,
    add_gradient,
    add_slopes,
    fill,
    narrow,
    new_followers,
)
from parbp.provers.for_all.seams import (
    Seams,
    new_seams,
    unwrap,
)

_MOST_DEPTH = 120  # of the splits
_NARROW = 1e-7  # of a value: a narrower range is split later than the others
_OVERSHOOT = 1.002  # the worst case is known to this factor of its excess


class Outcome(IntEnum):
    HOLDS = 0
    FAILS = 1
    NARROWED = 2
    UNDECIDED = 3


class Limits(Struct):
    """Each says that a row of the tape, or else a follower, times `signs`, is at most `bars`."""

    rows: Indices  # or -1
    variables: Indices  # or -1
    signs: Floats
    bars: Floats


class Failure(Struct):
    """Why the last proof failed. Both indices are -1 if the box is not within the domains."""

    limit: int = -1
    block: int = -1  # of the equations, if it is they that have no proven root
    point: Floats  # where the limit is broken, or where the proof gave up
    excess: float = 0.0  # there: 0 if it gave up, and infinite if something is undefined


class PartProver(Part):
    """What else must be proven on each part, once the followers are enclosed there."""

    @method
    def holds_on(self, part: Box, regions: Box) -> bool:
        """Each block of the followers has just one root in `regions`, and that is in `part`."""
        return True


class BoxProver(Struct):
    """No call depends on the one before."""

    work: Workspace
    followers: Followers
    limits: Limits
    seams: Seams
    anchors: Anchors
    rest: PartProver
    may_jump: bool = False  # the followers need not stay on one branch
    has_origin: bool = False  # the branch goes through their start there, and else at the centre
    origin: Floats
    failure: Failure
    most_steps: int  # in one proof
    steps_left: int = 0
    seeks_worst: bool = False  # a point that breaks a limit raises `bar`, and the search goes on
    is_eased: bool = False  # `bar` is above the limit's own
    bar: float = 0.0  # of the limit at hand
    whole: Box
    hull: Box  # after a proof, it holds a solution for every point
    parts: Boxes  # two stacks
    pieces: Boxes
    probe: Box
    slopes: Box  # of the limit at hand
    gradient: Box  # of its Lagrangian
    face: Box


def new_box_prover(tape: Tape, blocks: Sequence[Block], periods: Box, most_steps: int) -> BoxProver:
    work, size = new_workspace(tape, np.full(len(tape.kind), 1e-3)), len(tape.kind)
    followers = new_followers(work, blocks)
    limits = _limits(tape, followers)
    whole, hull, probe, slopes, gradient, face = np.zeros((6, size, 2))
    parts, pieces = np.zeros((2, _MOST_DEPTH, size, 2))
    return BoxProver(
        work=work,
        followers=followers,
        limits=limits,
        seams=new_seams(tape, periods),
        failure=Failure(point=np.zeros(size)),
        most_steps=most_steps + 4 * len(limits.bars),
        whole=whole,
        hull=hull,
        parts=parts,
        pieces=pieces,
        probe=probe,
        slopes=slopes,
        gradient=gradient,
        face=face,
        anchors=new_anchors(followers, _MOST_DEPTH),
        origin=np.zeros(size),
        rest=PartProver(),
    )


def _limits(tape: Tape, followers: Followers) -> Limits:
    """The followers' upper and lower bounds come first, in their order, even if infinite."""
    entries = []
    for variable in followers.variables:
        lo, hi = tape.inner[variable]
        entries += [(-1, variable, 1.0, hi), (-1, variable, -1.0, -lo)]
    for row in np.setdiff1d(np.flatnonzero(tape.form != Form.IMPLIED), followers.rows):
        lo, hi = (-math.inf, 0.0) if tape.form[row] == Form.TABLE else tape.certain[row]
        entries += [(row, -1, 1.0, hi)] if hi < math.inf or lo == -math.inf else []
        entries += [(row, -1, -1.0, -lo)] if lo > -math.inf else []
    rows, variables, signs, bars = np.array(entries, float).reshape(-1, 4).T.copy()
    return Limits(
        rows=rows.astype(np.int32), variables=variables.astype(np.int32), signs=signs, bars=bars
    )


@entry
def value_of(prover: BoxProver, limit: int, box: Box) -> tuple[Interval, int]:
    """The limit's signed value on `box`, and its regularity. A table's is 0 within a row."""
    work, limits = prover.work, prover.limits
    row, level = limits.rows[limit], CONTINUOUS
    copy(box, work.values)
    if row < 0:
        value = box[limits.variables[limit]]
    elif work.tape.form[row] == Form.TABLE:
        value, level = Interval(0.0, 0.0 if table_holds(work, row) else math.inf), DEFINED
    else:
        value = evaluate(work, row)
        level = regularity_of(work, row)
    if level == PARTIAL:
        return ENTIRE, level
    return value if limits.signs[limit] > 0.0 else neg(value), level


@inlined
def _clears(prover: BoxProver, value: Interval, level: int) -> bool:
    return level != PARTIAL and value.hi <= prover.bar


@compiled
def find_slopes(prover: BoxProver, limit: int, level: int) -> None:
    """Enclose the slopes of the limit just evaluated. Where it may jump, they are unbounded."""
    work, followers, row = prover.work, prover.followers, prover.limits.rows[limit]
    sign = ONE if prover.limits.signs[limit] > 0.0 else neg(ONE)
    fill(prover.slopes, ZERO)
    if row < 0:
        place = followers.place[prover.limits.variables[limit]]
        for i in range(len(prover.slopes)):
            prover.slopes[i] = mul(sign, followers.slopes[place, i])
        return
    if level == CONTINUOUS:
        differentiate(work, row)
    else:
        for item in range(work.tape.scopes[row], work.tape.scopes[row + 1]):
            work.gradients[item] = ENTIRE
    add_slopes(followers, row, sign, prover.slopes)


@inlined
def _is_open(prover: BoxProver, box: Box, i: int) -> bool:
    return prover.followers.is_free[i] and box[i].lo < box[i].hi


@compiled
def _move_to_worst_face(prover: BoxProver, box: Box) -> bool:
    """Fix each variable in which the limit is monotone. True if there is any."""
    moved = False
    for i in range(len(box)):
        slope = prover.slopes[i]
        if _is_open(prover, box, i) and (slope.lo >= 0.0 or slope.hi <= 0.0):
            t = box[i].hi if slope.lo >= 0.0 else box[i].lo
            box[i], moved = Interval(t, t), True
    return moved


@compiled
def record_failure(prover: BoxProver, box: Box, excess: float) -> None:
    if not excess < prover.failure.excess:
        centre(box, prover.failure.point)
        unwrap(prover.seams, prover.failure.point)
        prover.failure.excess = excess


@compiled
def raise_bar(prover: BoxProver, limit: int, point: Box, value: Interval) -> None:
    """In a search for the worst case, only a point that is clearly worse is still of interest."""
    own = prover.limits.bars[limit]
    if value.hi > prover.bar:
        record_failure(prover, point, value.hi - own)
        prover.bar = max(own + _OVERSHOOT * (value.hi - own), value.hi)


@entry
def _try_point(prover: BoxProver, limit: int, box: Box, at_corner: bool) -> Interval:
    """The value at the centre, or at the corner that it rises to. Empty if that ends the proof."""
    probe = prover.probe
    for i in range(len(box)):
        corner = box[i].hi if midpoint(prover.slopes[i]) >= 0.0 else box[i].lo
        t = corner if at_corner else midpoint(box[i])
        probe[i] = Interval(t, t) if prover.followers.is_free[i] else box[i]
    narrow(prover.followers, probe, False)
    value, level = value_of(prover, limit, probe)
    if _clears(prover, value, level):
        return value
    if prover.seeks_worst and value.hi < math.inf:
        raise_bar(prover, limit, probe, value)
        return value
    record_failure(
        prover, probe, value.hi - prover.limits.bars[limit] if value.hi < math.inf else math.inf
    )
    return EMPTY


@compiled
def _mean_value(prover: BoxProver, box: Box, at_probe: Interval) -> Interval:
    total = at_probe
    for i in range(len(box)):
        if _is_open(prover, box, i):
            total = add(total, mul(prover.slopes[i], sub(box[i], prover.probe[i])))
    return total


@compiled
def _lagrangian_gradient(prover: BoxProver, limit: int, box: Box, chooses: bool) -> bool:
    row, sign = prover.limits.rows[limit], prover.limits.signs[limit]
    fill(prover.gradient, ZERO)
    if value_of(prover, limit, box)[1] != CONTINUOUS:
        return False
    if row < 0:
        prover.gradient[prover.limits.variables[limit]] = Interval(sign, sign)
    else:
        differentiate(prover.work, row)
        add_gradient(prover.work, row, sign, prover.gradient)
    return add_equations(prover.followers, box, prover.gradient, chooses)


@entry
def _by_lagrangian(prover: BoxProver, limit: int, box: Box, at_probe: Interval) -> Interval:
    """The mean value form of the Lagrangian: first along the free variables, then the followers.

    The followers of a system move together, which their separate slopes do not show.
    """
    followers, total = prover.followers, at_probe
    for i in range(len(box)):
        prover.face[i] = prover.probe[i] if followers.place[i] >= 0 else box[i]
    for along_followers in (True, False):
        region = box if along_followers else prover.face
        if not _lagrangian_gradient(prover, limit, region, along_followers):
            return ENTIRE
        for i in range(len(box)):
            if followers.place[i] >= 0 if along_followers else _is_open(prover, box, i):
                total = add(total, mul(prover.gradient[i], sub(box[i], prover.probe[i])))
    return total


@entry
def examine(prover: BoxProver, limit: int, box: Box) -> int:
    value, level = value_of(prover, limit, box)
    if _clears(prover, value, level):
        return Outcome.HOLDS.value
    prover.steps_left -= 1
    narrow(prover.followers, box, True)
    value, level = value_of(prover, limit, box)
    if _clears(prover, value, level):
        return Outcome.HOLDS.value
    find_slopes(prover, limit, level)
    if _move_to_worst_face(prover, box):
        return Outcome.NARROWED.value
    for at_corner in (True, False):
        value = _try_point(prover, limit, box, at_corner)
        if not value.hi <= prover.bar:  # also if it is empty
            return Outcome.FAILS.value
    if _clears(prover, _mean_value(prover, box, value), level):
        return Outcome.HOLDS.value
    is_coupled = prover.followers.is_coupled
    if is_coupled and _clears(prover, _by_lagrangian(prover, limit, box, value), level):
        return Outcome.HOLDS.value
    return Outcome.UNDECIDED.value


@inlined
def share_of(x: Interval, whole: Interval) -> float:
    """It is slight where `whole` only encloses one value of a design, as no split helps there."""
    return (x.hi - x.lo) / max(whole.hi - whole.lo, _NARROW * magnitude(whole))


@entry
def variable_to_split(prover: BoxProver, box: Box) -> int:
    """By smear, or if a slope is unbounded by the share of the whole box. -1 for none."""
    smeared, widest, most_smear, most_share = -1, -1, 0.0, 0.0
    for i in range(len(box)):
        x, slope = box[i], prover.slopes[i]
        if prover.followers.is_free[i] and x.lo < midpoint(x) < x.hi and not same(slope, ZERO):
            smear = magnitude(slope) * (x.hi - x.lo)
            share = share_of(x, prover.whole[i])
            if not smear <= most_smear:
                smeared, most_smear = i, smear if smear < math.inf else math.inf
            if share > most_share:
                widest, most_share = i, share
    return smeared if most_smear < math.inf else widest
