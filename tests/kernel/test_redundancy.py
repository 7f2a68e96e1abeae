import random

import numpy as np

import parbp
from parbp.kernel.lowering import lower
from parbp.kernel.tape import Form


def linear_model(matrix):
    model = parbp.Model()
    xs = [model.real(f"x{i}") for i in range(matrix.shape[1] - 1)]
    for *factors, side in matrix.tolist():
        model.add(sum(factor * x for factor, x in zip(factors, xs, strict=True)) == side)
    return model


def test_the_equations_left_are_a_basis():
    rng = np.random.default_rng(0)
    for _ in range(60):
        rank = rng.integers(1, 6)
        matrix = rng.integers(-2, 3, (6, rank)) @ rng.integers(-1, 2, (rank, 6))
        matrix = np.column_stack([matrix, matrix @ rng.integers(-3, 4, 6)])  # so it has a solution
        tape, sources = lower(linear_model(matrix))
        kept = [sources[row][0] for row in np.flatnonzero(tape.form == Form.EQUATION)]
        assert len(kept) == np.linalg.matrix_rank(matrix)
        assert not kept or np.linalg.matrix_rank(matrix[kept]) == len(kept)


def test_one_balance_of_a_network_follows_from_the_rest():
    rng, model = random.Random(0), parbp.Model()
    arcs = [(i, (i + 1) % 200) for i in range(200)] + [rng.sample(range(200), 2) for _ in range(99)]
    balances = [0] * 200
    for number, (source, target) in enumerate(arcs):
        flow = model.real(f"flow{number}", 0, 1)
        balances[source], balances[target] = balances[source] - flow, balances[target] + flow
    model.add(balance == 0 for balance in balances)
    assert lower(model)[0].form.tolist() == [Form.EQUATION] * 199 + [Form.IMPLIED]


def test_a_dense_system_is_given_up_on_and_left_as_it_is():
    matrix = np.random.default_rng(0).random((60, 61))
    assert set(lower(linear_model(np.vstack([matrix, 2 * matrix[0]])))[0].form) == {Form.EQUATION}
