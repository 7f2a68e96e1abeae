"""The plain comparisons that a constraint comes to near a point."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from parbp.jit import FloatTable
from parbp.kernel.values import values_at
from parbp.model import Constraint, Expression, Model, TableConstraint
from parbp.model.alternatives import AllOf, AnyOf, Tree, When, comparisons, tree_of
from parbp.results.slacks import slack_of_tree

_NEARLY = 1e-6  # of its sides: an alternative that misses by less counts as met too


class Branch(NamedTuple):
    comparison: Constraint
    is_limit: bool = True  # or else it only keeps a condition as it is, or a row of a table
    has_rival: bool = False  # another alternative holds as well


class Branches:
    """Of these constraints, at each of the `(m, n)` points."""

    def __init__(
        self, model: Model, constraints: Sequence[Constraint | TableConstraint], points: FloatTable
    ) -> None:
        self._points = points
        self._trees = [tree_of(c) if isinstance(c, Constraint) else c for c in constraints]
        self._slacks: dict[int, Expression] = {}  # by the id of an alternative
        self._conditions: dict[int, tuple[Tree, Tree]] = {}  # by the id of a When: true, and false
        needed = [x for tree in self._trees for x in self._deciding(tree)]
        self._values = dict(zip(needed, values_at(model, needed, points).T, strict=True))

    def at(self, place: int, k: int) -> Iterator[Branch]:
        """Of the constraint in that place, at point `k`."""
        tree = self._trees[place]
        return self._of_table(tree, k) if isinstance(tree, TableConstraint) else self._of(tree, k)

    def _deciding(self, tree: Tree | TableConstraint) -> Iterator[Expression]:
        if isinstance(tree, When):
            cases = self._conditions[id(tree)] = tree.condition.tree, tree.condition.opposite.tree
            yield tree.condition.test
            for each in (*cases, tree.body):
                yield from self._deciding(each)
        elif isinstance(tree, AllOf | AnyOf):
            for member in tree.members:
                self._slacks[id(member)] = slack_of_tree(member)
                yield self._slacks[id(member)]
                yield from (side for each in comparisons(member) for side in each.expressions)
                yield from self._deciding(member)

    def _of(self, tree: Tree, k: int) -> Iterator[Branch]:
        if isinstance(tree, When):
            holds = (self._values[tree.condition.test][k] <= 0) != tree.condition.is_negated
            for each in self._of(self._conditions[id(tree)][not holds], k):
                yield each._replace(is_limit=False)
            yield from self._of(tree.body, k) if holds else ()
        elif isinstance(tree, AllOf):
            for member in tree.members:
                yield from self._of(member, k)
        elif isinstance(tree, AnyOf):
            rooms = np.array([self._room(member, k) for member in tree.members])
            has_rival = int(np.count_nonzero(rooms >= -_NEARLY)) > 1
            for each in self._of(tree.members[int(rooms.argmax())], k):
                yield each._replace(has_rival=each.has_rival or has_rival)
        else:
            yield Branch(tree)

    def _room(self, member: Tree, k: int) -> float:
        """Its slack, as a share of its sides."""
        sides = (self._values[x][k] for each in comparisons(member) for x in each.expressions)
        size = max((abs(float(x)) for x in sides if np.isfinite(x)), default=0.0)
        slack = float(self._values[self._slacks[id(member)]][k])
        return -np.inf if np.isnan(slack) else slack / (size or 1.0)

    def _of_table(self, table: TableConstraint, k: int) -> Iterator[Branch]:
        """The ends of the ranges in the row that matches, which has a single value as two."""
        values = self._points[k, [each.index for each in table.variables]]
        for row in table.rows:
            if all(a.span[0] <= x <= b.span[1] for x, (a, b) in zip(values, row, strict=True)):
                for variable, (low, high) in zip(table.variables, row, strict=True):
                    if variable.kind == "real":
                        yield Branch(variable >= low, is_limit=False)
                        yield Branch(variable <= high, is_limit=False)
                return
