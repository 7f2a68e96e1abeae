"""Enclosures of a model's expressions on one box, for decisions that precede a search."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, cast

from parbp.interval.dispatch import forward
from parbp.interval.opcodes import Op
from parbp.interval.sets import ENTIRE
from parbp.jit import Box, Interval
from parbp.model import Constant, Constraint, Expression, Operation, Variable, apply, walk
from parbp.model.rationals import ROUNDING

if TYPE_CHECKING:
    from parbp.model.lookup import LookupTable


class Ranges:
    def __init__(self, box: Box) -> None:
        self._box = box.tolist()
        self._known: dict[Expression, Interval] = {}
        self._walked: set[Expression] = set()

    def __getitem__(self, root: Expression) -> Interval:
        for node in walk([root], self._walked):
            x = self._enclose(node)
            self._known[node] = x if x.lo <= x.hi else ENTIRE
        return self._known[root]

    def poles(self, constraint: Constraint) -> Iterator[Expression]:
        """What the constraint divides by, where that may be 0 in the box."""
        for node in walk(constraint.expressions):
            divisor = _divisor(node)
            if divisor is not None and self[divisor].lo <= 0.0 <= self[divisor].hi:
                yield divisor

    def _enclose(self, node: Expression) -> Interval:
        if isinstance(node, Constant):
            return Interval(*node.span)
        if isinstance(node, Variable):  # a listed value may be a decimal, or rounded data
            lo, hi = self._box[node.index]
            lo, hi = lo - 2 * ROUNDING * abs(lo), hi + 2 * ROUNDING * abs(hi)
            return Interval(math.nextafter(lo, -math.inf), math.nextafter(hi, math.inf))
        assert isinstance(node, Operation)
        if node.op is Op.INTERP:
            box = [self._known[each] for each in node.operands[1:]]
            return Interval(*cast("LookupTable", node.operands[0]).enclose(box))
        x, y = self._known[node.operands[0]], self._known[node.operands[-1]]
        if node.op is Op.CHI or (node.op is Op.POW and x.lo <= 0.0 and not _is_fraction(y)):
            return ENTIRE  # an exponent that can only be whole takes any base
        return forward(node.op, x, y)


def _is_fraction(x: Interval) -> bool:
    return math.isfinite(x.hi) and math.floor(x.hi) < x.lo


def _divisor(node: Expression) -> Expression | None:
    if not isinstance(node, Operation):
        return None
    left, right = node.operands[0], node.operands[-1]
    if node.op in (Op.POW, Op.POWN) and isinstance(right, Constant) and right.enclosure[1] < 0:
        return left
    return right if node.op is Op.DIV else apply(Op.COS, left) if node.op is Op.TAN else None
