"""The first stage of `within`: the optimum that it measures from."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from parbp.questions.result import Optimum
from parbp.runtime.limits import Limits
from parbp.search.options import Options

_SECONDS = 10.0  # for closing the gap, where there is no time limit to take half of
_SHARE = 0.01  # of `within`: a gap so small takes nothing to speak of from the designs
_SHARED = ("seed", "relaxation", "tolerance", "contractor")  # options of both stages
_FINEST = 1e-7  # a proof's margin, as a share of the value


def options_for_the_optimum(options: Options) -> dict[str, Any]:
    rel_gap = min(options.rel_gap, max(_SHARE * (options.within or math.inf), _FINEST))
    abs_gap = options.abs_gap and min(options.abs_gap, _SHARE * (options.within_abs or math.inf))
    shared = {name: getattr(options, name) for name in _SHARED}
    return {"goal": "best", "rel_gap": rel_gap, "abs_gap": abs_gap, **shared}


def measured_from(best: Optimum, options: Options) -> Options:
    """The options of the second stage. They record the gap at which an optimum of 0 was closed."""
    lower, upper = best.bounds
    is_zero = options.abs_gap is None and best.status == "optimal"
    if is_zero and not options.closes(*best.bounds[:: best.model.objectives[0].sign]):
        options = replace(options, abs_gap=upper - lower)
    return replace(options, optimum=best.bounds)


def find_optimum(run: Callable[..., Any], given: Limits) -> tuple[Optimum, Limits | None]:
    """The best design within half of the limits, or else the first one. And what is left of them.

    `run` goes on with a search for the optimum. None is left if the whole run ends here.
    """
    limits = given.or_defaults()
    seconds, nodes = limits.time_limit or math.inf, limits.max_nodes or math.inf
    step = seconds / 2 if (given.time_limit or math.inf) < math.inf else _SECONDS
    step_nodes, spent = math.ceil(min(nodes / 2, 2**60)), (0.0, 0)
    while True:
        best: Optimum = run(
            time_limit=min(step, seconds - spent[0]),
            max_nodes=min(step_nodes, nodes - spent[1]),
            memory_limit=limits.memory_limit,
        )
        spent = best.elapsed, best.nodes
        is_over = best.status in ("interrupted", "memory_limit")
        if best.status == "infeasible" or (best.value is not None and not is_over):
            time_limit = limits.time_limit and max(seconds - spent[0], 1e-9)
            max_nodes = limits.max_nodes and max(limits.max_nodes - spent[1], 1)
            return best, replace(limits, time_limit=time_limit, max_nodes=max_nodes)
        if is_over or best.status == "exhausted" or spent[0] >= seconds or spent[1] >= nodes:
            return best, None
