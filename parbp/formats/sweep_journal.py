"""A sweep's checkpoint: a file of JSON lines, which only grows, so that a kill loses no row.

    {"format": "parbp sweep", "version": 1, "model": NAME, "digest": HEX}
    [number, status, lower, upper, proof, point, outputs, labels]  a `Row`; a later one replaces it
    {"infeasible": [number, ...]}                                  rows that have no design

The digest is of all that the rows depend on. Python's `Infinity` and `NaN` may occur.
"""

import contextlib
import hashlib
import json
import math
import os
import sys
from collections.abc import Iterable, Iterator
from typing import Any, BinaryIO

from parbp.errors import OptionError, notify
from parbp.formats import model_record, options_record
from parbp.formats.behaviour import behaviour
from parbp.formats.checkpoints import reserve_name_beside
from parbp.formats.files import AnyPath, check_output, real_path
from parbp.model import Model
from parbp.results.rows import Row
from parbp.search.options import Options

SUFFIX = ".jsonl"
_FORMAT, _VERSION = "parbp sweep", 1
_LONGEST_HEADER = 2**16
_DECISIVE = ("rel_gap", "abs_gap", "tolerance", "exact_tolerance")  # a seed changes no claim


def digest_of(model: Model, options: Options, swept: object) -> str:
    """`swept` says in JSON values what each row is."""
    record = options_record.to_record(options)
    parts = [model_record.to_record(model), [record[name] for name in _DECISIVE], swept]
    digest = hashlib.sha256(json.dumps(parts).encode())
    if options.contractor:
        digest.update(behaviour(options.contractor).encode())
    return digest.hexdigest()


class Journal:
    """It holds its file until it is closed. `earlier` has the rows that were in it."""

    def __init__(self, path: AnyPath, model: Model, digest: str, size: int) -> None:
        check_output(path, [SUFFIX], model.files)
        self._path, self._model, self._size = path, model, size
        self._header = {
            "format": _FORMAT,
            "version": _VERSION,
            "model": model.name,
            "digest": digest,
        }
        self._unwritten, self._has_failed = b"", False
        self.earlier: dict[int, Row] = {}
        try:
            self._file = self._open()
        except OSError as error:
            raise OptionError(f"cannot write {path}: {error.strerror or error}") from None

    def _open(self) -> BinaryIO:
        with contextlib.ExitStack() as undo:
            file = undo.enter_context(real_path(self._path).open("a+b"))
            self._lock(file)
            file.seek(0)
            if not (first := file.readline(_LONGEST_HEADER)):
                file.write(_line(self._header))
            elif self._header_in(first) == self._header:
                self._read(file)
            else:
                self._move_aside(file)
                return self._open()
            file.flush()
            undo.pop_all()
        return file

    def _lock(self, file: BinaryIO) -> None:
        """The system lifts the lock when the process ends, however that happens."""
        try:
            if sys.platform == "win32":
                import msvcrt

                file.seek(0)
                msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
            else:
                import fcntl

                fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except (BlockingIOError, PermissionError):
            raise OptionError(f"cannot write {self._path}: another sweep is writing it") from None
        except OSError:  # some network file systems have no locks
            pass

    def _header_in(self, line: bytes) -> Any:
        with contextlib.suppress(ValueError, TypeError, KeyError, RecursionError):
            if (header := json.loads(line))["format"] == _FORMAT:
                return header
        raise OptionError(f"cannot write {self._path}: it exists, and is no checkpoint of a sweep")

    def _move_aside(self, file: BinaryIO) -> None:
        file.close()  # Windows moves no file that is open
        kept = reserve_name_beside(self._path)
        real_path(self._path).replace(kept)
        notify(f"{self._path} held another sweep, which is kept as {kept}")

    def _read(self, file: BinaryIO) -> None:
        end = file.tell()
        for place, line in enumerate(file, start=2):
            if not line.endswith(b"\n"):  # the writer was killed within it
                break
            try:
                self.earlier |= {row.number: row for row in self._rows_in(json.loads(line))}
            except (ValueError, TypeError, KeyError, RecursionError):
                raise OptionError(f"cannot read {self._path}: line {place} is damaged") from None
            end += len(line)
        file.truncate(end)

    def _rows_in(self, entry: Any) -> Iterator[Row]:
        is_row, variables = isinstance(entry, list), self._model.variables
        sizes = len(variables), len(self._model.outputs), sum(bool(v.labels) for v in variables)
        for row in [Row(*entry)] if is_row else map(infeasible, entry["infeasible"]):
            point, outputs = list(map(float, row.point)), list(map(float, row.outputs))
            if row.has_design and (len(point), len(outputs), len(row.labels)) != sizes:
                raise ValueError
            if not (type(row.number) is int and 0 <= row.number < self._size):
                raise ValueError
            if not float(row.lower) <= float(row.upper):
                raise ValueError
            yield row

    def write(self, rows: Iterable[Row]) -> None:
        """A failure only warns, since a full disk must not cost the run too."""
        rows = list(rows)
        if numbers := [row.number for row in rows if row.status == "infeasible"]:
            self._unwritten += _line({"infeasible": numbers})
        self._unwritten += b"".join(_line(row) for row in rows if row.status != "infeasible")
        if not self._unwritten:
            return
        try:
            while self._unwritten:
                written = os.write(self._file.fileno(), self._unwritten)
                self._unwritten = self._unwritten[written:]
        except OSError as error:
            if not self._has_failed:
                self._has_failed = True
                notify(f"no checkpoint: cannot write {self._path}: {error.strerror or error}")

    def close(self) -> None:
        with contextlib.suppress(OSError), self._file:
            os.fsync(self._file.fileno())


def infeasible(number: int) -> Row:
    return Row(number, "infeasible", math.inf, math.inf)


def _line(entry: object) -> bytes:
    return json.dumps(entry).encode() + b"\n"
