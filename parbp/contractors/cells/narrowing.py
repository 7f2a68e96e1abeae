"""Narrowing a box by what its cells and its sums of trees mean, and choosing a split of it."""

import math

import numpy as np

from parbp.contractors.cells.profiles import Profile, find_profile, loss_at, new_profile
from parbp.interval.arithmetic import add, neg
from parbp.interval.derivatives import CONTINUOUS
from parbp.interval.rounding import sub_up
from parbp.interval.sets import intersect, is_empty
from parbp.jit import Box, Flags, Floats, Interval, Struct, compiled, entry, inlined
from parbp.kernel.cells import Cells
from parbp.kernel.discrete import snap
from parbp.kernel.evaluation import differentiate, evaluate, regularity_of
from parbp.kernel.tape import Tape
from parbp.kernel.workspace import Workspace, new_workspace

_BY_SIZE = 0.2  # the weight of a split's mean gain, beside the product of its gains


class Narrowing(Struct):
    cells: Cells
    work: Workspace
    profile: Profile
    # By sum, whether some row would be better met if it were lower, or if it were higher.
    wants_low: Flags
    wants_high: Flags
    # The split that `narrow` advises.
    axis: int = -1  # or -1, if every test that matters is decided
    rank: int = 0
    lean: float = 0.0  # positive if the upper side seems better, and 0 if the trees do not say


def new_narrowing(cells: Cells, work: Workspace) -> Narrowing:
    wants_low, wants_high = _wishes(work.tape, cells.trees.total.tolist())
    return Narrowing(
        cells=cells,
        work=work,
        profile=new_profile(cells),
        wants_low=wants_low | ~wants_high,
        wants_high=wants_high,
    )


def _wishes(tape: Tape, variables: list[int]) -> tuple[Flags, Flags]:
    work = new_workspace(tape, np.zeros(len(tape.kind)))
    work.values[: len(tape.kind)] = tape.outer
    wishes = np.zeros((2, len(variables)), np.bool_)
    for place, variable in enumerate(variables):
        for row in tape.watchers[tape.watching[variable] : tape.watching[variable + 1]].tolist():
            evaluate(work, row)
            slope = np.array([-1.0, 1.0])
            if regularity_of(work, row) == CONTINUOUS:
                differentiate(work, row)
                items = slice(tape.scopes[row], tape.scopes[row + 1])
                slope = work.gradients[items][tape.scope[items] == variable][0]
            limits = np.isfinite(tape.allowed[row])
            wishes[:, place] |= (slope[0] < 0) & limits | (slope[1] > 0) & limits[::-1]
    return wishes[0], wishes[1]


@inlined
def _first_cell(cells: Cells, axis: int, lo: int, hi: int, t: float, is_certain: bool) -> int:
    """The first cell from `lo` to `hi` whose threshold may be, or certainly is, at least `t`."""
    while lo < hi:
        middle = (lo + hi) >> 1
        threshold = cells.thresholds[cells.starts[axis] + middle]
        if t <= (threshold.lo if is_certain else threshold.hi):
            hi = middle
        else:
            lo = middle + 1
    return lo


@entry
def link(narrowing: Narrowing, box: Box) -> bool:
    """Narrow each axis and its cell by each other. False means no solution."""
    cells, ranges = narrowing.cells, narrowing.profile.box
    for axis in range(len(cells.source)):
        start, source, cell = cells.starts[axis], cells.source[axis], box[cells.first + axis]
        count, x = cells.starts[axis + 1] - start, box[source]
        lo = max(_first_cell(cells, axis, 0, count, x.lo, False), math.ceil(cell.lo))
        hi = min(_first_cell(cells, axis, 0, count, x.hi, True), math.floor(cell.hi))
        if lo > hi:
            return False
        least = cells.thresholds[start + lo - 1].lo if lo > 0 else -math.inf
        most = cells.thresholds[start + hi].hi if hi < count else math.inf
        x = snap(narrowing.work.tape, source, intersect(x, Interval(least, most)))
        if is_empty(x):
            return False
        box[source], box[cells.first + axis] = x, Interval(float(lo), float(hi))
        ranges.lo[axis], ranges.hi[axis] = lo, hi
    return True


@compiled
def _shave(narrowing: Narrowing, total: int, box: Box, room: float) -> float:
    """Drop the outer cells that lose more than `room`. Returns a loss that every point has."""
    profile, trees, common = narrowing.profile, narrowing.cells.trees, 0.0
    for item in range(trees.scopes[total], trees.scopes[total + 1]):
        axis, least = trees.scope[item], math.inf
        lo, hi = profile.box.hi[axis] + 1, -1
        for cell in range(profile.box.lo[axis], profile.box.hi[axis] + 1):
            loss = loss_at(profile, axis, cell)
            least = min(least, loss)
            if loss <= room:
                lo, hi = min(lo, cell), cell
        if lo > hi:
            return least
        profile.box.lo[axis], profile.box.hi[axis], common = lo, hi, max(common, least)
        box[narrowing.cells.first + axis] = Interval(float(lo), float(hi))
    return common


@compiled
def _advise(narrowing: Narrowing, total: int) -> None:
    """Advise the split that raises the bounds of both its sides most.

    Where only one side can gain, it should be a large one, or the search would cut off slivers.
    """
    profile, trees, best = narrowing.profile, narrowing.cells.trees, 0.0
    falling, rising, scale = profile.falling, profile.rising, 0.0
    if profile.open_fork >= 0:  # where leaves tie, no single split may gain anything
        axis, rank = trees.axis[profile.open_fork], trees.rank[profile.open_fork]
        if profile.box.lo[axis] <= rank < profile.box.hi[axis]:
            narrowing.axis, narrowing.rank, narrowing.lean = axis, rank, 0.0
    for item in range(trees.scopes[total], trees.scopes[total + 1]):
        axis = trees.scope[item]
        start = profile.first_cell[axis]
        first, last = start + profile.box.lo[axis], start + profile.box.hi[axis]
        scale = max(scale, falling[first] - falling[last], rising[last] - rising[first])
    for item in range(trees.scopes[total], trees.scopes[total + 1] if scale > 0.0 else 0):
        axis = trees.scope[item]
        start = profile.first_cell[axis]
        first, last = start + profile.box.lo[axis], start + profile.box.hi[axis]
        for cell in range(first, last):
            lower = (falling[cell] - falling[last]) / scale
            upper = (rising[cell + 1] - rising[first]) / scale
            share = (cell + 1 - first) / (last + 1 - first)
            score = lower * upper + _BY_SIZE * (lower * share + upper * (1.0 - share))
            if score > best:
                best, narrowing.axis, narrowing.rank = score, axis, cell - start
                narrowing.lean = lower - upper


@compiled
def _is_in_an_open_row(work: Workspace, variable: int) -> bool:
    for item in range(work.tape.watching[variable], work.tape.watching[variable + 1]):
        if not work.settled[work.tape.watchers[item]]:
            return True
    return False


@compiled
def _bound(narrowing: Narrowing, total: int, box: Box, is_negated: bool, urgency: float) -> float:
    """Bound a sum on one side, and advise a split if it has more than this `urgency`.

    Returns the greater of the two urgencies, or -1 if no solution is left.
    """
    variable = narrowing.cells.trees.total[total]
    values, allowed = find_profile(narrowing.profile, total, is_negated), box[variable]
    if is_negated:
        values, allowed = neg(values), neg(allowed)
    room = sub_up(allowed.hi, values.lo)
    loss = _shave(narrowing, total, box, room)
    bounds = Interval(add(values, Interval(loss, loss)).lo, values.hi)
    if loss > room or bounds.lo > allowed.hi or bounds.hi < allowed.lo:
        return -1.0
    box[variable] = neg(intersect(allowed, bounds)) if is_negated else intersect(allowed, bounds)
    excess, whole = max(values.hi - allowed.hi, 0.0), narrowing.work.tape.outer[variable]
    if values.lo < values.hi and (excess > 0.0 or _is_in_an_open_row(narrowing.work, variable)):
        own = (values.hi - values.lo + excess) / (whole.hi - whole.lo)
        if own > urgency and narrowing.profile.open_fork >= 0:
            _advise(narrowing, total)
            return own
    return urgency


@compiled
def _advise_by_tape(narrowing: Narrowing) -> None:
    """Advise to halve the open tests of the axis on which the tape has most of them."""
    cells, ranges, most = narrowing.cells, narrowing.profile.box, 0
    for axis in range(len(cells.source)):
        start, before = cells.starts[axis], cells.tests_before
        first, rank = before[start + ranges.lo[axis]], ranges.lo[axis]
        count = before[start + ranges.hi[axis]] - first
        if count > most:
            while 2 * (before[start + rank + 1] - first) < count:
                rank += 1
            most, narrowing.axis, narrowing.rank, narrowing.lean = count, axis, rank, 0.0


@entry
def narrow(narrowing: Narrowing, box: Box) -> bool:
    """Narrow the cells, the axes and the sums, and advise a split. False means no solution."""
    narrowing.axis, urgency = -1, 0.0
    if not link(narrowing, box):
        return False
    for total in range(len(narrowing.wants_low)):
        for is_negated in (False, True):
            if (narrowing.wants_high if is_negated else narrowing.wants_low)[total]:
                urgency = _bound(narrowing, total, box, is_negated, urgency)
                if urgency < 0.0:
                    return False
    _advise_by_tape(narrowing)
    return link(narrowing, box)


@inlined
def has_advice(narrowing: Narrowing, box: Box) -> bool:
    """Whether a split was advised, and still has cells of `box` on both sides."""
    cell = box[narrowing.cells.first + max(narrowing.axis, 0)]
    return narrowing.axis >= 0 and cell.lo <= narrowing.rank and narrowing.rank + 1 <= cell.hi


@inlined
def leans_up(narrowing: Narrowing, point: Floats) -> bool:
    """Whether to try the upper side of the advised split first. If in doubt, that of `point`."""
    cells, axis = narrowing.cells, narrowing.axis
    if narrowing.lean != 0.0:
        return narrowing.lean > 0.0
    return point[cells.source[axis]] > cells.thresholds[cells.starts[axis] + narrowing.rank].lo
