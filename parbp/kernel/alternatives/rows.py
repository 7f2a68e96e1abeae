"""The rows that a model's constraints become, where they have equations under conditions.

Equations whose conditions exclude one another share a row: `y == f` for a belt and `y == g` for a
chain become `chi(belt, y - f, y - g) == 0`. A system that is square under each alternative is then
square on the tape, and an uncertain model has one equation to solve for `y`, whichever is taken.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator, Sequence
from functools import cache, partial
from typing import NamedTuple

from parbp.kernel.alternatives.exclusions import with_exclusions_shown
from parbp.kernel.alternatives.nearest import is_real_equation, with_equations_apart
from parbp.kernel.graph import Graph
from parbp.model.alternatives import Condition, When, compared_value, is_compound, tree_of
from parbp.model.constraint import Constraint, TableConstraint
from parbp.model.expression import Expression, exactly, walk
from parbp.model.variable import Variable

_ZERO = exactly(0.0)


class Restated(NamedTuple):
    constraint: Constraint | TableConstraint
    places: list[int]  # of the model's constraints that it stands for
    only_prunes: bool = False  # the others imply it
    # If its equations may all be off: the row in which a given expression is then 0.
    where_off: Callable[[Expression], Constraint] | None = None


class _Case(NamedTuple):
    """A condition, as `subject` having `value`, or if it `is_negated` having another."""

    subject: Hashable
    value: Hashable
    is_negated: bool
    choices: float = math.inf  # how many values the subject can have

    def negated_if(self, is_negated: bool) -> "_Case":
        return self._replace(is_negated=self.is_negated != is_negated)

    def excludes(self, other: "_Case") -> bool:
        if self.subject != other.subject:
            return False
        if self.value == other.value:
            return self.is_negated != other.is_negated
        return not (self.is_negated or other.is_negated)


class _Equation(NamedTuple):
    """`body` holds where all of `conditions` do. `cases` has the same conditions."""

    conditions: list[Condition]
    cases: tuple[_Case, ...]
    body: Constraint
    place: int
    label: str

    def excludes(self, other: "_Equation") -> bool:
        pairs = zip(self.cases, other.cases, strict=False)
        return next((mine.excludes(theirs) for mine, theirs in pairs if mine != theirs), False)


def restated(
    constraints: Sequence[Constraint | TableConstraint], graph: Graph
) -> Iterator[Restated]:
    """Together they say what the constraints say. The equations under conditions come last."""
    equations, case_of = [], cache(partial(_case_of, graph))  # a test may be long, and recur
    for place, constraint in enumerate(with_exclusions_shown(constraints, graph)):
        if not (isinstance(constraint, Constraint) and is_compound(constraint)):
            yield Restated(constraint, [place])
            continue
        pieces = with_equations_apart(constraint, graph)
        if pieces[0] is not constraint:
            yield Restated(constraint, [place], only_prunes=True)
        for piece in pieces:
            if (equation := _as_equation(piece, place, case_of)) is not None:
                equations.append(equation)
            else:
                yield Restated(piece, [place])
    for group in _groups(equations):
        places = list(dict.fromkeys(each.place for each in group))
        row = _row_of(group, _ZERO)
        may_be_off = any(node is _ZERO for node in walk([row.left]))
        yield Restated(row, places, where_off=partial(_row_of, group) if may_be_off else None)


def _row_of(group: Sequence[_Equation], where_off: Expression) -> Constraint:
    label = " and ".join(dict.fromkeys(each.label for each in group))
    return Constraint(_residual(group, 0, where_off), "==", _ZERO, label)


def _as_equation(
    constraint: Constraint, place: int, case_of: Callable[[Expression], _Case]
) -> _Equation | None:
    tree, conditions = tree_of(constraint), []
    while isinstance(tree, When):
        conditions.append(tree.condition)
        tree = tree.body
    if not (conditions and isinstance(tree, Constraint) and is_real_equation(tree)):
        return None
    cases = tuple(case_of(each.test).negated_if(each.is_negated) for each in conditions)
    return _Equation(conditions, cases, tree, place, constraint.label)


def _case_of(graph: Graph, test: Expression) -> _Case:
    tree = Condition(test).tree
    if isinstance(tree, Constraint) and (compared := compared_value(tree)):
        variable, value, is_unequal = compared
        is_listed = any(each.exact == value for each in variable.values)
        count = len(variable.values) if is_listed else math.inf
        if variable.kind == "integer" and variable.inner == variable.outer == (0, 1):
            count = 2 if value in (0, 1) else math.inf
        return _Case(variable.name, value, is_unequal, count)
    return _Case(graph.add(test), None, False)


def _groups(equations: Sequence[_Equation]) -> list[list[_Equation]]:
    """Only equations that would be solved for the same variable share a row."""
    taken: dict[Hashable, set[int]] = defaultdict(set)  # by the conditions
    by_unknown: dict[int, list[list[_Equation]]] = defaultdict(list)
    groups: list[list[_Equation]] = []
    for equation in equations:
        free = (place for place in _unknowns(equation.body) if place not in taken[equation.cases])
        unknown = next(free, -1)
        taken[equation.cases].add(unknown)
        fitting = (each for each in by_unknown[unknown] if all(map(equation.excludes, each)))
        if (group := next(fitting, None)) is None:
            groups.append(group := [])
            by_unknown[unknown].append(group)
        group.append(equation)
    return groups


def _unknowns(equation: Constraint) -> list[int]:
    """The places of its reals, in the order in which they are chosen as followers."""
    variables = (node for node in walk(equation.expressions) if isinstance(node, Variable))
    reals = (each for each in variables if each.kind == "real" and not each.is_uncertain)
    alone = set(equation.expressions)
    ranks = ((each.adjustable, each in alone, each.index) for each in reals)
    return [index for *_, index in sorted(ranks, reverse=True)]


def _residual(group: Sequence[_Equation], depth: int, where_off: Expression) -> Expression:
    """That of the equation whose conditions hold, if any. The first `depth` are known to hold."""
    if depth == len(group[0].cases):
        return group[0].body.left - group[0].body.right
    by_case: dict[_Case, list[_Equation]] = defaultdict(list)
    for equation in group:
        by_case[equation.cases[depth]].append(equation)
    # The cases exclude one another, so a negated one can only go with its own opposite.
    has_opposites = len({case.is_negated for case in by_case}) == 2
    is_exhaustive = has_opposites or all(
        case.choices == len(by_case) and not case.is_negated for case in by_case
    )
    parts = list(by_case.values())
    residual = _residual(parts.pop(), depth + 1, where_off) if is_exhaustive else where_off
    for part in reversed(parts):
        residual = part[0].conditions[depth].select(_residual(part, depth + 1, where_off), residual)
    return residual
