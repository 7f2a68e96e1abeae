"""`parbp families`"""

import json
from typing import Annotated

import typer

from parbp.cli import options
from parbp.cli.options import flag, given
from parbp.cli.progress import ProgressLine
from parbp.cli.reading import make_periodic, model_flags, read_model
from parbp.cli.signals import Signals
from parbp.errors import OptionError

_MOMENT = 0.5  # seconds for sorting what was found before Ctrl-C

Source = Annotated[
    str, typer.Argument(metavar="RUN-or-MODEL", help="A run file, or a model to solve first.")
]
TimeLimit = Annotated[float | None, flag("Stop sorting after this long.  [default: 4]", "SECONDS")]


def families(
    source: Source,
    periodic: options.Periodic = None,
    time_limit: TimeLimit = None,
    as_json: options.Json = False,
    max_solutions: options.MaxSolutions = None,
    tolerance: options.Tolerance = None,
    set: options.Set = None,
    uncertain: options.Uncertain = None,
    adjustable: options.Adjustable = None,
    seed: options.Seed = None,
    objective_at_most: options.ObjectiveAtMost = None,
    objective_at_least: options.ObjectiveAtLeast = None,
    format: options.Format = None,
    workers: options.Workers = None,
    address: options.Address = None,
) -> None:
    """Sort the designs into families, and prove which are apart.

    A model is first solved, for 1,000 designs or 60 s. The flags after --json are for that.
    """
    flags = dict(locals())
    import parbp
    from parbp.runtime.limits import DEFAULT_SECONDS, Limits

    Limits(time_limit=time_limit)
    solving = given(seed=seed) | options.placement(flags)
    solving |= given(tolerance=options.parse_values("--tolerance", tolerance))
    if max_solutions is not None:
        solving |= {"max_solutions": max_solutions, "time_limit": DEFAULT_SECONDS}
    with Signals() as signals:
        if source.lower().endswith(".npz"):
            if unused := [*model_flags(flags), *solving]:
                name = "--" + unused[0].replace("_", "-")
                raise OptionError(f"{name} is for a model, and {source} is a run")
            result, stopped = parbp.load_result(source), False
            make_periodic(result.model, periodic)
        else:
            model = read_model(flags)
            with ProgressLine() as progress:
                result = parbp.solve(model, **solving, progress=progress)
            stopped = result.status == "interrupted"
        found = result.families(time_limit=_MOMENT if stopped else time_limit)
        found.interrupted |= stopped
    print(json.dumps(found.as_dict()) if as_json else found)
    if found.interrupted:
        raise typer.Exit(signals.status)
