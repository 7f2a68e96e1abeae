"""One run, as one row of the table of runs."""

import math
from collections.abc import Mapping
from datetime import UTC, datetime
from typing import Any

import numpy as np
from numpy.typing import NDArray

from parbp.experiments import machine
from parbp.experiments.plan import Run, method_of
from parbp.questions.result import Front, Optimum, Result
from parbp.questions.solver import Solver
from parbp.report.convergence import closing_history
from parbp.report.wording import aim
from parbp.search.options import DEFAULT_EPS, Options

Row = dict[str, Any]
History = NDArray[Any]

FAILED = "failed"

_INDICATORS = (
    "count", "proven", "hull_volume", "log_hull_volume", "free_variables",
    "mean_distance", "mean_distance_error", "gap", "volume_lower", "volume_upper",
)  # fmt: skip
_OUTCOME = (
    "status", "capped", "elapsed", "nodes", *_INDICATORS,
    "cpu_time", "peak_memory", "other_load", "error",
)  # fmt: skip
# The options that a row of `solve` always has. Any other has a column only where it is set.
_MAIN_OPTIONS = (
    "strategy", "eps", "seed", "dead_ends", "bisector", "newton", "shaving", "prove",
    "proven_only", "keep_inner", "scale",
)  # fmt: skip
_BOUNDS = ("lower", "upper", "absolute_gap", "relative_gap")
_LIMITS = ("max_solutions", "max_nodes", "time_limit", "memory_limit")
_WARM_UP_NODES = 200


def measure(run: Run) -> tuple[Row, History | None]:
    """A run that fails has a row too, with no history. Ctrl-C raises KeyboardInterrupt."""
    row = _settings(run) | dict.fromkeys(_outcome_columns(run)) | machine.description()
    row["started"] = datetime.now(UTC).isoformat(timespec="seconds")
    try:
        outcome, history = _solve(run)
    except Exception as error:  # a user's score may raise anything, and the other runs go on
        return row | {"status": FAILED, "error": f"{type(error).__name__}: {error}"}, None
    return row | outcome, history


def goal_of(row: Row) -> str:
    return str(row.get("goal", "all"))


def _outcome_columns(run: Run) -> list[str]:
    options = run.variant.options
    further = {"all": (), "best": _BOUNDS, "front": ("front_gap",)}[options.goal]
    return [*_OUTCOME, *(_BOUNDS if options.is_near_optimal else further)]


def _is_capped(run: Run, status: str) -> bool:
    """Whether a limit other than the budget stopped it."""
    limits = _LIMITS if run.variant.options.goal == "all" else _LIMITS[1:]
    budget = next(name for name in limits if getattr(run.budget, name) is not None)
    return status in limits and status != budget


def _settings(run: Run) -> Row:
    model, variant = run.problem.model, run.variant
    return {
        "experiment": run.experiment,
        "problem": run.problem.name,
        "variant": variant.label,
        "run": run.id,
        "variables": len(model.variables),
        "constraints": len(model.constraints),
        **(_objectives(run) if variant.options.goal != "all" else {}),
        **_option_columns(run),
        **({"spread_over": "+".join(names)} if (names := variant.options.spread_over) else {}),
        "strategy": method_of(variant.options),
        "workers": variant.workers,
        "address": variant.address,
        **vars(run.budget),
    }


def _option_columns(run: Run) -> Row:
    main = _MAIN_OPTIONS if run.variant.options.goal == "all" else ("seed",)
    options = run.options.items()
    return {
        name: value for name, value in options if name in main or value != getattr(Options, name)
    }


def _objectives(run: Run) -> Row:
    return {
        "objectives": "; ".join(
            aim(each).replace(";", ",") for each in run.problem.model.objectives
        )
    }


def _solve(run: Run) -> tuple[Row, History]:
    model, variant, limits = run.problem.model, run.variant, vars(run.budget)
    options = run.options
    if isinstance(options.get("eps"), Mapping):  # the others keep the default, however narrow
        options["eps"] = [eps or float(DEFAULT_EPS) for eps in variant.options.given_eps(model)]
    # The first call of anything is slow, by as much as a short run takes in all.
    with Solver(model, workers=0, **options) as solver:
        warm_up = solver.run(max_nodes=_WARM_UP_NODES, time_limit=run.budget.time_limit)
    if warm_up.status == "interrupted":
        raise KeyboardInterrupt
    with Solver(model, workers=variant.workers, address=variant.address, **options) as solver:
        solver.start()
        meter = machine.Meter()
        result = solver.run(**limits, progress=meter.sample)
        costs = meter.read()
    if result.status == "interrupted":
        raise KeyboardInterrupt
    indicators = {name: getattr(result.indicators, name) for name in _INDICATORS}
    outcome = {
        "status": result.status,
        "capped": _is_capped(run, result.status),
        "elapsed": result.elapsed,
        "nodes": result.nodes,
        **{name: None if math.isnan(value) else value for name, value in indicators.items()},
        **_achievement(result),
        **costs,
    }
    return outcome, _history(result)


def _achievement(result: Result) -> Row:
    if isinstance(result, Front):
        return {"front_gap": result.indicators.as_dict()["front_gap"]}
    if not (bounds := result.bounds if isinstance(result, Optimum) else result.optimum):
        return {}
    (lower, upper), best = bounds, bounds[result.model.objectives[0].sign > 0]
    width = 0.0 if lower == upper else upper - lower  # both are infinite without a solution
    share = width / abs(best) if best and width < math.inf else width and math.inf
    return dict(zip(_BOUNDS, (lower, upper, width, share), strict=True))


def _history(result: Result) -> History:
    """A front has no history: its designs' values take that place."""
    if isinstance(result, Front):
        names = [f"objective_{place + 1}" for place in range(result.values.shape[1])]
        return np.rec.fromarrays(list(result.values.T), [(name, float) for name in names])
    return closing_history(result) if isinstance(result, Optimum) else result.history
