"""A limit, or Ctrl-C, that comes before or after the search itself."""

import gc
import math
import signal
import weakref

import numpy as np
import pytest

import parbp
from parbp.questions.solver import open_solver
from parbp.questions.tolerances.largest_box import LargestBox
from parbp.runtime import budget, clock
from parbp.search.assemble.assembly import Assembly
from tests.search import large

INSTANT = {"time_limit": 1e-9, "workers": 0}


@pytest.fixture
def no_grace(monkeypatch):
    monkeypatch.setattr(budget, "_GRACE_SECONDS", 0.0)


def before_the_set_up(monkeypatch, action):
    set_up = Assembly.set_up.__func__
    monkeypatch.setattr(Assembly, "set_up", classmethod(lambda *a: action() or set_up(*a)))


@pytest.mark.parametrize(
    ("question", "objectives", "settings"),
    [
        (parbp.solve, 1, {}),
        (parbp.solve, 1, {"within": 0.1}),
        (parbp.optimize, 1, {}),
        (parbp.pareto, 2, {}),
    ],
)
def test_a_stopped_set_up_leaves_all_pending(question, objectives, settings, no_grace, tmp_path):
    model = large.chain(3, objectives)
    result = question(model, **INSTANT, **settings)
    assert (result.status, result.nodes, len(result.boxes)) == ("time_limit", 0, 0)
    assert result.pending().tolist() == [[[-10, 10]] * 4]
    assert getattr(result, "bounds", (-math.inf, math.inf)) == (-math.inf, math.inf)
    assert result.elapsed > 0 and "time_limit" in repr(result)
    for name in ("run.npz", "run.json", "run.csv"):
        result.save(tmp_path / name)
    assert len(parbp.Solver.load(tmp_path / "run.npz", workers=0).run(max_nodes=500).boxes)


def test_the_other_questions_claim_nothing_after_a_stopped_set_up(no_grace):
    model = large.chain(3)
    explained, box = parbp.explain(model, **INSTANT), parbp.tolerances(model, **INSTANT)
    assert (explained.status, explained.stopped, explained.point) == (*["time_limit"] * 2, None)
    assert (box.status, box.box, box.volume_bound) == ("time_limit", None, math.inf)
    assert "undecided" in repr(explained) and "no box" in repr(box)
    found = parbp.solve(model, max_solutions=5, workers=0).families(time_limit=1e-9)
    assert (found.count, found.uncompared, found.proven, found.missed) == (5, 5, 1, 0)


@pytest.mark.parametrize("question", [parbp.solve, parbp.optimize, parbp.tolerances, parbp.explain])
def test_ctrl_c_during_the_set_up_returns(question, no_grace, monkeypatch):
    before_the_set_up(monkeypatch, lambda: signal.raise_signal(signal.SIGINT))
    assert question(large.chain(3), workers=0).status == "interrupted"


@pytest.mark.parametrize("question", [parbp.solve, parbp.optimize, parbp.tolerances, parbp.explain])
def test_the_set_up_counts(question, monkeypatch):
    now, hours = clock.now, []
    monkeypatch.setattr(clock, "now", lambda: now() + 3600 * len(hours))
    before_the_set_up(monkeypatch, lambda: hours.append(1))
    found = question(large.chain(3), time_limit=3000, workers=0)
    assert (found.status, found.nodes, found.elapsed // 3600) == ("time_limit", 0, 1)


def test_a_stopped_set_up_changes_no_later_box(no_grace):
    solver = open_solver(parbp.load("ring"), workers=0)
    assert solver.run(time_limit=1e-9).pending().tolist() == [[[-5, 5]] * 2]
    whole = parbp.solve(parbp.load("ring"), max_solutions=30, workers=0)
    np.testing.assert_array_equal(solver.run(max_solutions=30).boxes, whole.boxes)


def test_a_box_is_still_proven_when_there_is_no_time_to_describe_it(no_grace, monkeypatch):
    run = LargestBox.run

    def run_and_interrupt(search):
        status = run(search)
        signal.raise_signal(signal.SIGINT)
        return status

    monkeypatch.setattr(LargestBox, "run", run_and_interrupt)
    found = parbp.tolerances(large.chain(2), max_nodes=50, workers=0)
    assert found.volume > 0 and found.limiting == {} and "a proven box" in repr(found)
    pytest.importorskip("interval")
    assert parbp.verify(found).confirmed == [0]


@pytest.mark.parametrize(("name", "goal"), [("ring", "all"), ("spring", "best")])
def test_a_result_lets_its_search_go_and_can_still_be_resumed(name, goal, tmp_path):
    def new_solver():
        return parbp.Solver(parbp.load(name), goal=goal, workers=0)

    solver = new_solver()
    result = solver.run(max_nodes=8)
    parts = [weakref.ref(each) for each in (solver._search, solver._search._engine)]
    del solver
    gc.collect()
    assert [each() for each in parts] == [None, None]
    result.save(tmp_path / "run.npz")
    resumed = parbp.Solver.load(tmp_path / "run.npz", workers=0).run(max_nodes=200)
    np.testing.assert_array_equal(resumed.boxes, new_solver().run(max_nodes=208).boxes)
