"""The design that a caller gives to `flexibility`, as values by place."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from parbp.contractors.custom import narrowed_by
from parbp.errors import OptionError
from parbp.kernel.lowering import lower
from parbp.model import Model, Variable
from parbp.model.rationals import Bounds
from parbp.questions.tolerances.points import only_design, values_of
from parbp.search.options import Narrowing


def given_values(design: Any, model: Model) -> dict[int, float]:
    """A point and a result have the settings and the uncertain values too, which are no design."""
    if design is None:
        return {}
    design = only_design(design, model, "design")
    values = values_of(design, model, lower(model)[0], range(len(model.variables)), "design")
    for variable in model.variables if isinstance(design, Mapping) else ():
        check_role(variable, values[variable.index])
    given = (each for each in model.variables if each.is_design and each.only_value is None)
    return {v.index: float(values[v.index]) for v in given if not math.isnan(values[v.index])}


def check_role(variable: Variable, value: float) -> None:
    if variable.adjustable and variable.only_value is None and not math.isnan(value):
        raise OptionError(
            f"{variable.name} is adjustable, and so no part of a design: leave it out"
        )
    if variable.nominal is not None and value != float(variable.nominal):
        raise OptionError(f"{variable.name} is uncertain, and so no part of a design: leave it out")


def keeping_near(near: Mapping[int, Bounds], contractor: Narrowing | None) -> Narrowing | None:
    """Unlike a domain, a contractor restricts only the nominal value of a follower."""
    if not near:
        return contractor
    places, (lows, highs) = list(near), np.transpose(list(near.values()))

    def narrow(boxes: Any) -> Any:
        boxes = narrowed_by(contractor, boxes) if contractor else boxes
        boxes[:, places, 0] = np.maximum(boxes[:, places, 0], lows)
        boxes[:, places, 1] = np.minimum(boxes[:, places, 1], highs)
        return boxes

    return narrow
