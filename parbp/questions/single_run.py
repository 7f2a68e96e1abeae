"""`solve`, `optimize` and `pareto`, each of which is one run of a solver."""

from collections.abc import Mapping
from typing import Any, cast

from parbp.formats.files import AnyPath
from parbp.model import Model
from parbp.questions.result import Front, Optimum, Result
from parbp.questions.settings import RUN_SETTINGS, Eps, Names, Observer, checks_keywords, limits_in
from parbp.questions.solver import open_solver
from parbp.search.options import DEFAULT_EPS, Narrowing
from parbp.search.strategies import Strategy


@checks_keywords
def solve(
    model: Model,
    *,
    max_solutions: int | None = None,
    time_limit: float | None = None,
    max_nodes: int | None = None,
    gap: float | None = None,
    memory_limit: int | str | None = None,
    complete: bool = False,
    parameters: Mapping[Any, Any] | None = None,
    objective: Names | None = None,
    start: Any = None,
    strategy: str | Strategy = "spread",
    eps: Eps = DEFAULT_EPS,
    scale: str = "auto",
    spread_over: Names | None = None,
    tolerance: Mapping[Any, float] | None = None,
    within: float | None = None,
    within_abs: float | None = None,
    optimum: tuple[float, float] | None = None,
    seed: int = 0,
    prove: bool = True,
    proven_only: bool = False,
    keep_inner: bool = False,
    bisector: str | None = None,
    newton: bool | None = None,
    shaving: bool | None = None,
    relaxation: bool | None = None,
    dead_ends: int | None = None,
    contractor: Narrowing | None = None,
    goal: str = "all",
    rel_gap: float = 1e-4,
    abs_gap: float | None = None,
    front_size: int | None = 100,
    keep_ties: bool = False,
    workers: int | str = "auto",
    address: str | None = None,
    progress: Observer | None = None,
    checkpoint: AnyPath | None = None,
    checkpoint_interval: float = 60.0,
) -> Result:
    """Search `model` for well-spread solutions, until the first limit is reached.

    With no limit, it stops at 1,000 boxes or 60 s. Ctrl-C stops it too, and returns what it found.
    An option that is None is left to the strategy and the model.

    Args:
        max_solutions: Stop at this many boxes.
        time_limit: Stop after this many seconds, not counting compilation and Ray's start.
        max_nodes: Stop after contracting this many boxes.
        gap: Stop once every solution is this near a found box.
        memory_limit: Stop before the search outgrows this: bytes, or a size such as "2GB".
        complete: Run to the end, with no default limits.
        parameters: Other values for the model's parameters, as in {"span": 4}.
        objective: The one of several objectives that `within` is about.
        start: A design to begin at: a dict, which may be partial, a point or a result.
        strategy: "spread", "dfs", "bfs", "mdfs", "dmdfs", "idfs", "dlfs", or a `Strategy`.
        eps: The width at which a real variable is narrow enough: for all, by name, or in order.
        scale: How distances are measured: "auto", "raw" in the variables' units, or "domain".
        spread_over: The variables and outputs that distances count. By default, all variables.
        tolerance: By variable, the deviation that each design must bear, as in {"x": 0.1}.
        within: Keep to designs within this share of the optimum, such as 0.05.
        within_abs: Likewise, in the objective's units.
        optimum: The (lower, upper) pair that `within` measures from, if it is known.
        seed: The seed of the random choices.
        prove: Try to prove each box.
        proven_only: Set aside the boxes that have no proof.
        keep_inner: Return a box whole once all its points are solutions.
        bisector: The variable to split: "round-robin", "largest" or "smear".
        newton: Contract with interval Newton, on square systems.
        shaving: Contract with 3B/CID shaving.
        relaxation: Contract with a linear relaxation.
        dead_ends: End a dive after this many empty boxes. 0 never does.
        contractor: A function of your own that narrows boxes of the shape (k, n, 2).
        goal: "best" makes it the search of `optimize`, and "front" that of `pareto`.
        rel_gap: As in `optimize`.
        abs_gap: As in `optimize`.
        front_size: How many designs a front has at most.
        keep_ties: As in `pareto`.
        workers: "auto" uses all cores when a run lasts, 0 only this one, and N as many Ray workers.
        address: The Ray cluster to join, as "HOST:PORT" or "auto".
        progress: A function that is given the counts ten times a second, and at the end.
        checkpoint: A run file to write at intervals, and at the end.
        checkpoint_interval: The seconds between two checkpoints.
    """
    return _run(**locals())


@checks_keywords
def optimize(
    model: Model,
    rel_gap: float = 1e-4,
    abs_gap: float | None = None,
    *,
    time_limit: float | None = None,
    max_nodes: int | None = None,
    memory_limit: int | str | None = None,
    complete: bool = False,
    parameters: Mapping[Any, Any] | None = None,
    objective: Names | None = None,
    start: Any = None,
    tolerance: Mapping[Any, float] | None = None,
    contractor: Narrowing | None = None,
    seed: int = 0,
    relaxation: bool | None = None,
    workers: int | str = "auto",
    address: str | None = None,
    progress: Observer | None = None,
    checkpoint: AnyPath | None = None,
    checkpoint_interval: float = 60.0,
) -> Optimum:
    """The best design of a model with one objective, and bounds that enclose the global optimum.

    It is `optimal` once the bounds are within max(`abs_gap`, `rel_gap` * |its value|) of each
    other. Without `abs_gap`, an optimum of 0 closes on the model's own scale. With no limit, it
    stops at 60 s. Ctrl-C stops it too.

    `objective` names one of several. `start` is a hint, and may be a list of designs. The other
    keywords are those of `solve`.
    """
    return cast(Optimum, _run(**locals(), goal="best"))


@checks_keywords
def pareto(
    model: Model,
    max_solutions: int | None = None,
    *,
    time_limit: float | None = None,
    max_nodes: int | None = None,
    gap: float | None = None,
    memory_limit: int | str | None = None,
    complete: bool = False,
    parameters: Mapping[Any, Any] | None = None,
    objective: Names | None = None,
    start: Any = None,
    keep_ties: bool = False,
    tolerance: Mapping[Any, float] | None = None,
    contractor: Narrowing | None = None,
    seed: int = 0,
    relaxation: bool | None = None,
    workers: int | str = "auto",
    address: str | None = None,
    progress: Observer | None = None,
    checkpoint: AnyPath | None = None,
    checkpoint_interval: float = 60.0,
) -> Front:
    """Proven designs along the Pareto front of a model with two to ten objectives.

    It returns `max_solutions` designs at most: 100 by default, and all that it has with `gap` or
    `complete=True`. It stops once more search could hardly improve them, or at a limit, or when
    `front_gap` is at most `gap`. With no limit, it stops at 60 s.

    `objective` lists some of the model's objectives. With `keep_ties`, designs that are equal in
    them are all kept, if they differ in a discrete variable. `start` is a hint, and may be a list
    of designs. The other keywords are those of `solve`.
    """
    return cast(Front, _run(**locals(), goal="front"))


def _run(model: Model, **settings: Any) -> Result:
    for_run = {name: settings.pop(name) for name in RUN_SETTINGS if name in settings}
    limits_in(for_run)  # checked before any compiling
    with open_solver(model, **settings) as solver:
        return solver.run(**for_run)
