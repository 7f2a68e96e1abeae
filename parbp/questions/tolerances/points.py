"""A caller's point, as a value for each variable."""

import math
import numbers
from collections.abc import Collection, Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from parbp.errors import OptionError, suggestion
from parbp.jit import Floats, Interval
from parbp.kernel.discrete import snap
from parbp.kernel.tape import Kind, Tape
from parbp.model import Model, TableConstraint, Variable
from parbp.model.labels import catalogues_of
from parbp.model.naming import flattened
from parbp.reductions.deviating import places_named


def values_of(
    point: Any, model: Model, tape: Tape, optional: Collection[int], noun: str = "point"
) -> Floats:
    """An `optional` variable that is left out is NaN, and an uncertain one is nominal.

    `noun` is what errors call the point.
    """
    variables = model.variables
    if hasattr(point, "keys"):
        given = dict(_by_place(point, model, noun))
    elif isinstance(point, Iterable) and not isinstance(point, str):
        given = dict(enumerate(point))
        if len(given) != len(variables):
            raise OptionError(f"the {noun} has {len(given)} values for {len(variables)} variables")
    else:
        raise OptionError(f"the {noun} must be a sequence or a dict, and not {point!r:.60}")
    values = np.where(tape.kind == Kind.FIXED, tape.outer[:, 0], math.nan)
    for variable in variables:
        if variable.nominal is not None:
            values[variable.index] = float(variable.nominal)
    for place, value in given.items():
        values[place] = _number(value, variables[place], tape, noun)
    if missing := [
        v.name for v in variables if np.isnan(values[v.index]) and v.index not in optional
    ]:
        raise OptionError(f"the {noun} has no value for {', '.join(missing)}")
    return values


def _by_place(point: Any, model: Model, noun: str) -> Iterator[tuple[int, object]]:
    """Outputs are passed over, and so are the other columns of a data frame's row."""
    names = {variable.name for variable in model.variables}
    catalogues = catalogues_of(model)
    for key, value in point.items():
        name = getattr(key, "name", key)
        if name not in names and (name in model.outputs or not isinstance(point, Mapping)):
            continue
        if name in catalogues:
            yield from _part(catalogues[name], name, value)
            continue
        places, values = places_named(model, name, noun), list(flattened(value))
        if len(values) != len(places):
            raise OptionError(f"the {noun} has {len(values)} values for {name}")
        yield from zip(places, values, strict=True)


def _part(catalogue: TableConstraint, name: str, part: object) -> Iterator[tuple[int, float]]:
    """The numbers in a part's row. A cell that is a range gives none."""
    parts = catalogue.texts[name]
    text = f"{part:.15g}" if isinstance(part, float) else str(part)
    if text not in parts:
        raise OptionError(f"{name} has no part named {text!r}{suggestion(text, parts)}")
    row = catalogue.rows[parts.index(text)]
    for variable, (low, high) in zip(catalogue.variables, row, strict=True):
        if low is high:
            yield variable.index, float(low)


def _number(value: object, variable: Variable, tape: Tape, noun: str) -> float:
    if isinstance(value, str) and variable.labels:
        value = float((variable == value).right)
    if not (isinstance(value, numbers.Real) and math.isfinite(value)):
        raise OptionError(f"the {noun}'s {variable.name} must be a finite number, not {value!r}")
    t, (lo, hi) = float(value), tape.outer[variable.index]
    if not lo <= t <= hi:
        domain = f"outside its domain, [{lo:g}, {hi:g}]"
        raise OptionError(f"the {noun} is no solution: {variable.name} = {t!r} is {domain}")
    if snap(tape, variable.index, Interval(t, t))[0] != t:
        raise OptionError(f"the {noun} is no solution: {variable.name} cannot be {t!r}")
    return t
