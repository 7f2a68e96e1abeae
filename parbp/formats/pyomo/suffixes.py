"""The export suffixes that constrain a model. The others are hints to a solver."""

from collections.abc import Iterator, Mapping
from typing import Any

import pyomo.core as pyo
from pyomo.common.collections import ComponentMap

from parbp.errors import ModelError
from parbp.formats.ampl.ordered_sets import LINEARISED
from parbp.formats.pyomo.expressions import value_of


def set_members(block: Any) -> list[tuple[Any, float, float]]:
    """Each variable that the suffixes put in a special ordered set, with its `sosno` and `ref`."""
    for name in LINEARISED:
        if _exported(block, name):
            raise ModelError(
                f"the suffix {name} states special ordered sets in a form that parbp does not "
                "read: use SOSConstraint, or the suffixes sosno and ref"
            )
    numbers, weights = _exported(block, "sosno"), _exported(block, "ref")
    return [
        (var, float(value_of(number)), float(value_of(weights.get(var, 0))))
        for var, number in numbers.items()
        if value_of(number) != 0
    ]


def _exported(block: Any, name: str) -> Mapping[Any, Any]:
    """By variable, its value of this suffix. As in Pyomo's writer, an outer block overrides."""
    given = ComponentMap()
    for each in reversed(list(block.block_data_objects(active=True))):
        suffix = each.component(name)
        if isinstance(suffix, pyo.Suffix) and suffix.active and suffix.export_enabled():
            given.update(_on_variables(suffix))
    values = ComponentMap()
    for var, value in given.items():
        if var.is_indexed():
            values.update((entry, value) for entry in var.values() if entry not in given)
        else:
            values[var] = value
    return values


def _on_variables(suffix: Mapping[Any, Any]) -> Iterator[tuple[Any, Any]]:
    """A suffix may hold, in place of a value, a dict with the values of other components."""
    for key, value in suffix.items():
        if isinstance(value, Mapping):
            yield from _on_variables(value)
        elif getattr(key, "ctype", None) is pyo.Var:
            yield key, value
