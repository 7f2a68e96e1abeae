"""A design in decimals that are short, and that still meet the constraints as they are printed.

An optimum lies on its limits, so the nearest decimal of seven digits breaks one half of the time.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from fractions import Fraction
from typing import TYPE_CHECKING

import numpy as np

from parbp.errors import ModelError
from parbp.jit import Floats
from parbp.kernel.lowering import lower
from parbp.kernel.propagation import EVERY_VARIABLE, PAPER_RATIO, probe
from parbp.kernel.tape import Kind
from parbp.kernel.workspace import new_workspace
from parbp.model import Constant, Constraint, Expression, Model, Operation, apply, walk
from parbp.model.amounts import Amount
from parbp.model.constants import as_constant
from parbp.model.constraint import TableConstraint
from parbp.model.rationals import enclose
from parbp.provers.for_all.conditions import Role
from parbp.provers.prover import is_inner
from parbp.reductions.for_all.reduction import under_conditions
from parbp.reductions.for_all.roles import places_in
from parbp.reductions.problem import Problem

if TYPE_CHECKING:
    from parbp.provers.for_all.robust import Robust

DIGITS = 7
_MOST_DIGITS = 17  # which tell any two floats apart
_EFFORT = 25  # of the proof that a decimal holds in every scenario, in quick proofs


class DesignRounder:
    """Rounds a model's solutions. Under equations it only rounds, as decimals rarely solve them.

    What must hold in every scenario is proven again for the decimals, with or without equations.
    """

    def __init__(
        self,
        model: Model,
        tolerance: Mapping[str, Amount] | None = None,
        limit: Constraint | None = None,
    ) -> None:
        """`limit` is a further constraint, on an objective: no tolerance applies to it."""
        undeviated = () if limit is None else (len(model.constraints),)
        model = model if limit is None else model.with_constraints([*model.constraints, limit])
        self._model, self._tape = model, lower(model)[0]
        self._robust, self._varying = _for_all(model, tolerance, undeviated)
        # Domains are compared in rationals, so that 0.1 lies in one that ends at 0.1.
        tape = self._tape.replace(inner=self._tape.outer)
        self._work = new_workspace(tape, np.full(len(model.variables), math.inf))

    def varies(self, expression: Expression) -> bool:
        """Whether it depends on an uncertain quantity, or on what adjusts to each scenario."""
        return not self._varying.isdisjoint(places_in([expression]))

    def nearest(self, point: Floats, count: int) -> list[Decimal]:
        """The first `count` values of any point. Only those of real variables are rounded."""
        return [
            Context(DIGITS if kind == Kind.REAL else _MOST_DIGITS).create_decimal(repr(t))
            for t, kind in zip(point[:count].tolist(), self._tape.kind, strict=False)
        ]

    def rounded(self, point: Floats, count: int) -> list[Decimal]:
        """The first `count` values of a solution. The others are taken to stay as they are."""
        values = self.nearest(point, count)
        reals = [i for i in range(len(values)) if self._tape.kind[i] == Kind.REAL]
        reals = [i for i in reals if not self._model.variables[i].is_uncertain]
        nearest = {i: values[i] for i in reals}
        if self._is_solution(point, nearest, reals):
            return values
        if not self._bears(point, {}):  # the run's proof took more effort, so no decimal will do
            in_full = {i: Decimal(repr(float(point[i]))) for i in set(reals) - self._varying}
            return [in_full.get(i, value) for i, value in enumerate(values)]
        chosen: dict[int, Decimal] = {}
        for i in reals:
            full = Decimal(repr(float(point[i])))
            fitting = (
                decimal
                for decimal in _decimals_near(full)
                if self._is_solution(point, chosen | {i: decimal}, [i])
            )
            chosen[i] = values[i] = next(fitting, full)
        return values

    def _is_solution(
        self, point: Floats, decimals: Mapping[int, Decimal], moved: Sequence[int]
    ) -> bool:
        """Whether `point` is proven to be a solution with `decimals` in place of its values.

        It is known to be so before the variables in `moved` were changed.
        """
        if not np.isfinite(point).all():  # no settings were found to go with the design
            return self._bears(point, decimals)
        is_nominal = self._tape.has_equations or self._holds_nominally(point, decimals, moved)
        return is_nominal and self._bears(point, decimals)

    def _bears(self, point: Floats, decimals: Mapping[int, Decimal]) -> bool:
        if self._robust is None:
            return True
        from parbp.provers.for_all.robust import QUICK, bears, take_design

        box = np.nan_to_num(np.column_stack([point, point]))
        for i in decimals.keys() - self._varying:
            box[i] = enclose(Fraction(decimals[i]))
        take_design(self._robust, box)
        return bears(self._robust, _EFFORT * QUICK, False)

    def _holds_nominally(
        self, point: Floats, decimals: Mapping[int, Decimal], moved: Sequence[int]
    ) -> bool:
        tape, variables = self._tape, self._model.variables
        exact = {i: Fraction(decimal) for i, decimal in decimals.items()}
        if not all(_lies_between(exact[i], *variables[i].domain) for i in moved):
            return False
        box = np.where((tape.kind == Kind.FIXED)[:, None], tape.outer, point[:, None])
        for i, value in exact.items():
            box[i] = enclose(value)
        if is_inner(self._work, box):
            return True
        if not probe(self._work, box, EVERY_VARIABLE, PAPER_RATIO):
            return False
        # It is on a limit, or within rounding of one, and only rationals can tell which.
        values: dict[Expression, Expression] = {
            v: Constant(exact.get(v.index, _meant(t, tape.kind[v.index])))
            for v, t in zip(variables, point.tolist(), strict=True)
        }
        changed: set[Expression] = {variables[i] for i in moved}
        return all(
            _holds(constraint, values)
            for constraint in self._model.constraints
            if not changed.isdisjoint(walk(constraint.expressions))
        )


def _for_all(
    model: Model, tolerance: Mapping[str, Amount] | None, undeviated: tuple[int, ...]
) -> tuple["Robust | None", set[int]]:
    """The prover of what holds in every scenario, and the variables that have no one value."""
    if not (tolerance or model.has_conditions):
        return None, set()
    model = model.with_objectives([])
    problem = Problem(model, model, undeviated=undeviated)
    for_all = under_conditions(problem, tolerance, projects=False).for_all
    if for_all is None:
        return None, set()
    from parbp.search.assemble.for_all import robust_for  # only such a run needs it compiled

    varying = for_all.row.places(Role.UNCERTAIN, Role.FOLLOWER, Role.ADJUSTED)
    return robust_for(for_all.statement, 0), varying


def _meant(value: float, kind: int) -> Fraction:
    """A point has the float that is nearest to a listed or a fixed value."""
    return Fraction(value) if kind in (Kind.REAL, Kind.INTEGER) else Fraction(repr(value))


def _decimals_near(value: Decimal) -> Iterator[Decimal]:
    """The neighbours on both sides, the shorter and the nearer first."""
    for digits in range(DIGITS, _MOST_DIGITS + 1):
        context = Context(prec=digits)
        pair = {Context(digits, way).plus(value) for way in (ROUND_FLOOR, ROUND_CEILING)}
        pair |= {context.next_minus(value), context.next_plus(value)} if value else set()
        yield from sorted(pair, key=lambda decimal: (abs(decimal - value), decimal))


def _bounds(constant: Constant) -> tuple[Fraction | float, Fraction | float]:
    return constant.enclosure if constant.exact is None else (constant.exact, constant.exact)


def _lies_between(value: Fraction, low: Constant | None, high: Constant | None) -> bool:
    is_above = low is None or _bounds(low)[1] <= value
    return is_above and (high is None or value <= _bounds(high)[0])


def _holds(constraint: Constraint | TableConstraint, values: dict[Expression, Expression]) -> bool:
    """`values` has a constant for each variable, and gains the terms that are worked out."""
    if isinstance(constraint, TableConstraint):
        columns = [Fraction(_bounds(as_constant(values[v]))[0]) for v in constraint.variables]
        return any(
            all(_lies_between(value, *cell) for value, cell in zip(columns, row, strict=True))
            for row in constraint.rows
        )
    try:
        for node in walk(constraint.expressions):
            if isinstance(node, Operation) and node not in values:
                values[node] = apply(node.op, *(values.get(each, each) for each in node.operands))
        sides = [_bounds(as_constant(values.get(side, side))) for side in constraint.expressions]
    except ModelError:  # a side is undefined there
        return False
    (least, low), (high, most) = sides[::-1] if constraint.relation[0] == ">" else sides
    if constraint.relation == "==":
        return least == low == high == most
    return low < high if constraint.relation in ("<", ">") else low <= high
