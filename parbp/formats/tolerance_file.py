"""A tolerance box as a CSV table, or as JSON with its model.

An .npz file has that JSON as UTF-8 bytes in its one member, `tolerances`.
"""

import json
import math
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from parbp.errors import ParbpError
from parbp.formats import model_record
from parbp.formats.escaping import csv_line
from parbp.formats.files import AnyPath, atomically, check_output
from parbp.formats.results import finite_or_none, of_the_parameters
from parbp.results.tolerance_box import ToleranceBox
from parbp.version import __version__

SUFFIXES = (".json", ".csv", ".npz")
_FORMAT, _VERSION, _MEMBER = "parbp tolerances", 1, "tolerances"


def outline(found: ToleranceBox) -> dict[str, Any]:
    """All but the model, as JSON values. What is infinite is None."""
    return {
        "version": __version__,
        "model": found.model.name,
        "names": found.names,
        "status": found.status,
        "default_limits": found.default_limits,
        "vary": found.vary,
        "box": None if found.box is None else found.box.tolist(),
        "point": None if found.point is None else found.point.tolist(),
        "volume": finite_or_none(found.volume),
        "volume_bound": finite_or_none(found.volume_bound),
        "log_volume": finite_or_none(found.log_volume),
        "log_volume_bound": finite_or_none(found.log_volume_bound),
        "limiting": found.limiting,
        **of_the_parameters(found.model),
        "nodes": found.nodes,
        "elapsed": found.elapsed,
    }


def write(path: AnyPath, found: ToleranceBox) -> None:
    check_output(path, SUFFIXES, found.model.files)
    suffix = Path(path).suffix.lower()
    if suffix == ".csv":
        text = "".join(map(csv_line, _rows(found)))
    else:
        model = {"model_record": model_record.to_record(found.model)}
        text = json.dumps({"format": _FORMAT, "format_version": _VERSION} | outline(found) | model)
    with atomically(path) as file:
        if suffix == ".npz":
            np.savez(file, tolerances=np.frombuffer(text.encode(), np.uint8))
        else:
            file.write(text.encode())


def _rows(found: ToleranceBox) -> Iterator[list[str]]:
    yield ["name", "point", "lo", "hi", "varies", "limiting_lo", "limiting_hi"]
    if found.box is not None and found.point is not None:
        for name, t in zip(found.names, found.point.tolist(), strict=True):
            labels = map("; ".join, found.limiting.get(name, ([], [])))
            yield [name, *map(repr, (t, *found[name])), str(name in found.vary).lower(), *labels]


def is_one(path: AnyPath) -> bool:
    """Whether the file begins as one of these does."""
    try:
        with Path(path).expanduser().open("rb") as file:
            start = file.read(200)
    except OSError:
        return False
    return f"{_MEMBER}.npy".encode() in start or f'"{_FORMAT}"'.encode() in start


def read(path: AnyPath) -> ToleranceBox:
    try:
        file = Path(path).expanduser()
        if zipfile.is_zipfile(file):
            with np.load(file, allow_pickle=False) as archive:
                text = archive[_MEMBER].tobytes() if _MEMBER in archive else b"{}"
        else:
            text = file.read_bytes()
        return _from_record(json.loads(text))
    except ParbpError as error:
        raise ParbpError(f"cannot read {path}: {error}") from None
    except Exception as error:  # zipfile, numpy and json have a dozen ways to refuse a file
        cause = getattr(error, "strerror", None) or f"it is no whole file of tolerances ({error})"
        raise ParbpError(f"cannot read {path}: {cause}") from None


def _from_record(record: dict[str, Any]) -> ToleranceBox:
    if record.get("format") != _FORMAT:
        raise ParbpError("it holds no tolerances, as written by parbp tolerances -o box.json")
    if record["format_version"] != _VERSION:
        raise ParbpError(f"parbp {record['version']} wrote it in a newer format: upgrade parbp")
    model = model_record.from_record(record["model_record"])
    size, box, point = len(model.variables), None, None
    if record["box"] is not None:
        box = np.array(record["box"], float).reshape(size, 2)
        point = np.array(record["point"], float).reshape(size)
    if unknown := set(record["vary"]) - {variable.name for variable in model.variables}:
        raise ParbpError(f"its model has no variable {min(unknown)}")
    bound = math.inf if record["volume_bound"] is None else float(record["volume_bound"])
    if (log_bound := record.get("log_volume_bound")) is None:
        log_bound = math.nextafter(math.log(bound), math.inf) if bound else -math.inf
    return ToleranceBox(
        model=model,
        status=str(record["status"]),
        vary=list(record["vary"]),
        box=box,
        point=point,
        limiting={name: (list(lo), list(hi)) for name, (lo, hi) in record["limiting"].items()},
        volume_bound=bound,
        log_volume_bound=float(log_bound),
        nodes=int(record["nodes"]),
        elapsed=float(record["elapsed"]),
        default_limits=bool(record["default_limits"]),
    )
