"""Equations whose conditions exclude one another, restated so that their form shows it.

Given `a + b == 1`, an equation that holds when `b == 1` may as well hold when `a == 1` does not and
`b == 1` does. It can then share a row with one under `a`, even where that sum is out of sight.
"""

from collections.abc import Iterable, Iterator, Sequence
from typing import TypeGuard

from parbp.interval.opcodes import Op
from parbp.kernel.alternatives.disjoint import disjoint_families
from parbp.kernel.graph import Graph
from parbp.model.alternatives import (
    AnyOf,
    Condition,
    Tree,
    When,
    compared_value,
    condition_of,
    constraints_of,
    has_equation,
    tree_of,
)
from parbp.model.constraint import Constraint, TableConstraint
from parbp.model.expression import Expression, Operation, exact_value
from parbp.model.variable import Variable

Constraints = Sequence[Constraint | TableConstraint]
Path = list[Condition]  # those that hold wherever some condition does


def with_exclusions_shown(constraints: Constraints, graph: Graph) -> Constraints:
    """As many constraints, which together say the same."""
    guarded = {
        place: when
        for place, each in enumerate(constraints)
        if isinstance(each, Constraint) and isinstance(when := tree_of(each), When)
        # A condition must be defined everywhere, which no longer counts once it is behind others.
        if has_equation(each) and graph.add(when.condition.test) not in graph.partial
    }
    if not guarded:
        return constraints
    keys = {k: (graph.add(t.condition.test), t.condition.is_negated) for k, t in guarded.items()}
    conditions = {keys[k]: tree.condition for k, tree in guarded.items()}
    paths, shown = _paths(conditions.values(), constraints, graph), list(constraints)
    for place, key in keys.items():
        tree: Tree = guarded[place]
        for condition in reversed(path := paths.get(conditions[key], [])):
            tree = When(condition, tree)
        if path:
            (shown[place],) = constraints_of(tree, constraints[place].label)
    return shown


def _paths(
    conditions: Iterable[Condition], constraints: Constraints, graph: Graph
) -> dict[Condition, Path]:
    by_binary: dict[Expression | None, Path] = {}
    for members, parent in _sums(constraints):
        start = [] if parent is None else [*by_binary.get(parent, ()), condition_of(parent == 1)]
        halved = _halved([condition_of(each == 1) for each in members], start)
        by_binary = dict(zip(members, halved, strict=True)) | by_binary
    paths = {each: by_binary.get(_binary_that_is_on(each), []) for each in conditions}
    tables = [each for each in constraints if isinstance(each, TableConstraint)]
    for family in disjoint_families([each for each in paths if not paths[each]], tables, graph):
        if not _is_evident(family, graph):
            paths.update(zip(family, _halved(family, []), strict=True))
    return paths


def _halved(family: Sequence[Condition], path: Path) -> Iterator[Path]:
    """For each member, the conditions that say in which halves it is. So the paths stay short."""
    if len(family) == 1:
        yield path
        return
    half = len(family) // 2
    is_first = family[0] if half == 1 else condition_of(AnyOf([c.tree for c in family[:half]]))
    yield from _halved(family[:half], [*path, is_first])
    yield from _halved(family[half:], [*path, is_first.opposite])


def _is_evident(family: Sequence[Condition], graph: Graph) -> bool:
    """Whether they are a condition and its opposite, or each asks for a value of one variable."""
    if len({graph.add(each.test) for each in family}) == 1:
        return True
    asked = [_value_asked(each) for each in family]
    variables = {each and each[0] for each in asked}
    return len(variables) == 1 and None not in variables


def _value_asked(condition: Condition) -> tuple[Variable, object] | None:
    test = Condition(condition.test).tree
    compared = compared_value(test) if isinstance(test, Constraint) else None
    if compared is None:
        return None
    variable, value, is_unequal = compared
    if is_unequal == condition.is_negated:
        return variable, value
    return (variable, 1 - value) if _is_binary(variable) and value in (0, 1) else None


def _binary_that_is_on(condition: Condition) -> Variable | None:
    variable, value = _value_asked(condition) or (None, None)
    return variable if value == 1 else None


def _sums(constraints: Constraints) -> Iterator[tuple[list[Expression], Variable | None]]:
    """Binary variables whose sum is at most 1, or at most another: their parent."""
    for each in constraints:
        if isinstance(each, Constraint) and each.relation in ("==", "<=", ">="):
            total, most = each.expressions[:: -1 if each.relation == ">=" else 1]
            if each.relation == "==" and not isinstance(total, Operation):
                total, most = most, total
            if exact_value(most) == 1 or _is_binary(most):
                members = list(_addends(total))
                if len(set(members)) == len(members) > 1 and all(map(_is_binary, members)):
                    yield members, most if _is_binary(most) else None


def _addends(total: Expression) -> Iterator[Expression]:
    waiting = [total]
    while waiting:
        node = waiting.pop()
        if isinstance(node, Operation) and node.op is Op.ADD:
            waiting += reversed(node.operands)
        elif exact_value(node) != 0:
            yield node


def _is_binary(node: Expression) -> TypeGuard[Variable]:
    if not (isinstance(node, Variable) and node.kind == "integer"):
        return False
    return node.inner == node.outer == (0, 1)
