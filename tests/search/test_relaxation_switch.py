import subprocess
import sys

import numpy as np
import pytest

import parbp
from tests.kernel.engine import minibex
from tests.search.samples import SAMPLES, check_nothing_lost, solve

CYCLE = "x - y >= 1; y - z >= 1; z - x >= 1"


def cycle(domain):
    return minibex("; ".join(f"{name} in {domain}" for name in "xyz"), CYCLE)


def test_it_comes_in_by_itself_where_nodes_keep_failing():
    model = cycle("[-oo, oo]")
    assert solve(model, max_nodes=30_000).status == "infeasible"
    assert solve(model, max_nodes=30_000, relaxation=False).status == "max_nodes"


def test_the_papers_strategies_have_it_only_if_it_is_forced():
    model = cycle("[-oo, oo]")
    assert solve(model, strategy="bfs", max_nodes=1000).status == "max_nodes"
    forced = solve(model, strategy="bfs", relaxation=True)
    assert (forced.status, forced.nodes) == ("infeasible", 1)


@pytest.mark.parametrize("name", SAMPLES)
def test_it_loses_nothing(name):
    model, eps, _ = SAMPLES[name]
    plain = solve(model, eps=eps, max_solutions=100, relaxation=False)
    relaxed = solve(model, eps=eps, max_nodes=1000, relaxation=True, seed=1)
    check_nothing_lost(relaxed, plain.points[plain.proofs != "none"])


@pytest.mark.parametrize("nodes", [30, 200, 500])
def test_a_run_repeats_across_a_file_before_and_after_it_comes_in(nodes, tmp_path):
    variables = "x in [-1e15, 1e15]; y in [-1e15, 1e15]; z in [-1e15, 1e15]"
    model = minibex(variables, "x - y >= 1; y - z >= 1; z - x >= 1 - 9*exp(-x^2)")
    whole = solve(model, max_nodes=1000)
    assert not np.array_equal(
        whole.pending(), solve(model, max_nodes=1000, relaxation=False).pending()
    )
    solver = parbp.Solver(model, workers=0)
    solver.run(max_nodes=nodes)
    solver.save(tmp_path / "run.npz")
    resumed = parbp.Solver.load(tmp_path / "run.npz", workers=0).run(max_nodes=1000 - nodes)
    assert np.array_equal(resumed.boxes, whole.boxes)
    assert np.array_equal(resumed.pending(), whole.pending())


def test_an_easy_model_does_not_load_it():
    program = (
        "import sys, parbp; parbp.solve(parbp.load('ring'), workers=0, max_solutions=50);"
        "sys.exit('parbp.contractors.relaxation' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", program], check=False).returncode == 0
