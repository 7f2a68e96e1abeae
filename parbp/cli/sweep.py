"""`parbp sweep`"""

import json
import sys
from decimal import Decimal, InvalidOperation
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from parbp.cli import options
from parbp.cli.messages import Status, complain, say
from parbp.cli.optimize import AbsGap, RelGap
from parbp.cli.options import COMMA, flag, given, parse_values
from parbp.cli.progress import ProgressLine
from parbp.cli.reading import aim_in, parameters_in, parse_names, read_model
from parbp.cli.signals import Signals
from parbp.errors import OptionError

if TYPE_CHECKING:
    from parbp.model import Model
    from parbp.questions.sweep.table import Sweep

Over = Annotated[
    list[str],
    typer.Argument(
        metavar="WHAT...",
        help="A parameter's values, as span=2,3,4 or as span=FIRST:LAST:COUNT. Or the names of "
        "discrete variables, for the best of each kind.",
        show_default=False,
    ),
]
Output = Annotated[
    list[Path] | None, flag("Write a .csv or a .json. May be repeated.", "FILE", "-o", "--output")
]
Checkpoint = Annotated[
    Path | None, flag("Keep finished rows in this .jsonl file, and go on from it.", "FILE")
]


def sweep(
    source: options.ModelSource,
    over: Over,
    rel_gap: RelGap = None,
    abs_gap: AbsGap = None,
    time_limit: options.TimeLimit = None,
    max_nodes: options.MaxNodes = None,
    memory_limit: options.MemoryLimit = None,
    complete: options.Complete = False,
    output: Output = None,
    plot: options.Plot = None,
    plot_x: options.PlotX = None,
    plot_y: options.PlotY = None,
    as_json: options.Json = False,
    set: options.Set = None,
    objective: options.Objective = None,
    start: options.Start = None,
    tolerance: options.Tolerance = None,
    uncertain: options.Uncertain = None,
    adjustable: options.Adjustable = None,
    seed: options.Seed = None,
    relaxation: options.Relaxation = None,
    format: options.Format = None,
    workers: options.Workers = None,
    address: options.Address = None,
    checkpoint: Checkpoint = None,
) -> None:
    """Optimize for each value of a parameter, or for each kind of design.

    With no limit given, it stops at 60 s. Ctrl-C stops it too. The bounds hold whenever it stops.
    """
    import parbp

    flags = dict(locals())
    plain = "rel_gap abs_gap time_limit max_nodes memory_limit complete seed relaxation checkpoint"
    settings = given(**{name: flags[name] for name in plain.split()}) | options.placement(flags)
    settings |= given(tolerance=parse_values("--tolerance", tolerance))
    model, paths = read_model(flags), [*(output or []), *(plot or [])]
    swept = _parsed(over, model)
    settings |= aim_in(flags, model)
    varied = _swept_parameters(model, swept, parameters_in(set))
    _check_outputs(model, varied, output or [], plot or [], (plot_x, plot_y))
    with Signals() as signals:
        with ProgressLine() as progress:
            found = parbp.sweep(model, swept, **settings, progress=progress)
        signals.hold()
        written = [_write(found, path, plot_x, plot_y) for path in paths]
    print(json.dumps(found.as_dict()) if as_json else found)
    sys.stdout.flush()
    if not all(written):
        raise typer.Exit(Status.FAILED)
    if found.status == "interrupted":
        raise typer.Exit(signals.status)


def _parsed(texts: list[str], model: "Model") -> Any:
    has_values = ["=" in text and text not in model for text in texts]
    if not any(has_values):
        names = parse_names(texts, model)
        for name in (name for name in names if name in model.parameters):
            raise OptionError(f"{name} is a parameter: give its values, as in {name}=1,2,3")
        return names
    if not all(has_values):
        raise OptionError("sweep either parameters, each with values, or discrete variables")
    grid: dict[str, list[Fraction]] = {}
    for name, _, values in (text.rpartition("=") for text in texts):
        if name.strip() in grid:
            raise OptionError(f"sweep is given {name.strip()} twice")
        grid[name.strip()] = [x for item in COMMA.split(values) for x in _numbers(name, item)]
    return grid


def _numbers(name: str, text: str) -> list[Fraction]:
    """They are exact, as the decimals in a model's file are."""
    from parbp.reductions.kinds import check_size

    try:
        decimals = [Decimal(each) for each in text.split(":")]
    except InvalidOperation:
        decimals = []
    if len(decimals) not in (1, 3) or not all(
        x.is_finite() and abs(x.adjusted()) < 400 for x in decimals
    ):
        raise OptionError(f"the values of {name} are numbers or FIRST:LAST:COUNT, and not {text!r}")
    if len(decimals) == 1:
        return [Fraction(decimals[0])]
    first, last, count = map(Fraction, decimals)
    if count < 2 or count.denominator > 1:
        raise OptionError(f"in {name}={text}, the last number counts the values: give 2 or more")
    check_size({name: int(count)})
    return [first + (last - first) * step / (count - 1) for step in range(int(count))]


def _swept_parameters(model: "Model", swept: Any, fixed: dict[str, Any]) -> list[str]:
    """Each entry of an array by itself, since --set may name the array, or only the entry."""
    from parbp.reductions.parameters import named_values

    if not isinstance(swept, dict):
        return []
    names = named_values(model, {name: values[0] for name, values in swept.items()})
    if both := names.keys() & named_values(model, fixed).keys():
        raise OptionError(f"{min(both)} is swept, and cannot be given to --set too")
    return list(names)


def _check_outputs(
    model: "Model",
    swept: list[str],
    outputs: list[Path],
    plots: list[Path],
    axes: tuple[str | None, str | None],
) -> None:
    from parbp.formats.files import check_output
    from parbp.model.labels import text_columns
    from parbp.report.axes import PLOTS
    from parbp.report.saving import DATA
    from parbp.search.options import check_choice

    for path in outputs:
        check_output(path, DATA + PLOTS, model.files)
    for path in plots:
        check_output(path, PLOTS, model.files)
    if any(axes) and not any(path.suffix.lower() in PLOTS for path in (*outputs, *plots)):
        raise OptionError("--plot-x and --plot-y need --plot FILE")
    columns = (*(each.name for each in model.variables), *model.outputs, *text_columns(model))
    known = [*swept, *columns]
    for name in filter(None, axes):
        check_choice("name for an axis", name, known)


def _write(found: "Sweep", path: Path, x: str | None, y: str | None) -> bool:
    from parbp.report.sweep.saving import save

    try:
        save(found, path, x, y)
    except Exception as error:  # whatever it is, the other files and the summary must go on
        complain(error if str(path) in str(error) else f"cannot write {path}: {error}")
        return False
    say(f"Wrote {path}")
    return True
