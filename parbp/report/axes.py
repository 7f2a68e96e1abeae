"""Which variables and outputs a plot shows."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from parbp.errors import OptionError, suggestion
from parbp.model import Expression, Model, Variable
from parbp.results.parts import fixed_by_parts

if TYPE_CHECKING:
    from parbp.results.table import DesignTable

Axis = str | Expression

_NAMES_LISTED = 12
PLOTS = (".png", ".svg", ".pdf", ".html")


def plottable(model: Model) -> list[Variable]:
    """The variables, and then an unbounded real that stands for each output."""
    outputs = enumerate(model.outputs, len(model.variables))
    return [*model.variables, *(Variable(name, i, "real", (None, None)) for i, name in outputs)]


def plottable_names(model: Model) -> list[str]:
    return [variable.name for variable in plottable(model)]


def coordinates(result: "DesignTable", shown: Sequence[int]) -> NDArray[np.float64]:
    """The points along these of `plottable`, as `(m, len(shown))`."""
    names, count = plottable_names(result.model), len(result.names)
    return np.column_stack([result.points[:, i] if i < count else result[names[i]] for i in shown])


def index_of(names: Sequence[str], axis: Axis) -> int:
    name = axis.name if isinstance(axis, Variable) else axis
    if not isinstance(name, str) or name not in names:
        if str(name).lower().endswith(PLOTS):
            advice = f"to write a file, use result.save({str(name)!r})"
            raise OptionError(f"plot takes the names of variables or outputs: {advice}")
        listed = ", ".join(names[:_NAMES_LISTED]) + (", ..." if len(names) > _NAMES_LISTED else "")
        hint = suggestion(str(name), names) or f"; the names are {listed}"
        raise OptionError(f"there is no variable or output {name!r} to plot{hint}")
    return names.index(name)


def named_axes(names: Sequence[str], x: Axis | None, y: Axis | None) -> list[int | None]:
    """The indices of the variables that were named."""
    across, up = (None if axis is None else index_of(names, axis) for axis in (x, y))
    if across is not None and across == up:
        raise OptionError(f"a plot needs two different variables, and both are {names[across]}")
    return [across, up]


def choose_axes(result: "DesignTable", x: Axis | None, y: Axis | None) -> tuple[int, int | None]:
    """The named variables, else the first that vary. A model of one variable has no second."""
    named = named_axes(plottable_names(result.model), x, y)
    spare = (index for index in varying_first(result) if index not in named)
    across, up = (next(spare, None) if index is None else index for index in named)
    return (up or 0, None) if across is None else (across, up)


def varying_first(result: "DesignTable") -> list[int]:
    """Indices of the design's variables: a catalogue's columns late, and last the constant ones."""
    fixed = (result.points == result.points[:1]).all(axis=0)
    of_parts = fixed_by_parts(result.model)
    design = [variable.index for variable in result.model.variables if variable.is_design]
    return sorted(design, key=lambda index: (bool(fixed[index]), index in of_parts))
