"""A node that is cut short. Here the alarm asks at each chance, and its questions are counted."""

import itertools
import math
import signal

import numpy as np
import pytest

import parbp
from parbp.search.goals import search_class
from parbp.search.options import Options
from parbp.search.worker import Worker
from tests.search.large import chain, control

NODES = 8
CASES = {
    "spread": (lambda: chain(70, objectives=0), {}),
    "paving": (lambda: chain(70, objectives=0), {"strategy": "dfs", "shaving": True}),
    "square": (lambda: square(70), {}),
    "optimum": (lambda: control(20), {"goal": "best", "rel_gap": 1e-9}),
    "front": (lambda: chain(20, objectives=2), {"goal": "front"}),
}


def square(links):
    model = chain(links, objectives=0)
    model.add(model["x0"] ** 2 + model[f"x{links}"] ** 2 == 2)
    return model


def eager(engine):
    engine.dive.alarm.delay = engine.dive.alarm.interval = 0.0


def new_search(case):
    build, settings = CASES[case]
    options = Options(**settings)
    search = search_class(options)(build(), options)
    eager(search._engine)
    return search


def after(questions):
    asked = itertools.count()
    return lambda: next(asked) >= questions


def go_to(search, nodes, is_urgent=lambda: False):
    while search.nodes < nodes and not search.outcome:
        search.advance(60, math.inf, nodes, is_urgent)
        if search.abandonments:
            return


def state_of(search):
    """Less the times, and the order of a heap's rows, which a file does not keep."""
    return {
        name: sorted(array.tolist()) if name.startswith("queue") else array
        for name, array in search.snapshot().items()
        if name not in ("clock", "milestones", "bounds")
    }


@pytest.mark.parametrize("case", CASES)
def test_going_on_continues_the_same_search(case):
    """Wherever a node is cut, unless it has improved the designs by then."""
    whole, cuts = new_search(case), 0
    while whole.nodes < NODES and not whole.outcome:
        before, nodes, asked = whole.snapshot(), whole.nodes, []
        go_to(whole, nodes + 1, lambda asked=asked: bool(asked.append(None)))
        for questions in {len(asked) // 9, len(asked) // 2, len(asked) - 1} if asked else ():
            cut = type(whole).restore(whole.model, whole.options, copied(before))
            eager(cut._engine)
            go_to(cut, nodes + 1, after(questions))
            assert (cut.nodes, cut.abandonments) == (nodes, 1)
            if cut.options.goal == "all" or np.array_equal(cut.boxes, before["boxes"]):
                go_to(cut, nodes + 1)
                np.testing.assert_equal(state_of(cut), state_of(whole))
                cuts += 1
    assert cuts > 6


def copied(arrays):
    return {name: array.copy() for name, array in arrays.items()}


@pytest.mark.parametrize("questions", [0, 3, 30, 300])
def test_what_a_cut_node_has_proven_is_true_and_is_kept(questions):
    best = parbp.optimize(control(20), workers=0)
    search = new_search("optimum")
    go_to(search, 1, after(questions))
    lower, upper = search.bounds
    assert (search.nodes, search.backlog) == (0, 1)
    assert lower <= best.bounds[1]
    assert upper >= best.bounds[0]
    assert lower > 0 or questions < 30


def test_a_file_remembers_how_often_its_node_was_abandoned():
    search = new_search("optimum")
    for _ in range(2):
        go_to(search, 1, after(0))
    restored = type(search).restore(search.model, search.options, search.snapshot())
    assert restored.abandonments == 2
    go_to(restored, 1)
    assert (restored.nodes, restored.abandonments) == (1, 0)


def test_runs_that_are_shorter_than_a_node_still_get_through_it(monkeypatch):
    ticks = itertools.count()
    monkeypatch.setattr("parbp.runtime.clock.now", lambda: float(next(ticks)))
    solver = parbp.Solver(control(20), goal="best", workers=0)
    eager(solver._search._engine)
    nodes = [solver.run(time_limit=40).nodes for _ in range(12)]
    assert nodes[0] == 0 < nodes[-1]


def test_ctrl_c_is_heard_within_a_node(monkeypatch):
    solver = parbp.Solver(control(20), goal="best", workers=0)
    eager(solver._search._engine)
    is_urgent = parbp.runtime.stopping.StopCondition.is_urgent

    def interrupted(stop):
        signal.raise_signal(signal.SIGINT)
        return is_urgent(stop)

    monkeypatch.setattr("parbp.runtime.stopping.StopCondition.is_urgent", interrupted)
    result = solver.run()
    assert (result.status, result.nodes, result.pending_count) == ("interrupted", 0, 1)


def test_an_error_within_a_node_is_raised_and_loses_nothing():
    search = new_search("spread")
    with pytest.raises(ZeroDivisionError):
        search.advance(60, math.inf, 5, lambda: 1 / 0)
    assert (search.nodes, search.backlog) == (0, 1)


def test_a_hurried_worker_hands_its_node_back(monkeypatch):
    search = new_search("optimum")
    worker, lease = Worker(search.setup), search.lease(1, 60, math.inf, math.inf)
    eager(worker._engine)
    monkeypatch.setattr(worker, "_is_hurried", after(3))
    reply = worker.serve(lease)
    assert reply.nodes == 0
    np.testing.assert_equal(reply.handed_back[0], lease.nodes[0])


@pytest.mark.parametrize("name", ["spring", "pressure_vessel"])
def test_optimize_stops_at_the_node_that_closes_its_gap(name):
    model = parbp.load(name)
    with parbp.Solver(model, goal="best", rel_gap=0.05, workers=0) as solver:
        while (stepped := solver.run(max_nodes=1)).status != "optimal":
            pass
    assert parbp.optimize(model, rel_gap=0.05, workers=0).nodes == stepped.nodes
