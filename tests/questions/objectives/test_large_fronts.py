"""Fronts of discrete models with hundreds of designs, against a filter of all the combinations."""

import itertools

import numpy as np
import pytest

import parbp

SIZE = 13


def costs(a, b, c):
    """In whole numbers, so that the filter is exact. Many designs tie."""
    return (
        2 * a**2 + 3 * (b - 2) ** 2 + c**2,
        (a - SIZE) ** 2 + (b - 11) ** 2 + 4 * (c - 9) ** 2,
        a * b - 5 * c * a + 7 * b,
    )


def new_model(with_reals=False):
    model = parbp.Model()
    for k, cost in enumerate(costs(*model.integer("x", 0, SIZE, shape=3))):
        if with_reals:
            model.add(model.real(f"y{k}", -1e4, 1e4) == cost)
            model.add(model[f"y{k}"] <= 9e3)
        model.minimize(model[f"y{k}"] if with_reals else cost, name=f"cost{k}")
    return model


@pytest.fixture(scope="module")
def front():
    values = np.array([costs(*x) for x in itertools.product(range(SIZE + 1), repeat=3)])
    is_kept = [not ((values <= v).all(axis=1) & (values < v).any(axis=1)).any() for v in values]
    return sorted(map(tuple, values[is_kept].tolist()))


def values_of(result):
    return sorted(map(tuple, result.values.round().astype(int).tolist()))


@pytest.mark.parametrize("with_reals", [False, True])
def test_no_combination_is_searched_again_and_again(front, with_reals):
    most = 2 * (SIZE + 1) ** 3
    result = parbp.pareto(new_model(with_reals), complete=True, workers=0, max_nodes=most)
    assert result.status in ("complete", "gap")
    assert len(front) > 300
    assert values_of(result) == sorted(set(front))


def test_ties_are_all_kept(front):
    result = parbp.pareto(new_model(), complete=True, keep_ties=True, workers=0)
    assert values_of(result) == front


def test_a_saved_run_goes_on_as_it_would_have(tmp_path):
    """Its designs are grouped anew, in another way."""
    whole = parbp.pareto(new_model(), complete=True, workers=0)
    parbp.pareto(new_model(), complete=True, workers=0, max_nodes=1500).save(tmp_path / "run.npz")
    resumed = parbp.Solver.load(tmp_path / "run.npz", workers=0).run(complete=True)
    assert resumed.nodes == whole.nodes
    assert np.array_equal(resumed.boxes, whole.boxes)
