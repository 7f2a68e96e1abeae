import numpy as np
import pytest

from parbp.reductions.for_all import reduction, tapes
from parbp.reductions.for_all.deviations import Deviation
from tests.hunts import conditions

SEEDS = range(30)


@pytest.mark.parametrize("seed", SEEDS)
def test_answers_agree_with_a_grid(seed):
    conditions.check(seed)


def hunt(first_seed, message):
    """The seeds that follow ask the same question. The first one is where the fault last showed."""
    with pytest.raises(AssertionError, match=message):
        for seed in range(first_seed, first_seed + 600, len(conditions.QUESTIONS)):
            conditions.check(seed)


@pytest.mark.parametrize("seed", [0, 13, 22, 11])
def test_the_hunt_finds_proofs_over_too_little(monkeypatch, seed):
    right = tapes.conditions_of

    def narrower(row, size):
        result = right(row, size)
        reals = [each.index for each in row.model.variables if each.kind == "real"]
        for bounds in (result.inner, result.outer):
            bounds[reals] += 0.05 * np.diff(bounds[reals]) * [1, -1]
        return result

    monkeypatch.setattr(tapes, "conditions_of", narrower)
    hunt(seed, "fails by")


@pytest.mark.parametrize(
    ("seed", "message"), [(66, "is lost"), (85, "beats"), (17, "beats"), (2, "wider")]
)
def test_the_hunt_finds_tolerances_that_are_too_wide(monkeypatch, seed, message):
    right = Deviation.__new__
    monkeypatch.setattr(Deviation, "__new__", lambda cls, r, is_share: right(cls, 3 * r, is_share))
    hunt(seed, message)


def test_the_hunt_finds_an_objective_that_is_not_at_its_worst(monkeypatch):
    monkeypatch.setattr(reduction, "_at_worst", lambda model, counted: model)
    hunt(7, "fails by")
