"""The proof that a design holds in every scenario, and else a scenario in which it does not.

Load cases are taken one by one. Within each, the ranges make one box.
"""

import math

import numpy as np

from parbp.interval.rounding import next_up
from parbp.interval.sets import ENTIRE, ZERO, intersect, midpoint, subset
from parbp.jit import Box, Floats, Interval, compiled, entry, inlined, method
from parbp.kernel.boxes import clamp
from parbp.kernel.discrete import is_discrete, nearest_value, snap
from parbp.kernel.tape import Kind
from parbp.provers.for_all.conditions import (
    Conditions,
    Role,
    is_recourse,
    moved,
)
from parbp.provers.for_all.limits import BoxProver, new_box_prover
from parbp.provers.for_all.row import ForAll
from parbp.provers.for_all.rules import (
    Adjuster,
    Rules,
    set_constant_rule,
)
from parbp.provers.for_all.statement import Statement
from parbp.provers.for_all.throughout import (
    exceeds_by_at_most,
    follows_throughout,
    holds_throughout,
    is_broken,
)
from parbp.provers.prover import Proof

QUICK = 100_000  # the effort of a proof that can as well be tried again on a smaller box
_LEAST_STEPS = 12
_STEPS_OF_A_CASE = 8
_MOST_PIECES = 100  # that wait at once
_AT_THE_END = 1e-9  # of a range: a scenario so near to an end is meant to be there
_INSET = 0.01  # of a box, so that the enclosure of a follower stays within it
EVERY_LIMIT = -1


class Robust(ForAll):
    """No call depends on the one before."""

    prover: BoxProver
    conditions: Conditions
    rules: Rules
    branches: BoxProver  # of the followers that no setting reaches. It leaves the rest to `rules`
    adjusts: bool  # some variable is adjustable
    has_nominal: bool  # the search's own rows include the nominal scenario
    most_effort: int  # of the proof of one design
    step_effort: int  # of one step of a proof
    spare_steps: int  # for the load cases, and for a first look at each limit
    # By variable of the row.
    design: Box
    box: Box  # of all the scenarios of one load case
    point: Floats
    # Why the last proof failed.
    scenario: Floats
    witness: Floats  # the point of that scenario, with its followers and settings
    limit: int = EVERY_LIMIT  # the one that is broken, unless it is the settings or the equations
    excess: float = 0.0  # 0 if the proof gave up

    @method
    def holds_on(self, box: Box) -> bool:
        conditions = self.conditions
        for i in range(len(self.box)):
            if conditions.is_between_floats[i] or (conditions.is_tied[i] and not self.has_nominal):
                return False
        take_design(self, box)
        return bears(self, QUICK, False)

    @method
    def confirm(self, proof: int, box: Box, point: Floats, solution: Box) -> int:
        if proof == Proof.INNER:
            if self.holds_on(box):
                return proof
            proof = Proof.EXISTS.value
            for i in range(len(solution)):
                solution[i] = Interval(point[i], point[i])
        if proof == Proof.NONE or not _complete(self, box, point, solution):
            return Proof.NONE.value
        take_design(self, solution)
        return proof if bears(self, full_effort(self), False) else Proof.NONE.value


@inlined
def full_effort(robust: Robust) -> int:
    return max(robust.most_effort, robust.patience)


@inlined
def _steps_for(robust: Robust, effort: int) -> int:
    return max(effort // robust.step_effort, _LEAST_STEPS)


@entry
def take_design(robust: Robust, box: Box) -> None:
    """Take the design from a box of the search. Its followers and settings serve only as starts."""
    conditions, tape = robust.conditions, robust.prover.work.tape
    for i in range(len(robust.design)):
        x = box[conditions.source[i]] if conditions.source[i] >= 0 else ZERO
        if is_recourse(conditions, i):
            is_searched = robust.has_nominal or conditions.is_tied[i]
            t = clamp(midpoint(x if is_searched else tape.outer[i]), tape.outer[i])
            x = Interval(t, t)
        robust.design[i] = x


@compiled
def _deviated(robust: Robust, i: int, moves: Interval) -> Interval:
    """Deviations that may leave the domain are made unbounded, so that no proof accepts them."""
    conditions, x = robust.conditions, robust.design[i]
    if conditions.periods[i].hi > 0.0:
        return moved(conditions, i, x, moves)
    if not subset(x, conditions.certain[i]):
        return ENTIRE
    return intersect(moved(conditions, i, x, moves), robust.prover.work.tape.outer[i])


@compiled
def _is_load_case(robust: Robust, i: int) -> bool:
    return robust.conditions.role[i] == Role.UNCERTAIN and is_discrete(robust.prover.work.tape, i)


@compiled
def _nominal_value(robust: Robust, i: int) -> float:
    is_uncertain = robust.conditions.role[i] == Role.UNCERTAIN
    return midpoint(robust.conditions.nominal[i] if is_uncertain else robust.design[i])


@entry
def enter_first_case(robust: Robust, ranges: Box) -> bool:
    """Fill `box` with the scenarios whose entries are in `ranges`. False if it is unbounded."""
    is_bounded = True
    for i in range(len(ranges)):
        role, x = robust.conditions.role[i], robust.design[i]
        if role == Role.DEVIATING:
            x = _deviated(robust, i, ranges[i])
        elif role == Role.UNCERTAIN:
            x = Interval(ranges[i].lo, ranges[i].lo) if _is_load_case(robust, i) else ranges[i]
        robust.prover.origin[i] = _nominal_value(robust, i)
        robust.box[i], is_bounded = x, is_bounded and x.hi - x.lo < math.inf
    return is_bounded


@entry
def enter_next_case(robust: Robust) -> bool:
    """Go to the next combination of load cases. False after the last."""
    for i in range(len(robust.box)):
        if _is_load_case(robust, i):
            cases = robust.conditions.outer[i]
            later = snap(robust.prover.work.tape, i, Interval(next_up(robust.box[i].hi), cases.hi))
            has_later = later.lo <= later.hi
            t = later.lo if has_later else cases.lo
            robust.box[i] = Interval(t, t)
            if has_later:
                return True
    return False


@compiled
def _note_failure(robust: Robust, point: Floats, limit: int, excess: float) -> None:
    conditions = robust.conditions
    robust.limit, robust.excess = limit, excess
    for i in range(len(point)):
        robust.witness[i] = point[i]
        t, x, inner = point[i], midpoint(robust.design[i]), conditions.inner[i]
        if conditions.role[i] == Role.DEVIATING:
            t = (t / x if x != 0.0 else 1.0) if conditions.is_share[i] else t - x
        nearest = inner.lo if t - inner.lo < inner.hi - t else inner.hi
        is_at_the_end = abs(t - nearest) <= _AT_THE_END * (inner.hi - inner.lo)
        robust.scenario[i] = nearest if is_at_the_end else clamp(t, inner)
        if _is_load_case(robust, i):  # a value between two cases is no scenario
            robust.scenario[i] = nearest_value(robust.prover.work.tape, i, inner, t)


@inlined
def _spend(robust: Robust, steps: int) -> None:
    robust.effort += (1 + steps) * robust.step_effort


@compiled
def _holds_in_each_case(robust: Robust, steps: int) -> bool:
    prover, left = robust.prover, steps
    while True:
        prover.most_steps = left
        is_proven = holds_throughout(prover, robust.box)
        _spend(robust, left - prover.steps_left)
        left = prover.steps_left
        if not is_proven:
            _note_failure(robust, prover.failure.point, prover.failure.limit, prover.failure.excess)
            return False
        if not enter_next_case(robust):
            return True


@compiled
def _can_be_adjusted_in_each_case(robust: Robust, steps: int, seeks_worst: bool) -> bool:
    rules, branches, is_followed = robust.rules, robust.branches, True
    rules.steps_left, rules.shortfall, branches.most_steps = steps, 0.0, steps
    rules.seeks_worst, rules.has_failed = seeks_worst, False
    while is_followed:
        is_followed = follows_throughout(branches, robust.box)
        rules.steps_left -= steps - branches.steps_left
        if not (is_followed and enter_next_case(robust)):
            break
    _spend(robust, steps - rules.steps_left)
    if rules.has_failed:
        point = rules.worst if rules.shortfall > 0.0 else rules.middle
        _note_failure(robust, point, EVERY_LIMIT, rules.shortfall)
    elif not is_followed:
        _note_failure(robust, branches.failure.point, EVERY_LIMIT, branches.failure.excess)
    return is_followed and not rules.has_failed


@entry
def bears(robust: Robust, effort: int, seeks_worst: bool) -> bool:
    """Whether the design at hand holds in every scenario. If not, `scenario` says where.

    With adjustable variables and `seeks_worst`, that is about the worst one, and not the first.
    """
    if not enter_first_case(robust, robust.conditions.outer):
        _note_failure(robust, robust.point, EVERY_LIMIT, 0.0)
        return False
    steps = _steps_for(robust, effort) + robust.spare_steps
    if robust.adjusts:
        return _can_be_adjusted_in_each_case(robust, steps, seeks_worst)
    return _holds_in_each_case(robust, steps)


@entry
def breaks(robust: Robust, limit: int, effort: int) -> bool:
    """Whether the design at hand seems to break this limit. If so, `scenario` is about the worst.

    It serves where nothing is adjustable, so that each limit can be looked at by itself.
    """
    prover, is_found, steps = robust.prover, False, _steps_for(robust, effort)
    is_open = enter_first_case(robust, robust.conditions.outer)
    while is_open:
        prover.most_steps = steps
        if is_broken(prover, robust.box, limit):
            if not is_found or prover.failure.excess > robust.excess:
                _note_failure(robust, prover.failure.point, limit, prover.failure.excess)
            is_found = True
        _spend(robust, steps - prover.steps_left)
        is_open = enter_next_case(robust)
    return is_found


@entry
def breaks_by_at_most(robust: Robust, limit: int, excess: float, effort: int) -> bool:
    """Whether so much effort proves that. It too serves where nothing is adjustable."""
    prover, steps = robust.prover, _steps_for(robust, effort)
    is_proven = enter_first_case(robust, robust.conditions.outer)
    while is_proven:
        prover.most_steps = steps
        is_proven = exceeds_by_at_most(prover, robust.box, limit, excess)
        _spend(robust, steps - prover.steps_left)
        if not enter_next_case(robust):
            break
    return is_proven


@entry
def adjust_nominally(robust: Robust, box: Box) -> float:
    """Leave in `point` the nominal settings of the design at hand, and return their margin.

    The followers that belong to the design stay within `box`, which is one of the search.
    """
    conditions, rules, tape = robust.conditions, robust.rules, robust.prover.work.tape
    enter_first_case(robust, conditions.nominal)
    for i in range(len(robust.box)):
        t = robust.point[i] = snap(tape, i, Interval(midpoint(robust.box[i]), math.inf)).lo
        rules.room[i] = rules.domains[i] if is_recourse(conditions, i) else Interval(t, t)
        if conditions.is_tied[i]:
            x = box[conditions.source[i]]
            inset = _INSET * (x.hi - x.lo) if x.hi - x.lo < math.inf else 0.0
            rules.room[i] = Interval(x.lo + inset, x.hi - inset)
    return rules.adjuster.adjust(rules.room, robust.point)


@entry
def _complete(robust: Robust, box: Box, point: Floats, solution: Box) -> bool:
    """Prove the nominal scenario, where the proof of the search's own rows has not done so.

    That is needed for the followers that those rows leave open, and for values that no float can
    stand for. Both are put into `solution`, which must still be within `box`.
    """
    conditions, prover, is_needed = robust.conditions, robust.prover, False
    for i in range(len(robust.design)):
        is_needed |= conditions.is_tied[i] and not robust.has_nominal
        if conditions.is_between_floats[i]:
            solution[conditions.source[i]], is_needed = conditions.certain[i], True
    if not is_needed:
        return True
    take_design(robust, solution)
    enter_first_case(robust, conditions.nominal)
    if robust.adjusts:
        adjust_nominally(robust, box)
        set_constant_rule(robust.rules, robust.box, robust.point, 0.0)
    prover.most_steps = _steps_for(robust, QUICK) + robust.spare_steps
    if not holds_throughout(prover, robust.box):
        return False
    for i in range(len(robust.design)):
        source = conditions.source[i]
        if conditions.is_tied[i]:
            solution[source] = prover.hull[i]
            point[source] = point[source] if robust.has_nominal else midpoint(prover.hull[i])
        is_changed = conditions.is_tied[i] or conditions.is_between_floats[i]
        if is_changed and not subset(solution[source], box[source]):
            return False
    return True


def new_robust(statement: Statement, adjuster: Adjuster, most_effort: int) -> Robust:
    tape, conditions, size = statement.ruled, statement.conditions, len(statement.ruled.kind)
    # Other proofs see to the domains of all but the followers, and of the adjusted variables.
    is_checked = (conditions.role <= Role.UNCERTAIN) & (conditions.periods[:, 1] == 0)
    widened = tape.replace(inner=np.where(is_checked[:, None], tape.outer, tape.inner))
    prover = new_box_prover(widened, statement.blocks, conditions.periods, 0)
    design, box, room = np.zeros((3, size, 2))
    point, scenario, witness, worst, middle, probe = np.zeros((6, size))
    adjusts = statement.margin >= 0
    prover.may_jump, prover.has_origin = adjusts, True
    rules = Rules(
        prover=prover,
        conditions=conditions,
        adjuster=adjuster,
        margin=statement.margin,
        centres=statement.centres,
        gains=statement.gains,
        domains=np.where((tape.kind == Kind.REAL)[:, None], tape.inner, tape.outer),
        unreached=np.array([i for block in statement.unreached for i in block.variables], np.int32),
        regions=np.zeros((size, 2)),
        step_effort=_step_effort(statement),
        worst=worst,
        pieces=np.zeros((_MOST_PIECES * adjusts, size, 2)),
        room=room,
        middle=middle,
        probe=probe,
    )
    branches = prover
    if adjusts:
        unchecked = tape.replace(
            inner=np.where(conditions.periods[:, 1:] > 0, tape.inner, tape.outer)
        )
        branches = new_box_prover(unchecked, statement.unreached, conditions.periods, 0)
        branches.rest, branches.origin, branches.has_origin = rules, prover.origin, True
    steps_of_a_case = 4 * len(prover.limits.bars) + _STEPS_OF_A_CASE
    steps_of_a_case += adjusts * (steps_of_a_case + QUICK // rules.step_effort)
    return Robust(
        prover=prover,
        conditions=conditions,
        rules=rules,
        branches=branches,
        adjusts=adjusts,
        has_nominal=statement.has_nominal,
        most_effort=most_effort,
        step_effort=rules.step_effort,
        spare_steps=statement.cases * steps_of_a_case,
        design=design,
        box=box,
        point=point,
        scenario=scenario,
        witness=witness,
    )


def _step_effort(statement: Statement) -> int:
    """A step evaluates one limit a few times, and solves every block for each of those."""
    tape, size = statement.ruled, len(statement.ruled.kind)
    lengths = np.diff(tape.steps)
    effort = 8 * (int(lengths.sum()) // max(len(lengths), 1) + size)
    for rows, *_ in statement.blocks:
        effort += 25 * int(lengths[rows].sum()) + 6 * len(rows) ** 2 * (len(rows) + size)
    return effort
