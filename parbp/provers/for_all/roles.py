"""Which variables deviate, which follow them through the equations, and which are held."""

from collections.abc import Collection, Sequence

import numpy as np

from parbp.interval.opcodes import Op
from parbp.kernel.alternatives.switches import branches_of, may_be_off
from parbp.kernel.tape import Form, Kind, Tape, scope_of
from parbp.provers.for_all.blocks import Block, triangular_blocks


def blocks_of(tape: Tape, deviating: Collection[int], first: Collection[int] = ()) -> list[Block]:
    """The equations, by their rows in the tape, solved for real variables that do not deviate.

    The variables in `first` are solved for wherever they can be.
    """
    rows = np.flatnonzero(tape.form == Form.EQUATION).tolist()
    unknowns = set(np.flatnonzero(tape.kind == Kind.REAL).tolist()) - set(deviating)
    alone = {slot for row in rows for slot in _sides(tape, row)}
    blocks = triangular_blocks([scope_of(tape, row) for row in rows], unknowns, alone, first)
    return [block._replace(equations=[rows[e] for e in block.equations]) for block in blocks]


def with_followers(tape: Tape, blocks: Sequence[Block], places: Collection[int]) -> set[int]:
    """These variables, and those that the equations make depend on them."""
    reached = set(places)
    for block in blocks:
        if any(not reached.isdisjoint(scope_of(tape, row)) for row in block.equations):
            reached.update(block.variables)
    return reached


def stranded_equation(tape: Tape, deviating: Collection[int]) -> int | None:
    """A row with no variable left to solve it for, and that nothing could switch off."""
    solved = {row for block in blocks_of(tape, deviating) for row in block.equations}
    for row in np.flatnonzero(tape.form == Form.EQUATION).tolist():
        kinds = set(tape.kind[scope_of(tape, row)].tolist())
        if row not in solved and kinds - {Kind.FIXED} == {Kind.REAL} and not may_be_off(tape, row):
            return int(row)
    return None


def _sides(tape: Tape, row: int) -> list[int]:
    """Those of the equation, or of each that the row has under a condition."""
    steps, residuals = slice(tape.steps[row], tape.steps[row + 1]), branches_of(tape, row)
    is_difference = (tape.op[steps] == Op.SUB) & np.isin(tape.out[steps], residuals)
    operands = np.stack([tape.left[steps], tape.right[steps]])[:, is_difference]
    return [*residuals, *operands.ravel().tolist()]
