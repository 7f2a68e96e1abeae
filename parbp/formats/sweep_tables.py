"""A sweep's rows as a table, as CSV and as JSON values."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from parbp.formats.escaping import csv_line
from parbp.formats.results import csv_cells, finite_or_none
from parbp.results.rows import Rows
from parbp.results.transitions import changes_of_choice, turns_infeasible
from parbp.version import __version__


def table(rows: Rows) -> dict[str, NDArray[Any]]:
    """By heading: what is swept, what is proven of each row, and then its design."""
    proven = {"status": rows.statuses, "lower": rows.bounds[:, 0], "upper": rows.bounds[:, 1]}
    columns = dict(rows.swept)
    for heading, column in (proven | {"proof": rows.proofs}).items():
        while heading in rows.columns:  # a variable may be called status
            heading += "_"
        columns[heading] = column
    return columns | rows.columns


def csv_text(rows: Rows) -> Iterator[str]:
    """The cells of a design that does not exist are empty."""
    columns = table(rows)
    yield csv_line(columns)
    yield from (f"{','.join(line)}\n" for line in zip(*map(_cells, columns.values()), strict=True))


def _cells(column: NDArray[Any]) -> Iterator[str]:
    is_missing = np.isnan(column) if column.dtype.kind == "f" else column == ""
    return ("" if is_gone else x for x, is_gone in zip(csv_cells(column), is_missing, strict=True))


def record(rows: Rows, choices: Sequence[str]) -> dict[str, Any]:
    objective = rows.model.objectives[0]
    members = {
        "version": __version__,
        "model": rows.model.name,
        "objective": {"name": objective.name, "sense": objective.sense},
        "status": rows.status,
        "default_limits": rows.default_limits,
        "nodes": int(rows.nodes),
        "elapsed": float(rows.elapsed),
        "swept": list(rows.swept),
        "parameters": {name: finite_or_none(x) for name, x in rows.parameters.items()},
        **({"tolerance": rows.options.tolerance} if rows.options.tolerance else {}),
        "statuses": rows.statuses.tolist(),
        "bounds": list(map(_values, rows.bounds)),
        "proofs": rows.proofs.tolist(),
        "columns": {name: _values(column) for name, column in rows.columns.items()},
    }
    if rows.is_of_kinds:
        kinds = {name: _values(column) for name, column in rows.open_kinds.items()}
        return members | {"open_kinds": kinds, "open_bounds": _values(rows.open_bounds)}
    return members | {
        "changes": [each._asdict() for each in changes_of_choice(rows, choices)],
        "edges": [each._asdict() for each in turns_infeasible(rows)],
    }


def _values(column: NDArray[Any]) -> list[Any]:
    if column.dtype.kind == "f":
        return np.where(np.isfinite(column), column, None).tolist()  # type: ignore[call-overload]
    return [text or None for text in column.tolist()]
