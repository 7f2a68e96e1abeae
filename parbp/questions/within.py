"""The first stage of `within`: the optimum that it measures from."""

import math
from collections.abc import Callable
from dataclasses import replace

from parbp.questions.result import Optimum
from parbp.runtime.budget import Budget, LimitReached
from parbp.search.options import Options

_SECONDS = 10.0  # for closing the gap, where there is no time limit to take half of
_SHARE = 0.01  # of `within`: a gap this small excludes hardly any nearly optimal design
_SHARED = ("seed", "relaxation", "tolerance", "contractor")  # options of both stages
_FINEST = 1e-7  # the least relative gap, since a proof needs a margin of about this share


def options_for_the_optimum(options: Options) -> Options:
    rel_gap = min(options.rel_gap, max(_SHARE * (options.within or math.inf), _FINEST))
    abs_gap = options.abs_gap and min(options.abs_gap, _SHARE * (options.within_abs or math.inf))
    shared = {name: getattr(options, name) for name in _SHARED}
    return Options(goal="best", rel_gap=rel_gap, abs_gap=abs_gap, **shared)


def measured_from(best: Optimum, options: Options) -> Options:
    """The options of the second stage. They record the gap at which an optimum of 0 was closed."""
    lower, upper = best.bounds
    is_zero = options.abs_gap is None and best.status == "optimal"
    if is_zero and not options.closes(*best.bounds[:: best.model.objectives[0].sign]):
        options = replace(options, abs_gap=upper - lower)
    return replace(options, optimum=best.bounds)


def find_optimum(run: Callable[[Budget], Optimum], budget: Budget) -> Optimum:
    """The best design within half of the budget, or else the first one.

    `run` goes on with a search for the optimum. If the whole call ends here, for lack of a design
    or of a budget, this raises `LimitReached`.
    """
    has_time_limit = budget.seconds_left < math.inf and not budget.is_default
    seconds = budget.seconds_left / 2 if has_time_limit else _SECONDS
    nodes = budget.nodes_left / 2
    while True:
        best = run(budget.part(seconds, nodes))
        is_over = best.status in ("interrupted", "memory_limit")
        if best.status == "infeasible" or (best.value is not None and not is_over):
            return best
        if best.status == "exhausted":
            raise LimitReached(best.status)
        budget.check()
