"""How far each variable of a design deviates, and what that leaves of its domain."""

from parbp.jit import Box, Flags, Struct


class Radii(Struct):
    """By variable. A tolerance of 0.1 is no float, so pruning and proofs round it differently."""

    is_named: Flags  # it has a tolerance, which may be 0
    lengths: Box  # pruning deviates by the lower end, and a proof by the upper
    periods: Box  # 0, unless it is periodic and deviates
    possible: Box  # holds every design whose deviations stay in the domain
    certain: Box  # the deviations of these designs do stay in it, unless `is_between_floats`
    # Only a number such as 3.3 leaves room on both sides. `certain` has the floats around it.
    is_between_floats: Flags
