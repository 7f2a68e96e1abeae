"""The temporary files that outputs are written to, and the removal of those that a kill left.

A draft's name says which process writes it, so the draft of a live run is left alone.
"""

import functools
import os
import platform
import re
import time
import zlib
from contextlib import suppress
from pathlib import Path

_NAME = re.compile(r"\.parbp-(?:(?P<machine>[0-9a-f]{8})-(?P<pid>[0-9]{1,9})-)?[0-9a-f]{12}\.part")
_IDLE_SECONDS = 3600  # a live run would have written to its draft within this time


def new_draft(folder: Path) -> Path:
    return folder / f".parbp-{_machine()}-{os.getpid()}-{os.urandom(6).hex()}.part"


def remove_abandoned_drafts(folder: Path) -> None:
    for path in folder.glob(".parbp-*.part"):
        with suppress(OSError):  # it may belong to another user, or be gone already
            if _is_abandoned(path):
                path.unlink()


def _is_abandoned(path: Path) -> bool:
    import psutil  # slow to import, and most folders hold no draft

    if (name := _NAME.fullmatch(path.name)) is None:
        return False
    if name["machine"] == _machine():
        return not psutil.pid_exists(int(name["pid"]))
    return time.time() - path.stat().st_mtime > _IDLE_SECONDS


@functools.cache
def _machine() -> str:
    """Where process ids mean what they mean here: this host, and on Linux this container."""
    place = platform.node()
    with suppress(OSError):
        place += str(Path("/proc/self/ns/pid").readlink())
    return f"{zlib.crc32(os.fsencode(place)):08x}"
