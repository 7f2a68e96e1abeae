"""The proof that every point of a box meets every limit, once the followers are solved for.

The box is split into parts on which Newton's test encloses the followers. Each part is split
further until `limits.py` can bound each limit on it. The followers stay on one branch throughout.

A box may cross the seam of a periodic variable. Each side of the seam is then proven in turn.
"""

import math

from parbp.interval.derivatives import CONTINUOUS
from parbp.interval.sets import EMPTY, ENTIRE, ZERO, midpoint
from parbp.jit import (
    Box,
    Boxes,
    Interval,
    compiled,
    copy,
    entry,
)
from parbp.jit.alarm import must_stop, must_stop_at
from parbp.kernel.boxes import centre, extend
from parbp.kernel.tape import Kind
from parbp.provers.for_all.branches import (
    anchor_at,
    anchor_halves,
    block_off_anchor,
    root_anchors,
    start_from_anchor,
)
from parbp.provers.for_all.followers import (
    SOLVED,
    enclose,
    input_to_blame,
    locate,
    narrow,
)
from parbp.provers.for_all.limits import (
    BoxProver,
    Outcome,
    examine,
    find_slopes,
    raise_bar,
    record_failure,
    value_of,
    variable_to_split,
)
from parbp.provers.for_all.seams import (
    next_piece,
    place_piece,
)

_CLIMBS = 4


@entry
def _split_top(prover: BoxProver, stack: Boxes, size: int) -> bool:
    """Replace the top by its halves, with the likelier to fail on top. False if it gives up."""
    box = stack[size - 1]
    i = variable_to_split(prover, box)
    if i < 0 or size == len(stack) or prover.steps_left <= 0 or must_stop():
        record_failure(prover, box, 0.0)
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
        outcome = examine(prover, limit, pieces[size - 1])
        if outcome == Outcome.HOLDS:
            size -= 1
        elif outcome == Outcome.UNDECIDED and _split_top(prover, pieces, size):
            size += 1
        elif outcome != Outcome.NARROWED:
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
        record_failure(prover, prover.anchors.boxes[0], math.inf)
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
        value, level = value_of(prover, limit, point)
        if not (value.hi < math.inf and level == CONTINUOUS):
            return
        raise_bar(prover, limit, point, value)
        find_slopes(prover, limit, level)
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
            record_failure(prover, part, math.inf)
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
