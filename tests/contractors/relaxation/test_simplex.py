"""The simplex, against HiGHS."""

import numpy as np
import pytest

from parbp.contractors.relaxation.simplex import INFEASIBLE, OPTIMAL, resolve, solve
from parbp.contractors.relaxation.tableau import add_row
from tests.contractors.relaxation.programmes import highs, highs_minimum, random_programme, simplex

pytest.importorskip("highspy")


def assert_agree(lp, status, column, sign, expected):
    assert status == (INFEASIBLE if expected is None else OPTIMAL)
    if expected is not None:
        assert sign * lp.value[column] == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize("whole", [False, True], ids=["generic", "degenerate"])
def test_each_objective_in_turn_has_the_optimum_that_highs_finds(whole):
    rng, outcomes = np.random.default_rng(1), set()
    for _ in range(120):
        columns = int(rng.integers(1, 25))
        programme = random_programme(rng, columns, int(rng.integers(1, 40)), whole=whole)
        lp, peer = simplex(programme), highs(programme)
        for column in rng.integers(columns, size=4).tolist():
            sign = float(rng.choice([-1, 1]))
            status = solve(lp, column, sign)
            assert_agree(lp, status, column, sign, highs_minimum(peer, column, sign))
            outcomes.add(status)
    assert outcomes == {OPTIMAL, INFEASIBLE}


def test_rows_added_after_a_solve_give_the_optimum_of_the_whole():
    rng = np.random.default_rng(2)
    for _ in range(60):
        programme = random_programme(rng, 12, 30)
        lp = simplex(programme, rows=10)
        status = solve(lp, 0, 1.0)
        for row in range(10, 30):
            add_row(lp, row)
            status = resolve(lp) if status == OPTIMAL else status
        assert_agree(lp, status, 0, 1.0, highs_minimum(highs(programme), 0, 1.0))
