"""Long rows: those with many nonlinear terms in few variables, as fitted models have.

Intervals overestimate such a row by the sum of all its terms' widths, and the linear relaxation
would need a column for each term. So the package `taylor` bounds them, and it hands the relaxation
two linear estimates for each. This module is all that a model without long rows has to load.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from parbp.interval.opcodes import DEFINITIONS, Op
from parbp.jit import Box, Flags, Floats, Indices, Struct
from parbp.kernel.tape import DECIMAL, Tape, scope_of

FEWEST_STEPS = 150
# A shorter row is also propagated and relaxed like any other. That costs little, and on wide boxes
# the envelopes of its terms can be the tighter.
STEPS_OF_A_SOLE_ROW = 500
MOST_INPUTS = 24  # the variables under nonlinear terms, which are the ones to be split
# With fewer terms than these, the linear relaxation is small, and it is tighter on wide boxes.
FEWEST_TERMS, TERMS_PER_INPUT = 20, 6
_TERMS_PER_JUMP = 4  # jumps and tables have crude models, so rows made of those gain nothing

_SUMS = (Op.ADD, Op.SUB, Op.NEG, DECIMAL)
_JUMPS = {Op.CHI, Op.EITHER, Op.INTERP, *(op for op, each in DEFINITIONS.items() if each.whole)}
_RISING = {Op.EXP: 1, Op.MAX: 1, Op.LN: -1, Op.SQRT: -1, Op.MIN: -1}  # with their curvature
_CONVEX = (Op.ABS, Op.SQR, Op.COSH)
_MANY = 3  # stands for any degree above 2, and for a function that is no polynomial


class Estimates(Struct):
    """Linear inequalities that every solution within `box` meets, for some of the coefficients.

    Estimate `2 * k` rests on a lower bound of the row `rows[k]`, and the next on an upper bound.
    """

    rows: Indices
    is_sole: Flags  # by row: they take its place in the relaxation, and propagation mostly skips it
    box: Box
    effort: int = 0  # that they have cost and that nobody has counted yet, in interval operations
    # By estimate.
    start: Indices  # offsets into the items, which are the row's variables
    allowed: Box
    # By item.
    variable: Indices
    coefficient: Box
    errors: Floats  # how much of the estimate's distance from the row is due to this variable

    def sole_rows(self) -> list[int]:
        return list(self.rows[self.is_sole].tolist())


def new_estimates(tape: Tape, rows: Sequence[int] = ()) -> Estimates:
    """They hold nowhere, until they are written."""
    scopes = [scope_of(tape, row) for row in rows for _ in range(2)]
    variables = np.array([variable for scope in scopes for variable in scope], np.int32)
    return Estimates(
        rows=np.array(rows, np.int32),
        is_sole=np.array([_is_sole(tape, row) for row in rows], bool),
        box=np.full_like(tape.outer, np.nan),
        start=np.cumsum([0, *map(len, scopes)], dtype=np.int32),
        allowed=np.tile([-np.inf, np.inf], (len(scopes), 1)),
        variable=variables,
        coefficient=np.zeros((len(variables), 2)),
        errors=np.zeros(len(variables)),
    )


def long_rows(tape: Tape) -> list[int]:
    candidates = np.flatnonzero(np.diff(tape.steps) >= FEWEST_STEPS).tolist()
    return [row for row in candidates if _is_long(tape, row)]


def _steps(tape: Tape, row: int) -> Iterator[tuple[int, ...]]:
    steps = slice(tape.steps[row], tape.steps[row + 1])
    fields = tape.op, tape.out, tape.left, tape.right, tape.condition
    return zip(*(field[steps].tolist() for field in fields), strict=True)


def _is_long(tape: Tape, row: int) -> bool:
    """Products of two linear factors do not count as terms, since the relaxation suits those."""
    # By slot, but for the constants: its degree, and a bit for each variable that it depends on.
    degrees = dict.fromkeys(scope_of(tape, row), 1)
    depends = {variable: 1 << place for place, variable in enumerate(degrees)}
    inputs = terms = jumps = 0
    for op, out, left, right, third in _steps(tape, row):
        a, b = degrees.get(left, 0), degrees.get(right, 0)
        depends[out] = depends.get(left, 0) | depends.get(right, 0) | depends.get(third, 0)
        if op in _SUMS or (op == Op.MUL and a == 0) or (op == Op.DIV and b == 0):
            degrees[out] = max(a, b)
            continue
        degrees[out] = min(a + b, _MANY) if op in (Op.MUL, Op.SQR) else _MANY
        jumps += op in _JUMPS
        terms += degrees[out] == _MANY and op not in _JUMPS
        inputs |= depends[out]
        if inputs.bit_count() > MOST_INPUTS:
            return False
    return terms >= max(FEWEST_TERMS, TERMS_PER_INPUT * inputs.bit_count(), _TERMS_PER_JUMP * jumps)


def _is_sole(tape: Tape, row: int) -> bool:
    """The relaxation solves a convex row without a split, so it keeps such a row too."""
    if tape.steps[row + 1] - tape.steps[row] < STEPS_OF_A_SOLE_ROW:
        return False
    lo, hi = tape.allowed[row]
    return _curvature(tape, row) != (1 if lo == -np.inf else -1 if hi == np.inf else 0)


def _curvature(tape: Tape, row: int) -> int | None:
    """1 for a row that is plainly convex, -1 for a concave one, and 0 for a linear one."""
    signs: dict[int, int] = {}
    for op, out, left, right, _ in _steps(tape, row):
        a, b = signs.get(left, 0), signs.get(right, 0)
        factor = left if op == Op.MUL else right
        if op in (Op.MUL, Op.DIV) and len(tape.kind) <= factor < tape.first_operation:
            parts = {(a + b) * (1 if tape.initial[factor, 0] >= 0 else -1)}
        elif op in _SUMS:
            parts = {-a} if op == Op.NEG else {a, -b if op == Op.SUB else b}
        elif op in _RISING:
            parts = {a, b, _RISING[Op(op)]}
        else:
            parts = {1} if op in _CONVEX and a == 0 else {1, -1}
        if {1, -1} <= parts:
            return None
        signs[out] = sum(parts)
    return signs.get(int(tape.root[row]), 0)
