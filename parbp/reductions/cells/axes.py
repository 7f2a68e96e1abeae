"""The quantities that a model's `chi` compare with constants, and their thresholds in order."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np

from parbp.interval.derivatives import PARTIAL
from parbp.interval.opcodes import Op
from parbp.kernel.evaluation import evaluate, regularity_of
from parbp.kernel.graph import Graph
from parbp.kernel.lowering import as_searched, lower
from parbp.kernel.workspace import new_workspace
from parbp.model import Constant, Expression, Model, Operation, Variable
from parbp.model.expression import exact_value
from parbp.model.integrality import declares_kind
from parbp.model.lattice import Lattice
from parbp.model.rationals import Bounds, enclose

_ZERO = Constant(Fraction(0))


@dataclass(eq=False)
class Axis:
    quantity: Expression
    variable: Variable | None  # one whose float in the search is exactly the quantity
    is_real: bool  # it depends on a real variable
    thresholds: list[Bounds] = field(default_factory=list)


class Test(NamedTuple):
    """That the quantity of `axis` is at most its threshold number `rank`."""

    axis: Axis
    rank: int


class _Limit(NamedTuple):
    span: Bounds
    name: Hashable  # equal for two limits only if they are the same number
    condition: Expression


class Axes:
    """`tests` has each condition that compares an axis with one of its thresholds."""

    def __init__(self, model: Model, conditions: Iterable[Expression]) -> None:
        self._model, (self._variables, self._listed) = model, as_searched(model)
        self.graph = Graph(self._variables, self._listed)
        self.tests: dict[Expression, Test] = {}
        self._quantities: dict[int, Expression] = {}
        limits: dict[tuple[int, int], list[_Limit]] = defaultdict(list)
        for condition in conditions:
            quantity, sign, constant, factor = _as_comparison(condition)
            number = self.graph.add(quantity)
            self._quantities.setdefault(number, quantity)
            limit = _limit(condition, constant, factor, self.graph.lattices.get(number))
            if not self._is_listed(quantity, sign, limit):
                limits[number, sign].append(limit)
        for (number, sign), own in limits.items():
            if number not in self._undefined:
                self._put_in_order(self._new_axis(number, sign), own)

    def _is_listed(self, quantity: Expression, sign: int, limit: _Limit) -> bool:
        """Whether the limit may equal a listed value of a variable. The tape settles such ties."""
        if not (isinstance(quantity, Variable) and quantity.index in self._listed):
            return False
        lo, hi = sorted(sign * end for end in limit.span)
        return any(v.span[0] <= hi and lo <= v.span[1] for v in self._listed[quantity.index])

    @cached_property
    def _undefined(self) -> set[int]:
        """The quantities that may be undefined in the domain, and would then be in no cell."""
        doubtful = sorted(self.graph.partial.intersection(self._quantities))
        if not doubtful:
            return set()
        kinds = self._model.with_constraints(filter(declares_kind, self._model.constraints))
        tape, _ = lower(kinds, [self._quantities[number] for number in doubtful])
        work, undefined = new_workspace(tape, np.zeros(len(tape.kind))), set()
        work.values[: len(tape.kind)] = tape.outer
        for row, number in enumerate(doubtful, len(tape.form) - len(doubtful)):
            evaluate(work, row)
            if regularity_of(work, row) == PARTIAL:
                undefined.add(number)
        return undefined

    def _new_axis(self, number: int, sign: int) -> Axis:
        quantity, count = self._quantities[number], self.graph.variable_count
        scope = [self._variables[node] for node in self.graph.under(number) if node < count]
        return Axis(
            quantity if sign > 0 else -quantity,
            variable=self._model.variables[number] if sign > 0 and number < count else None,
            is_real=any(v.kind == "real" and v.index not in self._listed for v in scope),
        )

    def _put_in_order(self, axis: Axis, limits: Sequence[_Limit]) -> None:
        """A limit is left out if rounding could change its order with the one before."""
        last: Hashable = None
        for span, name, condition in sorted(limits, key=lambda limit: limit.span):
            if name != last and (last is None or axis.thresholds[-1][1] <= span[0]):
                axis.thresholds.append(span)
                last = name
            if name == last:
                self.tests[condition] = Test(axis, len(axis.thresholds) - 1)


def _as_comparison(condition: Expression) -> tuple[Expression, int, Constant, int]:
    """The q, s, c and f for which `condition <= 0` says that `s * q <= f * c`."""
    sign = 1
    while isinstance(condition, Operation) and condition.op is Op.NEG:
        sign, condition = -sign, condition.operands[0]
    if isinstance(condition, Operation) and condition.op in (Op.SUB, Op.ADD):
        left, right = condition.operands
        right_sign = sign if condition.op is Op.ADD else -sign
        if isinstance(right, Constant):
            return left, sign, right, -right_sign
        if isinstance(left, Constant):
            return right, right_sign, left, -sign
    return condition, sign, _ZERO, 1


def _limit(
    condition: Expression, constant: Constant, factor: int, lattice: Lattice | None
) -> _Limit:
    """On a lattice it is moved to between two members, so that an enclosure decides a tie."""
    if lattice is not None and (exact := exact_value(constant)) is not None:
        above = lattice.neighbours(factor * exact)[1]
        below = above - lattice.unit if lattice.divisor == 1 and lattice.unit else factor * exact
        middle = (below + above) / 2
        return _Limit(enclose(middle), middle, condition)
    lo, hi = constant.span
    span = (lo, hi) if factor > 0 else (-hi, -lo)
    if constant.exact is None:
        return _Limit(span, (factor, id(constant)), condition)
    top, bottom = constant.exact.as_integer_ratio()
    return _Limit(span, (span, factor * top, bottom), condition)
