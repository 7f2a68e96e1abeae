"""Found boxes as CSV and JSON, with numbers that read back to the same floats."""

import json
import math
from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from parbp.formats.escaping import csv_line
from parbp.reductions.parameters import values_of
from parbp.version import __version__

if TYPE_CHECKING:
    from parbp.model import Model, Variable
    from parbp.results.boxes import Findings
    from parbp.results.sensitivity.slopes import Sensitivities
    from parbp.results.table import DesignTable

_ROWS_AT_ONCE = 10_000


def columns(names: Sequence[str], further: Iterable[str] = ()) -> list[str]:
    """The headings of a table of boxes: the point, the proof, each variable's bounds, the rest."""
    headings = dict.fromkeys(names)
    bounds = (f"{name}_{side}" for name in names for side in ("lo", "hi"))
    for heading in ["proof", *bounds, *further]:
        while heading in headings:  # a variable may be called proof, or x_lo
            heading += "_"
        headings[heading] = None
    return list(headings)


def table(result: "DesignTable") -> dict[str, NDArray[Any]]:
    """The columns of the CSV file and of the data frame, by heading."""
    further = [*result.columns.parts.items(), *result.columns.outputs.items()]
    further += [(f"{name}_worst", values) for name, values in worst_values(result).items()]
    bounds = result.boxes.reshape(len(result.boxes), 2 * len(result.names))
    cells = [*(result[name] for name in result.names), result.proofs, *bounds.T]
    cells += [values for _, values in further]
    return dict(zip(columns(result.names, (name for name, _ in further)), cells, strict=True))


def worst_values(result: Any) -> dict[str, NDArray[np.float64]]:
    """Of the pursued objectives that are uncertain. Their own columns have the nominal values."""
    if result.options.goal == "all":
        return {}
    pairs = zip(result.model.objectives, result.values.T, strict=True)
    return {each.name: values for each, values in pairs if each.name in result.varying_objectives}


def csv_text(result: "DesignTable") -> Iterator[str]:
    """The CSV file, piece by piece."""
    cells = table(result)
    yield csv_line(cells)
    for pieces in zip(*map(_pieces, cells.values()), strict=True):
        yield "".join(f"{','.join(row)}\n" for row in zip(*map(csv_cells, pieces), strict=True))


def csv_cells(column: NDArray[Any]) -> Iterator[str]:
    cells = column.tolist()
    if column.dtype.kind == "f":
        return map(repr, cells)
    quoted = {text: csv_line([text]).removesuffix("\n") for text in set(cells)}
    return map(quoted.__getitem__, cells)


def outline(result: "Findings") -> dict[str, Any]:
    """All but the boxes, as JSON values. What is infinite or undefined is None."""
    proofs, counts = np.unique(result.proofs, return_counts=True)
    return {
        "version": __version__,
        "model": result.model.name,
        "names": list(result.names),
        "status": result.status,
        "default_limits": result.default_limits,
        "nodes": int(result.nodes),
        "elapsed": float(result.elapsed),
        "pending_count": int(result.pending_count),
        "indicators": {
            name: finite_or_none(value) for name, value in result.indicators.as_dict().items()
        },
        "proof_counts": dict(zip(proofs.tolist(), counts.tolist(), strict=True)),
        "conflict": [constraint.label for constraint in result.conflict],
        **of_the_parameters(result.model),
        **_of_the_objectives(result),
        **({"tolerance": result.options.tolerance} if result.options.tolerance else {}),
        **_of_the_conditions(result),
    }


def of_the_parameters(model: "Model") -> dict[str, Any]:
    values = {name: finite_or_none(value) for name, value in values_of(model).items()}
    return {"parameters": values} if values else {}


def _of_the_conditions(result: "Findings") -> dict[str, Any]:
    variables = result.model.variables
    if not result.model.has_conditions:
        return {}
    members: dict[str, Any] = {
        "uncertain": {each.name: _uncertain(each) for each in variables if each.is_uncertain},
        "adjustable": [each.name for each in variables if each.adjustable],
    }
    if names := worst_values(result):
        objectives = result.worst_cases(np.arange(len(result.points))).objectives
        members["worst"] = {
            name: {key: values.tolist() for key, values in objectives[name].where.items()}
            for name in names
        }
    return members


def _uncertain(variable: "Variable") -> dict[str, Any]:
    assert variable.nominal is not None
    if variable.kind != "choice":
        ends = [float(end) for end in variable.domain if end is not None]
        return {"nominal": float(variable.nominal), "range": ends}
    labels = {"labels": list(variable.labels)} if variable.labels else {}
    return {"nominal": float(variable.nominal), "cases": list(map(float, variable.values))} | labels


def _of_the_objectives(result: Any) -> dict[str, Any]:
    options, objectives = result.options, result.model.objectives
    if options.goal == "all" and not options.is_near_optimal:
        return {}
    members = {"objectives": [{"name": each.name, "sense": each.sense} for each in objectives]}
    if options.goal == "front":
        return members | {"values": result.values.tolist()}
    if options.goal == "all":
        return members | {"optimum": result.optimum and list(map(finite_or_none, result.optimum))}
    found = result.point is not None
    return members | {
        "bounds": list(map(finite_or_none, result.bounds)),
        "value": result.value,
        "proof": result.proof,
        "point": result.point.tolist() if found else None,
        "box": [list(map(finite_or_none, pair)) for pair in result.box.tolist()] if found else None,
        "sensitivities": _of_the_slopes(result.sensitivities),
    }


def _of_the_slopes(found: "Sensitivities") -> dict[str, Any]:
    groups = {
        "parameters": found.of_parameters,
        "labels": found.of_labels,
        "bounds": found.of_bounds,
    }
    members = {
        title: {
            name: {"slope": finite_or_none(slope), "relative": finite_or_none(relative)}
            for name, (slope, relative) in group.items()
        }
        for title, group in groups.items()
    }
    return {**members, "held": found.held, "note": found.note or None}


def json_text(result: "Findings") -> Iterator[str]:
    """The JSON file, piece by piece: the outline, the boxes, then the columns by name."""
    yield json.dumps(outline(result)).removesuffix("}")
    for name in ("proofs", "points", "boxes"):
        yield from _json_member(name, getattr(result, name), first=False)
    named = result.columns
    groups: dict[str, Any] = {"labels": named.labels | named.parts, "outputs": named.outputs}
    for title, group in groups.items():
        yield f',\n"{title}": {{'
        for place, (name, column) in enumerate(group.items()):
            yield from _json_member(name, column, first=place == 0)
        yield "}"
    yield "}\n"


def _json_member(name: str, array: NDArray[Any], first: bool) -> Iterator[str]:
    yield f"{'' if first else ','}\n{json.dumps(name)}: ["
    for index, piece in enumerate(_pieces(array)):
        items = json_array(piece)[1:-1]
        yield f",\n{items}" if index else items
    yield "]"


def json_array(array: NDArray[Any]) -> str:
    """JSON has no infinity, but a number too large for a float reads back as one. NaN is null."""
    text = json.dumps(array.tolist())
    is_numeric = array.dtype.kind == "f"
    return text.replace("Infinity", "1e999").replace("NaN", "null") if is_numeric else text


def finite_or_none(value: float) -> float | None:
    return np.asarray(value).item() if math.isfinite(value) else None


def _pieces(array: NDArray[Any]) -> Iterator[NDArray[Any]]:
    return (array[start : start + _ROWS_AT_ONCE] for start in range(0, len(array), _ROWS_AT_ONCE))
