import pytest

from parbp.questions.evaluate import design
from tests.hunts import verdicts

SEEDS = range(18)


@pytest.mark.parametrize("seed", SEEDS)
def test_verdicts_hold(seed):
    verdicts.check(seed)


def test_the_hunt_can_fail(monkeypatch):
    def without_limits(model, *_):
        return model.with_constraints([])

    monkeypatch.setattr(design, "at_worst_corners", without_limits)
    with pytest.raises(AssertionError, match="proven feasible"):
        for seed in range(2, 90, 3):
            verdicts.check(seed)
