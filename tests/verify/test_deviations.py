"""Boxes of tolerances that no solver made, so that each verdict is known."""

import math

import numpy as np
import pytest

import parbp
from parbp.verify import Verdict
from parbp.verify.deviations import Designs, check_box
from parbp.verify.krawczyk import solve_linear
from parbp.verify.system import System
from tests.questions.tolerances.designs import arm, ball


def test_a_hole_inside_the_box_is_found():
    model = parbp.Model()
    x, y = model.real("x", 0, 1), model.real("y", 0, 1)
    model.add((x - 0.3) ** 2 + (y - 0.4) ** 2 >= 1e-8, label="hole")
    found = check_box(System(model), [(0, 1), (0, 1)], [0.5, 0.5], ["x", "y"])
    assert found.verdict == Verdict.REFUTED
    assert "hole" in found.reason


@pytest.mark.parametrize(("reach", "verdict"), [(0.2, Verdict.CONFIRMED), (1e-3, Verdict.REFUTED)])
def test_coupled_equations_need_room_for_their_roots(reach, verdict):
    point, radii = [1, 1, 0, math.pi / 2], [0.02, 0.02, reach, reach]
    bounds = [(t - r, t + r) for t, r in zip(point, radii, strict=True)]
    assert check_box(System(arm()), bounds, point, ["x", "y"]).verdict == verdict


def test_all_of_an_inner_box_must_bear_the_tolerance():
    designs, claim = Designs(ball(), {"x": 0.1}), ([(0, 0.95), (0, 0)], [0.1, 0])
    assert designs.check("exists", *claim).verdict == Verdict.CONFIRMED
    assert designs.check("inner", *claim).verdict == Verdict.REFUTED


@pytest.mark.parametrize("seed", range(5))
def test_a_linear_system_encloses_the_solutions_at_its_corners(seed):
    rng = np.random.default_rng(seed)
    matrix = (rng.normal(size=(5, 5)) + 5 * np.eye(5))[..., None] + [-0.1, 0.1]
    sides = rng.normal(size=(5, 3, 1)) + np.array([-0.01, 0.01])
    found = np.array([[x.floats() for x in row] for row in solve_linear(matrix, sides)])
    assert np.ptp(found, axis=2).max() < 1
    for _ in range(200):
        ends = (
            np.where(rng.random(x.shape[:2]) < 0.5, x[..., 0], x[..., 1]) for x in (matrix, sides)
        )
        solution = np.linalg.solve(*ends)
        assert np.all((found[..., 0] <= solution) & (solution <= found[..., 1]))
    assert solve_linear(matrix + np.array([-5, 5]), sides) is None
