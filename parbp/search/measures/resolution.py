"""How finely an objective can be told from 0, where a relative gap means nothing."""

import numpy as np

from parbp.interval.derivatives import CONTINUOUS
from parbp.jit import Box, Floats, copy, entry
from parbp.kernel.evaluation import evaluate, regularity_of
from parbp.kernel.tape import Kind
from parbp.kernel.units import working_units
from parbp.kernel.workspace import Workspace, new_workspace
from parbp.search.space.space import Space

ROUNDING = 1e-12  # a share of a variable's size by which rounded data can move it
# Bounds around 0 count as closed once moving the design by a share of its size changes the
# objective by more than their gap. That share grows with each node, so that the search first gets a
# chance to tell the optimum from 0.
_SHARE_BY_NODE, _WIDEST_SHARE = 1e-9, 1e-6


class Resolution:
    """It is measured at a design, since the objective's range on a wide domain says nothing."""

    def __init__(self, space: Space) -> None:
        tape, z = space.tape, space.first_objective
        self._row = int(tape.watchers[tape.watching[z]])
        self._work = new_workspace(tape, space.eps)
        self._root, self._is_real = space.root, tape.kind == Kind.REAL
        magnitudes = np.minimum(space.magnitudes, working_units(space.magnitudes))
        can_be_zero = (tape.outer[:, 0] <= 0) & (tape.outer[:, 1] >= 0)
        self._sizes_at_zero = np.where(can_be_zero & (tape.kind != Kind.CHOICE), magnitudes, 0.0)
        # Next to a 0 / 0, rounding can exceed the objective's value, which is no nearer 0 for that.
        is_continuous = tape.regularity[self._row] == CONTINUOUS
        self._most_rounding = np.inf if is_continuous else _WIDEST_SHARE * space.magnitudes[z]

    def closes(
        self, bounds: tuple[float, float], design: Floats, nodes: float, rel_gap: float
    ) -> bool:
        """Whether `rel_gap` cannot be met, and the bounds are as close as the model's scale allows.

        It cannot be met if the bounds hold 0 up to rounding, or if it is finer than any proof.
        """
        lower, upper = bounds
        if upper - lower > self.at(design, min(_SHARE_BY_NODE * nodes, _WIDEST_SHARE)):
            return False
        rounding = min(self.at(design, ROUNDING), self._most_rounding)
        return bool(max(lower, -upper) <= rounding) or rel_gap < _SHARE_BY_NODE

    def at(self, design: Floats, share: float) -> float:
        """How much the objective changes if each real moves by this share of its size."""
        shares = np.where(self._is_real, share, min(share, ROUNDING))
        radii = shares * (np.abs(design) + self._sizes_at_zero)
        point = np.column_stack([design, design])
        around = point + radii[:, None] * [-1, 1]
        around[self._is_real] = np.clip(around, self._root[:, :1], self._root[:, 1:])[self._is_real]
        point[-1] = around[-1] = 0.0  # the row is f - z
        return _variation(self._work, self._row, point, around)


@entry
def _width(work: Workspace, row: int) -> float:
    """The width of the row's enclosure, or -1 near a jump or a pole, where it gives no scale."""
    value = evaluate(work, row)
    is_smooth = regularity_of(work, row) == CONTINUOUS and value.hi - value.lo < np.inf
    return value.hi - value.lo if is_smooth else -1.0


@entry
def _variation(work: Workspace, row: int, point: Box, around: Box) -> float:
    copy(around, work.values)
    width = _width(work, row)
    if width >= 0.0:
        return width
    copy(point, work.values)
    width, tape = 0.0, work.tape
    # Skip the variables that reach a jump.
    for item in range(tape.scopes[row], tape.scopes[row + 1]):
        i = tape.scope[item]
        work.values[i] = around[i]
        wider = _width(work, row)
        width = max(width, wider)
        if wider < 0.0:
            work.values[i] = point[i]
    return width
