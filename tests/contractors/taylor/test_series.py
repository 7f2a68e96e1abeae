"""The programs that follow from the definitions enclose each function's Taylor coefficients."""

import random

import mpmath
import numpy as np
import pytest

from parbp.contractors.taylor.recurrences import Function, ProgramWriter
from parbp.contractors.taylor.series import expand, regularity_on
from parbp.interval.definition import CONTINUOUS
from parbp.interval.opcodes import Op
from parbp.jit import Interval
from tests.model.reference import operate

ORDER = 6
NOT_SMOOTH = [Op.ABS, Op.SIGN, Op.FLOOR, Op.CEIL]
FUNCTIONS = [
    *(Function(op) for op in Op if op.arity == 1 and op not in NOT_SMOOTH),
    *(Function(Op.POWN, 0, Interval(k, k)) for k in (-3.0, -1.0, 0.0, 1.0, 3.0, 4.0, 9.0)),
    *(Function(Op.POW, 0, Interval(k, k)) for k in (-0.5, 0.25, 2.5)),
    *(Function(op, 1, Interval(1.5, 1.5)) for op in (Op.POW, Op.DIV, Op.ATAN2)),
    Function(Op.DIV, 1, Interval(1.0, 1.0)),
    Function(Op.ATAN2, 0, Interval(-2.0, -2.0)),
]


def coefficients(function, t):
    def at(x):
        operands = [mpmath.mpf(function.constant.lo)] * function.op.arity
        operands[function.place] = x
        return operate(function.op, operands)

    with mpmath.workprec(150):
        return mpmath.taylor(at, mpmath.mpf(t), ORDER)


@pytest.mark.parametrize("function", FUNCTIONS, ids=lambda f: f"{f.op.name}-{f.constant.lo}")
def test_coefficients_are_enclosed_and_are_tight_at_a_point(function):
    rng, writer, tried = random.Random(0), ProgramWriter(ORDER), 0
    writer.number_of(Function(Op.SIN))  # programs share their registers
    number, out = writer.number_of(function), np.zeros((ORDER + 1, 2))
    programs = writer.programs()
    while tried < 6:
        t, reach = rng.uniform(-2, 2), tried % 2 * rng.random() / 2
        x = Interval(t - reach * rng.random(), t + reach * rng.random())
        if regularity_on(programs, number, x) == CONTINUOUS:
            expand(programs, number, x, ORDER, out)
            for (lo, hi), true in zip(out.tolist(), coefficients(function, t), strict=True):
                assert lo - 1e-35 <= true <= hi + 1e-35
                assert reach or hi - lo <= 1e-9 * (1 + abs(true))
            tried += 1


def test_kinks_jumps_and_uncertain_whole_exponents_have_no_series():
    writer = ProgramWriter(ORDER)
    others = [Function(Op.MAX), Function(Op.POWN, 0, Interval(2.0, 3.0)), Function(Op.POWN, 1)]
    assert {writer.number_of(f) for f in [*map(Function, NOT_SMOOTH), *others]} == {None}
