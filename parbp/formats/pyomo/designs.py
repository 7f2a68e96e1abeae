"""A design, written back into the Pyomo model that it was found for."""

import numbers
import weakref
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from parbp.errors import ModelError, OptionError
from parbp.formats.pyomo.booleans import binary_of, is_boolean
from parbp.model import Variable

if TYPE_CHECKING:
    from parbp.results.boxes import Findings


class Origin:
    """The Pyomo variable that one of ours stands for, and the Pyomo model that was read.

    `is_solved_for` is false if it is fixed, or if no constraint or objective uses it.
    """

    def __init__(self, var: Any, block: Any, *, is_solved_for: bool) -> None:
        self.var = var
        self.is_solved_for = is_solved_for
        self._model = weakref.ref(_root(block))

    def holds_for(self, block: Any) -> bool:
        """Whether that model is the one that was read, and the variable has not been deleted."""
        return self._model() is _root(block) and self.var.parent_block() is not None

    def __reduce__(self) -> tuple[Any, ...]:
        """An identity means nothing in another process, so a pickle holds None."""
        return type(None), ()


class Assignment(NamedTuple):
    name: str
    var: Any
    value: float


def to_pyomo(result: "Findings", model: Any, design: Any = 0) -> None:
    """Set the Pyomo model's variables to a design: a row number of `result.points`, or a point.

    The indicators of the disjuncts, and BooleanVars, are set too.
    """
    if not hasattr(model, "component_data_objects") or not hasattr(result, "points"):
        raise OptionError("to_pyomo takes a result, and then the Pyomo model")
    assignments = _assignments(result, _counterparts(result.model.variables, model), design)
    load(_with_booleans(assignments, model))


def solution(result: "Findings", model: Any) -> list[Assignment]:
    """The first design of a model that was just read. Like Pyomo's solvers, omit the unused."""
    origins: list[Any] = [variable.origin for variable in result.model.variables]
    every = _assignments(result, [origin.var for origin in origins], 0)
    solved = [each for each, origin in zip(every, origins, strict=True) if origin.is_solved_for]
    return _with_booleans(solved, model)


def _with_booleans(assignments: list[Assignment], block: Any) -> list[Assignment]:
    """Pyomo keeps an indicator_var in step with its binary, but no other BooleanVar."""
    from parbp.formats.pyomo.components import declared_variables  # loads Pyomo

    values = {id(each.var): each.value for each in assignments}
    result = [a._replace(value=bool(a.value)) if is_boolean(a.var) else a for a in assignments]
    for var in declared_variables(_root(block)):
        if (binary := binary_of(var)) is not None and not var.fixed:
            value = binary.value if binary.fixed else values.get(id(binary))
            result += [] if value is None else [Assignment(var.name, var, bool(round(value)))]
    return result


def load(assignments: list[Assignment]) -> None:
    for _, var, value in assignments:
        var.set_value(value, skip_validation=True)


def _counterparts(variables: Sequence[Variable], block: Any) -> list[Any]:
    """The very variables that were read.

    A result from a run file, from an .nl file or from a clone knows none of this model's variables.
    It gets those that bear the same names.
    """
    origins: list[Any] = [getattr(variable, "origin", None) for variable in variables]
    if all(origin is not None and origin.holds_for(block) for origin in origins):
        return [origin.var for origin in origins]

    from parbp.formats.pyomo.components import declared_variables, unique_names  # loads Pyomo

    declared = declared_variables(_root(block))
    names = unique_names(declared)
    named = {var.name: var for var in declared if names[id(var)] == var.name}
    for variable in variables:
        if variable.name not in named:
            raise ModelError(f"the Pyomo model has no variable named {variable.name}")
    return [named[variable.name] for variable in variables]


def _root(block: Any) -> Any:
    """Pyomo gives None for a block that is attached to no model."""
    return block if block.model() is None else block.model()


def _assignments(result: "Findings", targets: list[Any], design: Any) -> list[Assignment]:
    triples = zip(result.model.variables, targets, _point(result, design), strict=True)
    return [
        Assignment(variable.name, var, round(value) if variable.kind == "integer" else value)
        for variable, var, value in triples
    ]


def _point(result: "Findings", design: Any) -> list[float]:
    count, size = result.points.shape
    if not isinstance(design, numbers.Integral):
        point = np.asarray(design)
        if point.shape != (size,) or point.dtype.kind not in "fi":
            raise OptionError(f"a design is a row number or {size} numbers, and not {design!r:.60}")
        return point.tolist()
    if not -count <= int(design) < count:
        raise OptionError(f"there is no design {design}: the result has {count:,}")
    return result.points[int(design)].tolist()
