"""The proof that every point of a box meets every limit, once the followers are solved for.

The box is split into parts on which Newton's test encloses the followers. On each part, each limit
is then bounded by evaluation, by going to the face where it is worst if it is monotone, by the mean
value form, and by splitting further. The followers stay on one branch throughout.

A box may cross the seam of a periodic variable. Each side of the seam is then proven in turn.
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
from parbp.jit.alarm import must_stop, must_stop_at
from parbp.kernel.boxes import centre, extend
from parbp.kernel.discrete import table_holds
from parbp.kernel.evaluation import differentiate, evaluate, regularity_of, same
from parbp.kernel.tape import Form, Kind, Tape
from parbp.kernel.workspace import Workspace, new_workspace
from parbp.provers.for_all.blocks import Block
from parbp.provers.for_all.branches import (
    Anchors,
    anchor_at,
    anchor_halves,
    block_off_anchor,
    new_anchors,
    root_anchors,
    start_from_anchor,
)
from parbp.provers.for_all.followers import (
    SOLVED,
    Followers,
    add_equations,
    add_gradient,
    add_slopes,
    enclose,
    fill,
    input_to_blame,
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
_CLIMBS = 4
_NARROW = 1e-7  # of a value: a narrower range is split later than the others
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
def _fail(prover: BoxProver, box: Box, excess: float) -> None:
    if not excess < prover.failure.excess:
        centre(box, prover.failure.point)
        unwrap(prover.seams, prover.failure.point)
        prover.failure.excess = excess


@compiled
def _raise_bar(prover: BoxProver, limit: int, point: Box, value: Interval) -> None:
    """In a search for the worst case, only a point that is clearly worse is still of interest."""
    own = prover.limits.bars[limit]
    if value.hi > prover.bar:
        _fail(prover, point, value.hi - own)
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
    value, level = _value(prover, limit, probe)
    if _clears(prover, value, level):
        return value
    if prover.seeks_worst and value.hi < math.inf:
        _raise_bar(prover, limit, probe, value)
        return value
    _fail(prover, probe, value.hi - prover.limits.bars[limit] if value.hi < math.inf else math.inf)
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
    if _value(prover, limit, box)[1] != CONTINUOUS:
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
        if not value.hi <= prover.bar:  # also if it is empty
            return _Outcome.FAILS.value
    if _clears(prover, _mean_value(prover, box, value), level):
        return _Outcome.HOLDS.value
    is_coupled = prover.followers.is_coupled
    if is_coupled and _clears(prover, _by_lagrangian(prover, limit, box, value), level):
        return _Outcome.HOLDS.value
    return _Outcome.UNDECIDED.value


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


@entry
def _split_top(prover: BoxProver, stack: Boxes, size: int) -> bool:
    """Replace the top by its halves, with the likelier to fail on top. False if it gives up."""
    box = stack[size - 1]
    i = variable_to_split(prover, box)
    if i < 0 or size == len(stack) or prover.steps_left <= 0 or must_stop():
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
def _split_for_block(prover: BoxProver, block: int, size: int, is_anchored: bool) -> bool:
    blamed = input_to_blame(prover.followers, block, prover.parts[size - 1])
    for i in range(len(prover.slopes)):
        is_suspect = i == blamed or (blamed < 0 and prover.followers.inputs[block, i] != 0)
        prover.slopes[i] = ENTIRE if is_suspect else ZERO
    i = variable_to_split(prover, prover.parts[size - 1])
    if not _split_top(prover, prover.parts, size):
        return False
    if is_anchored:
        anchor_halves(prover.anchors, prover.parts, size - 1, i)
    return True


@compiled
def _anchor(prover: BoxProver) -> bool:
    """Anchor the first part at the origin."""
    if not prover.has_origin:
        centre(prover.parts[0], prover.origin)
    prover.failure.block = anchor_at(prover.anchors, prover.parts[0], prover.origin)
    if prover.failure.block != SOLVED:
        _fail(prover, prover.anchors.boxes[0], math.inf)
    return prover.failure.block == SOLVED


@entry
def _climb(prover: BoxProver, limit: int, box: Box) -> None:
    """From the centre to the corner that the limit rises to, and on. It needs no wide enclosure."""
    followers, point = prover.followers, prover.face
    for i in range(len(box)):
        t = midpoint(box[i])
        point[i] = Interval(t, t) if followers.is_free[i] else box[i]
    for _ in range(_CLIMBS):
        if locate(followers, point) != SOLVED or enclose(followers, point) != SOLVED:
            return
        narrow(followers, point, True)
        value, level = _value(prover, limit, point)
        if not (value.hi < math.inf and level == CONTINUOUS):
            return
        _raise_bar(prover, limit, point, value)
        _find_slopes(prover, limit, level)
        for i in range(len(box)):
            t = box[i].hi if midpoint(prover.slopes[i]) >= 0.0 else box[i].lo
            point[i] = Interval(t, t) if followers.is_free[i] else point[i]


@entry
def _piece_meets_limits(prover: BoxProver, first: int, end: int) -> bool:
    failure, anchors, size = prover.failure, prover.anchors, 1
    place_piece(prover.seams, prover.whole, prover.parts[0])
    if prover.seeks_worst and prover.followers.is_coupled:
        _climb(prover, first, prover.parts[0])
    needs_anchors = len(anchors.boxes) > 0 and not prover.may_jump
    is_anchored = needs_anchors and prover.has_origin  # or else not before the first split
    if is_anchored and not _anchor(prover):
        return False
    while size > 0:
        part, prover.steps_left = prover.parts[size - 1], prover.steps_left - 1
        if is_anchored:
            start_from_anchor(anchors, size - 1, part)
        failure.block = locate(prover.followers, part)
        if failure.block != SOLVED:
            _fail(prover, part, math.inf)
            return False
        failure.block = enclose(prover.followers, part)
        if failure.block == SOLVED and is_anchored:
            failure.block = block_off_anchor(anchors, size - 1)
        if failure.block != SOLVED:
            if needs_anchors and not is_anchored:
                is_anchored = _anchor(prover)  # and the part is tried again, from there
                if not is_anchored:
                    return False
            elif _split_for_block(prover, failure.block, size, is_anchored):
                size += 1
            else:
                return False
            continue
        if is_anchored:
            root_anchors(anchors, part, size - 1)
        for limit in range(first, end):
            if must_stop_at(limit):
                return False
            is_given = prover.seeks_worst or prover.is_eased
            prover.bar = prover.bar if is_given else prover.limits.bars[limit]
            if not _meets_limit(prover, limit, part):
                failure.limit = limit
                return False
        if not prover.rest.holds_on(part, prover.followers.regions):
            return False
        extend(prover.hull, part)
        size -= 1
    return True


@entry
def _meets_limits(prover: BoxProver, box: Box, first: int, end: int) -> bool:
    if not _start(prover, box, prover.most_steps) or must_stop():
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
def follows_throughout(prover: BoxProver, box: Box) -> bool:
    """As `holds_throughout`, but it leaves every limit to the prover's `rest`."""
    prover.seeks_worst = False
    return _meets_limits(prover, box, 0, 0)


@entry
def is_broken(prover: BoxProver, box: Box, limit: int) -> bool:
    """Whether this one limit seems to fail on `box`. If so, `failure` has about its worst case."""
    prover.seeks_worst, prover.bar = True, prover.limits.bars[limit]
    finished = _meets_limits(prover, box, limit, limit + 1)
    if prover.failure.block != SOLVED:
        return 0.0 < prover.failure.excess < math.inf
    return prover.failure.excess > 0.0 or (not finished and prover.failure.limit == limit)


@entry
def exceeds_by_at_most(prover: BoxProver, box: Box, limit: int, excess: float) -> bool:
    """Whether it is proven that this one limit is nowhere broken by more than about so much."""
    prover.seeks_worst, prover.is_eased = False, True
    prover.bar = prover.limits.bars[limit] + excess
    is_proven = _meets_limits(prover, box, limit, limit + 1)
    prover.is_eased = False
    return is_proven
