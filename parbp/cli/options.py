"""The flags that several commands share. One left out is None, and the library's default holds."""

import re
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from parbp.errors import OptionError

COMMA = re.compile(r",(?![^\[(]*[\])])")  # but not that of y[1,2]


def flag(help: str, metavar: str, *names: str) -> Any:
    return Option(*names, help=help, metavar=metavar, show_default=False)


ModelSource = Annotated[
    str, Argument(metavar="MODEL", help="A .bch, .mbx, .rp or .nl file, or a bundled problem.")
]
RunFile = Annotated[Path, Argument(metavar="RUN", help="A run file, as written by -o run.npz.")]

Format = Annotated[
    str | None, flag("minibex, realpaver or nl, if the file's name does not tell.", "NAME")
]
ObjectiveAtMost = Annotated[float | None, flag("Keep the objective at or below this.", "NUMBER")]
ObjectiveAtLeast = Annotated[float | None, flag("Keep the objective at or above this.", "NUMBER")]
Set = Annotated[
    list[str] | None,
    flag("Give a named constant another value, as span=4. May be repeated.", "NAME=VALUE"),
]
Periodic = Annotated[
    list[str] | None, flag("This variable's two bounds are one place. May be repeated.", "NAME")
]
Uncertain = Annotated[
    list[str] | None,
    flag(
        "A design must hold for all of this variable's domain, as load or load=2.5,rho. "
        "The nominal value is by default the middle.",
        "NAME[=NOMINAL]",
    ),
]
Adjustable = Annotated[
    list[str] | None,
    flag("This variable is set once the uncertain values are known, as speed,trim.", "NAME"),
]

MaxSolutions = Annotated[int | None, flag("Stop at this many boxes.", "N")]
MaxNodes = Annotated[int | None, flag("Stop after contracting this many boxes.", "N")]
TimeLimit = Annotated[float | None, flag("Stop after this long, compiling aside.", "SECONDS")]
Gap = Annotated[float | None, flag("Stop once every solution is this near a box.", "DISTANCE")]
MemoryLimit = Annotated[str | None, flag("Stop before using more than this, as in 2GB.", "SIZE")]
Complete = Annotated[bool, Option("--complete", help="Run to the end, with no default limits.")]

Seed = Annotated[int | None, flag("Seed of the random choices.  [default: 0]", "N")]
Tolerance = Annotated[
    list[str] | None,
    flag(
        "Keep to designs that bear this deviation, as x=0.1 or R=1%. May be repeated.",
        "NAME=AMOUNT",
    ),
]
Objective = Annotated[
    list[str] | None, flag("Pursue this one of several objectives. For pareto, a list.", "NAME")
]
Start = Annotated[
    list[str] | None, flag("Begin at this design, as x=1,motor=M80. It is a hint.", "NAME=VALUE")
]
Relaxation = Annotated[bool | None, Option(help="Linear relaxations.  [default: where they pay]")]

Workers = Annotated[
    str | None,
    flag("N Ray workers, threads with auto, or 0 for one core.  [default: auto]", "auto|N"),
]
Address = Annotated[str | None, flag("Join this Ray cluster; auto reads RAY_ADDRESS.", "HOST:PORT")]
Checkpoint = Annotated[Path | None, flag("Save the run at intervals in this .npz file.", "FILE")]
CheckpointInterval = Annotated[
    float | None, flag("Time between checkpoints.  [default: 60]", "SECONDS")
]

Json = Annotated[bool, Option("--json", help="Print one JSON object in place of the text.")]
Output = Annotated[
    list[Path] | None,
    flag("Write a .csv, a .json or a resumable .npz. May be repeated.", "FILE", "-o", "--output"),
]
Plot = Annotated[
    list[Path] | None, flag("Draw a .png, .svg or .pdf, or write an .html page.", "FILE")
]
PlotX = Annotated[str | None, flag("The variable or output on the plot's horizontal axis.", "NAME")]
PlotY = Annotated[str | None, flag("The variable or output on the plot's vertical axis.", "NAME")]


def given(**values: Any) -> dict[str, Any]:
    """The flags that were given."""
    return {name: value for name, value in values.items() if value is not None}


def placement(flags: dict[str, Any]) -> dict[str, Any]:
    """Where a command's search is to run."""
    return given(workers=parse_workers(flags["workers"]), address=flags["address"])


def parse_workers(text: str | None) -> int | str | None:
    if text is None or text == "auto":
        return text
    if not text.isdecimal():
        raise OptionError(f"--workers takes auto or a whole number from 0 up, and not {text!r}")
    return int(text)


def parse_values(name_of_flag: str, texts: list[str] | None) -> dict[str, float | str] | None:
    """From flags such as `x=0.1` and `y[1,2]=5,grade=steel`."""
    values: dict[str, float | str] = {}
    for item in (each for text in texts or [] for each in COMMA.split(text)):
        name, _, value = map(str.strip, item.rpartition("="))
        if not (name and value):
            raise OptionError(f"{name_of_flag} takes values by name, as x=0.1, and not {item!r}")
        if name in values:
            raise OptionError(f"{name_of_flag} names {name} twice")
        try:
            values[name] = float(value)
        except ValueError:
            values[name] = value
    return values or None
