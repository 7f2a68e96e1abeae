"""Show that conditions hold on all of a box: by monotonicity, the mean value form and splitting."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from parbp.verify.axes import Real
from parbp.verify.conditions import Comparison, Condition, unproven, violated
from parbp.verify.graph import Box, Evaluation
from parbp.verify.implicit import Implicit, replaced
from parbp.verify.ranges import Range

LEAST, CENTRAL, GREATEST = range(3)


@dataclass(frozen=True)
class Region:
    """The box `whole`, of which the `free` axes must take every value."""

    axes: Sequence[Real]
    whole: Box
    free: Sequence[int]

    def sample(self, part: Box, places: Mapping[int, int] | int) -> Box:
        """The free axes, or those in `places`, at their least, central or greatest values."""
        places = dict.fromkeys(self.free, places) if isinstance(places, int) else places
        values = [Range.point(self.axes[i].samples(part[i])[k]) for i, k in places.items()]
        return replaced(part, list(places), values)

    def shares(self, part: Box, axes: Collection[int]) -> dict[int, float]:
        """Of the whole, along those of `axes` that are free."""
        return {
            i: float((part[i].hi - part[i].lo) / (self.whole[i].hi - self.whole[i].lo))
            for i in self.free
            if i in axes
        }

    def halves(self, part: Box, weights: Mapping[int, float]) -> list[Box]:
        """Along the heaviest axis that can be split. Empty if none can."""
        for axis in sorted(weights, key=weights.__getitem__, reverse=True):
            if halves := self.axes[axis].halves(part[axis]):
                return [replaced(part, [axis], [half]) for half in halves]
        return []


class Failure(NamedTuple):
    """The condition is violated at the point `where`, or else is not shown on that part."""

    condition: Condition
    where: Box
    is_violated: bool = False


class Bounding:
    """The boxes that it is given enclose the followers of `implicit`. It counts its `steps`."""

    def __init__(self, region: Region, implicit: Implicit) -> None:
        self._region, self._implicit, self.steps = region, implicit, 0

    def failure(self, box: Box, conditions: Sequence[Condition], most_steps: int) -> Failure | None:
        """None if all the conditions hold throughout."""
        tasks = [(box, condition) for condition in unproven(conditions, box)]
        while tasks:
            part, condition = tasks.pop()
            if self.steps >= most_steps:
                return Failure(condition, part)
            self.steps += 1
            if isinstance(rest := self._step(part, condition), Failure):
                return rest
            tasks += ((each, condition) for each in rest)
        return None

    def smears(self, part: Box, condition: Condition) -> dict[int, float] | None:
        """How much the condition may change along each axis, if that is known."""
        slopes = self._slopes(part, condition)
        smears = {i: float(abs(x * (part[i] - part[i])).hi) for i, x in slopes.items()}
        return smears if 0 < max(smears.values(), default=0) < math.inf else None

    def _step(self, part: Box, condition: Condition) -> list[Box] | Failure:
        """The parts on which the condition is still to be shown."""
        part = self._implicit.narrow(part) or part
        if condition.truth(Evaluation(part)):
            return []
        if not (slopes := self._slopes(part, condition)):
            return self._step_without_slopes(part, condition)
        assert isinstance(condition, Comparison)
        face = list(part)
        for axis, slope in slopes.items():
            if slope.lo >= 0 or slope.hi <= 0:
                face[axis] = Range.point(part[axis].hi if slope.lo >= 0 else part[axis].lo)
        if face != list(part):
            return [face]
        uphill = {axis: GREATEST if x.centre > 0 else LEAST for axis, x in slopes.items()}
        corner, centre = self._point(part, uphill), self._point(part, CENTRAL)
        for point in (each for each in (corner, centre) if violated([condition], each)):
            return Failure(condition, point, is_violated=True)
        terms = {axis: slope * (part[axis] - centre[axis]) for axis, slope in slopes.items()}
        if sum(terms.values(), Evaluation(centre).value(condition.difference).range).hi < 0:
            return []
        smears = {axis: float(abs(term).hi) for axis, term in terms.items()}
        weights = smears if max(smears.values()) < math.inf else self._region.shares(part, slopes)
        return self._region.halves(part, weights) or Failure(condition, part)

    def _step_without_slopes(self, part: Box, condition: Condition) -> list[Box] | Failure:
        if not unproven([condition], part):  # in exact arithmetic
            return []
        for place in (LEAST, CENTRAL, GREATEST):
            if violated([condition], point := self._point(part, place)):
                return Failure(condition, point, is_violated=True)
        shares = self._region.shares(part, self._implicit.inputs_of(condition.scope))
        return self._region.halves(part, shares) or Failure(condition, part)

    def _slopes(self, part: Box, condition: Condition) -> dict[int, Range]:
        """Of an inequality, along the free axes that are no points. Empty if they are unknown."""
        if not isinstance(condition, Comparison) or condition.relation == "==":
            return {}
        axes = [axis for axis in self._region.free if not part[axis].is_point]
        found = self._implicit.slopes(condition.difference, part, axes)
        return dict(zip(axes, found, strict=True)) if found else {}

    def _point(self, part: Box, places: Mapping[int, int] | int) -> Box:
        point = self._region.sample(part, places)
        return self._implicit.narrow(point) or point
