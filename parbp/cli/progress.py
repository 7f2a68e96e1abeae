"""The live line that a terminal shows during a run."""

import sys
from typing import TYPE_CHECKING, Self

from parbp.report.wording import counted, rounded_down, rounded_up

if TYPE_CHECKING:
    from rich.live import Live

    from parbp.runtime.coordinator import Progress

_QUIET_SECONDS = 0.3  # a run shorter than this never pays for importing rich


class ProgressLine:
    """A `progress` callback, which wipes its line when it is closed."""

    def __init__(self) -> None:
        self._live: Live | None = None

    def __enter__(self) -> Self:
        return self

    def __call__(self, progress: "Progress") -> None:
        if progress.elapsed < _QUIET_SECONDS or not sys.stderr.isatty():
            return
        from rich.console import Console
        from rich.live import Live
        from rich.text import Text

        if self._live is None:
            self._live = Live(console=Console(stderr=True), auto_refresh=False, transient=True)
            self._live.start()
        self._live.update(Text(_line(progress), no_wrap=True, overflow="ellipsis"), refresh=True)

    def __exit__(self, *_error: object) -> None:
        if self._live is not None:
            self._live.stop()


def _line(progress: "Progress") -> str:
    workers = f", {counted(progress.workers, 'worker')}" if progress.workers else ""
    return (
        f"{progress.elapsed:.1f} s: {_standing(progress)}, "
        f"{counted(progress.nodes, 'node')} done, {progress.pending:,} queued{workers}"
    )


def _standing(progress: "Progress") -> str:
    from parbp.report.objectives import percent, relative_gap

    if progress.rows is not None:
        return f"{progress.count:,} of {counted(progress.rows, 'combination')} finished"
    if progress.bounds is not None:
        lower, upper = rounded_down(progress.bounds[0], 7), rounded_up(progress.bounds[1], 7)
        return f"between {lower} and {upper}, gap {relative_gap(progress.bounds)}"
    if progress.front_gap is not None:
        gap = percent(progress.front_gap) if progress.front_gap < 1e3 else "open"
        return f"{counted(progress.count, 'design')}, gap {gap}"
    return f"{counted(progress.count, 'box')}, {progress.proven:,} proven"
