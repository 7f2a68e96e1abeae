"""Files that are written whole or not at all, and the check that a path can take one."""

import os
import shutil
import stat
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from parbp.errors import OptionError
from parbp.formats.drafts import new_draft, remove_abandoned_drafts

AnyPath = str | os.PathLike[str]

_LOCKS_OPEN_FILES = os.name == "nt"
_PAUSES = (0.01, 0.05, 0.2, 0.5, 1.0)  # seconds, for a reader or a virus scanner to let go


def check_output(path: AnyPath, suffixes: Sequence[str] = (), inputs: Iterable[Path] = ()) -> None:
    """Raise OptionError unless `path` has one of `suffixes`, if any, and can be written.

    It must be none of `inputs`, the files that the model was read from.
    """
    if not isinstance(path, str | os.PathLike) or "\0" in os.fspath(path):
        raise OptionError(f"expected a path to write to, and got {path!r}")
    if suffixes and Path(path).suffix.lower() not in suffixes:
        *others, last = suffixes
        endings = f"{', '.join(others)} or {last}" if others else last
        raise OptionError(f"cannot write {path}: the name must end in {endings}")
    with _blaming(path):
        target = real_path(path)
        if not target.parent.is_dir():
            raise OptionError(f"cannot write {path}: there is no folder {Path(path).parent}")
        with suppress(FileNotFoundError):
            if not stat.S_ISREG(target.stat().st_mode):
                kind = "a folder" if target.is_dir() else "not an ordinary file"
                raise OptionError(f"cannot write {path}: it is {kind}")
            if any(each.exists() and target.samefile(each) for each in inputs):
                raise OptionError(f"cannot write {path}: the model was read from it")
            if not os.access(target, os.W_OK):
                raise OptionError(f"cannot write {path}: it is read-only")
            if _LOCKS_OPEN_FILES:  # a spreadsheet that shows the file would keep us from it
                _once_free(lambda: target.open("r+b").close())
        probe = new_draft(target.parent)
        probe.touch(exist_ok=False)
        probe.unlink()


@contextmanager
def atomically(path: AnyPath) -> Iterator[BinaryIO]:
    """A file that takes the place of `path` once it is complete. Faults raise OptionError."""
    check_output(path)
    target = real_path(path)
    draft = new_draft(target.parent)
    with _blaming(path):
        remove_abandoned_drafts(target.parent)
        try:
            with draft.open("x+b") as file:
                yield file
                file.flush()
                os.fsync(file.fileno())
            with suppress(OSError):
                shutil.copymode(target, draft)
            _once_free(lambda: draft.replace(target))
        finally:
            draft.unlink(missing_ok=True)


def _once_free(action: Callable[[], object]) -> None:
    """Windows refuses to replace a file while any program has it open, so wait a little."""
    if not _LOCKS_OPEN_FILES:
        action()
        return
    for pause in (0.0, *_PAUSES):
        time.sleep(pause)
        with suppress(PermissionError):
            action()
            return
    raise PermissionError("it is open in another program, or is not yours to replace")


def real_path(path: AnyPath) -> Path:
    """The file itself, so that a link to it stays a link."""
    return Path(os.path.realpath(os.path.expanduser(path)))  # noqa: PTH111, Path's may raise


@contextmanager
def _blaming(path: AnyPath) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise OptionError(f"cannot write {path}: {error.strerror or error}") from error
