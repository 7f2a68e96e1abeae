"""Or, and, not and if, on constraints. Each gives a plain constraint: see alternatives.py."""

from collections.abc import Iterator

from parbp.errors import ModelError, blaming
from parbp.model.alternatives import (
    AllOf,
    AnyOf,
    Condition,
    Tree,
    When,
    as_one,
    condition_of,
    constraints_of,
    tree_of,
    unequal_sides,
)
from parbp.model.constraint import Cell, Constraint, Relation, TableConstraint
from parbp.model.expression import Expression, as_expression
from parbp.model.gathering import each_constraint
from parbp.model.part import Selection
from parbp.model.variable import Variable

_OPPOSITE: dict[Relation, Relation] = {"<=": ">", "<": ">=", ">=": "<", ">": "<="}


def any_of(*constraints: object) -> Constraint:
    """At least one of the constraints holds. The others need not even be defined.

    It takes what `Model.add` takes. Each entry of a list is an alternative of its own, so group
    those that belong together with `all_of`.
    """
    members = _members(constraints, "any_of")
    if not members:
        raise ModelError("any_of needs at least one constraint")
    return as_one(_simplest(AnyOf(members)))


def all_of(*constraints: object) -> Constraint:
    """All of the constraints hold. This makes them one alternative, or one condition."""
    return as_one(_simplest(AllOf(_members(constraints, "all_of"))))


def negation(constraint: Constraint | TableConstraint) -> Constraint:
    """It holds where the constraint is defined and does not."""
    return as_one(negated(_tree(constraint)))


def select(constraint: object, if_true: object, if_false: object) -> Expression:
    """One of two expressions, by a constraint. Only the one that is taken need be defined."""
    return as_condition(constraint).select(as_expression(if_true), as_expression(if_false))


def as_condition(constraint: object) -> Condition:
    if isinstance(constraint, Constraint | TableConstraint):
        return condition_of(_tree(constraint))
    if isinstance(constraint, Expression):
        advice = f"compare it, as in {constraint} == 1"
    elif type(constraint).__name__ == "bool":  # numpy's too
        advice = "the comparison holds no variable, or compares one with what is no number"
    else:
        advice = "join several with parbp.all_of or parbp.any_of"
    raise ModelError(f"a condition is one constraint, and not {constraint!r:.80}: {advice}")


def stated(
    constraint: Constraint | TableConstraint, condition: Condition | None
) -> Iterator[Constraint | TableConstraint]:
    """What a model holds for a constraint: the members of an `all_of`, each under the condition."""
    if condition is not None:
        yield from constraints_of(When(condition, _tree(constraint)), constraint.given_label)
    elif isinstance(constraint, Constraint) and isinstance(tree := tree_of(constraint), AllOf):
        yield from constraints_of(tree, constraint.given_label)
    else:
        yield constraint


def negated(tree: Tree) -> Tree:
    if isinstance(tree, When):
        return AllOf([tree.condition.tree, negated(tree.body)])
    if isinstance(tree, AnyOf | AllOf):
        return (AllOf if isinstance(tree, AnyOf) else AnyOf)(list(map(negated, tree.members)))
    if sides := unequal_sides(tree):
        return Constraint(sides[0], "==", sides[1])
    if tree.relation == "==":
        return abs(tree.left - tree.right) > 0
    return Constraint(tree.left, _OPPOSITE[tree.relation], tree.right)


def _members(constraints: tuple[object, ...], name: str) -> list[Tree]:
    with blaming(name):
        return list(map(_tree, each_constraint(constraints)))


def _simplest(tree: AnyOf | AllOf) -> Tree:
    return tree.members[0] if len(tree.members) == 1 else tree


def _tree(constraint: Constraint | TableConstraint) -> Tree:
    if isinstance(constraint, Constraint):
        return tree_of(constraint)
    if isinstance(constraint, Selection):
        table, is_excluded = constraint.briefly()
        return negated(_tree(table)) if is_excluded else _tree(table)
    rows = (zip(constraint.variables, row, strict=True) for row in constraint.rows)
    matches = [AllOf([each for pair in row for each in _in_cell(*pair)]) for row in rows]
    return _simplest(AnyOf(list(map(_simplest, matches))))


def _in_cell(variable: Variable, cell: Cell) -> list[Constraint]:
    low, high = cell
    return [variable == low] if low is high else [variable >= low, variable <= high]
