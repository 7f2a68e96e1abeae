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


@pytest.mark.parametrize("dropped", range(6))
def test_a_factor_that_lost_a_row_solves_the_smaller_system(dropped):
    random = np.random.default_rng(dropped)
    rows, solution = random.normal(size=(6, 9)), random.normal(size=5)
    upper, kept = factor_of(rows @ rows.T), np.delete(rows, dropped, axis=0)
    shrink_factor(upper, 6, dropped)
    x = kept @ kept.T @ solution
    solve_factored(upper, 5, x)
    assert x == pytest.approx(solution)


def test_an_infinite_diagonal_entry_takes_its_unknown_out():
    upper, x = factor_of(np.array([[4.0, 0, 2], [0, np.inf, 0], [2, 0, 2]])), np.array([8.0, 5, 6])
    solve_factored(upper, 3, x)
    assert x.tolist() == [1, 0, 2]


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
