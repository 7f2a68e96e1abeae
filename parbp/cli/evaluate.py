"""`parbp evaluate`"""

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
    flag("The design, as x=1,y=2. The equations fill in what it leaves out.", "NAME=VALUE"),
]


def evaluate(
    source: options.ModelSource,
    design: Design = None,
    set: options.Set = None,
    time_limit: options.TimeLimit = None,
    max_nodes: options.MaxNodes = None,
    memory_limit: options.MemoryLimit = None,
    complete: options.Complete = False,
    as_json: options.Json = False,
    tolerance: options.Tolerance = None,
    uncertain: options.Uncertain = None,
    adjustable: options.Adjustable = None,
    seed: options.Seed = None,
    objective_at_most: options.ObjectiveAtMost = None,
    objective_at_least: options.ObjectiveAtLeast = None,
    format: options.Format = None,
    workers: options.Workers = None,
    address: options.Address = None,
) -> None:
    """Prove that one design holds, or name what it breaks.

    With no limit given, it stops at 60 s. Ctrl-C stops it too, and prints what is proven by then.
    """
    import parbp

    settings = options.placement(locals()) | given(
        time_limit=time_limit,
        max_nodes=max_nodes,
        memory_limit=memory_limit,
        complete=complete,
        tolerance=parse_values("--tolerance", tolerance),
        seed=seed,
    )
    values = parse_values("--design", design) or {}
    model = read_model(locals())
    with Signals() as signals, ProgressLine() as progress:
        found = parbp.evaluate(model, values, **settings, progress=progress)
    print(json.dumps(found.as_dict()) if as_json else found)
    if found.stopped == "interrupted":
        raise typer.Exit(signals.status)
