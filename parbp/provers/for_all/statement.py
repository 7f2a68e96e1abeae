"""A for-all row as tapes and arrays, from which each process makes its own prover."""

from typing import NamedTuple

from parbp.jit import Floats, IndexTable, Indices
from parbp.kernel.tape import Tape
from parbp.provers.for_all.blocks import Block
from parbp.provers.for_all.conditions import Conditions


class Statement(NamedTuple):
    """The three tapes have the same variables. With nothing adjustable, they are one."""

    conditions: Conditions
    plain: Tape  # the constraints as they are, for pruning
    ruled: Tape  # with a decision rule in place of each adjusted variable, and with the margin
    with_margin: Tape  # with the margin alone, which its last variable makes the objective
    blocks: list[Block]  # of the equations of `ruled`
    unreached: list[Block]  # those of them that depend on nothing adjustable
    cases: int  # the number of combinations of load cases
    has_nominal: bool  # the search's own rows include the nominal scenario
    # The places of the auxiliary variables, or -1.
    margin: int
    centres: Indices  # by variable
    gains: IndexTable  # by adjusted variable and by variable


class Sample(NamedTuple):
    """The problem in a few scenarios, with a back-off in each inequality of the for-all row.

    Its variables are those of the problem, then copies of the followers and the settings for each
    scenario, then any objectives, and last the back-offs.
    """

    tape: Tape
    # By variable.
    origins: Indices  # the variable whose value it starts from, or -1 for a back-off
    sizes: Floats  # for a back-off, the size of its constraint
    # By the row, the follower and the sign of a limit: its back-off, and its group of constraints.
    limits: dict[tuple[int, int, float], tuple[int, int]]
