"""The variables that a caller names as deviating, and why some cannot."""

from collections.abc import Collection, Mapping, Sequence

import numpy as np

from parbp.errors import OptionError, suggestion
from parbp.kernel.lowering import lower
from parbp.kernel.tape import Kind, Tape
from parbp.model import Model
from parbp.model.amounts import Amount
from parbp.model.naming import entries_named
from parbp.provers.for_all.roles import blocks_of, stranded_equation


def places_named(model: Model, name: object, keyword: str) -> list[int]:
    """That of a variable, or those of an array's entries."""
    places = {variable.name: variable.index for variable in model.variables}
    name = getattr(name, "name", name)
    if not isinstance(name, str):
        raise OptionError(f"{keyword} takes names of variables, and not {name!r:.60}")
    if entries := [name] if name in places else entries_named(name, places)[0]:
        return [places[entry] for entry in entries]
    if name in model.outputs:
        raise OptionError(f"{keyword} takes variables, and {name} is an output")
    raise OptionError(f"unknown variable in {keyword}: {name!r}{suggestion(name, places)}")


def label_of(model: Model, sources: Sequence[int]) -> str:
    return " and ".join(dict.fromkeys(model.constraints[place].label for place in sources))


def check_deviating(
    model: Model, tape: Tape, places: Collection[int], keyword: str, given: Collection[int] = ()
) -> None:
    """No equation can be solved for the variables in `given` either."""
    for place in places:
        if tape.kind[place] != Kind.REAL:
            cause = (
                "its domain is one number" if tape.kind[place] == Kind.FIXED else "it is discrete"
            )
            raise OptionError(f"{keyword}: {model.variables[place].name} cannot deviate: {cause}")
    if (row := stranded_equation(tape, {*places, *given})) is not None:
        free = ", ".join(model.variables[place].name for place in free_variables(tape))
        raise OptionError(
            f"{keyword} leaves no variable to solve {label_of(model, lower(model)[1][row])} for. "
            + (f"Name fewer: the equations allow {free}" if free else "The equations fix them all")
        )


def free_variables(
    tape: Tape, uncertain: Collection[int] = (), adjustable: Collection[int] = ()
) -> list[int]:
    """The design's real variables that are left once each equation has one to be solved for."""
    followers = (i for block in blocks_of(tape, uncertain, adjustable) for i in block.variables)
    taken = {*followers, *uncertain, *adjustable}
    return [i for i in np.flatnonzero(tape.kind == Kind.REAL).tolist() if i not in taken]


def amounts_by_place(model: Model, tolerance: Mapping[str, Amount]) -> dict[int, Amount]:
    """Of the variables that have a tolerance. That of an entry overrides that of its array."""
    names = sorted(tolerance, key=lambda name: name in model)
    return {i: tolerance[name] for name in names for i in places_named(model, name, "tolerance")}
