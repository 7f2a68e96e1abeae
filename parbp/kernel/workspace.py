"""The memory in which a tape is evaluated and contracted."""

import numpy as np

from parbp.jit import Box, Bytes, Flags, Floats, Indices, Struct, inlined
from parbp.kernel.tape import Tape


class Memo(Struct):
    """By slot, the last operands and result of a costly operation, since operands often recur."""

    left: Box
    right: Box
    result: Box


class Evaluation(Struct):
    """The memory that evaluation.py needs. The box at hand is at the start of `values`."""

    tape: Tape
    # By slot.
    values: Box
    narrowed: Flags  # by HC4's backward pass, since the forward one
    regularity: Bytes
    memo: Memo
    adjoints: Box  # zero between two gradients, except in the slots of constants
    # By item of `tape.scope`.
    gradients: Box


class Agenda(Struct):
    """The constraints that propagation has yet to revise, as a queue in a ring."""

    ring: Indices
    start: int = 0
    size: int = 0
    queued: Flags  # by constraint
    before: Box  # the variables of the constraint that is being revised, before its revision


class Workspace(Evaluation):
    """The memory of an evaluation, and what contraction needs beside it.

    A constraint is settled once it holds on a whole box, and is then skipped in that box's
    subtree. `trail` lists the settled ones in order, so that backtracking can wake them.
    """

    eps: Floats  # by variable
    agenda: Agenda
    support: Box  # of a table's columns
    settled: Flags
    trail: Indices
    trail_size: int = 0


def new_workspace(tape: Tape, eps: Floats) -> Workspace:
    slots, constraints = len(tape.initial), len(tape.form)
    left, right, result = np.full((3, slots, 2), np.nan)
    return Workspace(
        tape=tape,
        values=tape.initial.copy(),
        narrowed=np.zeros(slots, bool),
        regularity=np.zeros(slots, np.int8),
        memo=Memo(left=left, right=right, result=result),
        adjoints=np.zeros((slots, 2)),
        gradients=np.zeros((len(tape.scope), 2)),
        eps=eps,
        agenda=Agenda(
            ring=np.zeros(constraints, np.int32),
            queued=np.zeros(constraints, bool),
            before=np.zeros_like(tape.outer),
        ),
        support=np.zeros_like(tape.outer),
        settled=np.zeros(constraints, bool),
        trail=np.zeros(constraints, np.int32),
    )


@inlined
def settle(work: Workspace, constraint: int) -> None:
    work.settled[constraint] = True
    work.trail[work.trail_size] = constraint
    work.trail_size += 1


@inlined
def backtrack(work: Workspace, trail_size: int) -> None:
    """Unsettle the constraints that were settled since the trail had this size."""
    while work.trail_size > trail_size:
        work.trail_size -= 1
        work.settled[work.trail[work.trail_size]] = False
