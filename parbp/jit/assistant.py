"""A second process that compiles the entries from the last one back, while we go from the first.

The cache is all that the two share, so nothing depends on how far the assistant gets.
"""

import contextlib
import os
import subprocess
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path

from parbp import cache_folder

_PROGRAM = "import sys; from parbp.jit.functions import assist; assist(sys.argv[1:])"


@contextlib.contextmanager
def assistant(modules: Iterable[str]) -> Iterator[None]:
    """Have the entries of these modules compiled on a spare core, until the block ends."""
    process = _start([name for name in dict.fromkeys(modules) if name.startswith("parbp.")])
    try:
        yield
    finally:
        if process is not None:
            process.kill()
            process.wait()


def spare_cores() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return (cores or 1) - 1


def _start(modules: list[str]) -> subprocess.Popen[bytes] | None:
    has_python = Path(sys.executable or "").name.lower().startswith("python")  # not if embedded
    if spare_cores() < 1 or not has_python or (folder := cache_folder.directory()) is None:
        return None
    paths = os.pathsep.join(str(Path(path).absolute()) for path in sys.path)
    try:
        return subprocess.Popen(
            [sys.executable, "-P", "-c", _PROGRAM, *modules],
            env=os.environ | {"PYTHONPATH": paths} | cache_folder.environment(folder),
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )
    except OSError:
        return None
