"""The not-a-knot cubic spline through a table, enclosed by way of its slopes at the knots."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np


@dataclass(frozen=True)
class Enclosures:
    """An array of intervals. pyinterval would take minutes for a table.

    Each result is rounded to the nearest float, and then moved outward by one more.
    """

    lo: Any
    hi: Any

    @classmethod
    def around(cls, *candidates: Any) -> Enclosures:
        """Holds each number to which one of these is the nearest float."""
        stacked = np.array(candidates, np.float64)
        return cls(np.nextafter(stacked.min(0), -np.inf), np.nextafter(stacked.max(0), np.inf))

    @classmethod
    def stacked(cls, parts: Sequence[Enclosures]) -> Enclosures:
        """Along a new last axis."""
        return cls(np.stack([p.lo for p in parts], -1), np.stack([p.hi for p in parts], -1))

    def with_last(self, axis: int) -> Enclosures:
        return Enclosures(np.moveaxis(self.lo, axis, -1), np.moveaxis(self.hi, axis, -1))

    def __getitem__(self, index: Any) -> Enclosures:
        return Enclosures(self.lo[index], self.hi[index])

    def __add__(self, other: Enclosures) -> Enclosures:
        return self.around(self.lo + other.lo, self.hi + other.hi)

    def __sub__(self, other: Enclosures) -> Enclosures:
        return self.around(self.lo - other.hi, self.hi - other.lo)

    def __mul__(self, other: Enclosures) -> Enclosures:
        return self.around(*(a * b for a in (self.lo, self.hi) for b in (other.lo, other.hi)))

    def __truediv__(self, other: Enclosures) -> Enclosures:
        """NaN, which stands for the whole line, unless the divisor is positive."""
        divisors = np.where(other.lo > 0, other.lo, np.nan), other.hi
        return self.around(*(a / b for a in (self.lo, self.hi) for b in divisors))


def bernstein_net(axes: Sequence[Sequence[Fraction]], values: Enclosures) -> Enclosures:
    """Along each axis, cell i has the four coefficients from 3 i on."""
    for knots in axes:  # each round takes the first axis and leaves it last
        lines, widths = values.with_last(0), [b - a for a, b in itertools.pairwise(knots)]
        y = [lines[..., i] for i in range(len(knots))]
        slopes, net = _slopes(widths, y), y[:1]
        for i, width in enumerate(widths):
            third = Enclosures.around(width / 3)
            net += [y[i] + third * slopes[i], y[i + 1] - third * slopes[i + 1], y[i + 1]]
        values = Enclosures.stacked(net)
    return values


def _slopes(h: Sequence[Fraction], y: Sequence[Enclosures]) -> list[Enclosures]:
    """With d for the chords' slopes, the second derivative is continuous at knot i where
        h[i] s[i-1] + 2 (h[i-1] + h[i]) s[i] + h[i-1] s[i+1] = 3 (h[i] d[i-1] + h[i-1] d[i]).
    The third is continuous at knot 1 too, which gives the first row; and likewise the last.
    """
    number, zero = Enclosures.around, Fraction(0)
    d = [(b - a) / number(width) for (a, b), width in zip(itertools.pairwise(y), h, strict=True)]

    def end_row(near: int, far: int) -> tuple[Fraction, Fraction, Enclosures]:
        a, b = h[near], h[far]
        right = number(b * (3 * a + 2 * b) / (a + b)) * d[near] + number(a * a / (a + b)) * d[far]
        return b, a + b, right

    own, next_one, right = end_row(0, 1)
    rows = [(zero, own, next_one, right)]
    for i in range(1, len(h)):
        right = number(3 * h[i]) * d[i - 1] + number(3 * h[i - 1]) * d[i]
        rows.append((h[i], 2 * (h[i - 1] + h[i]), h[i - 1], right))
    own, next_one, right = end_row(-1, -2)
    rows.append((next_one, own, zero, right))

    # Elimination leaves s[i] = rests[i] - shares[i] s[i+1].
    shares: list[Enclosures] = []
    rests: list[Enclosures] = []
    for before, own, after, right in rows:
        pivot = number(own)
        if shares:
            pivot, right = pivot - number(before) * shares[-1], right - number(before) * rests[-1]
        shares.append(number(after) / pivot)
        rests.append(right / pivot)
    for i in reversed(range(len(h))):
        rests[i] = rests[i] - shares[i] * rests[i + 1]
    return rests
