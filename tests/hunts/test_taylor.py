import pytest

from parbp.contractors.taylor import circuit, contractor
from tests.hunts import taylor

SEEDS = range(15)


@pytest.mark.parametrize("seed", SEEDS)
def test_nothing_is_lost(seed):
    taylor.check(seed)


def test_the_hunt_can_fail(monkeypatch):
    def with_wrong_weights(*arguments):
        made = circuit.new_circuit(*arguments)
        return made.replace(weight=1.001 * made.weight)

    monkeypatch.setattr(contractor, "new_circuit", with_wrong_weights)
    with pytest.raises(AssertionError):
        for seed in SEEDS:
            taylor.check(seed)
