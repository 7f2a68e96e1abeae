"""A model in which some variables of the design keep the values that a caller gave them."""

from collections.abc import Mapping
from typing import NamedTuple

from parbp.errors import OptionError
from parbp.kernel.units import typical_magnitudes
from parbp.model import Constant, Constraint, Model, TableConstraint, Variable
from parbp.model.amounts import Amount
from parbp.model.constants import as_constant, exceeds
from parbp.model.expression import Rounded
from parbp.model.substitution import Substitution
from parbp.provers.for_all.roles import blocks_of
from parbp.reductions.deviating import amounts_by_place
from parbp.reductions.for_all.deviations import Deviation
from parbp.reductions.for_all.roles import Roles, mentions

# Floats hardly ever solve an equation. So a variable that one determines is left free, within so
# much of its given value and of its typical size. That keeps it to the root that was meant.
_OF_THE_VALUE, _OF_THE_SIZE = 1e-6, 1e-9


class Pinned(NamedTuple):
    """The model has the same variables, in the same places, and no objective."""

    model: Model
    tolerance: dict[str, Amount]
    near: dict[int, tuple[float, float]]  # by place, where the nominal value of a follower must be
    followers: list[int]  # whose values were given, and only say which root is meant
    holding: dict[str, Amount]  # the tolerance that gives the original model the same followers


def pinned(
    model: Model,
    values: Mapping[int, float | Constant],
    tolerance: Mapping[str, Amount] | None,
) -> Pinned:
    """`values` are by place. Equations are solved for the other variables wherever they can be."""
    roles = Roles(model.with_objectives([]), tolerance)
    model, free = roles.model, set(range(len(model.variables))) - values.keys()
    usually_solved = {i for block in roles.blocks for i in block.variables}
    roles.blocks = blocks_of(roles.tape, roles.deviations.keys() | roles.uncertain, free)
    followers = sorted({i for block in roles.blocks for i in block.variables} - free)
    held = [model.variables[place] for place in values if place not in followers]
    adjusted = roles.with_followers(roles.adjustable)
    rooted = (model.variables[i] for i in followers if i not in adjusted)
    sizes = typical_magnitudes(roles.tape, roles.tape.outer, len(model.variables)).tolist()
    near = {v.index: _around(v, float(values[v.index]), sizes[v.index]) for v in rooted}
    exact = [each for each in held if each.index not in roles.deviating]
    amounts = amounts_by_place(model, tolerance or {})
    for variable in exact:
        amounts.pop(variable.index, None)
    model = model.with_variables(_held(each, values[each.index], roles) for each in held)
    return Pinned(
        _with_rounded_values(model, [model.variables[each.index] for each in exact]),
        {model.variables[place].name: amount for place, amount in amounts.items()},
        near,
        followers,
        {**(tolerance or {}), **{each.name: 0.0 for each in held if each.index in usually_solved}},
    )


def _held(variable: Variable, value: float | Constant, roles: Roles) -> Variable:
    name, place = variable.name, variable.index
    if variable.kind == "choice":
        listed = min(variable.values, key=lambda each: abs(float(each) - float(value)))
        return Variable(name, place, "choice", (listed, listed), (listed,))
    number = as_constant(value)
    if place not in roles.deviating:
        return Variable(name, place, variable.kind, (number, number))
    reach = _reach(variable, number, roles.deviations[place])
    tables = (each for each in roles.model.constraints if isinstance(each, TableConstraint))
    if any(mentions(table, [place]) for table in tables):
        # The deviations of a real stay within its table, and within its domain. This domain
        # therefore leaves it one nominal value.
        return Variable(name, place, "real", reach)
    return Variable(name, place, "choice", (number, number), (number,))


def _reach(variable: Variable, number: Constant, deviation: Deviation) -> tuple[Constant, Constant]:
    middle, radius = number.exact, deviation.radius.exact
    assert middle is not None and radius is not None
    radius *= abs(middle) if deviation.is_share else 1
    first, last = Constant(middle - radius), Constant(middle + radius)
    low, high = variable.domain
    if (low is not None and exceeds(low, first)) or (high is not None and exceeds(last, high)):
        edge = "across its seam" if variable.periodic else "outside its domain"
        raise OptionError(f"the tolerance takes the design's {variable.name} = {number} {edge}")
    return first, last


def _with_rounded_values(model: Model, held: list[Variable]) -> Model:
    """A domain of rounded data has some width, so a search could solve an equation for it."""
    rounded = {each: x for each in held if isinstance(x := each.domain[0], Rounded)}
    rewrite = Substitution(rounded)
    return model.with_constraints(
        Constraint(rewrite(each.left), each.relation, rewrite(each.right), each.label)
        if rounded and isinstance(each, Constraint)
        else each
        for each in model.constraints
    )


def _around(variable: Variable, value: float, typical: float) -> tuple[float, float]:
    size = min(variable.outer[1] - variable.outer[0], typical)
    reach = _OF_THE_VALUE * abs(value) + _OF_THE_SIZE * size
    return value - reach, value + reach
