"""Each operation, forward and reverse, against mpmath and pyinterval."""

import itertools
import math
import random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from parbp.interval.dispatch import domain, forward, reverse_left, reverse_right
from parbp.interval.opcodes import Op
from parbp.interval.sets import EMPTY, ENTIRE, UNIT, ZERO
from parbp.jit import Interval
from tests.interval.reference import (
    EDGES,
    OPS,
    around,
    exact,
    excess,
    holds,
    is_empty,
    is_well_formed,
    operands,
    seeded,
    tightest,
)

every_op = pytest.mark.parametrize("op", OPS, ids=lambda op: op.name)


def point(t):
    return Interval(float(t), float(t))


@every_op
@seeded
@given(data=st.data())
def test_no_value_and_no_solution_is_lost(op, data):
    s, t, x, y = data.draw(operands(op))
    assert is_well_formed(forward(op, x, y))
    value = exact(op, s, t)
    if value is None:
        assert is_empty(forward(op, point(s), point(t)))
        return
    assert holds(forward(op, x, y), tightest(value))
    for z in tightest(value), data.draw(around(tightest(value))):
        left, right = reverse_left(op, z, x, y), reverse_right(op, z, x, y)
        assert left.lo <= s <= left.hi and holds(x, left) and holds(domain(op), left)
        assert right.lo <= t <= right.hi and holds(y, right)


@every_op
def test_points_are_enclosed_within_a_few_ulps(op):
    """This also holds the platform's libm to the error that the kernel assumes of it."""
    rng = random.Random(op.value)
    for s in EDGES + [rng.uniform(-scale, scale) for scale in (1, 4, 700) for _ in range(150)]:
        t = float(rng.randint(-12, 12)) if op is Op.POWN else rng.uniform(-4, 4)
        value = exact(op, s, t)
        if value is not None:
            result = forward(op, point(s), point(t))
            assert holds(result, tightest(value)) and excess(result, tightest(value)) <= 16, (s, t)


@every_op
def test_results_are_well_formed_for_all_signs_and_infinities(op):
    bounds = [-math.inf, -2.0, -1.0, -0.0, 0.0, 5e-324, 1.0, math.inf]
    xs = [Interval(*pair) for pair in itertools.combinations_with_replacement(bounds, 2)][1:-1]
    ys = [ZERO] if op.arity == 1 else list(map(point, range(-3, 4))) if op is Op.POWN else xs
    for x, y in itertools.product(xs, ys):
        assert is_well_formed(forward(op, x, y)), (x, y)
        for z in xs:
            assert is_well_formed(reverse_left(op, z, x, y)), (z, x, y)
            assert is_well_formed(reverse_right(op, z, x, y)), (z, x, y)


@every_op
@pytest.mark.parametrize("other", [ZERO, point(2), point(-3), UNIT, ENTIRE])
def test_empty_in_gives_empty_out(op, other):
    y = point(3) if op is Op.POWN else other
    results = [forward(op, EMPTY, y), reverse_left(op, EMPTY, other, y)]
    results += [reverse_left(op, other, EMPTY, y)]
    if op.arity == 2:
        results += [forward(op, other, EMPTY), reverse_left(op, other, other, EMPTY)]
    if op.arity == 2 and op is not Op.POWN:
        results += [reverse_right(op, *args) for args in itertools.permutations([EMPTY, y, y])]
    assert all(map(is_empty, results))


@pytest.mark.parametrize(
    "name", ["ADD", "SUB", "MUL", "DIV", "EXP", "LN", "SIN", "COS", "ATAN", "SINH", "COSH"]
)
@seeded
@given(data=st.data())
def test_ranges_agree_with_pyinterval(name, data):
    pyinterval = pytest.importorskip("interval")
    from interval import imath

    op = Op[name]
    _, _, x, y = data.draw(operands(op, st.floats(-100, 100)))
    if max(map(abs, x + y)) > 700 or (op is Op.DIV and y.lo <= 0 <= y.hi):
        return  # pyinterval counts infinities as points
    if op is Op.LN and x.lo <= 0:
        return
    a, b = pyinterval.interval(list(x)), pyinterval.interval(list(y))
    if op.arity == 2:
        theirs = {Op.ADD: a + b, Op.SUB: a - b, Op.MUL: a * b, Op.DIV: a / b}[op]
    else:
        theirs = getattr(imath, "log" if op is Op.LN else name.lower())(a)
    ours, theirs = forward(op, x, y), Interval(theirs[0].inf, theirs[-1].sup)
    if op is Op.SIN or op is Op.COS:  # pyinterval's argument reduction costs it absolute accuracy
        assert ours == pytest.approx(theirs, abs=1e-12)
    elif op is Op.DIV:  # pyinterval multiplies by the reciprocal, and so rounds twice
        assert holds(theirs, ours) and excess(theirs, ours) <= 4
    else:
        assert holds(ours, theirs) and excess(ours, theirs) <= (0 if op.arity == 2 else 16)


@pytest.mark.parametrize(
    ("op", "x", "y", "z"),
    [
        (Op.EXP, 0, 0, 1),
        (Op.LN, 1, 0, 0),
        (Op.SIN, 0, 0, 0),
        (Op.COS, 0, 0, 1),
        (Op.TAN, 0, 0, 0),
        (Op.ACOS, 1, 0, 0),
        (Op.COSH, 0, 0, 1),
        (Op.ACOSH, 1, 0, 0),
        (Op.ATAN2, 0, 2, 0),
        (Op.ERF, 0, 0, 0),
        (Op.LOGISTIC, 0, 0, 0.5),
        (Op.LOG_MEAN, 0.3, 0.3, 0.3),
        (Op.SQRT, 9, 0, 3),
        (Op.POW, 1, 0.3, 1),
        (Op.POW, 9, 0.5, 3),
        (Op.POW, 3, 5, 243),
        (Op.POWN, -3, 33, -(3**33)),
        (Op.POWN, 2, -10, 2**-10),
        (Op.POWN, 0, 0, 1),
    ],
)
def test_exact_values_stay_exact(op, x, y, z):
    assert forward(op, point(x), point(y)) == point(z)


@pytest.mark.parametrize(
    ("reverse", "op", "z", "x", "y", "expected"),
    [
        (reverse_left, Op.POWN, (-27, 8), ENTIRE, (3, 3), (-3, 2)),
        (reverse_left, Op.DIV, (1, 2), ENTIRE, (3, 4), (3, 8)),
        (reverse_right, Op.DIV, (1, 2), (3, 4), ENTIRE, (1.5, 4)),
        (reverse_right, Op.SUB, (1, 2), (3, 4), ENTIRE, (1, 3)),
        (reverse_left, Op.MIN, (1, 2), ENTIRE, (3, 4), (1, 2)),
        (reverse_right, Op.MAX, (1, 2), (0, 4), ENTIRE, (-math.inf, 2)),
        (reverse_left, Op.FLOOR, (0.5, 2.5), ENTIRE, ZERO, (1, 3)),
        (reverse_left, Op.CEIL, (0.5, 2.5), ENTIRE, ZERO, (0, 2)),
        (reverse_left, Op.SIGN, (0.5, 2), (-3, 3), ZERO, (0, 3)),
        (reverse_left, Op.SQRT, (-1, 3), ENTIRE, ZERO, (0, 9)),
        (reverse_left, Op.EXP, (1, math.e), ENTIRE, ZERO, (0, 1)),
        (reverse_left, Op.LN, (0, 1), ENTIRE, ZERO, (1, math.e)),
        (reverse_left, Op.ASIN, (0, 9), ENTIRE, ZERO, (0, 1)),
        (reverse_left, Op.ACOS, (-1, math.pi / 3), ENTIRE, ZERO, (0.5, 1)),
        (reverse_left, Op.ATAN, (-2, math.pi / 4), ENTIRE, ZERO, (-math.inf, 1)),
        (reverse_left, Op.TANH, (0, 2), ENTIRE, ZERO, (0, math.inf)),
        (reverse_left, Op.ERF, (math.erf(-0.3), math.erf(0.9)), ENTIRE, ZERO, (-0.3, 0.9)),
        (reverse_left, Op.ERF, (0, 1), ENTIRE, ZERO, (0, math.inf)),
        (reverse_left, Op.LOGISTIC, (0.2, 1), ENTIRE, ZERO, (-math.log(4), math.inf)),
        (reverse_left, Op.LOG_MEAN, (1, math.e - 1), ENTIRE, (1, 1), (1, math.e)),
        (reverse_right, Op.LOG_MEAN, (2, 4 / math.log(3)), (2, 2), ENTIRE, (2, 6)),
        (reverse_left, Op.ATAN2, (0, math.pi / 4), ENTIRE, (1, 2), (0, 2)),
        (reverse_right, Op.ATAN2, (-3 * math.pi / 4, -math.pi / 4), (-2, -1), ENTIRE, (-2, 2)),
    ],
)
def test_reverses_cut_all_that_they_can(reverse, op, z, x, y, expected):
    z, x, y = (Interval(*map(float, bounds)) for bounds in (z, x, y))
    assert reverse(op, z, x, y) == pytest.approx(expected, rel=1e-14, abs=1e-300)
