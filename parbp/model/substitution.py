"""Expressions and constraints with some of their variables replaced."""

from collections.abc import Mapping
from typing import Any

from parbp.model.constraint import Constraint, TableConstraint
from parbp.model.expression import Expression, Operation, walk
from parbp.model.variable import Variable


class Substitution:
    """Subexpressions that were shared stay shared, across calls too."""

    def __init__(self, values: Mapping[Any, Expression]) -> None:
        self._new: dict[Expression, Expression] = dict(values.items())
        self._seen: set[Expression] = set(values)

    def __call__(self, root: Expression) -> Expression:
        new = self._new
        for node in walk([root], self._seen):
            if isinstance(node, Operation) and not new.keys().isdisjoint(node.operands):
                new[node] = Operation(node.op, tuple(new.get(each, each) for each in node.operands))
        return new.get(root, root)

    def replace(self, node: Expression, value: Expression) -> None:
        """From now on, `value` stands for this node, whose operands are not looked at."""
        self._new[node] = value
        self._seen.add(node)

    def constraint(self, old: Constraint | TableConstraint) -> Constraint | TableConstraint:
        """A table's variables can only be replaced by variables."""
        sides = list(map(self, old.expressions))
        if all(new is side for new, side in zip(sides, old.expressions, strict=True)):
            return old
        if isinstance(old, Constraint):
            return Constraint(sides[0], old.relation, sides[1], old.given_label)
        variables = tuple(side for side in sides if isinstance(side, Variable))
        assert len(variables) == len(sides)
        table = TableConstraint(variables, old.rows, old.given_label)
        table.texts = old.texts
        return table
