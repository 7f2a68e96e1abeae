"""What is done to each node before it is split: propagation, then shaving and Newton if asked."""

import numpy as np

from parbp.contractors.shaving import Shaver, new_shaver, shave
from parbp.jit import Box, Struct, compiled, copy, entry, inlined
from parbp.kernel.newton import System, newton
from parbp.kernel.propagation import EVERY_VARIABLE, PAPER_RATIO, propagate, shrank
from parbp.kernel.workspace import Workspace

_MOST_ROUNDS = 12  # Newton doubles its digits in each, so more would mean that it is not converging
_GAIN = 0.3  # a round must gain this share of a width, or else a split is the cheaper gain


class Consistency(Struct):
    work: Workspace
    shaver: Shaver
    system: System
    before: Box
    shaving: bool
    newton: bool


def new_consistency(system: System, *, shaving: bool, newton: bool) -> Consistency:
    work = system.work
    return Consistency(
        work=work,
        shaver=new_shaver(work),
        system=system,
        before=np.zeros_like(work.tape.outer),
        shaving=shaving,
        newton=newton,
    )


@compiled
def _gained(consistency: Consistency, box: Box) -> bool:
    """Whether a variable that was wider than eps has shrunk by at least `_GAIN`."""
    for i in range(len(box)):
        old = consistency.before[i]
        if old.hi - old.lo > consistency.work.eps[i] and shrank(old, box[i], _GAIN):
            return True
    return False


@entry
def _strengthen(consistency: Consistency, box: Box) -> bool:
    if consistency.shaving and not shave(consistency.shaver, box):
        return False
    for _ in range(_MOST_ROUNDS if consistency.newton else 0):
        copy(box, consistency.before)
        if not newton(consistency.system, box):
            return False
        if not _gained(consistency, box):
            break
        if not propagate(consistency.work, box, EVERY_VARIABLE, PAPER_RATIO):
            return False
    return True


@inlined
def contract(consistency: Consistency, box: Box, changed: int) -> bool:
    """Narrow `box`, whose variable `changed` was just split. False means no solution."""
    if not propagate(consistency.work, box, changed, PAPER_RATIO):
        return False
    return not (consistency.shaving or consistency.newton) or _strengthen(consistency, box)
