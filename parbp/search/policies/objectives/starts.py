"""Designs that the caller knows, from which local search starts before the first node."""

import math

from parbp.heuristics.local import find_design
from parbp.interval.sets import midpoint
from parbp.jit import Floats, Interval, compiled, entry
from parbp.jit.alarm import arm, disarm
from parbp.kernel.boxes import clamp
from parbp.kernel.discrete import is_discrete, nearest_value
from parbp.search.policies.objectives.primal import Primal, offer, search_in

# What keeps its given value during a descent.
_ALL, _DISCRETES, _NOTHING = 0, 1, 2


@compiled
def _descend(primal: Primal, start: Floats, held: int, goes_on: bool) -> bool:
    """True if a design is proven, kept or not. It `goes_on` from the last one, or starts anew."""
    tape, root, point = primal.space.tape, primal.space.root, primal.point
    search_in(primal, root)
    for i in range(len(point)):
        is_given = not math.isnan(start[i])
        if not goes_on:
            point[i] = clamp(start[i] if is_given else midpoint(root[i]), root[i])
        if is_given and is_discrete(tape, i):
            point[i] = nearest_value(tape, i, root[i], point[i])
        if is_given and (held == _ALL or (held == _DISCRETES and is_discrete(tape, i))):
            primal.box[i] = Interval(point[i], point[i])
    is_proven = find_design(primal.local, primal.box, primal.costs, point)
    if is_proven:
        offer(primal)
    return is_proven


@entry
def start_from(primal: Primal, start: Floats, improves: bool) -> bool:
    """Offer the design as it is, and if it `improves` or fails, what a descent makes of it.

    `start` is NaN where no value is given. False if the alarm has cut this short.
    """
    alarm = primal.dive.alarm
    arm(alarm)
    is_proven = _descend(primal, start, _ALL, False)
    if improves or not is_proven:
        is_proven |= _descend(primal, start, _DISCRETES, is_proven)
    if not is_proven and primal.space.tape.has_discrete:
        _descend(primal, start, _NOTHING, False)
    has_rung = alarm.has_rung
    disarm(alarm)
    return not has_rung
