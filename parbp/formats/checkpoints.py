"""Checkpoints, which replace only earlier states of their own search."""

import itertools
import tempfile
from collections.abc import Callable, Collection
from contextlib import suppress
from pathlib import Path

from parbp.errors import OptionError, ParbpError, notify
from parbp.formats import run_file
from parbp.formats.files import AnyPath, real_path

Save = Callable[[AnyPath], object]


class Checkpoint:
    """The run file that one call of `Solver.run` keeps up to date.

    `save` writes the search to a path. `own` holds the stamps of the run files that the search was
    read from or written to, and grows with each save.
    """

    def __init__(self, path: AnyPath, save: Save, own: Collection[run_file.Stamp]) -> None:
        self.path, self._save, self._own = path, save, own
        self.is_current = False  # whether the latest attempt to write it succeeded
        self.rescued: Path | None = None  # where the last state went instead
        self._was_written = False

    def write(self) -> None:
        """A failure only warns, since a full disk must not cost the run too."""
        remarks, self.is_current = [], False
        try:
            if (stamp := run_file.stamp(self.path)) and stamp not in self._own:
                remarks.append(self._move_on() if self._was_written else self._keep_earlier_run())
            self._save(self.path)
            self.is_current = self._was_written = True
        except (ParbpError, OSError, MemoryError) as error:
            remarks.append(f"no checkpoint: {str(error) or 'out of memory'}")
        for remark in remarks:
            notify(remark)

    def write_last(self) -> None:
        """No later checkpoint will make up for this one, so a failure saves the run elsewhere."""
        try:
            self.write()
        finally:  # the user's filter may have turned the warning into an exception
            if not self.is_current:
                self.rescued = rescue(self._save)
        if self.rescued:
            notify(f"the last checkpoint failed, so the run is kept in {self.rescued}")
        elif not self.is_current:
            notify("the last checkpoint failed, and no temporary file could be written either")

    def _keep_earlier_run(self) -> str:
        kept = reserve_name_beside(self.path)
        try:
            real_path(self.path).replace(kept)
        except OSError as error:
            kept.unlink()
            raise OptionError(f"cannot move {self.path} aside: {error.strerror}") from error
        return f"{self.path} held another run, which is kept as {kept}"

    def _move_on(self) -> str:
        """Two live runs that kept moving each other's file aside would fill the disk."""
        taken, self.path = self.path, reserve_name_beside(self.path)
        return f"another run now writes to {taken}, so this one's checkpoints go to {self.path}"


def rescue(save: Save) -> Path | None:
    """Save a run in a new temporary folder. Returns the file, or None if that fails too."""
    with suppress(Exception):
        path = Path(tempfile.mkdtemp(prefix="parbp-")) / "run.npz"
        save(path)
        return path
    return None


def reserve_name_beside(path: AnyPath) -> Path:
    """Create the first of run.1.npz, run.2.npz and so on that does not exist, as an empty file."""
    file = real_path(path)
    for number in itertools.count(1):
        candidate = file.with_name(f"{file.stem}.{number}{file.suffix}")
        with suppress(FileExistsError):
            candidate.touch(exist_ok=False)
            break
    return candidate
