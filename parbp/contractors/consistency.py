"""What is done to each node before it is split: propagation, then shaving and Newton if asked."""

import numpy as np

from parbp.contractors.shaving import Shaver, new_shaver, shave
from parbp.jit import Box, Struct, compiled, copy, entry, inlined
from parbp.kernel.newton import System, newton
from parbp.kernel.propagation import EVERY_VARIABLE, PAPER_RATIO, propagate, shrank
from parbp.kernel.workspace import Workspace

_MOST_ROUNDS = 12  # Newton doubles its digits in each, so more would mean that it is not converging
_GAIN = 0.3  # of a width: a split gains a half, and costs less than a round that gains under this


class Contractor(Struct):
    work: Workspace
    shaver: Shaver
    system: System
    before: Box
    shaving: bool
    newton: bool


def new_contractor(system: System, *, shaving: bool, newton: bool) -> Contractor:
    work = system.work
    return Contractor(
        work=work,
        shaver=new_shaver(work),
        system=system,
        before=np.zeros_like(work.tape.outer),
        shaving=shaving,
        newton=newton,
    )


@compiled
def _gained(contractor: Contractor, box: Box) -> bool:
    """Whether a variable that was wider than eps has shrunk well."""
    for i in range(len(box)):
        old = contractor.before[i]
        if old.hi - old.lo > contractor.work.eps[i] and shrank(old, box[i], _GAIN):
            return True
    return False


@entry
def _strengthen(contractor: Contractor, box: Box) -> bool:
    if contractor.shaving and not shave(contractor.shaver, box):
        return False
    for _ in range(_MOST_ROUNDS if contractor.newton else 0):
        copy(box, contractor.before)
        if not newton(contractor.system, box):
            return False
        if not _gained(contractor, box):
            break
        if not propagate(contractor.work, box, EVERY_VARIABLE, PAPER_RATIO):
            return False
    return True


@inlined
def contract(contractor: Contractor, box: Box, changed: int) -> bool:
    """Narrow `box`, whose variable `changed` was just split. False means no solution."""
    if not propagate(contractor.work, box, changed, PAPER_RATIO):
        return False
    return not (contractor.shaving or contractor.newton) or _strengthen(contractor, box)
