"""AC3: revise constraints until none narrows a variable by much."""

import math

from parbp.interval.sets import is_empty, mignitude
from parbp.jit import Box, Interval, compiled, copy, entry, inlined
from parbp.jit.alarm import must_stop_at
from parbp.kernel.discrete import is_discrete, revise_table, snap
from parbp.kernel.evaluation import same
from parbp.kernel.hc4 import revise
from parbp.kernel.tape import Form
from parbp.kernel.workspace import Agenda, Workspace, backtrack

EVERY_VARIABLE = -1
PAPER_RATIO = 0.01  # as in the paper, a smaller gain puts no constraint back in the queue
_MOST_ROUNDS = 200  # bounds can shrink for ever, as they do under x <= y / 2 and y <= x / 2


@inlined
def _enqueue(work: Workspace, constraint: int) -> None:
    agenda = work.agenda
    if not (agenda.queued[constraint] | work.settled[constraint]):
        place, length = agenda.start + agenda.size, len(agenda.ring)
        agenda.ring[place if place < length else place - length] = constraint
        agenda.queued[constraint] = True
        agenda.size += 1


@inlined
def _dequeue(agenda: Agenda) -> int:
    constraint = agenda.ring[agenda.start]
    agenda.start = agenda.start + 1 if agenda.start + 1 < len(agenda.ring) else 0
    agenda.size -= 1
    agenda.queued[constraint] = False
    return constraint


@inlined
def _clear(agenda: Agenda) -> None:
    ring, queued = agenda.ring, agenda.queued
    for place in range(agenda.start, agenda.start + agenda.size):
        queued[ring[place if place < len(ring) else place - len(ring)]] = False
    agenda.size = 0


@inlined
def _wake_watchers(work: Workspace, variable: int, but: int) -> None:
    tape = work.tape
    for item in range(tape.watching[variable], tape.watching[variable + 1]):
        if tape.watchers[item] != but:
            _enqueue(work, tape.watchers[item])


@compiled
def shrank(old: Interval, new: Interval, ratio: float) -> bool:
    """Whether `new` is narrower by `ratio` of the width, or of a half-line's finite bound."""
    if old.hi - old.lo < math.inf:
        return new.hi - new.lo < (1.0 - ratio) * (old.hi - old.lo)
    step = ratio * (1.0 + mignitude(old))
    return new.lo > old.lo + step or new.hi < old.hi - step


@compiled
def any_shrank(old: Box, new: Box, ratio: float) -> bool:
    for i in range(len(new)):
        if shrank(old[i], new[i], ratio):
            return True
    return False


@inlined
def _revise_and_wake(work: Workspace, constraint: int, ratio: float) -> bool:
    tape, values, before = work.tape, work.values, work.agenda.before
    first, end = tape.scopes[constraint], tape.scopes[constraint + 1]
    for item in range(first, end):
        before[item - first] = values[tape.scope[item]]
    is_table = tape.form[constraint] == Form.TABLE
    if not (revise_table(work, constraint) if is_table else revise(work, constraint)):
        return False
    for item in range(first, end):
        variable = tape.scope[item]
        if same(before[item - first], values[variable]):
            continue
        if is_discrete(tape, variable):
            values[variable] = snap(tape, variable, values[variable])
            if is_empty(values[variable]):
                return False
        if shrank(before[item - first], values[variable], ratio):
            _wake_watchers(work, variable, constraint if tape.idempotent[constraint] else -1)
    return True


@entry
def propagate(work: Workspace, box: Box, changed: int, ratio: float) -> bool:
    """Contract `box`, starting from the variable that changed. False means no solution."""
    agenda = work.agenda
    if changed == EVERY_VARIABLE:
        for constraint in range(len(agenda.ring)):
            _enqueue(work, constraint)
    else:
        _wake_watchers(work, changed, -1)
    if agenda.size == 0:
        return True
    copy(box, work.values)
    feasible = True
    for revision in range(_MOST_ROUNDS * len(agenda.ring)):
        feasible = _revise_and_wake(work, _dequeue(agenda), ratio)
        if not feasible or agenda.size == 0 or must_stop_at(revision):
            break
    if agenda.size > 0:
        _clear(agenda)
    if feasible:
        for variable in range(len(box)):
            box[variable] = work.values[variable]
    return feasible


@entry
def probe(work: Workspace, box: Box, changed: int, ratio: float) -> bool:
    """As `propagate`, on a box that the search does not enter, so that no constraint is settled."""
    trail_size = work.trail_size
    feasible = propagate(work, box, changed, ratio)
    backtrack(work, trail_size)
    return feasible
