"""Pyomo's disjunctions. Each disjunct's binary indicator is a variable, and guards its rows."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from pyomo.gdp import Disjunct, Disjunction

from parbp.errors import ModelError, notify
from parbp.formats.pyomo.components import active
from parbp.formats.pyomo.expressions import Translator
from parbp.model import Constraint, as_expression


class Structure(NamedTuple):
    """Where a model's constraints are. A parent is a disjunct, or None at the top of the model."""

    disjuncts: list[Any]  # those whose rows count
    groups: list[tuple[Any, Any]]  # each disjunction, with its parent
    loose: list[tuple[Any, Any]]  # each disjunct that is in no disjunction, with its parent

    @property
    def indicators(self) -> list[Any]:
        members = [each for disjunction, _ in self.groups for each in disjunction.disjuncts]
        return [each.binary_indicator_var for each in [*members, *self.disjuncts]]


def structure_of(block: Any) -> Structure:
    """A disjunct is nested where its disjunction stands, wherever it was declared."""
    groups: list[tuple[Any, Any]] = []
    declared: list[tuple[Any, Any]] = []
    scopes, seen = [block], {id(block)}
    for scope in scopes:  # which grows
        parent = None if scope is block else scope
        own, inner = list(active(scope, Disjunction)), list(active(scope, Disjunct))
        groups += [(each, parent) for each in own]
        declared += [(each, parent) for each in inner]
        for disjunct in [*(member for each in own for member in _members(each)), *inner]:
            if disjunct.active and id(disjunct) not in seen:
                seen.add(id(disjunct))
                scopes.append(disjunct)
    members = {id(each) for disjunction, _ in groups for each in disjunction.disjuncts}
    return Structure(scopes[1:], groups, [pair for pair in declared if id(pair[0]) not in members])


def _members(disjunction: Any) -> list[Any]:
    if not disjunction.disjuncts:
        raise ModelError(f"the disjunction {disjunction.name} is empty")
    for each in disjunction.disjuncts:
        is_ruled_out = each.indicator_var.fixed and not each.indicator_var.value
        if not (each.active or is_ruled_out or each.transformation_block is not None):
            raise ModelError(
                f"the disjunct {each.name} is deactivated, but may still be chosen: "
                "fix its indicator_var to False, or activate it"
            )
    return disjunction.disjuncts


def warn_of_loose(structure: Structure, used: dict[int, Any]) -> None:
    """A disjunct that nothing can select is most likely meant for a disjunction that is missing."""
    for disjunct, _ in structure.loose:
        flags = disjunct.indicator_var, disjunct.binary_indicator_var
        if not any(flag.fixed or id(flag) in used for flag in flags):
            notify(f"the disjunct {disjunct.name} is in no active disjunction, so it need not hold")


def selections(structure: Structure, translator: Translator) -> Iterator[tuple[str, Constraint]]:
    """How many disjuncts are chosen, by label. As in Pyomo's hull form, none without its parent."""

    def indicator(disjunct: Any) -> Any:
        return as_expression(1) if disjunct is None else translator.indicator(disjunct)

    for disjunction, parent in structure.groups:
        chosen = list(map(indicator, disjunction.disjuncts))
        if disjunction.xor:
            yield disjunction.name, sum(chosen) == indicator(parent)
            continue
        yield disjunction.name, sum(chosen) >= indicator(parent)
        if parent is not None:
            yield from ((disjunction.name, each <= indicator(parent)) for each in chosen)
    for disjunct, parent in structure.loose:
        if parent is not None:
            yield disjunct.name, indicator(disjunct) <= indicator(parent)
