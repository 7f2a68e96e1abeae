"""Elementary operations on boxes and points."""

from parbp.interval.sets import hull, intersect, is_empty, midpoint
from parbp.jit import Box, Floats, Interval, compiled, entry, inlined


@inlined
def clamp(t: float, x: Interval) -> float:
    """The point of `x` nearest to `t`; for a NaN, its lower bound."""
    return x.hi if t > x.hi else t if t > x.lo else x.lo


@inlined
def clamp_point(point: Floats, box: Box, nearest: Floats) -> None:
    """Set `nearest`, which may be `point` itself, to the point of `box` nearest to `point`."""
    for i in range(len(box)):
        nearest[i] = clamp(point[i], box[i])


@inlined
def set_to_point(box: Box, point: Floats) -> None:
    for i in range(len(point)):
        box[i] = Interval(point[i], point[i])


@compiled
def is_within(a: Box, b: Box) -> bool:
    for i in range(len(a)):
        if not (b[i].lo <= a[i].lo and a[i].hi <= b[i].hi):
            return False
    return True


@compiled
def meets(a: Box, b: Box) -> bool:
    """Whether two boxes have a point in common, if only on a face."""
    for i in range(len(a)):
        if not (a[i].lo <= b[i].hi and b[i].lo <= a[i].hi):
            return False
    return True


@entry
def restrict(box: Box, bounds: Box) -> bool:
    """Intersect `box` with `bounds`, and say whether anything is left."""
    for i in range(len(box)):
        box[i] = intersect(box[i], bounds[i])
        if is_empty(box[i]):
            return False
    return True


@entry
def extend(box: Box, other: Box) -> None:
    """Widen `box` to hold `other`."""
    for i in range(len(box)):
        box[i] = hull(box[i], other[i])


@entry
def centre(box: Box, point: Floats) -> None:
    for i in range(len(box)):
        point[i] = midpoint(box[i])
