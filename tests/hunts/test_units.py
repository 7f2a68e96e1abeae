import pytest

from parbp.search.measures.resolution import Resolution
from tests.hunts import units

# The last two need tangents at values beyond 1e12.
SEEDS = [*range(3 * len(units.QUESTIONS)), 429, 447]


@pytest.mark.parametrize("seed", SEEDS)
def test_verdicts_do_not_depend_on_units(seed):
    units.check(seed)


def test_the_hunt_can_fail(monkeypatch):
    monkeypatch.setattr(Resolution, "at", lambda *_: 1e-6)
    with pytest.raises(AssertionError, match="_optim"):
        for seed in range(1, 200, len(units.QUESTIONS)):
            units.check(seed)
