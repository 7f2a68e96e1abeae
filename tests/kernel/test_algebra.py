from fractions import Fraction

import numpy as np
import pytest

from parbp.kernel.algebra import (
    NO_PIVOT,
    extend_factor,
    shrink_factor,
    solve_enclosed,
    solve_factored,
)


def factor_of(matrix):
    upper = np.zeros_like(matrix)
    for size, column in enumerate(matrix):
        extend_factor(upper, size, column.copy(), 1e-20)
    return upper


@pytest.mark.parametrize(("size", "dropped"), [(6, 0), (6, 3), (6, 5), (50, 20)])
def test_a_factor_that_lost_a_row_solves_the_smaller_system(size, dropped):
    random = np.random.default_rng(dropped)
    rows, solution = random.normal(size=(size, 2 * size)), random.normal(size=size - 1)
    upper, kept = factor_of(rows @ rows.T), np.delete(rows, dropped, axis=0)
    shrink_factor(upper, size, dropped)
    x = kept @ kept.T @ solution
    solve_factored(upper, size - 1, x)
    assert x == pytest.approx(solution)


def solved(matrix, sides, scales):
    lines = np.repeat(np.hstack([matrix, sides]).astype(float)[..., None], 2, axis=2)
    size, count = np.shape(matrix)
    pivots = np.zeros(size, np.int32)
    solve_enclosed(lines, size, np.array(scales, float), count, lines.shape[1], pivots)
    return pivots.tolist(), lines[:, count:]


@pytest.mark.parametrize("seed", range(20))
def test_interval_elimination_encloses_the_exact_solutions(seed):
    random = np.random.default_rng(seed)
    matrix, sevenths = 7 * random.integers(-99, 99, (5, 5)), random.integers(-99, 99, (5, 3))
    pivots, values = solved(matrix, matrix @ sevenths // 7, np.ones(5))
    assert sorted(pivots) == list(range(5))
    for unknown, enclosures in zip(pivots, values.tolist(), strict=True):
        for exact, (lo, hi) in zip(sevenths[unknown].tolist(), enclosures, strict=True):
            assert lo <= Fraction(exact, 7) <= hi < lo + 1e-6


def test_interval_elimination_follows_the_scales_and_passes_over_a_dependent_line():
    pivots, values = solved([[4, 2, 1], [8, 4, 2], [1, 1, 0]], [[8], [16], [3]], [0, 1, 1])
    assert pivots == [1, NO_PIVOT, 2]
    assert values[[0, 2], 0].tolist() == [[3, 3], [2, 2]]
