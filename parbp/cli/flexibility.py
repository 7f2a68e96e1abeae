"""`parbp flexibility`"""

import json
from typing import Annotated

import typer

from parbp.cli import options
from parbp.cli.options import flag, given, parse_values
from parbp.cli.progress import ProgressLine
from parbp.cli.reading import read_model
from parbp.cli.signals import Signals

Design = Annotated[
    list[str] | None,
    flag("The design, as x=1,y=2. What it leaves out is chosen to bear most.", "NAME=VALUE"),
]
AbsGap = Annotated[
    float | None, flag("Stop once the bounds are this close.  [default: 0.001]", "SHARE")
]


def flexibility(
    source: options.ModelSource,
    set: options.Set = None,
    uncertain: options.Uncertain = None,
    adjustable: options.Adjustable = None,
    design: Design = None,
    abs_gap: AbsGap = None,
    time_limit: options.TimeLimit = None,
    max_nodes: options.MaxNodes = None,
    memory_limit: options.MemoryLimit = None,
    complete: options.Complete = False,
    as_json: options.Json = False,
    tolerance: options.Tolerance = None,
    seed: options.Seed = None,
    objective_at_most: options.ObjectiveAtMost = None,
    objective_at_least: options.ObjectiveAtLeast = None,
    format: options.Format = None,
    workers: options.Workers = None,
    address: options.Address = None,
) -> None:
    """Bound the share of the uncertain ranges that a design bears.

    It names the values at which the design fails, and the constraints that bind there.

    With no limit given, it stops at 60 s. Ctrl-C stops it too, and prints what is proven by then.
    """
    import parbp

    settings = options.placement(locals()) | given(
        design=parse_values("--design", design),
        abs_gap=abs_gap,
        time_limit=time_limit,
        max_nodes=max_nodes,
        memory_limit=memory_limit,
        complete=complete,
        tolerance=parse_values("--tolerance", tolerance),
        seed=seed,
    )
    model = read_model(locals())
    with Signals() as signals, ProgressLine() as progress:
        found = parbp.flexibility(model, **settings, progress=progress)
    print(json.dumps(found.as_dict()) if as_json else found)
    if found.status == "interrupted":
        raise typer.Exit(signals.status)
