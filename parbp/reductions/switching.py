"""Alternatives and conditions as rows that binary variables turn on and off.

The search can then branch on an alternative, the linear relaxation can weigh it, and local search
and the prover see only the rows of those that are taken. A design may have several settings of the
new binaries, where alternatives overlap. So this serves a search with objectives, which keeps no
two equal designs, while a paving only prunes by it.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from typing import NamedTuple

from parbp.kernel.catalogues import has_rounded
from parbp.kernel.lowering import new_graph
from parbp.model import Constant, Constraint, Expression, Model, TableConstraint, Variable
from parbp.model.alternatives import (
    AllOf,
    AnyOf,
    Condition,
    Tree,
    When,
    conditional,
    constraints_of,
    is_compound,
    tree_of,
)
from parbp.model.expression import exactly
from parbp.model.logic import negated
from parbp.model.picking import MOST_VALUES, Picker, Rows, list_of, variables_asked
from parbp.reductions.for_all.row import free_name
from parbp.reductions.problem import Problem


class _Literal(NamedTuple):
    """That a variable of the values 0 and 1 has this value."""

    variable: Variable
    value: bool

    @property
    def opposite(self) -> "_Literal":
        return _Literal(self.variable, not self.value)

    @property
    def number(self) -> Expression:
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
        tables = (each for each in model.constraints if isinstance(each, TableConstraint))
        self._tables, self._own_list = list(map(Picker, tables)), cache(list_of)
        self._by_value: dict[Variable, list[_Literal]] = {}
        self._by_rows: dict[tuple[Picker, Rows], _Literal] = {}
        self._by_test: dict[int, _Literal] = {}

    def require(self, tree: Tree, on: _Literal | None) -> None:
        """Add that the tree holds where `on` does, or everywhere."""
        if on is None and isinstance(tree, Constraint):
            self.model.add(tree)
        elif (literal := self._literal_of(tree)) is not None:
            self.model.add(literal.number >= (on.number if on else 1))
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
            total, needed = sum(each.number for each in [*known, *switches]), on.number if on else 1
            self.model.add(total >= needed if known else total == needed)
        for member, switch in zip(others, switches, strict=True):
            self.require(member, switch)

    def _indicator(self, condition: Condition) -> _Literal:
        """It holds exactly where the condition does."""
        test, tree = condition.test, Condition(condition.test).tree
        literal = self._literal_of(tree) or self._by_test.get(node := self._graph.add(test))
        if literal is None:
            literal = self._by_test[node] = self._new_binary()
            self.require(tree, literal)
            # Negating each comparison would change where the condition is defined.
            is_partial = node in self._graph.partial and not isinstance(tree, Constraint)
            self.require(test > 0 if is_partial else negated(tree), literal.opposite)
        return literal.opposite if condition.is_negated else literal

    def _literal_of(self, tree: Tree) -> _Literal | None:
        """The one that says as much as the tree, if that only picks some values from a list."""
        variables = variables_asked(tree)
        if not variables:
            return None
        for picker in [self._own_list(variables[0])] if len(variables) == 1 else self._tables:
            rows = picker.rows(tree)
            if rows and rows != picker.every_row:
                is_complement = 2 * len(rows) > len(picker.every_row)
                rows = picker.every_row - rows if is_complement else rows
                if (picker, rows) not in self._by_rows:
                    self._by_rows[picker, rows] = self._is_among(picker, rows)
                literal = self._by_rows[picker, rows]
                return literal.opposite if is_complement else literal
        return None

    def _is_among(self, picker: Picker, rows: Rows) -> _Literal:
        table, (variable, *others) = picker.table, picker.table.variables
        is_short = len(table.rows) <= MOST_VALUES or variable.labels
        if others or not is_short or has_rounded(variable.values):
            literal, cells = self._new_binary(), [(exactly(t),) * 2 for t in (0, 1)]
            flagged = tuple((*row, cells[k in rows]) for k, row in enumerate(table.rows))
            self.model.add(TableConstraint((*table.variables, literal.variable), flagged))
            return literal
        if variable not in self._by_value:
            values = [row[0][0] for row in table.rows]
            self._by_value[variable] = self._literals_by_value(variable, values)
        literals = [self._by_value[variable][k] for k in sorted(rows)]
        if len(literals) == 1:
            return literals[0]
        literal = self._new_binary()
        self.model.add(literal.number == sum(each.number for each in literals))
        return literal

    def _literals_by_value(self, variable: Variable, values: list[Constant]) -> list[_Literal]:
        if [each.exact for each in values] == [0, 1]:
            return [_Literal(variable, False), _Literal(variable, True)]
        if len(values) == 2:
            second = self._new_binary()
            literals = [second.opposite, second]
        else:
            literals = [self._new_binary() for _ in values]
            self.model.add(sum(each.number for each in literals) == 1)
        pairs = zip(values, literals, strict=True)
        self.model.add(variable == sum(value * each.number for value, each in pairs))
        return literals

    def _new_binary(self) -> _Literal:
        name = free_name(self.model, f"switch {len(self.model.variables)}")
        return _Literal(self.model.binary(name), True)


def _only_if(on: _Literal, constraint: Constraint) -> Constraint:
    """Without the mark of a condition, so that presolve and the tape take it as it stands."""
    return conditional(Condition(on.variable, is_negated=on.value), constraint, is_marked=False)
