"""A solved system is an expression, defined exactly where its matrix is regular."""

import numpy as np
import pytest

import parbp
from parbp import Model, ModelError
from tests.hunts.exact import enclose
from tests.model.array_functions.agreement import check_agreement


@pytest.mark.parametrize("is_complex", [False, True])
@pytest.mark.parametrize("size", [1, 2, 3, 5, 7])
@pytest.mark.parametrize("varying", [0, 0.3, 1])
def test_any_pattern_agrees_with_numpy(size, varying, is_complex):
    rng = np.random.default_rng(size)
    pattern = np.eye(size)[rng.permutation(size)] + (rng.random((size, size)) < 0.6)
    fixed, sides = pattern * rng.uniform(1, 2, (size, size)), rng.normal(size=(size, 2))
    slopes = pattern * (rng.random((2, size, size)) < varying) * rng.normal(size=(2, size, size))

    def function(x):
        matrix = fixed + x[0] * slopes[0] + (1j if is_complex else 1) * x[1] * slopes[1]
        solutions = np.linalg.solve(matrix, sides * x[:2]), np.linalg.inv(matrix)
        return np.append(np.hstack(solutions), np.linalg.det(matrix))

    check_agreement(function, [-1, -1], [1, 1], rtol=1e-6)


def test_a_large_determinant_is_defined_where_pivots_or_itself_are_zero():
    rng = np.random.default_rng(1)
    fixed = rng.integers(1, 4, (10, 10))[rng.permutation(10)] * (1 - np.eye(10)[::-1])

    def function(x):
        return np.linalg.det((fixed + x[0] * np.triu(fixed) - x[1]) * np.append(x[2], np.ones(9)))

    check_agreement(function, [-1] * 3, [1] * 3, [(0.3, 0.7, 1), (-1, 0, 1), (0.3, 0.7, 0)])


def test_stacks_are_broadcast():
    def function(x):
        matrices = np.stack([np.eye(2) * x[0] + 1, x.reshape(2, 2) + 3 * np.eye(2)])
        return np.linalg.solve(matrices, x[:2]) + np.linalg.det(matrices)

    check_agreement(function, [1] * 4, [2] * 4)


@pytest.mark.parametrize("size", [3, 6])
def test_it_is_undefined_exactly_where_the_matrix_is_singular(size):
    """With entries of 0 and 1, many a pivot is 0 although the matrix is regular."""
    side = np.arange(size)
    first = np.linalg.solve(Model().binary("a", shape=(size, size)), side)[0]
    matrices = np.random.default_rng(0).integers(0, 2, (30, size, size))
    are_regular = np.linalg.det(matrices).round() != 0
    assert 5 < are_regular.sum() < 25
    for matrix, is_regular in zip(matrices, are_regular, strict=True):
        found = enclose(first, matrix.ravel().tolist())
        assert (found is not None) == is_regular
        assert not is_regular or float(found[0]) == pytest.approx(np.linalg.solve(matrix, side)[0])


@pytest.mark.parametrize(
    "system",
    [
        lambda n: ([[1, 0], [0, n]], [1, 0]),  # the first unknown does not depend on n
        lambda n: ([[1, 1], [1, 1 + n]], [1, 1]),  # at 0, the equations have many solutions
        lambda n: ([[1, 0 / n], [0, 1]], [1, 1]),
        lambda n: ([[1, 0], [0, 2]], [1, 1 / n]),
    ],
)
def test_a_singular_or_undefined_system_is_no_solution(system):
    model = Model()
    matrix, side = system(model.integer("n", -1, 1))
    model.add(np.linalg.solve(parbp.array(matrix), side)[0] <= 9)
    assert sorted(parbp.solve(model, complete=True, workers=0)["n"]) == [-1, 1]


def springs(model, load):
    """Three springs in a row between two walls. Returns the move of the first of two joints."""
    k = model.real("k", 1, 10, shape=3)
    model.minimize(k @ [1, 2, 3], name="cost")
    return np.linalg.solve(parbp.array([[k[0] + k[1], -k[1]], [-k[1], k[1] + k[2]]]), [load, 0])[0]


@pytest.mark.parametrize(
    ("is_uncertain", "tolerance", "least"),
    [(False, None, 8.5), (True, None, 10.5), (False, {"k[0]": 0.25}, 8.75)],
)
def test_the_unknowns_are_no_variables_in_any_question(is_uncertain, tolerance, least, tmp_path):
    model = Model()
    model.add(springs(model, model.uncertain("load", 2, 6) if is_uncertain else 4) <= 1)
    best = parbp.optimize(model, tolerance=tolerance, rel_gap=1e-3, max_nodes=5000, workers=0)
    assert best.status == "optimal" and best.bounds[0] <= least <= best.bounds[1]
    assert best.points.shape == (1, 3 + is_uncertain)
    best.save(tmp_path / "best.npz")
    assert parbp.verify(parbp.load_result(tmp_path / "best.npz")).confirmed


@pytest.mark.parametrize(
    ("write", "cause"),
    [
        (lambda x: np.linalg.solve(x, x), "square matrix"),
        (lambda x: np.linalg.solve(np.eye(3), x), r"shape \(2,\) does not fit"),
        (lambda x: np.linalg.solve([[1, 2], [2, 4]], x), "singular, whatever"),
        (lambda x: np.linalg.inv(np.outer(x, [1, 0])), "singular, whatever"),
        (lambda x: np.linalg.norm(np.diag(x), 2), "fro"),
        (lambda x: np.linalg.eigvalsh(np.diag(x)), "eigvalsh cannot be used"),
    ],
)
def test_what_has_no_formula_is_refused(write, cause):
    with pytest.raises(ModelError, match=cause):
        write(Model().real("x", shape=2))
