"""Runs that an earlier release stopped midway open whole, and go on to the answers we know."""

import json
import math
from fractions import Fraction

import numpy as np
import pytest

import parbp
from parbp.model import Constant, walk
from tests.formats.tolerances_1 import make as tolerances_1
from tests.formats.version_2 import make as version_2
from tests.formats.version_2_midway.make import FLOATS, HERE, LONG, SHORT

EXPECTED = json.loads((HERE / "expected.json").read_text())


def finished(name, **limits):
    solver = parbp.Solver.load(HERE / f"{name}.npz", workers=0)
    before, after = solver.result, solver.run(**(limits or {"complete": True}))
    assert before.pending_count > 0 and after.nodes > before.nodes
    return after


def covers(result, point):
    boxes = result.boxes
    return ((boxes[:, :, 0] <= point) & (point <= boxes[:, :, 1])).all(axis=1).any()


def numbers_in(model):
    x, y, step, _gain = model.variables
    table, *relations = model.constraints
    roots = [*x.domain, *y.domain, *step.values, model.objectives[0].expression]
    roots += [bound for row in table.rows for cell in row for bound in cell]
    roots += [side for relation in relations for side in relation.expressions]
    return {(each.exact, each.enclosure) for each in walk(roots) if isinstance(each, Constant)}


@pytest.mark.parametrize("name", EXPECTED["runs"])
def test_it_opens_whole(name):
    assert version_2.contents(parbp.load_result(HERE / f"{name}.npz")) == EXPECTED["runs"][name]


def test_a_box_of_tolerances_opens_whole():
    found = parbp.Tolerances.load(HERE / "floats_box.json")
    assert tolerances_1.contents(found) == EXPECTED["boxes"]["floats_box"]


def test_stored_floats_stay_the_binary_numbers_that_they_were(tmp_path):
    finished("floats_all", max_solutions=1).save(tmp_path / "again.npz")
    files = HERE / "floats_all.npz", HERE / "floats_best.npz", tmp_path / "again.npz"
    holders = [*map(parbp.load_result, files), parbp.Tolerances.load(HERE / "floats_box.json")]
    for holder in holders:
        assert numbers_in(holder.model) == {(Fraction(each), (each, each)) for each in FLOATS}


def test_the_last_digits_of_stored_floats_still_decide():
    points = {tuple(point) for point in finished("last_digits").points.tolist()}
    assert points == {(n, k) for n in range(3) for k in range(n + 1)}


def test_a_paving_of_floats_goes_on_to_cover_both_rows_of_the_table():
    result = finished("floats_all")
    assert covers(result, [1, 2, SHORT, 14.3]) and covers(result, [1 / 3, 14, 0.1 + 0.2, LONG])
    assert not covers(result, [0.4, 1, SHORT, 14.3])


def test_a_search_for_the_optimum_goes_on_to_it():
    best, optimum = finished("floats_best"), 14.3 / 3 + 0.3 * LONG + 0.3
    assert best.status == "optimal" and best.value == pytest.approx(optimum, rel=2e-6)
    assert best.bounds[0] <= optimum + 1e-14 and optimum - 1e-14 <= best.bounds[1]


def test_a_search_for_roots_goes_on_to_find_each_once():
    result = finished("roots")
    assert set(result.proofs) == {"unique"}
    assert sorted(result["x"]) == pytest.approx([k * math.pi for k in range(-3, 4)], abs=1e-9)


def test_a_front_goes_on_to_the_rim_of_the_disc():
    front = finished("front", gap=0.01)
    radii = np.hypot(*front.values.T)
    assert radii.min() > 0.97 and radii.max() <= 1 and front.values.min(axis=0).max() < -0.98


@pytest.mark.parametrize(("name", "bound"), [("within", -0.9 * LONG), ("within_abs", 0.25 - LONG)])
def test_a_search_near_the_optimum_goes_on_to_pave_the_cap(name, bound):
    result = finished(name)
    grid = np.random.default_rng(0).uniform(-1, 0, (3000, 2))
    inside = grid[(np.hypot(*grid.T) < 1) & (grid.sum(axis=1) < bound - 1e-3)]
    assert len(inside) > 50 and all(covers(result, point) for point in inside)
    assert result.boxes[:, :, 0].sum(axis=1).max() <= bound + 1e-3


def test_a_search_under_a_tolerance_and_an_equation_goes_on_to_the_robust_designs():
    result = finished("tolerance_equation")
    assert all(covers(result, [x, x * x]) for x in np.linspace(1.26, 1.74, 25))
    proven = result["x"][result.proofs != "none"]
    assert 1.25 <= proven.min() < 1.3 and 1.7 < proven.max() <= 1.75
