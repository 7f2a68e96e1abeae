"""Run files of version 3. Every later parbp opens them whole, and goes on with them."""

import json

import numpy as np
import pytest

import parbp
from parbp.formats.model_record import to_record
from parbp.verify import verify
from tests.formats.version_3.make import HERE, contents, lever, thirds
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


@pytest.mark.parametrize("name", ["rounded", "rounded_optimum"])
def test_rounded_data_and_their_proofs_are_kept(name):
    result = load(name).run(max_nodes=1)
    assert to_record(result.model) == to_record(thirds())
    assert set(result.proofs) == {"rounded"}
    assert len(verify(result).confirmed) == len(result.boxes)


def test_the_frozen_paving_has_the_proof_rounded_among_its_pending_boxes():
    with np.load(HERE / "rounded.npz") as arrays:
        assert 4 in arrays["node_tags"][:, 0] >> 8


@pytest.mark.parametrize("name", ["uncertain", "uncertain_optimum"])
def test_uncertain_and_adjustable_variables_are_kept(name):
    result = load(name).run(max_nodes=50)
    assert to_record(result.model) == to_record(lever())
    assert len(result.points) and ((0.99 * result["x"] + 1) * 0.7 >= 3).all()
