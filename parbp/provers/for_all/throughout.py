"""The proof that every point of a box meets every limit, once the followers are solved for.

The box is split into parts on which Newton's test encloses the followers. On each part, each limit
is then bounded by evaluation, by going to the face where it is worst if it is monotone, by the mean
value form, and by splitting further.

A box may cross the seam of a periodic variable. Each side of the seam is then proven in turn.
"""

import math
from collections.abc import Sequence
from enum import IntEnum

import numpy as np

from parbp.interval.arithmetic import add, mul, neg, sub
from parbp.interval.derivatives import CONTINUOUS, DEFINED, PARTIAL
from parbp.interval.sets import EMPTY, ENTIRE, ONE, ZERO, magnitude, midpoint
from parbp.jit import Box, Boxes, Floats, Indices, Interval, Struct, compiled, copy, entry, inlined
from parbp.kernel.boxes import centre, extend
from parbp.kernel.discrete import table_holds
from parbp.kernel.evaluation import differentiate, evaluate, regularity_of, same
from parbp.kernel.tape import Form, Kind, Tape
from parbp.kernel.workspace import Workspace, new_workspace
from parbp.provers.for_all.blocks import Block
from parbp.provers.for_all.followers import (
    SOLVED,
    Followers,
    add_slopes,
    enclose,
    fill,
    locate,
    narrow,
    new_followers,
)
from parbp.provers.for_all.seams import (
    Seams,
    new_seams,
    next_piece,
    place_piece,
    unwrap,
)

_MOST_DEPTH = 120  # of the splits
_OVERSHOOT = 1.002  # the worst case is known to this factor of its excess


class _Outcome(IntEnum):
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


class BoxProver(Struct):
    """No call depends on the one before."""

    work: Workspace
    followers: Followers
    limits: Limits
    seams: Seams
    failure: Failure
    most_steps: int  # in one proof
    steps_left: int = 0
    seeks_worst: bool = False  # the first point that breaks a limit raises `bar`, and ends nothing
    bar: float = 0.0  # of the limit at hand
    whole: Box
    hull: Box  # after a proof, it holds a solution for every point
    parts: Boxes  # two stacks
    pieces: Boxes
    probe: Box
    slopes: Box  # of the limit at hand


def new_box_prover(tape: Tape, blocks: Sequence[Block], periods: Box, most_steps: int) -> BoxProver:
    work, size = new_workspace(tape, np.full(len(tape.kind), 1e-3)), len(tape.kind)
    followers = new_followers(work, blocks)
    limits = _limits(tape, followers)
    whole, hull, probe, slopes = np.zeros((4, size, 2))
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
def _value(prover: BoxProver, limit: int, box: Box) -> tuple[Interval, int]:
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
def _find_slopes(prover: BoxProver, limit: int, level: int) -> None:
    """Of the limit that was just evaluated. Where it may jump, they are unbounded."""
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
def _fail(prover: BoxProver, box: Box, excess: float) -> None:
    if not excess < prover.failure.excess:
        centre(box, prover.failure.point)
        unwrap(prover.seams, prover.failure.point)
        prover.failure.excess = excess


@entry
def _try_point(prover: BoxProver, limit: int, box: Box, at_corner: bool) -> Interval:
    """The value at the centre, or at the corner that it rises to. Empty if that ends the proof."""
    probe = prover.probe
    for i in range(len(box)):
        corner = box[i].hi if midpoint(prover.slopes[i]) >= 0.0 else box[i].lo
        t = corner if at_corner else midpoint(box[i])
        probe[i] = Interval(t, t) if prover.followers.is_free[i] else box[i]
    narrow(prover.followers, probe, False)
    value, level = _value(prover, limit, probe)
    if _clears(prover, value, level):
        return value
    bar = prover.limits.bars[limit]
    excess = value.hi - bar if value.hi < math.inf else math.inf
    _fail(prover, probe, excess)
    if not prover.seeks_worst or excess == math.inf:
        return EMPTY
    prover.bar = max(bar + _OVERSHOOT * excess, value.hi)
    return value


@compiled
def _mean_value(prover: BoxProver, box: Box, at_probe: Interval) -> Interval:
    total = at_probe
    for i in range(len(box)):
        if _is_open(prover, box, i):
            total = add(total, mul(prover.slopes[i], sub(box[i], prover.probe[i])))
    return total


@entry
def _examine(prover: BoxProver, limit: int, box: Box) -> int:
    value, level = _value(prover, limit, box)
    if _clears(prover, value, level):
        return _Outcome.HOLDS.value
    prover.steps_left -= 1
    narrow(prover.followers, box, True)
    value, level = _value(prover, limit, box)
    if _clears(prover, value, level):
        return _Outcome.HOLDS.value
    _find_slopes(prover, limit, level)
    if _move_to_worst_face(prover, box):
        return _Outcome.NARROWED.value
    for at_corner in (True, False):
        value = _try_point(prover, limit, box, at_corner)
        if not value.hi <= prover.bar:  # as it is not, if it is empty
            return _Outcome.FAILS.value
    if _clears(prover, _mean_value(prover, box, value), level):
        return _Outcome.HOLDS.value
    return _Outcome.UNDECIDED.value


@entry
def variable_to_split(prover: BoxProver, box: Box) -> int:
    """By smear, or if a slope is unbounded by the share of the whole box. -1 for none."""
    smeared, widest, most_smear, most_share = -1, -1, 0.0, 0.0
    for i in range(len(box)):
        x, slope = box[i], prover.slopes[i]
        if prover.followers.is_free[i] and x.lo < midpoint(x) < x.hi and not same(slope, ZERO):
            smear = magnitude(slope) * (x.hi - x.lo)
            share = (x.hi - x.lo) / (prover.whole[i].hi - prover.whole[i].lo)
            if not smear <= most_smear:
                smeared, most_smear = i, smear if smear < math.inf else math.inf
            if share > most_share:
                widest, most_share = i, share
    return smeared if most_smear < math.inf else widest


@entry
def _split_top(prover: BoxProver, stack: Boxes, size: int) -> bool:
    """Replace the top by its halves, with the likelier to fail on top. False if it gives up."""
    box = stack[size - 1]
    i = variable_to_split(prover, box)
    if i < 0 or size == len(stack) or prover.steps_left <= 0:
        _fail(prover, box, 0.0)
        return False
    x, plane = box[i], midpoint(box[i])
    lower, upper = Interval(x.lo, plane), Interval(plane, x.hi)
    copy(box, stack[size])
    box[i], stack[size, i] = (lower, upper) if midpoint(prover.slopes[i]) >= 0.0 else (upper, lower)
    return True


@entry
def _meets_limit(prover: BoxProver, limit: int, part: Box) -> bool:
    pieces, size = prover.pieces, 1
    copy(part, pieces[0])
    while size > 0:
        outcome = _examine(prover, limit, pieces[size - 1])
        if outcome == _Outcome.HOLDS:
            size -= 1
        elif outcome == _Outcome.UNDECIDED and _split_top(prover, pieces, size):
            size += 1
        elif outcome != _Outcome.NARROWED:
            return False
    return True


@compiled
def _start(prover: BoxProver, box: Box, steps: int) -> bool:
    """False unless `box` is bounded, and within the domains of all but the followers.

    It need only meet the domain of a periodic variable.
    """
    tape, failure = prover.work.tape, prover.failure
    failure.limit, failure.block, failure.excess, prover.steps_left = -1, -1, 0.0, steps
    for i in range(len(box)):
        x = tape.outer[i] if tape.kind[i] == Kind.FIXED else box[i]
        prover.whole[i], prover.hull[i], prover.seams.is_wrapped[i] = x, EMPTY, False
        is_within = tape.inner[i].lo <= x.lo <= x.hi <= tape.inner[i].hi
        if prover.seams.periods[i].hi > 0.0:
            is_within = x.lo <= x.hi and x.lo <= tape.outer[i].hi and tape.outer[i].lo <= x.hi
        is_exempt = tape.kind[i] == Kind.FIXED or prover.followers.place[i] >= 0
        if not (is_exempt or (is_within and x.hi - x.lo < math.inf)):
            return False
    return True


@compiled
def _split_for_block(prover: BoxProver, block: int, size: int) -> bool:
    for i in range(len(prover.slopes)):
        prover.slopes[i] = ENTIRE if prover.followers.inputs[block, i] else ZERO
    return _split_top(prover, prover.parts, size)


@entry
def _piece_meets_limits(prover: BoxProver, first: int, end: int) -> bool:
    failure, size = prover.failure, 1
    place_piece(prover.seams, prover.whole, prover.parts[0])
    while size > 0:
        part, prover.steps_left = prover.parts[size - 1], prover.steps_left - 1
        failure.block = locate(prover.followers, part)
        if failure.block != SOLVED:
            _fail(prover, part, math.inf)
            return False
        failure.block = enclose(prover.followers, part)
        if failure.block != SOLVED:
            if not _split_for_block(prover, failure.block, size):
                return False
            size += 1
            continue
        for limit in range(first, end):
            prover.bar = prover.bar if prover.seeks_worst else prover.limits.bars[limit]
            if not _meets_limit(prover, limit, part):
                failure.limit = limit
                return False
        extend(prover.hull, part)
        size -= 1
    return True


@entry
def _meets_limits(prover: BoxProver, box: Box, first: int, end: int) -> bool:
    if not _start(prover, box, prover.most_steps):
        return False
    while _piece_meets_limits(prover, first, end):
        if not next_piece(prover.seams, prover.whole):
            return True
        if prover.steps_left <= 0:  # each seam that is crossed doubles the pieces
            break
    return False


@entry
def holds_throughout(prover: BoxProver, box: Box) -> bool:
    """Whether there is a solution at every point of `box`, which fixes the discrete variables.

    The followers' sides of `box` only say where to start looking for their values.
    """
    prover.seeks_worst = False
    return _meets_limits(prover, box, 0, len(prover.limits.bars))


@entry
def is_broken(prover: BoxProver, box: Box, limit: int) -> bool:
    """Whether this one limit seems to fail on `box`. If so, `failure` has about its worst case."""
    prover.seeks_worst, prover.bar = True, prover.limits.bars[limit]
    finished = _meets_limits(prover, box, limit, limit + 1)
    if prover.failure.block != SOLVED:
        return False
    return prover.failure.excess > 0.0 or (not finished and prover.failure.limit == limit)
