"""The conditions of the proof `rounded`, in which rounded data may move within their rounding.

Each comparison moves its own data, and each bound of a domain moves by itself. Strict inequalities
and tables stay as they were written.
"""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction

from parbp.model import Model, TableConstraint, Variable
from parbp.model.expression import Rounded
from parbp.verify.conditions import Cell, Comparison, Condition
from parbp.verify.graph import Box, Evaluation, Node
from parbp.verify.operations import Regularity
from parbp.verify.ranges import ZERO, Bound, Range

_ROUNDING = Fraction(1, 10**13)

Listed = Mapping[int, Mapping[Bound, Cell]]  # by axis, the leeway of each listed value that has one


def leeway(datum: Rounded) -> Cell:
    """The values that it can certainly be given, and those that it possibly can.

    A constant that was computed from floats brings its own, which are trusted like its enclosure.
    """
    if datum.exact is None or datum.span != Rounded.of(datum.exact).span:
        return Cell(Range(*datum.reach), Range(*datum.span))
    values = Range(*sorted(datum.exact * (1 + sign * _ROUNDING) for sign in (-1, 1)))
    return Cell(values, values)


def widest_domain(variable: Variable) -> Cell:
    """Its domain, with each bound moved outward as far as it may go."""
    written = Cell.between(*variable.domain)
    low, high = (leeway(x) if isinstance(x, Rounded) else written for x in variable.domain)
    certain = written.certain | Range(low.certain.lo, high.certain.hi)
    return Cell(certain, Range(low.possible.lo, high.possible.hi))


def listed_leeways(model: Model) -> Listed:
    """A real variable to which a table gives single values counts as a choice among them."""
    values = [(variable, value) for variable in model.variables for value in variable.values]
    for table in (each for each in model.constraints if isinstance(each, TableConstraint)):
        cells = (pair for row in table.rows for pair in zip(table.variables, row, strict=True))
        values += [(v, low) for v, (low, high) in cells if v.kind == "real" and low is high]
    listed: dict[int, dict[Bound, Cell]] = defaultdict(dict)
    for variable, value in values:
        if isinstance(value, Rounded) and value.exact is not None:
            listed[variable.index][value.exact] = leeway(value)
    return dict(listed)


@dataclass(frozen=True, eq=False)
class Movable(Comparison):
    """It holds at a point if it does for some values of its data, which may depend on the point."""

    constants: Mapping[Node, Cell]
    choices: Mapping[Node, Mapping[Bound, Cell]]

    def truth(self, evaluation: Evaluation) -> bool | None:
        if super().truth(evaluation):
            return True
        leeways = self._leeways(evaluation.box)
        possible = {node: cell.possible for node, cell in leeways.items()}
        if super().truth(evaluation.given(possible)) is False:
            return False
        certain = {node: x for node, cell in leeways.items() if (x := cell.certain).lo < x.hi}
        return self._can_be_met(evaluation, certain) or None

    def _leeways(self, box: Box) -> dict[Node, Cell]:
        leeways = dict(self.constants)
        for node, listed in self.choices.items():
            assert node.axis is not None
            x = possible = box[node.axis]
            if x.is_point and x.lo in listed:
                leeways[node] = listed[x.lo]
            elif not x.is_point:
                for value, cell in listed.items():
                    possible = possible | cell.possible if value in x else possible
                leeways[node] = Cell(ZERO, possible)  # no one value is known that could be moved
        return leeways

    def _can_be_met(self, evaluation: Evaluation, data: Mapping[Node, Range]) -> bool:
        """The slopes only suggest the two moves that make the difference least and greatest."""
        slopes = evaluation.adjoints(self.difference, data.keys()) or {}
        ends = {
            node: (x.hi, x.lo) if slopes.get(node, ZERO).centre < 0 else (x.lo, x.hi)
            for node, x in data.items()
        }
        least, greatest = (
            evaluation.given({node: Range.point(pair[k]) for node, pair in ends.items()})
            for k in (0, 1)
        )
        if super().truth(least) or super().truth(greatest):
            return True
        # Between the two moves, a continuous difference takes every value, and so 0.
        return (
            evaluation.given(data).value(self.difference).regularity == Regularity.CONTINUOUS
            and least.value(self.difference).range.hi <= 0
            and greatest.value(self.difference).range.lo >= 0
        )


def movable(condition: Condition, listed: Listed) -> Condition:
    """The condition itself, if it has no data that may move."""
    if not isinstance(condition, Comparison) or condition.relation == "<":
        return condition
    nodes = condition.difference.program
    constants = {node: leeway(node.datum) for node in nodes if node.datum is not None}
    choices = {n: listed[n.axis] for n in nodes if n.axis is not None and n.axis in listed}
    if not (constants or choices):
        return condition
    return Movable(condition.difference, condition.relation, condition.label, constants, choices)
