"""Smears: how much each variable's width adds to the ranges of the constraints."""

import math

from parbp.interval.sets import magnitude
from parbp.jit import Box, Floats, compiled, copy, entry
from parbp.kernel.evaluation import differentiate, evaluate
from parbp.kernel.tape import Form
from parbp.kernel.workspace import Workspace

_HUGE = 1e100  # stands for infinity, so that products and their sums stay finite


@compiled
def _smear(work: Workspace, box: Box, item: int) -> float:
    x, slope = box[work.tape.scope[item]], magnitude(work.gradients[item])
    return min(x.hi - x.lo, _HUGE) * (min(slope, _HUGE) if slope < math.inf else _HUGE)


@entry
def relative_smears(work: Workspace, box: Box, smears: Floats) -> None:
    """Each variable's share of each open constraint's range, summed over the constraints."""
    tape = work.tape
    copy(box, work.values)
    for variable in range(len(box)):
        smears[variable] = 0.0
    for constraint in range(len(tape.form)):
        if tape.form[constraint] == Form.TABLE:
            continue
        value, certain = evaluate(work, constraint), tape.certain[constraint]
        if certain.lo <= value.lo and value.hi <= certain.hi:
            continue
        differentiate(work, constraint)
        first, end, total = tape.scopes[constraint], tape.scopes[constraint + 1], 1e-300
        for item in range(first, end):
            total += _smear(work, box, item)
        for item in range(first, end):
            smears[tape.scope[item]] += _smear(work, box, item) / total
