"""Pyomo's units. Its writers read each unit as 1, so 5 km beside metres would be 5 m."""

import math
from collections.abc import Iterable
from contextlib import suppress
from itertools import combinations
from typing import Any

from pyomo.core.base.units_container import UnitsError, _PyomoUnit, units

from parbp.errors import ModelError


def has_units(leaf: Any) -> bool:
    if isinstance(leaf, _PyomoUnit):
        return True
    # Pyomo logs a warning if an indicator_var is asked for its units.
    is_number = hasattr(leaf, "get_units") and not leaf.is_logical_type()
    owner = leaf.parent_component() if is_number else None
    return owner is not None and leaf.get_units() is not None  # a deleted entry has no owner


def check_same_scale(terms: Iterable[Any]) -> None:
    """Refuse to add or compare quantities of one dimension in different units.

    A bare number beside a quantity is common, and is in that quantity's unit. Terms of different
    dimensions are left alone too: a bare factor in one of them usually stands for the rest.
    """
    found = {}
    for term in terms:
        with suppress(UnitsError):  # a bare number was added to a quantity inside this term
            unit = None if term is None else units.get_units(term)
            if unit is not None and str(unit) != "dimensionless":
                found[str(unit)] = unit
    for first, second in combinations(found.values(), 2):
        with suppress(UnitsError):  # their dimensions differ
            if not math.isclose(units.convert_value(1.0, first, second), 1):
                raise ModelError(
                    f"it mixes the units {first} and {second}, which Pyomo does not convert: "
                    "use pyomo.environ.units.convert on one of the terms"
                )
