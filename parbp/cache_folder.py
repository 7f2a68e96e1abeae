"""Where machine code and parser tables are kept. Never in the install, which may be read-only."""

import contextlib
import functools
import os
import stat
import tempfile
from pathlib import Path

import platformdirs

_USER = os.getuid() if hasattr(os, "getuid") else None
_INHERITED = "PARBP_PARENT_CACHES"  # the folders that the process which started this one reads


@functools.cache
def directory() -> Path | None:
    """The first folder that this user alone can write to. None means that nothing is kept."""
    for path in _choices():
        with contextlib.suppress(OSError):
            path.mkdir(mode=0o700, parents=True, exist_ok=True)
            if _USER in (None, path.stat().st_uid) and os.access(path, os.W_OK):
                return path
    return None


@functools.cache
def readable() -> list[Path]:
    """The folders to look in: `directory`, and those before it that can only be read.

    A container image or a shared install may come with such a folder, already filled.
    """
    own, choices = directory(), _choices()
    passed_over = choices[: choices.index(own)] if own in choices else choices
    inherited = map(Path, filter(None, os.environ.get(_INHERITED, "").split(os.pathsep)))
    return [*filter(None, [own]), *filter(_is_trusted, [*passed_over, *inherited])]


def environment(fallback: Path) -> dict[str, str]:
    """The variables that give a child process these folders, even if it has another home."""
    others = os.pathsep.join(str(folder) for folder in readable() if folder != directory())
    return {"PARBP_CACHE_DIR": str(directory() or fallback), _INHERITED: others}


def _choices() -> list[Path]:
    choices = [
        os.environ.get("PARBP_CACHE_DIR"),
        platformdirs.user_cache_dir("parbp"),
        Path(tempfile.gettempdir()) / f"parbp-cache-{_USER}",
    ]
    return [Path(choice).absolute() for choice in choices if choice]


def _is_trusted(folder: Path) -> bool:
    """A cache holds code, so it must belong to someone who could change parbp's code anyway."""
    try:
        status, owners = folder.stat(), (_USER, 0, Path(__file__).stat().st_uid)
    except OSError:
        return False
    is_shared = status.st_mode & (stat.S_IWGRP | stat.S_IWOTH)
    return _USER is None or (status.st_uid in owners and not is_shared)
