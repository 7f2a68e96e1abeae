import pytest

from parbp.reductions import switching
from tests.hunts import disjunctions

SEEDS = range(36)


@pytest.mark.parametrize("seed", SEEDS)
def test_answers_agree_with_enumeration(seed):
    disjunctions.check(seed)


def hunt(first_seed, message):
    with pytest.raises(AssertionError, match=message):
        for seed in range(first_seed, first_seed + 600, len(disjunctions.QUESTIONS)):
            disjunctions.check(seed)


def test_the_hunt_finds_an_alternative_that_is_left_out(monkeypatch):
    right = switching._Switcher._require_any
    monkeypatch.setattr(
        switching._Switcher, "_require_any", lambda self, members, on: right(self, members[:1], on)
    )
    hunt(0, "is lost")
    hunt(1, "beats")


def test_the_hunt_finds_a_condition_that_is_turned_round(monkeypatch):
    right = switching._Switcher._indicator
    monkeypatch.setattr(
        switching._Switcher, "_indicator", lambda self, condition: right(self, condition.opposite)
    )
    hunt(1, "beats|reaches|Refuted")
