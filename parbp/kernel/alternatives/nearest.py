"""Alternatives that hold equations, as equations under conditions.

Newton's test needs each equation as a smooth row of its own. So `any_of(a, b)` is restated: if `a`
is nearer to holding than `b` is, then `a` holds, and otherwise `b` does. That has the same
solutions, since an alternative that holds is nearer than one that does not. Around a root of one
alternative, that one stays the nearest, and the rows of the others hold outright.
"""

import math
from collections.abc import Hashable

from parbp.interval.opcodes import Op
from parbp.kernel.graph import Graph
from parbp.model.alternatives import (
    AllOf,
    AnyOf,
    Condition,
    Tree,
    When,
    comparisons,
    constraints_of,
    is_discrete,
    tree_of,
    violation,
)
from parbp.model.constraint import Constraint
from parbp.model.expression import Expression, Operation, exactly
from parbp.model.functions import combine

_UNDEFINED = exactly(4.0)  # the distance of such an alternative. Others are mostly within 1.
_LARGEST_BINADE = 900


def with_equations_apart(constraint: Constraint, graph: Graph) -> list[Constraint]:
    """Constraints that say the same, or this one alone if no alternative of it has an equation."""
    tree = tree_of(constraint)
    if not _hides_equations(tree):
        return [constraint]
    return list(constraints_of(_apart(tree, graph), constraint.label))


def is_real_equation(tree: Tree) -> bool:
    return isinstance(tree, Constraint) and tree.relation == "==" and not is_discrete(tree)


def _hides_equations(tree: Tree) -> bool:
    while isinstance(tree, When):
        tree = tree.body
    return not isinstance(tree, Constraint) and any(map(is_real_equation, comparisons(tree)))


def _apart(tree: Tree, graph: Graph) -> Tree:
    if not _hides_equations(tree):
        return tree
    if isinstance(tree, When):
        return When(tree.condition, _apart(tree.body, graph))
    if isinstance(tree, AllOf):
        return AllOf([_apart(member, graph) for member in tree.members])
    assert isinstance(tree, AnyOf)
    if (factored := _factored(tree, graph)) is not None:
        return _apart(factored, graph)
    half = len(tree.members) // 2
    first, second = (
        members[0] if len(members) == 1 else AnyOf(members)
        for members in (tree.members[:half], tree.members[half:])
    )
    is_first = Condition(_capped_distance(first, graph) - _capped_distance(second, graph))
    return AllOf(
        [When(is_first, _apart(first, graph)), When(is_first.opposite, _apart(second, graph))]
    )


def _factored(tree: AnyOf, graph: Graph) -> AllOf | None:
    """With the equations that all alternatives share taken out, since those would leave a tie."""
    keyed = [
        {_key(each, graph): each for each in (one.members if isinstance(one, AllOf) else [one])}
        for one in tree.members
    ]
    shared = [
        key for key in keyed[0] if isinstance(key, frozenset) and all(key in k for k in keyed)
    ]
    if not shared:
        return None
    rests = [AllOf([each for key, each in own.items() if key not in shared]) for own in keyed]
    return AllOf([*(keyed[0][key] for key in shared), AnyOf(rests)])


def _key(tree: Tree, graph: Graph) -> Hashable:
    if isinstance(tree, Constraint) and is_real_equation(tree):
        return frozenset(map(graph.add, tree.expressions))
    return id(tree)


def _capped_distance(tree: Tree, graph: Graph) -> Expression:
    """It is defined everywhere."""
    distance = _distance(tree, graph)
    is_partial = graph.add(distance) in graph.partial
    return Operation(Op.EITHER, (distance, _UNDEFINED)) if is_partial else distance


def _distance(tree: Tree, graph: Graph) -> Expression:
    """The violation, with each comparison as a share of its range so that units do not matter."""
    if isinstance(tree, AnyOf | AllOf) and tree.members:
        terms = [_distance(member, graph) for member in tree.members]
        return combine(Op.EITHER if isinstance(tree, AnyOf) else Op.MAX, terms)
    value = violation(tree)
    size = max(map(abs, graph.enclosure(graph.add(value))))
    binade = math.frexp(size)[1]  # 0 where there is no finite size
    return value * exactly(2.0**-binade) if abs(binade) < _LARGEST_BINADE else value
