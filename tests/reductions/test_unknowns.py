"""A search with objectives gives a solved system unknowns of its own, and keeps its meaning."""

import numpy as np
import pytest

import parbp
from parbp import Model
from parbp.model.systems import marked
from parbp.reductions.problem import Problem
from parbp.reductions.unknowns import with_unknowns

# Five bars hold two joints: what each bar is stretched by the joints' four moves.
STRETCH = np.array([[1, 0, 0, 0], [0, 0, 1, 0], [0, 1, 0, -1], [0, 0, 0.8, -0.6], [0.8, 0.6, 0, 0]])
LENGTHS = np.array([4, 4, 3, 5, 5])


def stresses(areas, unit=1):
    stiffness = STRETCH.T @ np.diag(areas / LENGTHS) @ STRETCH
    return STRETCH @ np.linalg.solve(stiffness, [0, 0, 0, -unit]) / LENGTHS


def truss(unit=1):
    model = Model()
    areas = model.real("area", 0.1, 5, shape=5)
    model.add(stresses(areas, unit) <= unit, stresses(areas, unit) >= -unit)
    model.minimize(LENGTHS @ areas)
    return model


def unknowns_of(model, has_tolerance=False):
    return with_unknowns(Problem(model, model), has_tolerance=has_tolerance).unknowns


@pytest.mark.parametrize("unit", [1, 1e-12, 1e12])
def test_a_truss_closes_with_its_own_variables_alone(unit):
    best = parbp.optimize(truss(unit), rel_gap=1e-3, max_nodes=20_000, workers=0)
    assert best.status == "optimal" and best.points.shape == (1, 5)
    assert np.abs(stresses(best.point)).max() == pytest.approx(1, abs=1e-3)
    assert parbp.verify(best).confirmed == [0]


def test_a_run_goes_on_from_its_file(tmp_path):
    parbp.optimize(truss(), max_nodes=5, workers=0).save(tmp_path / "run.npz")
    solver = parbp.Solver.load(tmp_path / "run.npz", workers=0)
    assert solver.run(max_nodes=20_000).status == "optimal"


def test_a_truss_bears_its_tolerances():
    best = parbp.optimize(truss(), tolerance={"area": 0.02}, max_nodes=20, workers=0)
    corners = best.point + 0.02 * (2 * np.indices([2] * 5).reshape(5, -1).T - 1)
    assert 0.97 < max(np.abs(stresses(corner)).max() for corner in corners) <= 1


def test_parameters_may_stand_in_the_system():
    model = Model()
    areas = model.real("area", 0.1, 5, shape=5)
    model.add(abs(stresses(areas * model.parameter("e", 3), model.parameter("load", 1))) <= 1)
    model.minimize(LENGTHS @ areas)
    best = parbp.optimize(model, parameters={"e": 2, "load": 2}, max_nodes=20_000, workers=0)
    assert best.status == "optimal"
    assert np.abs(stresses(best.point)).max() == pytest.approx(1, abs=1e-3)


def solved(k, side):
    """Singular at k = 0, where the equations still hold if the two sides are equal."""
    return np.linalg.solve(parbp.array([[1, 1], [1, 1 + k]]), side)


def test_a_singular_matrix_is_no_design_although_the_equations_hold():
    model = Model()
    k = model.integer("k", 0, 3)
    model.add(abs(solved(k, [1, 1])) <= 9)
    model.minimize(k)
    assert unknowns_of(model) and parbp.optimize(model, workers=0).value == 1


@pytest.mark.parametrize("is_uncertain", [False, True])
def test_no_deviation_may_make_the_matrix_singular(is_uncertain):
    model = Model()
    k = model.real("k", -0.4, 2)
    shift = model.uncertain("shift", -0.5, 0.5) if is_uncertain else 0
    model.add(abs(solved(k + shift, [0, 0])) <= 9)
    model.minimize(k)
    tolerance = None if is_uncertain else {"k": 0.5}
    best = parbp.optimize(model, tolerance=tolerance, max_nodes=200, workers=0)
    assert unknowns_of(model, not is_uncertain) and 0.5 < best.value < 1.5


def test_the_unknowns_follow_and_a_design_variable_does_not():
    model = Model()
    k, push = model.real("k", 1, 3), model.real("push", 0, 9)
    move = solved(k, [0, push])[1]  # push / k
    model.add(move >= 1, move <= 1.5)
    model.minimize(k)
    assert unknowns_of(model, has_tolerance=True)
    best = parbp.optimize(model, tolerance={"k": 0.4}, rel_gap=1e-3, max_nodes=500, workers=0)
    assert best.bounds[0] <= 2 <= best.bounds[1] <= 2.01


def test_a_system_in_a_branch_need_not_be_solvable():
    model = Model()
    k = model.integer("k", 0, 3)
    moves = solved(k, [0, 1])
    model.add(abs(moves) <= 9, when=k > 0)
    model.minimize(np.where(k == 0, -5, moves[1]))
    assert not unknowns_of(model) and parbp.optimize(model, workers=0).value == -5


def test_one_system_may_feed_another():
    model = Model()
    k = model.real("k", 1, 4)
    inner = solved(k, [0, 1])  # its last entry is 1 / k
    outer = solved(inner[1], [0, 1])
    model.add(abs(inner) <= 9, abs(outer) <= 9)
    model.minimize(outer[1] + 4 * inner[1])  # k + 4 / k
    assert len(unknowns_of(model)) == 4
    assert parbp.optimize(model, max_nodes=500, workers=0).value == pytest.approx(4, rel=1e-3)


def test_a_mark_on_another_formula_is_not_believed():
    model = Model()
    k = model.real("k", 1, 4)
    claimed = marked([k, k], [[k, k, k], [k, 2 * k, k]])
    model.add(abs(each) <= 9 for each in claimed)
    model.minimize(claimed[0])
    assert not unknowns_of(model)


def test_a_small_system_keeps_its_formula_unless_its_unknowns_are_bounded():
    model = Model()
    k = model.real("k", 1, 10, shape=3)
    moves = np.linalg.solve(parbp.array([[k[0] + k[1], -k[1]], [-k[1], k[1] + k[2]]]), [4, 0])
    model.add(moves <= 1)
    model.minimize(k.sum())
    assert not unknowns_of(model)
    model.add(moves >= 0)
    assert len(unknowns_of(model)) == 2
