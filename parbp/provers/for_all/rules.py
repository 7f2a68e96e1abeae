"""The proof that at every point of a box, some values of the adjustable variables meet all limits.

The box is split into pieces. Each gets a decision rule of its own, in floats: first a constant, and
then an affine function of the other variables. The rule is written into the row's tape, with its
coefficients as variables, so what is left to prove on a piece is a plain for-all.
"""

import math

from parbp.interval.sets import ZERO, midpoint, subset
from parbp.jit import (
    Box,
    Boxes,
    Floats,
    IndexTable,
    Indices,
    Interval,
    Part,
    compiled,
    copy,
    entry,
    method,
)
from parbp.jit.alarm import must_stop
from parbp.kernel.boxes import clamp
from parbp.kernel.discrete import is_discrete, snap
from parbp.provers.for_all.conditions import Conditions, Role, is_recourse
from parbp.provers.for_all.limits import BoxProver, PartProver, share_of, variable_to_split
from parbp.provers.for_all.throughout import holds_throughout

_TIE = 1e-9  # a margin so little below the one that is asked for may be rounding
_OVERSHOOT = 1.05  # the worst margin is known to this factor
_STEPS_OF_A_PIECE = 60  # a piece that takes more is split, since its halves get better rules
_WIDEST_EVERY = 4  # splits: slopes under one rule may hide a variable that calls for another


class Adjuster(Part):
    """It chooses the adjustable variables and the followers for one scenario, in floats."""

    effort: int = 0  # of the last call

    @method
    def adjust(self, room: Box, point: Floats) -> float:
        """Move `point` within `room`, to where the least slack is greatest, and return that margin.

        Slacks are shares of their constraints' sizes. It is -inf if the equations have no root.
        """
        return -math.inf


class Rules(PartProver):
    """Variable `z` of the tape is the rule's value at the centre, to which the gains add."""

    prover: BoxProver
    conditions: Conditions
    adjuster: Adjuster
    # The places of the auxiliary variables.
    margin: int  # every slack that can be adjusted must be at least this
    centres: Indices  # by variable, or -1 for one that no rule depends on
    gains: IndexTable  # by adjusted variable and by variable, or -1
    domains: Box
    # The followers that no setting reaches. They must keep to the root that is in `regions`.
    unreached: Indices
    regions: Box
    is_confined: bool = False  # to those regions, as they are during a proof
    seeks_worst: bool = (
        False  # a point that falls short lowers the margin to reach, and ends nothing
    )
    has_failed: bool = False  # on some part so far
    aim: float = 0.0  # the margin to prove, which only the search for a design's worst case moves
    step_effort: int
    steps_left: int = 0
    worst: Floats  # after a failure, the scenario's point
    shortfall: float = 0.0  # of its margin from `aim`: 0 if the proof gave up
    pieces: Boxes
    room: Box
    middle: Floats
    probe: Floats

    @method
    def holds_on(self, part: Box, regions: Box) -> bool:
        copy(regions, self.regions)
        self.is_confined = True
        self.has_failed |= not _holds_by_rules(self, part)
        self.is_confined = False
        return not self.has_failed or (self.seeks_worst and self.shortfall < math.inf)


@entry
def adjust_at(rules: Rules, point: Floats) -> float:
    """The margin of the best settings that are found, starting from those in `point`."""
    for i in range(len(point)):
        is_free = is_recourse(rules.conditions, i)
        rules.room[i] = rules.domains[i] if is_free else Interval(point[i], point[i])
    for item in range(len(rules.unreached) if rules.is_confined else 0):
        rules.room[rules.unreached[item]] = rules.regions[rules.unreached[item]]
    margin = rules.adjuster.adjust(rules.room, point)
    rules.steps_left -= 1 + rules.adjuster.effort // rules.step_effort
    return margin


@entry
def set_constant_rule(rules: Rules, piece: Box, point: Floats, margin: float) -> None:
    tape = rules.prover.work.tape
    for i in range(len(piece)):
        if is_recourse(rules.conditions, i):
            t = point[i] if is_discrete(tape, i) else clamp(point[i], rules.domains[i])
            piece[i] = Interval(t, t)
        elif rules.conditions.role[i] == Role.AUXILIARY:
            piece[i] = ZERO
    piece[rules.margin] = Interval(margin, margin)


@compiled
def _setting_at_face(rules: Rules, i: int, t: float) -> bool:
    copy(rules.middle, rules.probe)
    rules.probe[i] = t
    return adjust_at(rules, rules.probe) > -math.inf


@compiled
def _fit_gains(rules: Rules, piece: Box) -> bool:
    """By the differences between opposite faces. False if the rule stays a constant."""
    has_gain = False
    for i in range(len(piece)):
        x = piece[i]
        if rules.centres[i] < 0 or x.lo == x.hi:
            continue
        piece[rules.centres[i]] = Interval(rules.middle[i], rules.middle[i])
        for t in (x.lo, x.hi):
            is_found = _setting_at_face(rules, i, t)
            for z in range(len(rules.gains) if is_found and t != rules.middle[i] else 0):
                place = rules.gains[z, i]
                if place >= 0:
                    slope = (rules.probe[z] - rules.middle[z]) / (t - rules.middle[i])
                    gain = piece[place].lo + 0.5 * slope
                    piece[place], has_gain = Interval(gain, gain), has_gain or gain != 0.0
    return has_gain


@compiled
def _is_proven(rules: Rules, piece: Box) -> bool:
    prover = rules.prover
    prover.most_steps = _STEPS_OF_A_PIECE + 4 * len(prover.limits.bars)
    is_proven = holds_throughout(prover, piece)
    rules.steps_left -= prover.most_steps - prover.steps_left
    for item in range(len(rules.unreached)):
        is_proven &= subset(
            prover.hull[rules.unreached[item]], rules.regions[rules.unreached[item]]
        )
    return is_proven


@compiled
def _widest(rules: Rules, piece: Box, whole: Box) -> int:
    widest, most = -1, 0.0
    for i in range(len(piece)):
        x = piece[i]
        if rules.prover.followers.is_free[i] and x.lo < midpoint(x) < x.hi:
            share = share_of(x, whole[i])
            if share > most:
                widest, most = i, share
    return widest


@compiled
def _split_top(rules: Rules, whole: Box, size: int) -> bool:
    """The half in which the last rule failed goes on top. False if the proof must give up."""
    piece = rules.pieces[size - 1]
    i = variable_to_split(rules.prover, piece) if size % _WIDEST_EVERY else -1
    i = i if i >= 0 else _widest(rules, piece, whole)
    if i < 0 or size == len(rules.pieces) or rules.steps_left <= 0:
        return False
    x, plane = piece[i], midpoint(piece[i])
    lower, upper = Interval(x.lo, plane), Interval(plane, x.hi)
    copy(piece, rules.pieces[size])
    fails_above = rules.prover.failure.point[i] > plane
    piece[i], rules.pieces[size, i] = (lower, upper) if fails_above else (upper, lower)
    return True


@compiled
def _falls_short(rules: Rules, point: Floats, level: float) -> bool:
    """Whether no settings reach the margin `level` at `point`, which is then the worst so far."""
    margin = adjust_at(rules, point)
    if margin >= level - _TIE:
        return False
    copy(point, rules.worst)
    rules.shortfall = rules.aim - margin
    return True


@compiled
def _falls_short_at_the_middle(rules: Rules, piece: Box, level: float) -> bool:
    for i in range(len(piece)):
        rules.middle[i] = snap(rules.prover.work.tape, i, Interval(midpoint(piece[i]), math.inf)).lo
    return _falls_short(rules, rules.middle, level)


@compiled
def _falls_short_where_it_failed(rules: Rules, piece: Box, level: float) -> bool:
    for i in range(len(piece)):
        is_open = rules.prover.followers.is_free[i] and not is_recourse(rules.conditions, i)
        failed_at = clamp(rules.prover.failure.point[i], piece[i])
        rules.probe[i] = failed_at if is_open else rules.middle[i]
    return _falls_short(rules, rules.probe, level)


@entry
def _holds_by_rules(rules: Rules, box: Box) -> bool:
    """Prove the box. It goes on from the `shortfall` that it finds, which is 0 for a new proof."""
    size = 1
    copy(box, rules.pieces[0])
    while size > 0 and rules.steps_left > 0 and not must_stop():
        piece, level = rules.pieces[size - 1], rules.aim - _OVERSHOOT * rules.shortfall
        is_short = _falls_short_at_the_middle(rules, piece, level)
        if not is_short:
            set_constant_rule(rules, piece, rules.middle, level)
            is_proven = _is_proven(rules, piece)
            is_short = not is_proven and _falls_short_where_it_failed(rules, piece, level)
            if is_proven or (
                not is_short and _fit_gains(rules, piece) and _is_proven(rules, piece)
            ):
                size -= 1
                continue
        if is_short and not (rules.seeks_worst and rules.shortfall < math.inf):
            return False
        if not (is_short or _split_top(rules, box, size)):
            return False
        size += not is_short
    return size == 0 and rules.shortfall == 0.0
