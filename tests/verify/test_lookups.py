"""The verifier's own lookup tables, against exact fractions."""

import random

import numpy as np
import pytest

from parbp.model.lookup import lookup_table
from parbp.verify import lookups
from parbp.verify.lookups import Lookup
from parbp.verify.operations import Regularity, Value
from parbp.verify.ranges import Range
from tests.interval.splines import (
    exact_value,
    random_axis,
    random_point,
    random_side,
    random_table,
    written,
)


@pytest.mark.parametrize("outside", ["undefined", "clamp", "extrapolate"])
@pytest.mark.parametrize("method", ["linear", "cubic"])
@pytest.mark.parametrize("dimensions", [1, 2, 3])
def test_ranges_and_slopes_hold(dimensions, method, outside, monkeypatch):
    monkeypatch.setattr(lookups, "_MOST_COEFFICIENTS", 4**dimensions)  # so that both ways are tried
    rng = random.Random(f"{dimensions}{method}{outside}")
    knots = [random_axis(rng, 9 // dimensions + 1 + k) for k in range(dimensions)]
    table = random_table(rng, knots, method, outside)
    lookup, axes, values = Lookup(table), list(map(written, knots)), written(table.values)
    for _ in range(24 // dimensions):
        box = [random_side(rng, axis) for axis in knots]
        ranges = [Range(*side) for side in box]
        image, regularity = lookup.evaluate(*map(Value, ranges))
        p, q = (random_point(rng, box, axes) for _ in "pq")
        z, there = (exact_value(table, each, axes, values) for each in (p, q))
        if z is None:
            assert regularity < Regularity.DEFINED
            continue
        assert regularity > Regularity.UNDEFINED and z in image
        if regularity == Regularity.CONTINUOUS:
            steps = zip(lookup.partials(image, *ranges), p, q, strict=True)
            changes = (slope * Range.point(b - a) for slope, a, b in steps)
            assert there - z in sum(changes, Range.point(0 * z))


def test_a_point_is_exact_in_a_linear_table_and_narrow_in_a_cubic_one():
    xs, ys = np.linspace(0, 3, 40), np.linspace(1, 2, 30).round(3)
    point = [written(0.7)[()], written(1.23)[()]]
    for method, most in ("linear", 0), ("cubic", 1e-13):
        table = lookup_table([xs, ys], np.sin(xs[:, None] * ys), method, "undefined")
        image, _ = Lookup(table).evaluate(*(Value(Range.point(t)) for t in point))
        assert image.hi - image.lo <= most and exact_value(table, point) in image
