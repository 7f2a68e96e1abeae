"""The short way through an inner box gives what contracting and proving each node would."""

import math

import numpy as np
import pytest

import parbp
from parbp.search.options import Options
from parbp.search.search import Search
from tests.kernel.engine import minibex
from tests.search.samples import SAMPLES, check_no_overlap, check_nothing_lost

MODELS = {
    "ring": SAMPLES["ring"].model,
    "decimal bounds": minibex("x in [0.1, 1.7]; y in [-0.3, 0.9]", "x + y <= 2"),
    "uneven": minibex("x in [0, 0.1]; y in [0, 0.5]; z in [0, 3]", "x + y + z <= 3"),
    "unbounded": minibex("x in [0, oo]; y in [0, 1]", "x + y >= 0.5"),
}


def record_of(search):
    found = search.view()[0].joined()
    counts_and_nodes = found.milestones[: found.milestone_count, 1:]
    arrays = (array[: found.count] for array in (found.boxes, found.points, found.proofs))
    return [search.nodes, counts_and_nodes.tolist(), *(array.tolist() for array in arrays)]


@pytest.mark.parametrize("options", [{}, {"bisector": "largest"}, {"prove": False}])
@pytest.mark.parametrize("name", MODELS)
def test_dfs_finds_the_same_without_it(name, options):
    settings = Options(strategy="dfs", eps=0.03, **options)
    tiled, plain = Search(MODELS[name], settings), Search(MODELS[name], settings)
    plain._engine.tiling = False
    for search in (tiled, plain):
        search.advance(60, 3000, math.inf)
    assert record_of(tiled) == record_of(plain)


@pytest.mark.parametrize("strategy", ["dfs", "spread"])
def test_it_can_be_stopped_and_saved_anywhere(strategy):
    model, _, solutions = SAMPLES["ring"]
    settings, rng = Options(strategy=strategy, eps=0.02), np.random.default_rng(0)
    whole, cut = Search(model, settings), Search(model, settings)
    whole.advance(60, math.inf, math.inf)
    while cut.outcome is None:
        count, nodes = cut.count + rng.integers(1, 1000), cut.nodes + rng.integers(1, 2000)
        cut.advance(60, count, nodes)
        assert cut.outcome or cut.count == count or cut.nodes == nodes
        cut = Search.restore(model, settings, cut.snapshot())
    assert record_of(cut) == record_of(whole)
    check_nothing_lost(parbp.Result(cut, "complete"), solutions)
    check_no_overlap(cut.boxes[-2000:])
