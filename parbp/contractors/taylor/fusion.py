"""Finding the functions of one operand that are written as several steps, and that recur.

A Matern kernel is (1 + s + q / 3) exp(-s) with s = sqrt(q). Its steps have no slope at q = 0, but
the whole has two derivatives there, so it is far better bounded as one function of q.
"""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from parbp.contractors.taylor.recurrences import Function, Number, has_series, is_smooth
from parbp.interval.opcodes import Op
from parbp.jit import Interval
from parbp.kernel.tape import DECIMAL, Tape
from parbp.polling import poll

_FIRST_CODE, _LAST_CODE = DECIMAL + 1, 127  # opcodes that the tape does not use
_FEWEST_USES = 8  # each function needs a program of its own, and a table of fits
_MOST_STEPS = 40


class _Chain(NamedTuple):
    """A slot as a function of an earlier slot, its `base`."""

    base: int
    function: Function | None = None  # None for the base itself
    steps: int = 0
    curves: int = 0  # nonlinear steps
    is_polynomial: bool = True


def fused(tape: Tape, rows: Sequence[int]) -> tuple[Tape, dict[int, Function]]:
    """A tape only to be lifted, in which each such function is one step; and them by opcode."""
    chains = _chains(tape, rows)
    uses = Counter(chain.function for chain in chains.values())
    common = (f for f, count in uses.most_common() if f and count >= _FEWEST_USES and has_series(f))
    codes = dict(zip(common, range(_FIRST_CODE, _LAST_CODE + 1), strict=False))
    op, left, right = tape.op.copy(), tape.left.copy(), tape.right.copy()
    for step in np.flatnonzero(np.isin(tape.out, list(chains))):
        base, function, *_ = chains[tape.out[step]]
        if function in codes:
            op[step], left[step], right[step] = codes[function], base, base
    return tape.replace(op=op, left=left, right=right), {code: f for f, code in codes.items()}


def _chains(tape: Tape, rows: Sequence[int]) -> dict[int, _Chain]:
    """The longest ones that are worth fusing, by their last slots.

    A constant that is rarely used, such as a weight, ends a chain, since that could not recur.
    """
    is_wanted = np.repeat(np.isin(np.arange(len(tape.form)), rows), np.diff(tape.steps))
    steps = np.flatnonzero(is_wanted)[np.unique(tape.out[is_wanted], return_index=True)[1]]
    constants = range(len(tape.kind), tape.first_operation)
    uses = np.bincount([*tape.left[steps], *tape.right[steps]], minlength=constants.stop).tolist()
    numbers = {
        slot: Number(Interval(*tape.initial[slot].tolist()), slot)
        for slot in constants
        if uses[slot] >= _FEWEST_USES
    }
    chains: dict[int, _Chain] = {}
    ends = set(tape.root[list(rows)].tolist())
    fields = (field[steps].tolist() for field in (tape.out, tape.op, tape.left, tape.right))
    for out, op, left, right in zip(*fields, strict=True):
        varying = [slot for slot in {left, right} if slot not in numbers]
        if varying and all(slot not in constants for slot in varying):
            parts = {slot: chains.get(slot) or _Chain(slot) for slot in varying}
            if (chain := _continued(op, left, right, parts, numbers)) is not None:
                chains[out] = chain
                continue
        ends.update(varying)
    return {
        slot: chain
        for slot in sorted(ends)
        if (chain := chains.get(slot)) and chain.curves > 1 and not chain.is_polynomial
    }


def _continued(
    op: int, left: int, right: int, parts: dict[int, _Chain], numbers: dict[int, Number]
) -> _Chain | None:
    """The chain that a step makes of those of its operands that are no constants."""
    first, last = parts.get(left) or parts[right], parts.get(right) or parts[left]
    if first.base != last.base or op >= DECIMAL or not is_smooth(Op(op)):
        return None
    poll()
    steps = 1 + sum(part.steps for part in parts.values())
    is_linear = op in (Op.ADD, Op.SUB, Op.NEG) or (op == Op.DIV and right in numbers)
    is_linear |= op == Op.MUL and left in numbers
    operands = [numbers.get(slot) or parts[slot].function for slot in (left, right)]
    chain = _Chain(
        first.base,
        Function(Op(op), tuple(operands[: Op(op).arity])),
        steps,
        (not is_linear) + sum(part.curves for part in parts.values()),
        first.is_polynomial and last.is_polynomial and (is_linear or op in (Op.MUL, Op.SQR)),
    )
    return chain if steps <= _MOST_STEPS else None
