"""Equations under binary variables of which a constraint allows only one to be 1.

Given `a + b == 1`, an equation that holds when `b == 1` may as well hold when `a < 1` and `b == 1`.
Its conditions then show by themselves that it can share a row with one under `a`.
"""

from collections.abc import Iterator, Sequence
from functools import partial

from parbp.interval.opcodes import Op
from parbp.model.alternatives import (
    Condition,
    When,
    compared_value,
    condition_of,
    constraints_of,
    has_equation,
    is_compound,
    tree_of,
)
from parbp.model.constraint import Constraint, TableConstraint
from parbp.model.expression import Expression, Operation, exact_value
from parbp.model.functions import combine
from parbp.model.variable import Variable

Paths = dict[Expression, list[Condition]]  # by binary variable, what holds wherever it is 1


def with_exclusions_shown(
    constraints: Sequence[Constraint | TableConstraint],
) -> Sequence[Constraint | TableConstraint]:
    """As many constraints, which together say the same."""
    guards = list(map(_guard_of_equation, constraints))
    if all(guard is None for guard in guards):
        return constraints
    paths: Paths = {}
    for members, parent in _groups(constraints):
        start = [] if parent is None else [*paths.get(parent, ()), condition_of(parent == 1)]
        for member, path in _halved(members, start):
            paths.setdefault(member, path)
    return list(map(partial(_shown, paths), constraints, guards))


def _shown(
    paths: Paths, constraint: Constraint | TableConstraint, guard: Variable | None
) -> Constraint | TableConstraint:
    if guard is None or guard not in paths:
        return constraint
    assert isinstance(constraint, Constraint)
    tree = tree_of(constraint)
    for condition in reversed(paths[guard]):
        tree = When(condition, tree)
    (shown,) = constraints_of(tree, constraint.label)
    return shown


def _guard_of_equation(constraint: Constraint | TableConstraint) -> Variable | None:
    """The binary variable, if the constraint has an equation and holds where that is 1."""
    if not (isinstance(constraint, Constraint) and is_compound(constraint)):
        return None
    tree = tree_of(constraint)
    if not (isinstance(tree, When) and has_equation(constraint)):
        return None
    test = Condition(tree.condition.test).tree
    compared = compared_value(test) if isinstance(test, Constraint) else None
    if compared is None or not _is_binary(compared[0]):
        return None
    variable, value, is_unequal = compared
    return variable if value == int(is_unequal == tree.condition.is_negated) else None


def _groups(
    constraints: Sequence[Constraint | TableConstraint],
) -> Iterator[tuple[list[Expression], Expression | None]]:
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


def _is_binary(node: Expression) -> bool:
    is_integer = isinstance(node, Variable) and node.kind == "integer"
    return is_integer and node.inner == node.outer == (0, 1)


def _halved(
    members: Sequence[Expression], path: list[Condition]
) -> Iterator[tuple[Expression, list[Condition]]]:
    """Each member, with the conditions that say in which halves it is. So paths stay short."""
    if len(members) == 1:
        yield members[0], path
        return
    half = len(members) // 2
    is_first = condition_of(combine(Op.ADD, members[:half]) >= 1)
    yield from _halved(members[:half], [*path, is_first])
    yield from _halved(members[half:], [*path, is_first.opposite])
