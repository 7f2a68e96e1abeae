"""Decide by splitting a box whether all of its points are solutions, or none."""

from collections import deque
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass

from parbp.verify.conditions import Comparison, Condition, unproven, violated
from parbp.verify.graph import Box, Evaluation
from parbp.verify.ranges import ZERO, Range
from parbp.verify.system import System

MOST_PARTS = 300


@dataclass(frozen=True)
class Obstacle:
    """A condition that was not shown to hold, and a point that violates it if one was found."""

    condition: Condition
    counterexample: Box | None = None


def find_obstacle(system: System, box: Box) -> Obstacle | None:
    """None if every point of the box is a solution, for every value of the interval constants."""
    parts = deque([(box, system.conditions, 0)])
    obstacle = None
    for _ in range(MOST_PARTS):
        part, conditions, depth = parts.popleft()
        if conditions := unproven(conditions, part):
            for point in _suspects(system, part, conditions):
                if condition := violated(conditions, point):
                    return Obstacle(condition, point)
            halves = _split(system, part, _scope(conditions), depth)
            parts += ((half, conditions, depth + 1) for half in halves)
            obstacle = obstacle if halves else Obstacle(conditions[0])
        if not parts:
            return obstacle
    return Obstacle(parts[0][1][0])


def is_empty(system: System, box: Box) -> bool:
    return Emptiness(system, system.conditions, range(len(system.variables))).holds(box)


@dataclass(frozen=True)
class Emptiness:
    """It splits only the `axes`. `narrow` loses no solution, and gives None if there is none."""

    system: System
    conditions: Sequence[Condition]
    axes: Collection[int]
    narrow: Callable[[Box], Box | None] = list

    def holds(self, box: Box) -> bool:
        """Whether, for some value of the interval constants, no point of the box is a solution."""
        count = len(self.system.variables)
        samples = [self.system.axes[i].samples(box[i]) for i in range(count, len(box))]
        settings = {tuple(Range.point(values[k]) for values in samples) for k in range(3)}
        return any(self._holds([*box[:count], *setting]) for setting in settings)

    def _holds(self, box: Box) -> bool:
        scope = [axis for axis in _scope(self.conditions) if axis in self.axes]
        parts = [(box, 0)]
        for _ in range(MOST_PARTS):
            part, depth = parts.pop()
            narrowed = self.narrow(part)
            if narrowed is not None and not violated(self.conditions, narrowed):
                halves = _split(self.system, narrowed, scope, depth)
                if not halves:
                    return False
                parts += ((half, depth + 1) for half in halves)
            if not parts:
                return True
        return False


def _scope(conditions: Sequence[Condition]) -> list[int]:
    return sorted({axis for condition in conditions for axis in condition.scope})


def _split(system: System, box: Box, scope: Sequence[int], depth: int) -> list[Box]:
    splits = [(axis, halves) for axis in scope if (halves := system.axes[axis].halves(box[axis]))]
    if not splits:
        return []
    axis, halves = splits[depth % len(splits)]
    return [[*box[:axis], half, *box[axis + 1 :]] for half in halves]


def _suspects(system: System, box: Box, conditions: Sequence[Condition]) -> Iterator[Box]:
    """The centre, two opposite corners, and the corner that each comparison rises towards."""
    samples = [axis.samples(x) for axis, x in zip(system.axes, box, strict=True)]
    low, centre, high = (
        [box[i] if i in system.elusive else Range.point(each[k]) for i, each in enumerate(samples)]
        for k in range(3)
    )
    yield from (centre, low, high)
    at_centre = Evaluation(centre)
    for condition in conditions:
        if isinstance(condition, Comparison):
            slopes = at_centre.gradient(condition.difference, set(condition.scope)) or {}
            yield [(high if slopes.get(i, ZERO).lo > 0 else low)[i] for i in range(len(box))]
