"""What a solution must meet. On a box, a condition is True, False, or None if that is unclear."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

from parbp.interval.opcodes import Op
from parbp.model import Constant, Constraint, Model, TableConstraint, Variable
from parbp.model.alternatives import has_equation, is_compound
from parbp.verify.graph import Box, Evaluation, Graph, Node, enclosure
from parbp.verify.operations import Regularity
from parbp.verify.ranges import ZERO, Range


@dataclass(frozen=True, eq=False)
class Comparison:
    """`difference relation 0`, where the relation is ==, <= or <."""

    difference: Node
    relation: str
    label: str

    @property
    def scope(self) -> Sequence[int]:
        return self.difference.scope

    def truth(self, evaluation: Evaluation) -> bool | None:
        value, regularity = evaluation.value(self.difference)
        if self.relation == "==":
            always, never = value == ZERO, 0 not in value
        elif self.relation == "<=":
            always, never = value.hi <= 0, value.lo > 0
        else:
            always, never = value.hi < 0, value.lo >= 0
        if never or regularity == Regularity.UNDEFINED:
            return False
        return True if always and regularity >= Regularity.DEFINED else None

    @property
    def is_conditional(self) -> bool:
        return any(side.op is Op.CHI for side in self.difference.operands)

    def is_off_at(self, point: Box) -> bool:
        """Whether it holds there and has no slope, as when its condition is not met."""
        if not self.is_conditional:
            return False
        evaluation = Evaluation(point)
        slopes = evaluation.gradient(self.difference, self.scope)
        is_flat = slopes is not None and all(slope == ZERO for slope in slopes.values())
        return is_flat and bool(self.truth(evaluation))


@dataclass(frozen=True)
class Cell:
    """A set between two constants, rounded inward and outward."""

    certain: Range
    possible: Range

    @classmethod
    def between(cls, low: Constant | None, high: Constant | None) -> "Cell":
        lo = Range.point(-math.inf) if low is None else enclosure(low)
        hi = Range.point(math.inf) if high is None else enclosure(high)
        return cls(Range(lo.hi, hi.lo), Range(lo.lo, hi.hi))


@dataclass(frozen=True, eq=False)
class Membership:
    """The variables of `scope` lie in the cells of one row: a table, or a domain."""

    scope: Sequence[int]
    rows: Sequence[Sequence[Cell]]
    label: str

    def truth(self, evaluation: Evaluation) -> bool | None:
        ranges = [evaluation.box[axis] for axis in self.scope]
        rows = [list(zip(ranges, row, strict=True)) for row in self.rows]
        if any(all(x.within(cell.certain) for x, cell in row) for row in rows):
            return True
        return (
            None if any(all(x.meets(cell.possible) for x, cell in row) for row in rows) else False
        )


Condition = Comparison | Membership


def truths(conditions: Iterable[Condition], box: Box) -> Iterator[tuple[Condition, bool | None]]:
    """Each condition with its truth on the box. Exact arithmetic settles what pyinterval cannot."""
    rounded, exact = Evaluation(box), Evaluation(box, exact=True)
    for condition in conditions:
        truth = condition.truth(rounded)
        yield condition, condition.truth(exact) if truth is None else truth


def unproven(conditions: Iterable[Condition], box: Box) -> list[Condition]:
    return [condition for condition, truth in truths(conditions, box) if not truth]


def violated(conditions: Iterable[Condition], box: Box) -> Condition | None:
    """A condition that no point of the box meets."""
    return next((each for each, truth in truths(conditions, box) if truth is False), None)


def is_elusive(variable: Variable, domain: Cell) -> bool:
    """Whether no known number is certainly in its domain, though one may be, as in [pi, pi]."""
    certain, possible = domain.certain, domain.possible
    return variable.kind == "real" and certain.lo > certain.hi and possible.lo <= possible.hi


def domain_of(variable: Variable, cell: Cell) -> Membership:
    if is_elusive(variable, cell):  # a witness then ranges over all that the domain may be
        cell = Cell(cell.possible, cell.possible)
    return Membership([variable.index], [[cell]], f"the domain of {variable.name}")


def constraints_of(model: Model, graph: Graph) -> list[Condition]:
    """The model's constraints, in which f <= g with f >= g has become one equation."""
    conditions: list[Condition] = []
    unpaired: dict[tuple[object, object], tuple[int, Comparison]] = {}
    for constraint in _with_equations_as_rows(model):
        if isinstance(constraint, TableConstraint):
            rows = [[Cell.between(*cell) for cell in row] for row in constraint.rows]
            scope = [variable.index for variable in constraint.variables]
            conditions.append(Membership(scope, rows, constraint.label))
            continue
        comparison, (low, high) = _comparison(constraint, graph)
        if comparison.relation == "<=" and (high, low) in unpaired:
            place, opposite = unpaired[high, low]
            conditions[place] = replace(opposite, relation="==")
            continue
        if comparison.relation == "<=":
            if (low, high) in unpaired:
                continue
            unpaired[low, high] = len(conditions), comparison
        conditions.append(comparison)
    return conditions


def _with_equations_as_rows(model: Model) -> Sequence[Constraint | TableConstraint]:
    """Krawczyk's test needs the equations of alternatives as rows, just as the solver's does."""
    if not any(is_compound(each) and has_equation(each) for each in model.constraints):
        return model.constraints
    # These load the solver's arithmetic. It only weighs the alternatives, and any weights will do.
    from parbp.kernel.alternatives.rows import restated
    from parbp.kernel.lowering import new_graph

    rows = restated(model.constraints, new_graph(model))
    return [row.constraint for row in rows if not row.only_prunes]


def _comparison(constraint: Constraint, graph: Graph) -> tuple[Comparison, tuple[object, object]]:
    """The comparison, and a key for its lower and its upper side."""
    low, high = map(graph.add, constraint.expressions)
    if constraint.relation[0] == ">":
        low, high = high, low
    relation = constraint.relation.replace(">", "<")
    comparison = Comparison(graph.apply(Op.SUB, low, high), relation, constraint.label)
    return comparison, (_identity(low), _identity(high))


def _identity(side: Node) -> object:
    if not side.scope and all(node.datum is None for node in side.program):
        value, regularity = Evaluation([], exact=True).value(side)
        if value.is_point and regularity >= Regularity.DEFINED:
            return value.lo
    return side
