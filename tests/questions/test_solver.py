import itertools
import signal
import subprocess
import sys
import threading

import numpy as np
import pytest

import parbp
from parbp.runtime import machine
from tests.runtime.paving import assert_nothing_lost_or_doubled, assert_paved, ring_solver

ENDLESS = {"eps": 1e-9}


def test_with_no_limit_a_run_stops_at_a_thousand_boxes_and_says_so():
    result = parbp.solve(parbp.load("ring"))
    assert (result.status, len(result.boxes), result.default_limits) == (
        "max_solutions",
        1000,
        True,
    )


def test_limits_count_from_each_call():
    solver = ring_solver()
    assert len(solver.run(max_solutions=7).boxes) == 7
    before = solver.run(max_solutions=7)
    assert len(before.boxes) == 14
    after = solver.run(max_nodes=5, max_solutions=100)
    assert (after.status, after.nodes - before.nodes) == ("max_nodes", 5)
    assert not after.default_limits
    assert_nothing_lost_or_doubled(after)
    assert_paved(solver.run(complete=True))


def test_the_time_limit_stops_an_endless_run():
    result = ring_solver(**ENDLESS).run(time_limit=0.05)
    assert result.status == "time_limit"
    assert result.elapsed >= 0.05


def test_the_gap_stops_a_run_soon_after_it_is_reached():
    result = ring_solver(**ENDLESS).run(gap=0.2)
    assert result.status == "gap"
    assert result.indicators.gap <= 0.2
    assert ring_solver(**ENDLESS).run(max_solutions=len(result.boxes) // 2).indicators.gap > 0.2


def test_the_memory_limit_stops_a_run_that_can_go_on():
    solver = ring_solver(**ENDLESS)
    result = solver.run(memory_limit="5MB")
    assert result.status == "memory_limit"
    assert_nothing_lost_or_doubled(result)
    assert len(solver.run(max_solutions=5).boxes) == len(result.boxes) + 5


def test_by_default_a_run_stops_before_the_machine_is_full(monkeypatch):
    monkeypatch.setattr(machine, "free_memory", lambda: 30 * 10**6)
    assert ring_solver(**ENDLESS).run(complete=True).status == "memory_limit"


@pytest.mark.parametrize("strategy", ["spread", "dfs", "bfs", "dmdfs", "idfs"])
def test_runs_and_loops_cut_one_sequence(strategy):
    whole = ring_solver(strategy=strategy).run(max_solutions=90).boxes
    solver = ring_solver(strategy=strategy)
    solver.run(max_solutions=30)
    taken = [*itertools.islice(solver, 10), *itertools.islice(solver, 20)]
    np.testing.assert_array_equal(taken, whole[30:60])
    np.testing.assert_array_equal(solver.run(max_solutions=30).boxes, whole)


def test_a_loop_ends_with_the_search():
    solver = ring_solver(eps=0.5)
    np.testing.assert_array_equal(list(solver), solver.result.boxes)
    assert_paved(solver.result)


def test_focus_holds_until_it_is_lifted():
    solver = ring_solver()
    solver.focus({"x": (1, 2)}, y=(0, 1))
    x, y = solver.run(max_solutions=20).boxes.transpose(1, 2, 0)
    assert (x[1] >= 1).all() and (y[1] >= 0).all() and (y[0] <= 1).all()
    solver.focus()
    assert_paved(solver.run(complete=True))


def test_ctrl_c_returns_what_was_found():
    solver = ring_solver(**ENDLESS)
    result = solver.run(complete=True, progress=lambda _: signal.raise_signal(signal.SIGINT))
    assert result.status == "interrupted"
    assert len(result.boxes) > 0
    assert_nothing_lost_or_doubled(result)
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_sigterm_saves_the_checkpoint_and_then_ends_the_program(tmp_path):
    program = """if True:
        import signal, parbp
        stop = lambda _: signal.raise_signal(signal.SIGTERM)
        parbp.solve(parbp.load("ring"), eps=1e-9, complete=True, progress=stop, checkpoint=PATH)
    """.replace("PATH", repr(str(tmp_path / "run.npz")))
    assert subprocess.run([sys.executable, "-c", program]).returncode == -signal.SIGTERM
    assert parbp.load_result(tmp_path / "run.npz").status == "interrupted"


def test_progress_ends_with_the_totals():
    reports = []
    result = ring_solver().run(max_solutions=50, progress=reports.append)
    assert (reports[-1].count, reports[-1].nodes, reports[-1].workers) == (50, result.nodes, 0)


def test_a_failing_callback_costs_nothing():
    solver = ring_solver(**ENDLESS)
    with pytest.raises(ZeroDivisionError):
        solver.run(complete=True, progress=lambda _: 1 / 0)
    assert len(solver.result.boxes) > 0
    assert_nothing_lost_or_doubled(solver.result)


def test_a_run_works_outside_the_main_thread():
    solver = ring_solver()
    thread = threading.Thread(target=solver.run, kwargs={"max_solutions": 5})
    thread.start()
    thread.join()
    assert len(solver.result.boxes) == 5


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"max_solution": 5}, "Did you mean max_solutions"),
        ({"timeout": 5}, "Did you mean time_limit"),
        ({"n_workers": 5}, "Did you mean workers"),
        ({"zzz": 5}, "Choose from max_solutions, .* strategy"),
        ({"workers": -1}, "workers must be 'auto' or"),
        ({"workers": 0, "address": "127.0.0.1:1"}, "an address needs workers"),
        ({"progress": 3}, "progress must be a function"),
        ({"checkpoint": "no/such/folder/run.npz"}, "there is no folder"),
        ({"checkpoint_interval": 0}, "checkpoint_interval must be"),
    ],
)
def test_bad_settings_are_named(settings, message):
    with pytest.raises(parbp.OptionError, match=message):
        parbp.solve(parbp.load("ring"), **settings)


def test_a_keyword_in_the_wrong_place_is_sent_to_the_right_one():
    with pytest.raises(parbp.OptionError, match=r"time_limit goes to run\("):
        ring_solver(time_limit=1)
    with pytest.raises(parbp.OptionError, match=r"eps goes to Solver\("):
        ring_solver().run(eps=1)
    with pytest.raises(parbp.OptionError, match=r"parbp\.load"):
        parbp.solve("ring")


def test_quotients_and_remainders_are_pythons():
    model = parbp.Model()
    n, d = model.integer("n", -9, 9), model.integer("d", -4, 4)
    model.add(n % d == 1, np.int64(7) // d <= 2)
    result = parbp.solve(model, complete=True, workers=0)
    pairs = itertools.product(range(-9, 10), range(-4, 5))
    assert sorted(result.points.tolist()) == [
        [n, d] for n, d in pairs if d and n % d == 1 and 7 // d <= 2
    ]


def test_a_model_that_grows_under_its_solver_gets_a_warning():
    model = parbp.load("ring")
    solver = parbp.Solver(model, workers=0)
    model.add(model.variables[0] >= 0)
    with pytest.warns(parbp.ParbpWarning, match="make a new one"):
        solver.run(max_solutions=1)


def test_a_run_file_is_not_saved_under_a_tables_name(tmp_path):
    with pytest.raises(parbp.OptionError, match="npz run file"):
        ring_solver().save(tmp_path / "designs.csv")
    assert not list(tmp_path.iterdir())
