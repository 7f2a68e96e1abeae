"""Random moves from a design to another local minimum near it."""

from parbp.heuristics.local.descent import ROUGH, complete, dive, pin_discretes, redraw
from parbp.heuristics.local.diving import exclude, pin
from parbp.heuristics.local.program import is_unknown
from parbp.heuristics.local.sampling import sweep_reals
from parbp.heuristics.local.state import LocalSearch
from parbp.jit import Box, Floats, compiled, entry
from parbp.jit.random import below, uniform
from parbp.kernel.boxes import clamp
from parbp.kernel.discrete import is_discrete

# The probabilities of the moves.
_KICKS = 0.15  # redraw reals, though a discrete variable could be shifted
_SWEEPS = 0.25  # sample each real in place of a kick, unless equations couple them
_STIRS = 0.4
_PAIRS = 0.5
_LEAPS = 0.15
_DIVES = 0.1


@entry
def _any_unknown(local: LocalSearch, discrete: bool) -> int:
    """A random variable of this kind that the diver's box leaves free, or -1."""
    box, chosen, count = local.diver.box, -1, 0
    for i in range(len(box)):
        if is_discrete(local.tape, i) == discrete and is_unknown(local.program, box, i):
            count += 1
            chosen = i if below(local.random, count) == 0 else chosen
    local.program.effort += len(box)
    return chosen


@compiled
def _partner_of(local: LocalSearch, i: int) -> int:
    """A free discrete variable that shares a row with this one, if a few draws find one."""
    tape, random, box = local.tape, local.random, local.diver.box
    for _ in range(6):
        rows = tape.watching[i + 1] - tape.watching[i]
        row = tape.watchers[tape.watching[i] + below(random, rows)]
        j = tape.scope[tape.scopes[row] + below(random, tape.scopes[row + 1] - tape.scopes[row])]
        if is_discrete(tape, j) and box[j].lo < box[j].hi:
            return j
    return _any_unknown(local, True)


@entry
def _shift(local: LocalSearch, point: Floats, i: int, upward: bool) -> bool:
    """Fix a discrete variable at another value, usually the next, and `upward` if possible."""
    diver, t = local.diver, point[i]
    if not exclude(diver, i, t, upward):
        return False
    t, leaps = clamp(t, diver.box[i]), uniform(local.random) < _LEAPS
    return pin(diver, i, redraw(local, i, diver.box[i], t) if leaps else t)


@compiled
def _kick_around(local: LocalSearch, point: Floats, i: int) -> None:
    """Redraw the reals that share a row with `i`, since a concave cost would keep a flow at 0."""
    tape, box = local.tape, local.diver.box
    for watcher in range(tape.watching[i], tape.watching[i + 1]):
        row = tape.watchers[watcher]
        for item in range(tape.scopes[row], tape.scopes[row + 1]):
            j = tape.scope[item]
            if not (is_discrete(tape, j) or local.program.is_loose[row]):
                point[j] = redraw(local, j, box[j], clamp(point[j], box[j]))


@entry
def kick(
    local: LocalSearch, box: Box, point: Floats, first: int, share: float, discretes: bool
) -> None:
    """Redraw the variable `first`, and this share of the reals, or of the `discretes` too."""
    for i in range(len(box)):
        may_move = (discretes or not is_discrete(local.tape, i)) and is_unknown(
            local.program, box, i
        )
        if i == first or (may_move and uniform(local.random) < share):
            point[i] = redraw(local, i, box[i], clamp(point[i], box[i]))


@entry
def visit_neighbour(local: LocalSearch, point: Floats) -> bool:
    """Move `point` within the diver's box, which is narrowed. True if it seems feasible."""
    random = local.random
    discrete, real = _any_unknown(local, True), _any_unknown(local, False)
    if discrete < 0 or (real >= 0 and uniform(random) < _KICKS):
        if local.tape.has_equations or uniform(random) > _SWEEPS:
            kick(local, local.diver.box, point, real, uniform(random) ** 3, False)
        else:
            sweep_reals(local, point)
        return complete(local, point, ROUGH)
    upward = uniform(random) < 0.5
    if not _shift(local, point, discrete, upward):
        return False
    if real >= 0 and uniform(random) < _STIRS:
        _kick_around(local, point, discrete)
    partner = _partner_of(local, discrete) if uniform(random) < _PAIRS else -1
    if partner >= 0:
        _shift(local, point, partner, upward == (uniform(random) < 0.25))
    if uniform(random) < _DIVES:
        return pin_discretes(local, point, 0.9 * uniform(random)) and dive(local, point, ROUGH)
    return complete(local, point, ROUGH)
