"""`parbp verify`"""

import json
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Annotated

import typer

from parbp.cli import options
from parbp.cli.messages import Status
from parbp.cli.options import flag

Sample = Annotated[int | None, flag("Check only this many proofs, evenly spaced.", "N")]


def verify(run: options.RunFile, sample: Sample = None, as_json: options.Json = False) -> None:
    """Check the proofs again, with independent arithmetic.

    It takes a run, or a box of tolerances.

    Each proof is confirmed, refuted, or left undecided. The exit status is 1 if any is refuted,
    and otherwise 3 if any is undecided. This needs pyinterval, which is in the extra "verify".
    """
    from parbp.formats import tolerance_file
    from parbp.questions.solver import load_result
    from parbp.verify import verify

    result = tolerance_file.read(run) if tolerance_file.is_one(run) else load_result(run)
    with _progress_bar() as progress:
        report = verify(result, sample=sample, progress=progress)
    print(json.dumps(report.as_dict()) if as_json else report)
    if report.refuted:
        raise typer.Exit(Status.FAILED)
    if report.interrupted:
        raise typer.Exit(Status.INTERRUPTED)
    if report.undecided:
        raise typer.Exit(Status.UNDECIDED)


@contextmanager
def _progress_bar() -> Iterator[Callable[[int, int], None] | None]:
    if not sys.stderr.isatty():
        yield None
        return
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task("Checking proofs", total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)
