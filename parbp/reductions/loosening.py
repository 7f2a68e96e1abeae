"""Models made from part of another, or with something loosened. They have no objectives."""

from collections.abc import Collection, Iterable, Sequence
from functools import partial
from typing import NamedTuple

from parbp.model.alternatives import (
    AllOf,
    Tree,
    comparisons,
    constraints_of,
    label_compared,
    tree_of,
    with_comparisons,
)
from parbp.model.constraint import Constraint, Relation, TableConstraint
from parbp.model.expression import Expression, Operation, exactly, walk
from parbp.model.model import Model
from parbp.model.variable import Variable

Constraints = Sequence[Constraint | TableConstraint]


class Bound(NamedTuple):
    """One end of a variable's domain: `side` is 0 for the lower, and 1 for the upper."""

    variable: Variable
    side: int

    @property
    def constraint(self) -> Constraint:
        limit = self.variable.domain[self.side]
        assert limit is not None
        return Constraint(self.variable, "<=" if self.side else ">=", limit)


def variables_of(
    model: Model, constraints: Constraints, kept: Collection[Variable] = ()
) -> list[Variable]:
    """Those that bear on whether the constraints can hold, and those that are `kept` anyway."""
    nodes = {*kept, *walk(root for constraint in constraints for root in constraint.expressions)}
    return [variable for variable in model.variables if variable in nodes or variable.is_empty]


def bounds_of(variables: Iterable[Variable]) -> list[Bound]:
    """A choice has none, and a wider range of an uncertain quantity would only ask for more."""
    ranged = (each for each in variables if each.kind != "choice" and not each.is_uncertain)
    return [Bound(v, side) for v in ranged for side in (0, 1) if v.domain[side] is not None]


def whole(model: Model) -> Model:
    return _Copy(model, model.variables).add(model.constraints)


def part_of(model: Model, constraints: Constraints, kept: Collection[Variable] = ()) -> Model:
    """Without the other variables, which a search would split in vain."""
    return _Copy(model, variables_of(model, constraints, kept)).add(constraints)


def loosened(
    model: Model,
    loose: Constraints | Bound,
    unit: float,
    *,
    free: bool,
    kept: Collection[Variable] = (),
) -> Model:
    """All these give by one amount: `unit`, or if `free` so many units, which is the objective.

    A table cannot give. Each alternative gives, and a condition does not.
    """
    lifted = [loose] if isinstance(loose, Bound) else []
    giving = [loose.constraint] if isinstance(loose, Bound) else list(loose)
    copy = _Copy(model, variables_of(model, [*model.constraints, *giving], kept), lifted)
    name = "amount"
    while name in copy.model:
        name += "'"
    amount = exactly(unit) * (copy.model.minimize(copy.model.real(name, 0)) if free else 1)
    plain = dict.fromkeys(each for each in giving if isinstance(each, Constraint))
    for constraint in plain:
        left, right = map(copy.image, constraint.expressions)
        tree = tree_of(Constraint(left, constraint.relation, right))
        copy.model.add(constraints_of(with_comparisons(tree, partial(_eased, amount))))
    return copy.add([each for each in model.constraints if each not in plain])


def can_give(constraint: Constraint | TableConstraint) -> bool:
    """Neither a table nor a label can."""
    leaves = comparisons(tree_of(constraint)) if isinstance(constraint, Constraint) else ()
    return any(label_compared(each) is None for each in leaves)


def _eased(amount: Expression, comparison: Constraint) -> Tree:
    if label_compared(comparison) is not None:
        return comparison
    left, right = comparison.expressions
    relation: Relation = "<" if comparison.relation in ("<", ">") else "<="
    sides = [(left, right)] * (">" not in comparison.relation)
    sides += [(right, left)] * ("<" not in comparison.relation)
    return AllOf([Constraint(low, relation, high + amount) for low, high in sides])


class _Copy:
    """A new model, with these variables, less the bounds in `lifted`."""

    def __init__(
        self, model: Model, variables: Sequence[Variable], lifted: Collection[Bound] = ()
    ) -> None:
        self.model = Model(model.name)
        needed = variables or model.variables[:1]  # a search needs one
        self._variables = {each: self._declare(each, set(lifted)) for each in needed}
        self._images: dict[Expression, Expression] = {}
        self._seen: set[Expression] = set()

    def _declare(self, variable: Variable, lifted: set[Bound]) -> Variable:
        copy = self._with_domain(variable, lifted)
        copy.nominal, copy.adjustable = variable.nominal, variable.adjustable
        return copy

    def _with_domain(self, variable: Variable, lifted: set[Bound]) -> Variable:
        if variable.kind == "choice":
            choice = self.model.choice(variable.name, variable.values)
            choice.labels = variable.labels
            return choice
        lo, hi = (None if Bound(variable, s) in lifted else variable.domain[s] for s in (0, 1))
        if variable.kind == "integer":
            return self.model.integer(variable.name, lo, hi)
        eps = variable.eps if variable.scale == "linear" else None  # or it would be a ratio
        copy = self.model.real(variable.name, lo, hi, eps=eps)
        if variable.periodic and lo is not None and hi is not None:
            copy.make_periodic()
        return copy

    def image(self, root: Expression) -> Expression:
        for node in walk([root], self._seen):
            if isinstance(node, Operation):
                new: Expression = Operation(node.op, tuple(self._images[x] for x in node.operands))
            else:
                new = self._variables[node] if isinstance(node, Variable) else node
            self._images[node] = new
        return self._images[root]

    def add(self, constraints: Constraints) -> Model:
        for each in constraints:
            if isinstance(each, TableConstraint):
                columns = tuple(self._variables[variable] for variable in each.variables)
                self.model.add(TableConstraint(columns, each.rows, each.given_label))
            else:
                left, right = map(self.image, each.expressions)
                self.model.add(Constraint(left, each.relation, right, each.given_label))
        return self.model
