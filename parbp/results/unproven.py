"""The boxes that have no proof: which of them touch, and the likely cause. These are only hints."""

from collections import Counter
from enum import Enum
from typing import NamedTuple

import numpy as np

from parbp.jit import Box, Boxes, Floats
from parbp.kernel.lowering import lower
from parbp.kernel.newton import is_regular_on, new_system, select_equations
from parbp.kernel.ranges import Ranges
from parbp.kernel.tape import Form, Kind
from parbp.kernel.workspace import new_workspace
from parbp.model import Constant, Constraint, Model, walk
from parbp.model.constants import has_interval
from parbp.reductions.consequences import FAR
from parbp.reductions.presolve import presolve_if_simpler
from parbp.search.measures.components import components

MOST_GROUPED = 2000  # only so many boxes are grouped, which is enough for a hint
_REMOTE = 1e6  # beyond this, rounding errors in a square exceed the default eps


class Cause(Enum):
    UNBOUNDED = "no bounds: floats are too coarse so far out; give the variables bounds"
    POLE = "a pole: a divisor can be 0 there; bound it away from 0, or multiply it out"
    UNCERTAIN = "an uncertain constant in an equation: a proof must hold for all its values"
    OVERDETERMINED = "more equations than real variables"
    MULTIPLE_ROOT = "a multiple root, or a point where an equation is not smooth"
    CONDITIONS = "the border of the designs that hold in every scenario, or a proof that gave up"
    BORDER = "the border of a domain or of an inequality, which the boxes may only touch"


class Group(NamedTuple):
    size: int
    hull: Box


def groups_of(boxes: Boxes, eps: Floats) -> list[Group]:
    """The groups of touching boxes, largest first.

    Contraction pulls neighbours apart, so boxes within eps of each other count as touching.
    """
    boxes = boxes[:MOST_GROUPED]
    with np.errstate(over="ignore"):
        labels = components(boxes + np.outer(eps, [-0.5, 0.5]), np.full((len(eps), 2), np.nan))
    members = (boxes[labels == label] for label, _ in Counter(labels.tolist()).most_common())
    return [
        Group(len(each), np.column_stack([each[..., 0].min(0), each[..., 1].max(0)]))
        for each in members
    ]


class Diagnosis:
    def __init__(self, model: Model, eps: Floats, has_scenarios: bool = False) -> None:
        """With `has_scenarios`, a box may lack its proof although the nominal model has one."""
        self._has_scenarios, self._is_design = has_scenarios, [v.is_design for v in model.variables]
        model = presolve_if_simpler(model)
        self._rows = [each for each in model.constraints if isinstance(each, Constraint)]
        self._tape, self._eps = lower(model)[0], eps
        self._system = new_system(new_workspace(self._tape, eps))

    def cause(self, box: Box) -> Cause:
        tape, sizes = self._tape, np.abs(box).max(axis=1)
        is_unbounded = np.abs(tape.outer).max(axis=1) > FAR
        is_unbounded &= self._is_design
        if (is_unbounded & (sizes > _REMOTE * np.maximum(self._eps, 1.0))).any():
            return Cause.UNBOUNDED
        if not all(self._is_design):  # the box has none of their scenarios to judge by
            return Cause.CONDITIONS
        ranges = Ranges(box)
        if any(next(ranges.poles(row), None) is not None for row in self._rows):
            return Cause.POLE
        if any(row.relation == "==" and has_interval(row.expressions) for row in self._rows):
            return Cause.UNCERTAIN
        nodes = walk(side for row in self._rows for side in row.expressions)
        terms = (ranges[node] for node in nodes if not isinstance(node, Constant))
        if is_unbounded.any() and any(max(-lo, hi) > _REMOTE for lo, hi in terms):
            return Cause.UNBOUNDED
        reals = tape.kind == Kind.REAL
        if np.sum(tape.form == Form.EQUATION) > np.sum(reals):
            return Cause.OVERDETERMINED
        around = np.where(reals[:, None], box + np.outer(self._eps, [-0.5, 0.5]), box)
        is_smooth = not select_equations(self._system, around, True) or is_regular_on(
            self._system, around
        )
        border = Cause.CONDITIONS if self._has_scenarios else Cause.BORDER
        return border if is_smooth else Cause.MULTIPLE_ROOT
