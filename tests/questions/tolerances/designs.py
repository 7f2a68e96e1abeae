"""Small models whose tolerances are known, and a check of boxes that uses no intervals."""

import itertools
import math
from fractions import Fraction

import parbp
from tests.hunts import exact


def ball(dimensions=2):
    model = parbp.Model("ball")
    model.add(sum(model.real(name, -2, 3) ** 2 for name in "xyzuvw"[:dimensions]) <= 1, label="rim")
    return model


def simplex():
    model = parbp.Model("simplex")
    model.add(sum(model.real(name, 0, math.inf) for name in "xyz") <= 1)
    return model


def divider():
    """A voltage divider on 10 V. Its current and its output follow from the two resistors."""
    model = parbp.Model("divider")
    top, bottom = model.real("top", 1, 10), model.real("bottom", 1, 10)
    current, out = model.real("current", 0, 10), model.real("out", 0, 10)
    model.add(current * (top + bottom) == 10, out == current * bottom)
    model.add(out >= 4, label="high enough")
    model.add(out <= 6, label="low enough")
    return model


def arm():
    """Two links of length 1, whose angles must be solved for together."""
    model = parbp.Model("arm")
    x, y = model.real("x", 0, 2), model.real("y", 0, 2)
    a, b = model.real("a", -1, 1), model.real("b", 0.5, 2.5)
    model.add(parbp.cos(a) + parbp.cos(a + b) - x == 0, parbp.sin(a) + parbp.sin(a + b) - y == 0)
    return model


def samples(box, rng, count=30):
    """The corners, and points that are often on a face, as fractions."""
    yield from itertools.islice(itertools.product(*(map(Fraction, set(x)) for x in box)), 64)
    for _ in range(count):
        shares = (Fraction(rng.choice([0, 1, 0.5, rng.random(), rng.random()])) for _ in box)
        yield [
            Fraction(lo) + share * (Fraction(hi) - Fraction(lo))
            for share, (lo, hi) in zip(shares, box, strict=True)
        ]


def assert_all_solutions(model, box, rng, count=30):
    """For a model without equations. Returns how many points it could decide."""
    decided = 0
    for point in samples(box, rng, count):
        for variable, t in zip(model.variables, point, strict=True):
            assert variable.outer[0] <= t <= variable.outer[1], (variable, t)
        try:
            broken = [each for each in model.constraints if not exact.holds(each, point)]
        except exact.Unclear:
            continue
        assert not broken, (broken, list(map(float, point)))
        decided += 1
    return decided
