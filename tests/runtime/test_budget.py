import math
import signal
from types import SimpleNamespace

import pytest
from numba.core.compiler_lock import global_compiler_lock

from parbp.polling import poll
from parbp.runtime import clock
from parbp.runtime.budget import Budget, LimitReached
from parbp.runtime.limits import Limits
from parbp.runtime.stopping import StopCondition


@pytest.fixture
def wait(monkeypatch):
    """The clock moves only by calls of this."""
    steps = []
    monkeypatch.setattr(clock, "time", SimpleNamespace(perf_counter=lambda: sum(steps)))
    monkeypatch.setattr(clock, "_pauses", clock._Pauses())
    return steps.append


def test_a_part_has_no_more_than_is_left_and_spends_from_the_whole(wait):
    budget = Budget(Limits(time_limit=10, max_nodes=100))
    wait(4)
    part = budget.part(seconds=2, nodes=70)
    part.spend(70)
    assert (part.status, budget.status, budget.nodes_left) == ("max_nodes", None, 30)
    rest = budget.part(seconds=50, nodes=70)
    assert (rest.seconds_left, rest.nodes_left) == (6, 30)
    rest.spend(30)
    assert budget.part().nodes_left == 0
    with pytest.raises(LimitReached, match="max_nodes"):
        budget.check()


def test_a_part_that_runs_out_of_memory_ends_the_whole():
    budget = Budget(Limits(memory_limit="1MB"))
    assert budget.part().limits.memory_limit == 10**6
    budget.part().spend(1, ran_out_of_memory=True)
    assert budget.status == "memory_limit"


def test_compiling_and_other_pauses_do_not_count(wait):
    budget = Budget(Limits(time_limit=10))
    wait(1)
    with clock.paused():
        wait(100)
        with global_compiler_lock:
            wait(100)
    with global_compiler_lock:
        wait(100)
    assert (budget.elapsed, budget.status) == (1, None)


def test_a_stoppable_block_ends_only_after_a_grace(wait):
    budget = Budget(Limits(time_limit=1))
    with budget.part(seconds=0.1).stoppable():
        wait(0.95)
        poll()
    with budget.stoppable():
        wait(0.1)
        poll()
        assert budget.status == "time_limit"
        wait(0.1)
        with pytest.raises(LimitReached, match="time_limit"):
            poll()
    poll()


def test_ctrl_c_reaches_every_part():
    with Budget(Limits(time_limit=math.inf)) as budget:
        part = budget.part(nodes=5)
        signal.raise_signal(signal.SIGINT)
        assert (budget.status, part.status, part.seconds_left) == ("interrupted", "interrupted", 0)
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_a_signal_that_comes_between_two_checks_is_no_time_limit():
    class Search(SimpleNamespace):
        @property
        def outcome(self):
            signal.raise_signal(signal.SIGINT)

    search = Search(elapsed=0.0, count=0, nodes=0, options=SimpleNamespace(goal="all"))
    with Budget(Limits(time_limit=100)) as budget:
        assert StopCondition(search, budget).status() == "interrupted"
