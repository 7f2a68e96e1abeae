"""What a search is asked: variables, rows and objectives."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from parbp.jit import Boxes, FloatTable
from parbp.kernel.lowering import lower
from parbp.kernel.tape import Tape
from parbp.model import Model
from parbp.provers.for_all.radii import Radii

# It completes, in place, the boxes and points of designs that were found for the reduced problem.
Inverse = Callable[[Boxes, FloatTable], None]


class ForAllRow(NamedTuple):
    """The constraints of `tape` hold at every deviation within `radii`, once some variables follow.

    It is on the user's variables, and no reduction changes it.
    """

    tape: Tape
    radii: Radii
    nominal: Tape  # the same rows, and then any that only the design itself must meet


@dataclass(frozen=True)
class Problem:
    """`model` has the relations and the tables. A reduction makes a new problem from this one.

    Its variables are those of `original`, then any that a reduction needs, and last one for each
    objective that is pursued.
    """

    original: Model
    model: Model
    objectives: int = 0
    for_all: ForAllRow | None = None
    contractor: Callable[[Any], Any] | None = (
        None  # the user's: a solution is a point that it keeps
    )
    inverses: tuple[Inverse, ...] = ()

    @cached_property
    def tape(self) -> Tape:
        return lower(self.model)[0]

    @property
    def first_objective(self) -> int:
        return len(self.model.variables) - self.objectives

    @property
    def has_further_rows(self) -> bool:
        """Whether a solution must meet more than `model` shows."""
        return self.for_all is not None or self.contractor is not None

    def in_original(self, boxes: Boxes, points: FloatTable) -> tuple[Boxes, FloatTable]:
        """Designs of this problem as those of the user's model."""
        boxes, points, count = boxes.copy(), points.copy(), len(self.original.variables)
        for invert in reversed(self.inverses):
            invert(boxes, points)
        return boxes[:, :count].copy(), points[:, :count].copy()
