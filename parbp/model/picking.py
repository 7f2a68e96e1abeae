"""Which rows of a table a tree picks, if it only asks which values the table's variables have."""

from collections import defaultdict
from fractions import Fraction
from functools import cache

from parbp.model.alternatives import AllOf, AnyOf, Tree, When, unequal_sides
from parbp.model.constraint import Constraint, TableConstraint
from parbp.model.expression import Constant, exactly
from parbp.model.variable import Variable

Rows = frozenset[int]

MOST_VALUES = 50  # of a variable without labels, for them to be taken one by one


def variables_asked(tree: Tree) -> list[Variable]:
    """The discrete variables whose values it asks for, or none if it asks anything else."""
    if isinstance(tree, When):
        return []
    if isinstance(tree, Constraint):
        match tree.expressions if tree.relation == "==" else unequal_sides(tree):
            case [Variable() as variable, Constant() as value] if variable.kind != "real":
                return [variable] * (value.exact is not None)
        return []
    asked = list(map(variables_asked, tree.members))
    return list(dict.fromkeys(v for each in asked for v in each)) if all(asked) else []


class Picker:
    """A copy of a model has its variables in the same places, so they are known by those."""

    def __init__(self, table: TableConstraint) -> None:
        self.table, self.every_row = table, frozenset(range(len(table.rows)))
        self.columns = {variable.index: k for k, variable in enumerate(table.variables)}
        self._rows_by_value = cache(self._index)

    def rows(self, tree: Tree) -> Rows | None:
        """Those that meet a tree which has `variables_asked`. None if the table cannot tell."""
        if isinstance(tree, AnyOf | AllOf):
            parts = [rows for rows in map(self.rows, tree.members) if rows is not None]
            if len(parts) < len(tree.members):
                return None
            is_union = isinstance(tree, AnyOf)
            return frozenset().union(*parts) if is_union else self.every_row.intersection(*parts)
        assert isinstance(tree, Constraint)
        variable, value = unequal_sides(tree) or tree.expressions
        assert isinstance(variable, Variable) and isinstance(value, Constant)
        equal = self._rows_by_value(variable.index).get(value.exact)
        return equal if equal is None or tree.relation == "==" else self.every_row - equal

    def _index(self, place: int) -> dict[Fraction | None, Rows]:
        """It is empty unless the variable has a column of plain numbers."""
        rows = defaultdict(set)
        for number, row in enumerate(self.table.rows if place in self.columns else ()):
            low, high = row[self.columns[place]]
            if low is not high or low.exact is None:
                return {}
            rows[low.exact].add(number)
        return {value: frozenset(each) for value, each in rows.items()}


def list_of(variable: Variable) -> Picker:
    """Its values as a table, which is empty for an integer that has many."""
    values, (lo, hi) = variable.values, variable.outer
    if variable.kind == "integer" and hi - lo < MOST_VALUES:
        values = tuple(map(exactly, range(int(lo), int(hi) + 1)))
    return Picker(TableConstraint((variable,), tuple(((each, each),) for each in values)))


def as_parts(tree: Tree) -> str | None:
    """`motor == 'M90'` or `motor.vendor != 'Acme'`, if that is what the tree says."""
    asked = variables_asked(tree)
    if not asked or asked[0].catalogue is None:
        return None
    picker = Picker(asked[0].catalogue)
    if not (rows := picker.rows(tree)):
        return None
    # Of two ways to say it, the one that names fewer parts is the likelier to have been written.
    ways = sorted([("==", rows), ("!=", picker.every_row - rows)], key=lambda way: len(way[1]))
    for heading, texts in picker.table.texts.items():
        for relation, named in (way for way in ways if way[1]):
            text = texts[min(named)]
            if named == {number for number, each in enumerate(texts) if each == text}:
                return f"{heading} {relation} {text!r}"
    return None
