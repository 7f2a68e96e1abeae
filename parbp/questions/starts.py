"""What a caller gives as `start`, or a reader has noted, as rows of a value for each variable."""

import math
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from parbp.errors import OptionError
from parbp.jit import Floats, FloatTable
from parbp.kernel.lowering import lower
from parbp.model import Model
from parbp.questions.tolerances.points import values_of
from parbp.search.options import Options


def starts_of(model: Model, start: Any, options: Options | None = None) -> FloatTable:
    """With the shape (k, n), and NaN where no value is given.

    Without a `start`, it is that of the model's file or of Pyomo, less what is outside the domains.
    """
    is_paving = options is not None and options.goal == "all" and not options.is_near_optimal
    is_classic = is_paving and options is not None and options.kind == "classic"
    if start is None:
        rows = [] if is_classic else [_as_noted(model)]
    elif is_classic:
        raise OptionError("start serves the strategy spread: the others begin in a fixed way")
    else:
        rows = list(_rows(model, start))
    rows = [row for row in rows if not np.isnan(row).all()]
    if is_paving and len(rows) > 1:
        raise OptionError(f"solve starts from one design, and start has {len(rows):,}: choose one")
    return np.array(rows, np.float64).reshape(len(rows), len(model.variables))


def _as_noted(model: Model) -> Floats:
    def usable(value: float, low: float, high: float) -> float:
        return value if low <= value <= high and math.isfinite(value) else math.nan

    return np.array([usable(each.start, *each.outer) for each in model.variables])


def _rows(model: Model, start: Any) -> Iterator[Floats]:
    tape = None
    for design in _designs(start):
        if _is_result(design):
            yield from _of_a_result(model, design)
        elif not (hasattr(design, "keys") and len(design) == 0):
            tape = tape or lower(model)[0]
            yield values_of(design, model, tape, range(len(model.variables)), "start")


def _designs(start: Any) -> list[Any]:
    """A list of numbers is one point, and a list of anything larger is several designs."""
    if not _is_one(start) and hasattr(start, "iterrows"):
        return [row for _, row in start.iterrows()]
    if _is_one(start) or not _is_collection(start):
        return [start]
    entries = list(start)
    are_designs = all(_is_result(each) or _is_collection(each) for each in entries)
    return entries if are_designs else [entries]


def _is_one(start: Any) -> bool:
    return _is_result(start) or (hasattr(start, "keys") and getattr(start, "ndim", 1) == 1)


def _is_collection(value: object) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str)


def _is_result(start: Any) -> bool:
    is_ours = type(start).__module__.startswith("parbp.") and hasattr(start, "model")
    return is_ours and (hasattr(start, "points") or hasattr(start, "point"))


def _of_a_result(model: Model, result: Any) -> FloatTable:
    """By name. It may be for other parameters, so the search moves it into the domains."""
    places = {each.name: each.index for each in result.model.variables}
    shared = [each for each in model.variables if each.name in places]
    if not shared:
        raise OptionError(f"start is a result of {result.model.name}, with other variables")
    if hasattr(result, "points"):
        points = result.points
    else:
        points = np.reshape([] if result.point is None else result.point, (-1, len(places)))
    rows = np.full((len(points), len(model.variables)), np.nan)
    rows[:, [each.index for each in shared]] = points[:, [places[each.name] for each in shared]]
    return rows
