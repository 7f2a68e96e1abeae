"""`parbp tolerances`"""

import json
from pathlib import Path
from typing import Annotated

import typer

from parbp.cli import options
from parbp.cli.messages import say
from parbp.cli.options import flag, given, parse_values
from parbp.cli.reading import parse_names, read_model

Point = Annotated[
    list[str] | None, flag("The design that the box must hold, as x=1,y=2.", "NAME=VALUE")
]
Vary = Annotated[
    list[str] | None, flag("The variables that deviate, as x,y.  [default: all that can]", "NAME")
]
RelGap = Annotated[
    float | None, flag("Optimal within this share of the volume.  [default: 0.001]", "SHARE")
]
Output = Annotated[
    list[Path] | None,
    flag("Write a .csv, or a .json or .npz for verify. May be repeated.", "FILE", "-o", "--output"),
]


def tolerances(
    source: options.ModelSource,
    point: Point = None,
    vary: Vary = None,
    rel_gap: RelGap = None,
    time_limit: options.TimeLimit = None,
    max_nodes: options.MaxNodes = None,
    memory_limit: options.MemoryLimit = None,
    complete: options.Complete = False,
    output: Output = None,
    as_json: options.Json = False,
    tolerance: options.Tolerance = None,
    set: options.Set = None,
    uncertain: options.Uncertain = None,
    adjustable: options.Adjustable = None,
    seed: options.Seed = None,
    format: options.Format = None,
    workers: options.Workers = None,
    address: options.Address = None,
) -> None:
    """Find the largest box in which a design may vary, with a proof.

    It stops when it no longer gains, or with no limit given at 60 s. Ctrl-C stops it too, and keeps
    the largest box so far.
    """
    flags = dict(locals())
    placement = options.placement(flags)
    from parbp.cli.progress import ProgressLine
    from parbp.cli.signals import Signals
    from parbp.formats import tolerance_file
    from parbp.formats.files import check_output
    from parbp.questions.tolerances.tolerances import tolerances

    model = read_model(flags)
    for path in output or []:
        check_output(path, tolerance_file.SUFFIXES, model.files)
    settings = given(
        point=parse_values("--point", point),
        vary=parse_names(vary or [], model) or None,
        rel_gap=rel_gap,
        time_limit=time_limit,
        max_nodes=max_nodes,
        memory_limit=memory_limit,
        complete=complete,
        tolerance=parse_values("--tolerance", tolerance),
        seed=seed,
    )
    with Signals() as signals:
        with ProgressLine() as progress:
            found = tolerances(model, **settings, **placement, progress=progress)
        signals.hold()
        try:  # the files go first, as printing may meet a closed pipe
            for path in output or []:
                found.save(path)
                say(f"Wrote {path}")
        finally:
            print(json.dumps(tolerance_file.outline(found)) if as_json else found)
    if found.status == "interrupted":
        raise typer.Exit(signals.status)
