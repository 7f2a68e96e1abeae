"""The volume of many boxes: over their real variables, and summed over their discrete values."""

import sys
from collections.abc import Iterable

import numpy as np

from parbp.jit import Boxes, Floats
from parbp.kernel.tape import Kind, Tape

_UNDERFLOW = 1e-290  # a smaller volume is only known to lie between 0 and this


def total_volume(tape: Tape, batches: Iterable[Boxes], weights: Floats) -> tuple[float, float]:
    """A lower and an upper bound."""
    lower = upper = 0.0
    roundings = 4 * len(weights) + 4
    for boxes in batches:
        with np.errstate(all="ignore"):
            sides = _sides(tape, boxes, weights)
            sides = sides[(sides > 0).all(axis=1)]
            least = _products(sides.clip(max=sys.float_info.max))  # a width may have overflowed
            lower += float(least[least > _UNDERFLOW].sum())
            upper += float(np.maximum(_products(sides), _UNDERFLOW).sum())
        roundings += len(boxes) + 1
    slack = roundings * sys.float_info.epsilon
    return min(lower, sys.float_info.max) * (1 - slack), upper * (1 + slack)


def _sides(tape: Tape, boxes: Boxes, weights: Floats) -> Floats:
    widths = boxes[:, :, 1] - boxes[:, :, 0]
    sides = np.where(tape.kind == Kind.INTEGER, widths + 1, widths * weights)
    sides[:, tape.kind == Kind.FIXED] = 1.0
    for i in np.flatnonzero(tape.kind == Kind.CHOICE):
        values = tape.choices[tape.catalogues[i] : tape.catalogues[i + 1]]
        sides[:, i] = values.searchsorted(boxes[:, i, 1], "right") - values.searchsorted(
            boxes[:, i, 0]
        )
    return sides


def _products(sides: Floats) -> Floats:
    """By mantissas and exponents, so that nothing overflows or underflows on the way."""
    mantissas, exponents = np.ones(len(sides)), np.zeros(len(sides), np.int32)
    for column in sides.T:
        own, shift = np.frexp(column)
        mantissas, more = np.frexp(mantissas * own)
        exponents += shift + more
    return np.ldexp(mantissas, exponents)
