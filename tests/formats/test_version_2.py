"""Run files of version 2. Every later parbp opens them whole, and goes on with them."""

import json

import numpy as np
import pytest

import parbp
from tests.formats.version_2.make import HERE, contents
from tests.formats.version_2_seam import make as version_2_seam
from tests.formats.version_2_within.make import FILE as OPEN_GAP
from tests.search.samples import check_no_overlap

EXPECTED = json.loads((HERE / "expected.json").read_text())


def load(name):
    return parbp.Solver.load(HERE / f"{name}.npz", workers=0)


@pytest.mark.parametrize("name", EXPECTED)
def test_it_opens_whole(name):
    assert contents(parbp.load_result(HERE / f"{name}.npz")) == EXPECTED[name]


@pytest.mark.parametrize("name", [name for name in EXPECTED if EXPECTED[name]["kind"] == "Result"])
def test_a_paving_goes_on(name):
    solver = load(name)
    before, after = solver.result.boxes, solver.run(max_solutions=30).boxes
    assert len(after) == len(before) + 30 and np.array_equal(after[: len(before)], before)
    check_no_overlap(after, flat_too=False)


def test_a_search_for_the_optimum_goes_on_to_it():
    best = load("optimize").run(max_nodes=100_000)
    assert best.status == "optimal" and best.value == pytest.approx(6059.71, rel=1e-4)


def test_a_front_goes_on():
    solver = load("pareto")
    before = solver.result.indicators.front_gap
    assert solver.run(max_nodes=500).indicators.front_gap < before


def test_a_run_that_measured_a_large_share_from_its_best_design_keeps_its_limit():
    """Measured from the bound, the limit would be 4, but the run has pruned all above 1."""
    with pytest.warns(parbp.ParbpWarning, match="within_abs=2,"):
        solver = parbp.Solver.load(OPEN_GAP, workers=0)
    result = solver.run(complete=True)
    assert result.status == "complete" and result.optimum == (-4, -1)
    assert result.options.threshold(result.model.objectives[0]) == 1
    assert (result.boxes.min(), result.boxes.max()) == (-4, 1)


def test_a_run_that_dropped_the_designs_at_a_seam_is_not_complete(tmp_path):
    with pytest.warns(parbp.ParbpWarning, match="seam of a periodic"):
        solver = parbp.Solver.load(version_2_seam.FILE, workers=0)
    assert solver.result.status == "exhausted" and len(solver.result.boxes) == 6
    solver.run(complete=True).save(tmp_path / "again.npz")
    result = parbp.load_result(tmp_path / "again.npz")
    assert result.status == "exhausted" and result.pending().tolist() == [[[0, 6]]]
