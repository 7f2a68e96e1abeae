"""The compiled rules of a lookup table, against exact fractions."""

import math
import random
from fractions import Fraction

import numpy as np
import pytest

from parbp.jit import Interval
from parbp.model import as_expression
from parbp.model.expression import Rounded
from parbp.model.lookup import lookup_table
from tests.interval.reference import is_empty
from tests.interval.splines import (
    exact_value,
    random_axis,
    random_point,
    random_side,
    random_table,
    written,
)

LENGTHS = {1: 12, 2: 6, 3: 4}


def operands(box):
    sides = [Interval(*map(float, side)) for side in box]
    return (*sides[:1] * (3 - len(box)), *sides)


def moved(rng, numbers):
    """With each long float at one end of its rounding."""

    def move(t):
        number = as_expression(float(t))
        shift = isinstance(number, Rounded) * Fraction(rng.choice([-1, 1]), 10**13)
        return number.exact * (1 + shift)

    return np.vectorize(move, [object])(numbers)


def check_rules(rng, table, handler, axes, values, box):
    at, first = operands(box), 3 - len(box)
    p, q = (random_point(rng, box, axes) for _ in "pq")
    z = exact_value(table, p, axes, values)
    lo, hi = handler.enclose(at)
    assert lo <= z <= hi
    target = Interval(*as_expression(z).enclosure)
    for axis, x in enumerate(p):
        lo, hi = handler.narrow(first + axis, target, at)
        assert box[axis][0] <= lo <= x <= hi <= box[axis][1]
        if step := q[axis] - x:
            there = exact_value(table, [*p[:axis], q[axis], *p[axis + 1 :]], axes, values)
            lo, hi = handler.derivative(first + axis, at)
            assert lo <= (there - z) / step <= hi
    for sign in 1.0, -1.0:
        intercept, slopes = handler.estimator(at, sign, rng.randrange(2))
        rest = z - sum(Fraction(slope) * x for slope, x in zip(slopes[first:], p, strict=True))
        assert intercept[0] <= rest if sign > 0 else rest <= intercept[1]


@pytest.mark.parametrize("outside", ["clamp", "extrapolate"])
@pytest.mark.parametrize("method", ["linear", "cubic"])
@pytest.mark.parametrize("dimensions", [1, 2, 3])
def test_no_value_slope_or_solution_is_lost(dimensions, method, outside):
    rng = random.Random(f"{dimensions}{method}{outside}")
    for _ in range(6):
        knots = [random_axis(rng, LENGTHS[dimensions] + k) for k in range(dimensions)]
        table, as_written = random_table(rng, knots, method, outside), rng.random() < 0.5
        *axes, values = (
            written(t) if as_written else moved(rng, t) for t in (*knots, table.values)
        )
        for _ in range(12):
            box = [random_side(rng, axis) for axis in knots]
            check_rules(rng, table, table.handler(as_written=as_written), axes, values, box)


@pytest.mark.parametrize("outside", ["clamp", "extrapolate"])
def test_nothing_is_lost_where_the_effort_runs_out(outside):
    """On noise of two values, no block can be skipped."""
    rng, knots = random.Random(1), [np.arange(90.0), np.arange(70.0)]
    values = np.random.default_rng(1).integers(0, 2, (90, 70)) + knots[0][:, None]
    table = lookup_table(knots, values, "linear", outside)
    axes, exact = list(map(written, knots)), values.astype(int).astype(object)
    for _ in range(40):
        box = [random_side(rng, axis) for axis in knots]
        check_rules(rng, table, table.handler(as_written=False), axes, exact, box)


def test_a_linear_table_is_enclosed_exactly_on_a_box_of_many_cells():
    scipy = pytest.importorskip("scipy.interpolate")
    rng, xs, ys = random.Random(2), np.linspace(-2, 2, 200), np.linspace(0, 3, 150)
    values = np.sin(3 * xs[:, None] + ys) + 0.3 * xs[:, None] * ys
    table = lookup_table([xs, ys], values, "linear", "clamp")
    theirs = scipy.RegularGridInterpolator((xs, ys), values)
    for _ in range(40):
        box = [sorted(rng.uniform(axis[0], axis[-1]) for _ in "ab") for axis in (xs, ys)]
        lines = [[a, *t[(a < t) & (t < b)], b] for t, (a, b) in zip((xs, ys), box, strict=True)]
        corners = theirs(tuple(np.meshgrid(*lines)))
        assert table.enclose(box) == pytest.approx((corners.min(), corners.max()), abs=1e-11)


def test_the_reverse_of_a_line_of_many_cells_is_its_outermost_roots():
    xs = np.arange(1001.0)
    handler = lookup_table([xs], abs(xs - 400), "linear", "clamp").handler(as_written=False)
    at = operands([(-math.inf, math.inf)])
    assert handler.narrow(2, Interval(10.5, 20.25), at) == pytest.approx((379.75, 420.25))
    assert handler.narrow(2, Interval(500.0, 600.0), at) == (900, math.inf)
    assert is_empty(Interval(*handler.narrow(2, Interval(601.0, 700.0), at)))


@pytest.mark.parametrize("method", ["linear", "cubic"])
def test_values_at_knots_stay_exact(method):
    xs, ys = np.array([0.0, 1, 3, 10, 17]), np.array([5.0, -1, 7, 3, 11])
    table = lookup_table([xs], ys, method, "undefined")
    assert [table.enclose([(x, x)]) for x in xs.tolist()] == [(y, y) for y in ys]


@pytest.mark.parametrize("method", ["linear", "cubic"])
def test_values_and_slopes_in_floats_agree_with_the_enclosures(method):
    rng = random.Random(3)
    knots = [random_axis(rng, 5) for _ in range(3)]
    handler = random_table(rng, knots, method, "clamp").handler(as_written=True)
    for _ in range(50):
        x = tuple(rng.uniform(axis[0] - 0.1, axis[-1] + 0.1) for axis in knots)
        at = operands([(t, t) for t in x])
        assert handler.value(x) == pytest.approx(handler.enclose(at)[0], abs=1e-10)
        for place in range(3):
            assert handler.slope(place, x) == pytest.approx(
                handler.derivative(place, at)[0], abs=1e-9
            )


def test_the_estimators_of_one_bilinear_cell_are_mccormicks():
    sides = np.array([1.0, 3.0]), np.array([2.0, 7.0])
    handler = lookup_table(sides, np.outer(*sides), "linear", "clamp").handler(as_written=False)

    def planes(sign):
        found = (handler.estimator(operands(sides), sign, number) for number in (0, 1))
        return {(intercept[sign < 0], *slopes[1:]) for intercept, slopes in found}

    assert planes(1.0) == {(-2, 2, 1), (-21, 7, 3)}
    assert planes(-1.0) == {(-7, 7, 1), (-6, 2, 3)}


@pytest.mark.parametrize(
    ("outside", "expected"), [("clamp", (1, 3)), ("extrapolate", (1, math.inf))]
)
def test_an_unbounded_box_and_an_empty_one(outside, expected):
    table = lookup_table([np.arange(9.0)], np.arange(9.0) / 4 + 1, "linear", outside)
    assert table.enclose([(0.0, math.inf)]) == expected
    assert is_empty(Interval(*table.enclose([(math.nan, math.nan)])))
