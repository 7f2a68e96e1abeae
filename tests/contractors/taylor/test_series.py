"""The programs that follow from the definitions enclose each function's Taylor coefficients."""

import random

import mpmath
import numpy as np
import pytest

from parbp.contractors.taylor.fits import find_fit, new_fits
from parbp.contractors.taylor.recurrences import Function, Number, ProgramWriter
from parbp.contractors.taylor.series import expand
from parbp.interval.definition import CONTINUOUS
from parbp.interval.opcodes import Op
from parbp.jit import Interval
from tests.model.reference import operate

ORDER = 6
NOT_SMOOTH = [Op.ABS, Op.SIGN, Op.FLOOR, Op.CEIL]


def with_number(op, number, place=0):
    operands = None, Number(Interval(number, number))
    return Function(op, operands[::-1] if place else operands)


ROOT = Function(Op.SQRT)
DECAY = Function(Op.EXP, (Function(Op.NEG, (ROOT,)),))
MATERN = Function(Op.MUL, (Function(Op.ADD, (Number(Interval(1.0, 1.0)), ROOT)), DECAY))
FUNCTIONS = [
    *(Function(op) for op in Op if op.arity == 1 and op not in NOT_SMOOTH),
    *(with_number(Op.POWN, k) for k in (-3.0, -1.0, 0.0, 1.0, 3.0, 4.0, 9.0)),
    *(with_number(Op.POW, k) for k in (-0.5, 0.25, 2.5)),
    *(with_number(op, 1.5, place=1) for op in (Op.POW, Op.DIV, Op.ATAN2)),
    with_number(Op.DIV, 1.0, place=1),
    with_number(Op.ATAN2, -2.0),
    MATERN,
    Function(Op.POW, (ROOT, DECAY)),
    Function(Op.DIV, (Function(Op.SIN), Function(Op.COSH))),
]


def at(term, x):
    if isinstance(term, Function):
        operands = [at(each, x) for each in term.operands]
        return None if None in operands else operate(term.op, operands)
    return x if term is None else mpmath.mpf(term.value.lo)


def coefficients(function, t):
    with mpmath.workprec(150):
        return mpmath.taylor(lambda x: at(function, x), mpmath.mpf(t), ORDER)


@pytest.mark.parametrize("function", FUNCTIONS, ids=lambda f: f.op.name)
def test_coefficients_are_enclosed_and_are_tight_at_a_point(function):
    rng, writer, tried = random.Random(0), ProgramWriter(ORDER), 0
    writer.number_of(Function(Op.SIN))  # programs share their registers
    number, out = writer.number_of(function), np.zeros((ORDER + 1, 2))
    programs = writer.programs()
    while tried < 6:
        t, reach = rng.uniform(-2, 2), tried % 2 * rng.random() / 2
        x = Interval(t - reach * rng.random(), t + reach * rng.random())
        if expand(programs, number, x, ORDER, out) == CONTINUOUS:
            for (lo, hi), true in zip(out.tolist(), coefficients(function, t), strict=True):
                assert lo - 1e-35 <= true <= hi + 1e-35
                assert reach or hi - lo <= 1e-9 * (1 + abs(true))
            tried += 1


def fits_of(function):
    writer = ProgramWriter(11)
    writer.number_of(function)
    return new_fits(writer.programs())


@pytest.mark.parametrize("function", FUNCTIONS, ids=lambda f: f.op.name)
def test_the_error_of_a_fit_is_enclosed(function):
    rng, fits, tried = random.Random(0), fits_of(function), 0
    while tried < 8:
        lo, degree = rng.choice([0.0, 1.0, rng.uniform(-3, 3)]), rng.randint(1, 8)
        x = Interval(lo, lo + 10 ** rng.uniform(-4, 1))
        if (slot := find_fit(fits, 0, degree, x)) < 0:
            continue
        polynomial, (least, most) = fits.coefficients[slot, : degree + 1], fits.error[slot]
        with mpmath.workprec(150):
            for t in map(mpmath.mpf, [*x, *(rng.uniform(*x) for _ in range(25))]):
                if (true := at(function, t)) is not None:
                    offset = t - fits.centre[slot]
                    near = sum(offset**k * c for k, c in enumerate(polynomial.tolist()))
                    assert least <= true - near <= most
        tried += 1


def test_a_fit_sees_that_a_kernel_is_smoother_than_its_root():
    fits = fits_of(MATERN)
    slot = find_fit(fits, 0, 3, Interval(0.0, 0.01))
    assert slot >= 0 and np.abs(fits.error[slot]).max() < 1e-5  # the root's own is above 1e-3


def test_kinks_jumps_and_uncertain_whole_exponents_have_no_series():
    writer = ProgramWriter(ORDER)
    others = [with_number(Op.MAX, 1.0), with_number(Op.POWN, 2.0, place=1)]
    others.append(Function(Op.POWN, (None, Number(Interval(2.0, 3.0)))))
    assert {writer.number_of(f) for f in [*map(Function, NOT_SMOOTH), *others]} == {None}
