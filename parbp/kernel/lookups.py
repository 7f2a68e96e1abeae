"""Lookup tables in a graph: which edges of a table its coordinates may pass, and its handlers."""

import itertools
import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from parbp.interval.opcodes import DEFINITIONS, Op
from parbp.jit.memory import Records
from parbp.kernel.catalogues import Catalogues
from parbp.model.expression import Constant, Expression, Operation, Rounded, exact_value, walk
from parbp.model.rationals import MAX_BITS, bits
from parbp.model.variable import Variable

if TYPE_CHECKING:
    from parbp.model.lookup import LookupTable

_Ends = tuple[Any, Any]  # each a fraction, or a float that is infinite
_UNKNOWN = (-math.inf, math.inf)


def handlers_of(tables: Mapping[int, "LookupTable"], *, as_written: bool) -> Records:
    return Records({k: table.handler(as_written=as_written) for k, table in tables.items()})


def handler_fields(by_slot: Mapping[int, "LookupTable"]) -> dict[str, Records]:
    """Those of a tape."""
    return {
        "handlers": handlers_of(by_slot, as_written=False),
        "written_handlers": handlers_of(by_slot, as_written=True),
    }


class Edges:
    """A variable's domain often ends just where a table does, and both at a decimal.

    Rounded outward, the domain would pass the edge, and no proof for all of it could be had. So
    this compares them in fractions.
    """

    def __init__(self, variables: Sequence[Variable], listed: Catalogues) -> None:
        self._variables, self._listed = variables, listed
        self._ends: dict[Expression, _Ends] = {}
        self._walked: set[Expression] = set()

    def may_pass(self, coordinate: Expression, edge: Constant, side: int) -> bool:
        """Whether it may be below the edge, for the side 0, or above it, for 1."""
        bound = self._bound(coordinate, side)
        if isinstance(edge, Rounded) and isinstance(bound, Rounded) and bound.exact == edge.exact:
            return False  # equal floats were rounded from the same number
        for node in walk([coordinate], self._walked):
            self._ends[node] = self._range(node)
        end = self._ends[coordinate][side]
        return bool(end > edge.exact if side else end < edge.exact)

    def _bound(self, node: Expression, side: int) -> Constant | None:
        """That of a leaf. A deviation may take a periodic variable beyond its own."""
        if not isinstance(node, Variable):
            return node if isinstance(node, Constant) else None
        if values := self._listed.get(node.index):
            return values[-side]
        variable = self._variables[node.index]
        return None if variable.periodic else variable.domain[side]

    def _range(self, node: Expression) -> _Ends:
        if not isinstance(node, Operation):
            return _end(self._bound(node, 0), 0), _end(self._bound(node, 1), 1)
        x, y = self._ends[node.operands[0]], self._ends[node.operands[-1]]
        if node.op in (Op.MIN, Op.MAX):
            pick = min if node.op is Op.MIN else max
            return pick(x[0], y[0]), pick(x[1], y[1])
        if node.op is Op.NEG:
            return -x[1], -x[0]
        is_monotone = node.op in (Op.ADD, Op.SUB, Op.MUL) or (
            node.op is Op.DIV and not y[0] <= 0 <= y[1]
        )
        if not (
            is_monotone and all(isinstance(e, Fraction) and bits(e) <= MAX_BITS for e in x + y)
        ):
            return _UNKNOWN
        corners: list[Any] = [DEFINITIONS[node.op].fold(*each) for each in itertools.product(x, y)]
        return min(corners), max(corners)


def held_fast(edge: Constant) -> Constant:
    """The edge as a limit that no proof may move, since the table's values would move with it."""
    if not isinstance(edge, Rounded):
        return edge
    assert edge.exact is not None
    # A graph takes rounded constants with equal spans for one.
    span = math.nextafter(edge.span[0], -math.inf), math.nextafter(edge.span[1], math.inf)
    return Rounded(edge.exact, span, reach=edge.enclosure)


def _end(bound: Constant | None, side: int) -> Fraction | float:
    if bound is None:
        return _UNKNOWN[side]
    if (exact := exact_value(bound)) is not None:
        return exact
    return Fraction(bound.span[side]) if math.isfinite(bound.span[side]) else _UNKNOWN[side]
