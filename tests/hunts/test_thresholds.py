import pytest

from parbp.reductions.cells.sums import Flattening
from tests.hunts import thresholds

SEEDS = range(30, 70)


def test_optima_are_those_of_the_grid_and_nearly_all_searches_close():
    """A cell that is one point on a tight constraint has no design that can be proven."""
    assert sum(map(thresholds.check, SEEDS)) >= len(SEEDS) - 1


def test_the_hunt_can_fail(monkeypatch):
    def with_higher_leaves(flattening, totals, trees=Flattening.trees):
        wrong = trees(flattening, totals)
        wrong.value[:] += 1
        return wrong

    monkeypatch.setattr(Flattening, "trees", with_higher_leaves)
    with pytest.raises(AssertionError, match=r"beats the bound|is lost"):
        for seed in SEEDS:
            thresholds.check(seed)
