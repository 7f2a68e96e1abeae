"""Alternatives and conditions as rows that binary variables turn on and off.

The search can then branch on an alternative, the linear relaxation can weigh it, and local search
and the prover see only the rows of those that are taken. A design may have several settings of the
new binaries, where alternatives overlap. So this serves a search with objectives, which keeps no
two equal designs, while a paving only prunes by it.
"""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from parbp.kernel.catalogues import has_rounded
from parbp.kernel.lowering import new_graph
from parbp.model import Constraint, Expression, Model, Variable
from parbp.model.alternatives import (
    AllOf,
    AnyOf,
    Condition,
    Tree,
    When,
    compared_value,
    comparisons,
    conditional,
    constraints_of,
    is_compound,
    tree_of,
)
from parbp.model.logic import negated
from parbp.reductions.for_all.row import free_name
from parbp.reductions.problem import Problem

_MOST_VALUES = 50  # a variable with more gets no binary for each of them, unless they are labels


class _Literal(NamedTuple):
    """That a variable of the values 0 and 1 has this value."""

    variable: Variable
    value: bool

    @property
    def opposite(self) -> "_Literal":
        return _Literal(self.variable, not self.value)

    @property
    def count(self) -> Expression:
        """1 where it holds, and else 0."""
        return self.variable if self.value else 1 - self.variable


def switched(problem: Problem) -> Problem:
    return replace(problem, model=with_switches(problem.model))


def with_switches(model: Model) -> Model:
    """Its solutions, less its last variables, are those of `model`."""
    if not any(map(is_compound, model.constraints)):
        return model
    switcher = _Switcher(model)
    for constraint in model.constraints:
        if isinstance(constraint, Constraint) and is_compound(constraint):
            switcher.require(tree_of(constraint), None)
        else:
            switcher.model.add(constraint)
    return switcher.model


class _Switcher:
    def __init__(self, model: Model) -> None:
        self.model, self._graph = model.with_constraints([]), new_graph(model)
        self._values: dict[Variable, frozenset[Fraction]] = {}
        self._by_value: dict[Variable, dict[Fraction, _Literal]] = {}
        self._by_values: dict[tuple[int, frozenset[Fraction]], _Literal] = {}
        self._by_test: dict[int, _Literal] = {}

    def require(self, tree: Tree, on: _Literal | None) -> None:
        """Add that the tree holds where `on` does, or everywhere."""
        if on is None and isinstance(tree, Constraint):
            self.model.add(tree)
        elif (literal := self._literal_of(tree)) is not None:
            self.model.add(literal.count >= (on.count if on else 1))
        elif isinstance(tree, AllOf):
            for member in tree.members:
                self.require(member, on)
        elif isinstance(tree, AnyOf):
            self._require_any(tree.members, on)
        elif on is None:
            assert isinstance(tree, When)
            self.require(tree.body, self._indicator(tree.condition))
        else:
            self.model.add(_only_if(on, each) for each in constraints_of(tree))

    def _require_any(self, members: Sequence[Tree], on: _Literal | None) -> None:
        literals = list(map(self._literal_of, members))
        known = [each for each in literals if each is not None]
        others = [member for member, each in zip(members, literals, strict=True) if each is None]
        if on is None and len(members) == 2 and others:
            first = known[0].opposite if known else self._new_binary()
            switches = [first, first.opposite][: len(others)]
        else:
            switches = [self._new_binary() for _ in others]
            total, needed = sum(each.count for each in [*known, *switches]), on.count if on else 1
            self.model.add(total >= needed if known else total == needed)
        for member, switch in zip(others, switches, strict=True):
            self.require(member, switch)

    def _indicator(self, condition: Condition) -> _Literal:
        """It holds exactly where the condition does."""
        test, node = condition.test, self._graph.add(condition.test)
        tree = Condition(test).tree
        literal = self._literal_of(tree) or self._by_test.get(node)
        if literal is None:
            literal = self._by_test[node] = self._new_binary()
            self.require(tree, literal)
            # Negating each comparison would change where the condition is defined.
            is_partial = node in self._graph.partial and not isinstance(tree, Constraint)
            self.require(test > 0 if is_partial else negated(tree), literal.opposite)
        return literal.opposite if condition.is_negated else literal

    def _literal_of(self, tree: Tree) -> _Literal | None:
        """The one that says as much as the tree, if that only asks which value one variable has."""
        compared = [compared_value(each) for each in comparisons(tree)]
        variables = {each and each[0] for each in compared}
        if len(variables) != 1 or (variable := variables.pop()) is None or _has_condition(tree):
            return None
        if variable not in self._values:
            self._values[variable] = frozenset(_exact_values(variable))
        values = self._values[variable]
        taken = _values_taken(tree, values)
        if not taken or taken == values:
            return None
        is_complement = 2 * len(taken) > len(values)
        key = variable.index, values - taken if is_complement else taken
        if key not in self._by_values:
            self._by_values[key] = self._has_one_of(variable, key[1])
        return self._by_values[key].opposite if is_complement else self._by_values[key]

    def _has_one_of(self, variable: Variable, taken: frozenset[Fraction]) -> _Literal:
        values = sorted(self._values[variable])
        if len(values) > _MOST_VALUES and not variable.labels:
            literal = self._new_binary()
            self.model.table([variable, literal.variable], [(t, int(t in taken)) for t in values])
            return literal
        if variable not in self._by_value:
            self._by_value[variable] = self._literals_by_value(variable, values)
        literals = [self._by_value[variable][value] for value in sorted(taken)]
        if len(literals) == 1:
            return literals[0]
        literal = self._new_binary()
        self.model.add(literal.count == sum(each.count for each in literals))
        return literal

    def _literals_by_value(
        self, variable: Variable, values: list[Fraction]
    ) -> dict[Fraction, _Literal]:
        if values == [0, 1]:
            return {value: _Literal(variable, value == 1) for value in values}
        if len(values) == 2:
            second = self._new_binary()
            literals = [second.opposite, second]
        else:
            literals = [self._new_binary() for _ in values]
            self.model.add(sum(each.count for each in literals) == 1)
        by_value = dict(zip(values, literals, strict=True))
        self.model.add(variable == sum(value * each.count for value, each in by_value.items()))
        return by_value

    def _new_binary(self) -> _Literal:
        name = free_name(self.model, f"switch {len(self.model.variables)}")
        return _Literal(self.model.binary(name), True)


def _exact_values(variable: Variable) -> list[Fraction]:
    """None for an integer that has many, or for a choice that has rounded data."""
    if variable.kind == "choice":
        values = () if has_rounded(variable.values) else variable.values
        return [each.exact for each in values if each.exact is not None]
    lo, hi = variable.outer
    return list(map(Fraction, range(int(lo), int(hi) + 1))) if hi - lo < _MOST_VALUES else []


def _has_condition(tree: Tree) -> bool:
    members = tree.members if isinstance(tree, AnyOf | AllOf) else ()
    return isinstance(tree, When) or any(map(_has_condition, members))


def _values_taken(tree: Tree, values: frozenset[Fraction]) -> frozenset[Fraction]:
    """Those that meet a tree whose leaves all compare one variable with a number."""
    if isinstance(tree, AnyOf | AllOf):
        parts = (_values_taken(member, values) for member in tree.members)
        return frozenset().union(*parts) if isinstance(tree, AnyOf) else values.intersection(*parts)
    compared = compared_value(tree) if isinstance(tree, Constraint) else None
    assert compared is not None
    return values - {compared[1]} if compared[2] else values & {compared[1]}


def _only_if(on: _Literal, constraint: Constraint) -> Constraint:
    """Without the mark of a condition, so that presolve and the tape take it as it stands."""
    return conditional(Condition(on.variable, is_negated=on.value), constraint, is_marked=False)
