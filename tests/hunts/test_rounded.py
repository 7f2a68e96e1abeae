from fractions import Fraction

import pytest

from parbp.model import expression
from tests.hunts import rounded

SEEDS = range(30)


@pytest.mark.parametrize("seed", SEEDS)
def test_printing_the_data_loses_no_design(seed):
    rounded.check(seed)


def test_the_hunt_can_fail(monkeypatch):
    monkeypatch.setattr(expression, "_ROUNDING", Fraction(1, 10**17))
    with pytest.raises(AssertionError, match="was lost"):
        for seed in SEEDS:
            rounded.check(seed)
