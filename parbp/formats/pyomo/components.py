"""Which components of a Pyomo model count, and what they are called."""

from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import count
from typing import Any

import pyomo.core as pyo
from pyomo.mpec import Complementarity

from parbp.errors import ModelError

# Any other kind of component may constrain the model, so it is never passed over.
_UNDERSTOOD = {
    "Var", "Constraint", "Objective", "Expression", "Complementarity", "SOSConstraint", "Block",
    "Param", "Set", "SetOf", "RangeSet", "ContinuousSet", "Suffix", "Port", "BooleanVar",
    "ExternalFunction", "BuildAction", "BuildCheck", "Disjunct", "Disjunction", "LogicalConstraint",
}  # fmt: skip
_TRANSFORMATIONS = {
    "DerivativeVar": "dae.collocation",
    "Integral": "dae.collocation",
    "Arc": "network.expand_arcs",
}
_CONTAINERS = (pyo.Block, Complementarity)


def check_readable(block: Any) -> None:
    if not isinstance(block, pyo.base.block.BlockData):
        kind = f"{type(block).__module__}.{type(block).__name__}"
        raise ModelError(f"expected a ConcreteModel or one block of pyomo.environ, and got {kind}")
    if not block.is_constructed():
        raise ModelError("this Pyomo model is abstract: give its create_instance()")
    if not block.active:
        raise ModelError(
            f"the Pyomo model {title(block)} is deactivated, and with it all its constraints: "
            "call its activate()"
        )
    check_understood(block)


def check_understood(block: Any) -> None:
    """The components of a model or of one disjunct, without those of the disjuncts in it."""
    for component in block.component_objects(active=True, descend_into=_CONTAINERS):
        kind = component.ctype.__name__
        if kind in _UNDERSTOOD:
            continue
        if any(getattr(each, "active", True) for each in entries(component)):
            name = _TRANSFORMATIONS.get(kind)
            advice = f": apply TransformationFactory({name!r}) first" if name else ""
            raise ModelError(f"{component.name} is a {kind}, which parbp does not read{advice}")


def title(block: Any) -> str:
    return "model" if block.name == "unknown" else block.name.strip("'")


def entries(component: Any) -> Iterable[Any]:
    return component.values() if component.is_indexed() else [component]


def active(block: Any, kind: Any) -> Iterator[Any]:
    return block.component_data_objects(kind, active=True, descend_into=_CONTAINERS)


def declared_variables(block: Any) -> list[Any]:
    """Also BooleanVars, and those of inactive blocks and of disjuncts, which a row may use."""
    found = list(block.component_data_objects((pyo.Var, pyo.BooleanVar), descend_into=False))
    for component in block.component_objects(descend_into=False):
        if isinstance(component, pyo.Block):
            found += (var for inner in component.values() for var in declared_variables(inner))
    return found


def unique_names(components: Iterable[Any]) -> dict[int, str]:
    """By each component's id, its name in Pyomo, with a number after it if another has that too.

    Two indices may print alike, and a constraint may use a variable of another model. None of them
    keeps the shared name, so that asking a result for it is an error and never the wrong column.
    """
    names = {id(component): component.name for component in components}
    uses = Counter(names.values())
    numbers = {name: count(1) for name, times in uses.items() if times > 1}
    for key, name in names.items():
        if name in numbers:
            candidates = (f"{name}_{number}" for number in numbers[name])
            names[key] = next(each for each in candidates if each not in uses)
    return names
