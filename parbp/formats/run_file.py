"""Run files: all that is needed to read a run or to go on with it, as an .npz without pickle.

The member `header` is JSON, as UTF-8 bytes:

    format          "parbp run"
    version         3
    parbp           the version that wrote it
    model           as in model_record.py
    options         as in options_record.py
    status          why the run stopped; "interrupted" in a checkpoint
    default_limits  whether it ran under the default limits

The other members are the arrays of `Search.snapshot`. A file of an earlier version is upgraded as
it is read, by that version's own module.
"""

import json
import os
import zipfile
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from parbp.errors import OptionError, ParbpError
from parbp.formats import model_record, options_record, outdated_runs, run_v1, run_v2
from parbp.formats.files import AnyPath, atomically, check_output, real_path
from parbp.formats.outdated_within import with_former_limit
from parbp.model import Model
from parbp.search.options import Options
from parbp.version import __version__

FORMAT = "parbp run"
VERSION = 3

Stamp = tuple[int, ...]  # the checksums of a run file's members, which tell it from any other


class Run(NamedTuple):
    model: Model
    options: Options
    status: str
    default_limits: bool
    arrays: dict[str, NDArray[Any]]
    stamp: Stamp = ()  # of the file that it was read from


def check_path(path: AnyPath) -> None:
    """Raise OptionError unless a run file can go to `path`, and replaces no other kind of file."""
    check_output(path)
    if str(path).lower().endswith((".csv", ".json")):
        raise OptionError(f"{path}: save writes an .npz run file; for a table, use result.save")
    file = real_path(path)
    if file.exists() and file.stat().st_size and stamp(file) is None:
        raise OptionError(
            f"cannot write {path}: it exists and is not a run file. Remove it, or use another name"
        )


def stamp(path: AnyPath) -> Stamp | None:
    """None if there is no run file at `path`. Only the header is read."""
    try:
        with zipfile.ZipFile(real_path(path)) as archive:
            is_run = _header(_array(archive, "header")).get("format") == FORMAT
            return _stamp(archive) if is_run else None
    except Exception:  # zipfile and numpy have a dozen ways to refuse a file
        return None


def write(path: AnyPath, run: Run) -> Stamp:
    check_path(path)
    header = {
        "format": FORMAT,
        "version": VERSION,
        "parbp": __version__,
        "model": model_record.to_record(run.model),
        "options": options_record.to_record(run.options),
        "status": run.status,
        "default_limits": run.default_limits,
    }
    members: dict[str, Any] = {"header": np.frombuffer(json.dumps(header).encode(), np.uint8)}
    members.update(run.arrays)
    with atomically(path) as file:
        np.savez(file, **members)
        with zipfile.ZipFile(file) as archive:
            return _stamp(archive)


def read(path: AnyPath) -> Run:
    if not isinstance(path, str | os.PathLike):
        raise OptionError(f"expected the path of a run file, and got {path!r}")
    try:
        with Path(path).expanduser().open("rb") as file:
            if file.read(2) != b"PK":
                raise ParbpError("it is not a run file, as written by -o run.npz")
            with zipfile.ZipFile(file) as archive:
                return _run(archive)
    except ParbpError as error:
        raise ParbpError(f"cannot read {path}: {error}") from None
    except Exception as error:  # zipfile, numpy and json have a dozen ways to refuse a file
        cause = getattr(error, "strerror", None) or f"it is truncated or damaged ({error})"
        raise ParbpError(f"cannot read {path}: {cause}") from None


def _run(archive: zipfile.ZipFile) -> Run:
    names = [name.removesuffix(".npy") for name in archive.namelist()]
    header = _header(_array(archive, "header")) if "header" in names else {}
    if names == ["tolerances"]:
        raise ParbpError("it holds a box of tolerances and no run: only verify takes it")
    if header.get("format") != FORMAT:
        raise ParbpError("it is an archive, but not a run file of parbp's")
    if header["version"] not in range(1, VERSION + 1):
        raise ParbpError(
            f"parbp {header.get('parbp')} wrote it in format {header['version']}, and "
            f"parbp {__version__} reads up to format {VERSION}: upgrade parbp"
        )
    if not header["status"].isidentifier():
        raise ValueError(f"its status is {header['status']!r:.60}")
    model, status = model_record.from_record(header["model"]), header["status"]
    arrays = {name: _array(archive, name) for name in names if name != "header"}
    version = header["version"]
    if version == 1:
        header, arrays = run_v1.upgrade(header, arrays)
    options = options_record.from_record(header["options"])
    if version <= 2:
        options, arrays = with_former_limit(model, options), run_v2.upgrade(arrays)
    if outdated_runs.has_lost_solutions(header | {"version": version}, model, options):
        from parbp.search.saving.snapshot import HAS_LOST_SOLUTIONS  # loads the compiler

        arrays[HAS_LOST_SOLUTIONS] = np.array(True)
        status = "exhausted" if status in ("complete", "infeasible") else status
    return Run(model, options, status, bool(header["default_limits"]), arrays, _stamp(archive))


def _stamp(archive: zipfile.ZipFile) -> Stamp:
    return tuple(member.CRC for member in archive.infolist())


def _array(archive: zipfile.ZipFile, name: str) -> NDArray[Any]:
    with archive.open(f"{name}.npy") as member:
        array = np.lib.format.read_array(member, allow_pickle=False)
        if member.read(1):  # the checksum is only compared at a member's end
            raise ValueError(f"{name} is longer than it declares")
    return array


def _header(member: NDArray[Any]) -> dict[str, Any]:
    try:
        return dict(json.loads(member.tobytes()))
    except (TypeError, ValueError):
        return {}
