"""`parbp solve`"""

from typing import TYPE_CHECKING, Annotated

from typer import Option

from parbp.cli import options
from parbp.cli.options import COMMA, flag, given, parse_values
from parbp.cli.reading import aim_in, parse_names, read_model, variables_named
from parbp.errors import OptionError

if TYPE_CHECKING:
    from parbp.model import Model


StrategyName = Annotated[
    str | None, flag("spread, dfs, bfs, mdfs, dmdfs, idfs or dlfs.  [default: spread]", "NAME")
]
Eps = Annotated[
    list[str] | None,
    flag(
        "The boxes' width, for all or as x=0.1. May be repeated.  [default: 0.001]", "[NAME=]WIDTH"
    ),
]
Scale = Annotated[
    str | None,
    flag("Distances: raw, or as shares of each domain.  [default: auto]", "auto|raw|domain"),
]
Log = Annotated[list[str] | None, flag("Spread this variable by ratio. May be repeated.", "NAME")]
SpreadOver = Annotated[
    list[str] | None,
    flag("Count only this variable or output in distances. May be repeated.", "NAME"),
]
DeadEnds = Annotated[int | None, flag("End a dive after N empty boxes; 0 never does.", "N")]
Bisector = Annotated[str | None, flag("round-robin, largest or smear.", "NAME")]
Newton = Annotated[bool | None, Option(help="Interval Newton on square systems.")]
Shaving = Annotated[bool | None, Option(help="3B/CID shaving.")]
Prove = Annotated[bool | None, Option(help="Try to prove each box.  [default: prove]")]
ProvenOnly = Annotated[bool, Option("--proven-only", help="Set aside boxes without a proof.")]
Within = Annotated[float | None, flag("Keep within this share of the optimum.", "SHARE")]
WithinAbs = Annotated[float | None, flag("Keep within this much of the optimum.", "NUMBER")]
KeepInner = Annotated[bool, Option("--keep-inner", help="Return inner boxes whole.")]


def solve(
    source: options.ModelSource,
    max_solutions: options.MaxSolutions = None,
    time_limit: options.TimeLimit = None,
    max_nodes: options.MaxNodes = None,
    gap: options.Gap = None,
    memory_limit: options.MemoryLimit = None,
    complete: options.Complete = False,
    output: options.Output = None,
    plot: options.Plot = None,
    plot_x: options.PlotX = None,
    plot_y: options.PlotY = None,
    as_json: options.Json = False,
    strategy: StrategyName = None,
    eps: Eps = None,
    scale: Scale = None,
    log: Log = None,
    spread_over: SpreadOver = None,
    seed: options.Seed = None,
    proven_only: ProvenOnly = False,
    keep_inner: KeepInner = False,
    prove: Prove = None,
    newton: Newton = None,
    shaving: Shaving = None,
    relaxation: options.Relaxation = None,
    bisector: Bisector = None,
    dead_ends: DeadEnds = None,
    within: Within = None,
    within_abs: WithinAbs = None,
    tolerance: options.Tolerance = None,
    objective: options.Objective = None,
    start: options.Start = None,
    set: options.Set = None,
    uncertain: options.Uncertain = None,
    adjustable: options.Adjustable = None,
    objective_at_most: options.ObjectiveAtMost = None,
    objective_at_least: options.ObjectiveAtLeast = None,
    format: options.Format = None,
    periodic: options.Periodic = None,
    workers: options.Workers = None,
    address: options.Address = None,
    checkpoint: options.Checkpoint = None,
    checkpoint_interval: options.CheckpointInterval = None,
) -> None:
    """Search a model for solutions.

    The first limit reached stops the run. With none given, it stops at 1,000 boxes or 60 s.
    Ctrl-C stops it too, and keeps what was found.
    """
    flags = dict(locals())
    from parbp.cli.job import Job

    job = Job.from_flags(flags)
    model = read_model(flags)
    job.check_model(model)
    for variable in variables_named("--log", log, model):
        variable.scale = "log"
    settings = given(
        strategy=strategy,
        eps=parse_eps(eps or [], model),
        scale=scale,
        spread_over=parse_names(spread_over or [], model) or None,
        seed=seed,
        proven_only=proven_only,
        keep_inner=keep_inner,
        prove=prove,
        newton=newton,
        shaving=shaving,
        relaxation=relaxation,
        bisector=bisector,
        dead_ends=dead_ends,
        within=within,
        within_abs=within_abs,
        tolerance=parse_values("--tolerance", tolerance),
        **aim_in(flags, model),
        **options.placement(flags),
    )

    from parbp.questions.solver import open_solver

    job.run(lambda: open_solver(model, **settings))


def parse_eps(texts: list[str], model: "Model") -> float | dict[str, float] | None:
    """The `eps` option, from flags such as `0.01`, `x=0.1` and `x=0.1,y[1,2]=5`."""
    widths = {}
    for text in texts:
        for item in COMMA.split(text) if "=" in text else [text]:
            name, _, width = item.rpartition("=")
            try:
                widths[name.strip()] = float(width)
            except ValueError:
                message = f"--eps takes a width such as 0.01 or x=0.01, and not {text!r}"
                raise OptionError(message) from None
    common = widths.pop("", None)
    if not widths:
        return common
    if common is None:
        return widths
    reals = (v for v in model.variables if v.kind == "real" and v.is_design)
    return {v.name: common for v in reals if v.eps is None} | widths
