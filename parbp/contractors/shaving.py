"""3BCID: refute slices at a variable's two ends, and keep the hull of what the rest leave."""

import math

import numpy as np

from parbp.interval.sets import EMPTY, is_empty
from parbp.jit import Box, Floats, Interval, Struct, compiled, copy, entry
from parbp.jit.alarm import must_stop
from parbp.kernel.boxes import extend
from parbp.kernel.discrete import snap
from parbp.kernel.propagation import any_shrank, probe
from parbp.kernel.smear import relative_smears
from parbp.kernel.workspace import Workspace

# Each slice costs a propagation, so all of these bound that cost, and none bears on soundness.
_SLICES = 6  # thinner ones are refuted more often, but there are more to try
_PATIENCE = 3  # shaving stops after this many variables in succession have gained nothing
_MOST_VARIABLES = 40  # without a limit, a node's cost would be quadratic in the model's size
_SLICE_RATIO = 0.1  # coarser than a node's own propagation, as a refutation mostly comes early
_GAIN = 0.03  # a gain of less than this share of a width counts as none


class Shaver(Struct):
    work: Workspace
    smears: Floats
    part: Box
    kept: Box


def new_shaver(work: Workspace) -> Shaver:
    part, kept = np.zeros((2, *work.tape.outer.shape))
    return Shaver(work=work, smears=np.zeros(len(part)), part=part, kept=kept)


@compiled
def _plane(x: Interval, number: int) -> float:
    return x.hi if number == _SLICES else min(x.lo + number * ((x.hi - x.lo) / _SLICES), x.hi)


@entry
def _keep_slices(shaver: Shaver, box: Box, variable: int, first: int, end: int) -> bool:
    """Contract the slices from `first` to `end` as one box, and add what is left to `kept`."""
    work, part, x = shaver.work, shaver.part, box[variable]
    copy(box, part)
    part[variable] = snap(work.tape, variable, Interval(_plane(x, first), _plane(x, end)))
    feasible = not is_empty(part[variable]) and probe(work, part, variable, _SLICE_RATIO)
    if feasible:
        extend(shaver.kept, part)
    return feasible


@compiled
def _shave_variable(shaver: Shaver, box: Box, variable: int) -> bool:
    for i in range(len(box)):
        shaver.kept[i] = EMPTY
    low, high = 0, _SLICES
    while low < high and not _keep_slices(shaver, box, variable, low, low + 1):
        low += 1
    if low == high:
        return False
    while low + 1 < high and not _keep_slices(shaver, box, variable, high - 1, high):
        high -= 1
    if low + 1 < high - 1:
        _keep_slices(shaver, box, variable, low + 1, high - 1)
    return True


@compiled
def _take_heaviest(shaver: Shaver, box: Box) -> int:
    best, heaviest = -1, 0.0
    for i in range(len(box)):
        if shaver.smears[i] > heaviest and 0.0 < box[i].hi - box[i].lo < math.inf:
            best, heaviest = i, shaver.smears[i]
    if best >= 0:
        shaver.smears[best] = 0.0
    return best


@entry
def shave(shaver: Shaver, box: Box) -> bool:
    """Shave the variables, largest smear first, while that pays. False means no solution."""
    relative_smears(shaver.work, box, shaver.smears)
    idle = 0
    for _ in range(_MOST_VARIABLES):
        variable = _take_heaviest(shaver, box)
        if variable < 0 or idle == _PATIENCE or must_stop():
            break
        if not _shave_variable(shaver, box, variable):
            return False
        idle = 0 if any_shrank(box, shaver.kept, _GAIN) else idle + 1
        copy(shaver.kept, box)
    return True
