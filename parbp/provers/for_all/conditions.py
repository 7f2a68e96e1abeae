"""What a for-all row ranges over: the part that each of its variables plays, and its values.

A scenario is one point of that range. It has a value for each uncertain variable, and for each
deviating one a move: a number that is added to its value, or for a share a factor on it.
"""

from enum import IntEnum

from parbp.interval.arithmetic import add, div, mul, sub
from parbp.jit import Box, Bytes, Flags, Floats, Indices, Interval, Struct, compiled, inlined


class Role(IntEnum):
    HELD = 0  # a variable of the design, which keeps its value
    DEVIATING = 1  # one that has a tolerance
    UNCERTAIN = 2
    FOLLOWER = 3  # an equation gives its value in each scenario
    ADJUSTED = 4  # it is adjustable, and no equation needs it
    AUXILIARY = 5  # a coefficient of a decision rule, or the margin


class Conditions(Struct):
    """By variable of the row. A bound such as 0.1 is no float, so ranges are rounded both ways."""

    role: Bytes
    source: Indices  # the variable of the search that it stands for, or -1
    is_share: Flags
    blurs: Floats  # if it deviates from listed values: by what share they differ from their floats
    # A follower that belongs to the design: in the nominal scenario, it has the design's value.
    is_tied: Flags
    nominal: Box  # encloses its entry in the nominal scenario
    inner: Box  # the entries of scenarios, rounded inward for pruning
    outer: Box  # and outward, for proofs
    periods: Box  # 0, unless it is periodic and deviates
    possible: Box  # holds every design whose deviations stay in the domain
    certain: Box  # the deviations of these designs do stay in it, unless `is_between_floats`
    # Only a number such as 3.3 leaves room on both sides. `certain` has the floats around it.
    is_between_floats: Flags


@inlined
def is_of_the_design(conditions: Conditions, i: int) -> bool:
    return conditions.role[i] <= Role.DEVIATING


@inlined
def is_recourse(conditions: Conditions, i: int) -> bool:
    """Whether the variable may take another value in each scenario."""
    return conditions.role[i] == Role.FOLLOWER or conditions.role[i] == Role.ADJUSTED


@inlined
def _blur(conditions: Conditions, i: int) -> Interval:
    return Interval(1.0 - conditions.blurs[i], 1.0 + conditions.blurs[i])


@compiled
def moved(conditions: Conditions, i: int, x: Interval, move: Interval) -> Interval:
    """The values that a deviating variable takes, from the nominal ones `x`."""
    x = mul(x, _blur(conditions, i)) if conditions.blurs[i] > 0.0 else x
    return mul(x, move) if conditions.is_share[i] else add(x, move)


@compiled
def moved_back(conditions: Conditions, i: int, x: Interval, move: Interval) -> Interval:
    x = div(x, move) if conditions.is_share[i] else sub(x, move)
    return div(x, _blur(conditions, i)) if conditions.blurs[i] > 0.0 else x
