"""Random points of a box, from which to look for a solution."""

import math
from enum import IntEnum

from parbp.interval.sets import magnitude, mignitude
from parbp.jit import Box, Floats, Interval, compiled, entry
from parbp.jit.random import Random, uniform
from parbp.kernel.boxes import clamp
from parbp.search.space.space import Space, is_logarithmic, visible

# The probabilities of the targets. Corners lead to extremes, and small values suit loose domains.
_CORNERS, _SMALL_VALUES = 0.4, 0.3
_MIDDLE_WIDTH = 0.1  # as a share of the whole


class Target(IntEnum):
    UNIFORM = 0
    CORNER = 1
    SMALL = 2  # every order of magnitude is as likely, for domains as loose as 1e8
    MIDDLE = 3


@compiled
def any_target(random: Random) -> int:
    luck = uniform(random)
    if luck < _CORNERS:
        return Target.CORNER.value
    return Target.UNIFORM.value if luck < 1.0 - _SMALL_VALUES else Target.SMALL.value


@compiled
def _small(random: Random, x: Interval, unit: float) -> float:
    """At a log-uniform distance from the point of `x` that is nearest to zero."""
    origin = clamp(0.0, x)
    upward = origin == x.lo or (origin < x.hi and uniform(random) < 0.5)
    reach = x.hi - origin if upward else origin - x.lo
    least = 0.01 * min(reach, unit + mignitude(x))
    # Squared, since models are mostly written in units that keep their values small.
    distance = least * math.exp(uniform(random) ** 2 * math.log(reach / least))
    return origin + distance if upward else origin - distance


@compiled
def draw_linear(random: Random, x: Interval, target: int) -> float:
    share = uniform(random)
    if target == Target.CORNER:
        share = 0.001 * share if share < 0.5 else 1.0 - 0.001 * (1.0 - share)
    elif target == Target.MIDDLE:
        share = 0.5 + _MIDDLE_WIDTH * (share - 0.5)
    return clamp((1.0 - share) * x.lo + share * x.hi, x)


@entry
def draw(space: Space, random: Random, variable: int, x: Interval, target: int) -> float:
    if is_logarithmic(space, variable):
        exponents = Interval(math.log(x.lo), math.log(x.hi))
        return clamp(math.exp(draw_linear(random, exponents, target)), x)
    x = x if space.bounded else visible(space, variable, x)
    unit = space.units[variable]
    if target == Target.SMALL and magnitude(x) > 100.0 * (unit + mignitude(x)):
        return clamp(_small(random, x, unit), x)
    return draw_linear(random, x, target)


@entry
def draw_level_point(space: Space, random: Random, box: Box, target: int, point: Floats) -> None:
    """With the same luck for every variable, so that neighbours on a grid get like values."""
    counter = random.counter
    for i in range(len(box)):
        random.counter = counter
        point[i] = draw(space, random, i, box[i], target)


@entry
def draw_point(space: Space, random: Random, box: Box, target: int, point: Floats) -> None:
    for i in range(len(box)):
        point[i] = draw(space, random, i, box[i], target)
