"""Conditions that cannot hold at once, as they pick other rows of a table, or other ranges."""

import math
from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from fractions import Fraction
from functools import cache
from typing import Any, NamedTuple

from parbp.kernel.graph import Graph
from parbp.model.alternatives import AllOf, Condition
from parbp.model.constraint import Constraint, TableConstraint
from parbp.model.expression import exact_value
from parbp.model.picking import Picker, list_of, variables_asked

_End = tuple[Fraction | float, int]  # a bound, and the side towards which it is open, or 0
_Fact = tuple[Hashable, Any]  # a table and a set of its rows, or a node and a span


class _Span(NamedTuple):
    lo: _End
    hi: _End

    def isdisjoint(self, other: "_Span") -> bool:
        return max(self.lo, other.lo) > min(self.hi, other.hi)


def disjoint_families(
    conditions: Sequence[Condition], tables: Sequence[TableConstraint], graph: Graph
) -> list[list[Condition]]:
    """Each condition is in one list, of which at most one holds where the tables do."""
    pickers, own_list = list(map(Picker, tables)), cache(list_of)

    def facts_of(condition: Condition) -> Iterator[_Fact]:
        yield graph.add(condition.test), _span(">" if condition.is_negated else "<=", 0)
        tree = condition.tree
        for each in tree.members if isinstance(tree, AllOf) else [tree]:
            if isinstance(each, Constraint) and (bound := exact_value(each.right)) is not None:
                yield graph.add(each.left), _span(each.relation, bound)
        asked = variables_asked(tree := Condition(condition.test).tree)
        for picker in [*pickers, *map(own_list, asked)] if asked else ():
            if (rows := picker.rows(tree)) is not None:
                yield picker, picker.every_row - rows if condition.is_negated else rows

    facts = {each: list(facts_of(each)) for each in conditions}
    families: list[list[Condition]] = []
    by_subject: dict[Hashable, list[list[Condition]]] = defaultdict(list)  # of the first member
    for condition, own in facts.items():
        near = (family for subject, _ in own for family in by_subject[subject])
        fitting = (each for each in near if all(_are_apart(own, facts[other]) for other in each))
        if (family := next(fitting, None)) is None:
            families.append(family := [])
            for subject, _ in own:
                by_subject[subject].append(family)
        family.append(condition)
    return families


def _span(relation: str, bound: Fraction | int) -> _Span:
    lo = (-math.inf, 0) if relation[0] == "<" else (bound, int(relation == ">"))
    hi = (math.inf, 0) if relation[0] == ">" else (bound, -int(relation == "<"))
    return _Span(lo, hi)


def _are_apart(first: Sequence[_Fact], second: Sequence[_Fact]) -> bool:
    return any(a == b and x.isdisjoint(y) for a, x in first for b, y in second)
