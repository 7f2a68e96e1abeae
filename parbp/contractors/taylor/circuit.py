"""Long rows as a list of nodes, in which each sum of many steps has become one node."""

from collections.abc import Mapping, Sequence
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from parbp.contractors.relaxation.lifting import (
    CONSTANT,
    MINUS_ONE,
    OFFSET,
    SUM,
    VARIABLE,
    X_LN_X,
    Column,
    Linear,
)
from parbp.contractors.taylor.errors import EPSILON, MARGIN
from parbp.contractors.taylor.recurrences import Function, Number, ProgramWriter
from parbp.contractors.taylor.series import Programs
from parbp.interval.opcodes import Op
from parbp.interval.sets import ENTIRE, NONNEGATIVE, ONE, ZERO
from parbp.jit import Box, Bytes, Floats, Indices, Interval, Struct
from parbp.jit.memory import Records
from parbp.polling import poll

HIGHEST_ORDER = 12


class Role(IntEnum):
    INPUT = 0
    CONSTANT = 1
    SUM = 2
    PRODUCT = 3
    FUNCTION = 4  # a smooth one, of `left`
    KINK = 5  # the greater of `left`, and `left` times the whole number in `detail`
    BRANCH = 6  # CHI, whose condition is `third`
    TABLE = 7  # INTERP, whose handler is that of the slot in `detail`
    OTHER = 8  # its opcode is in `detail`


class Circuit(Struct):
    """The nodes are the inputs, the constant 1, and then the others, operands first."""

    variables: Indices  # by input
    programs: Programs
    handlers: Records
    # By node.
    role: Bytes
    left: Indices
    right: Indices
    third: Indices
    detail: Indices  # for a function, the number of its program
    constants: Box  # a constant's value, or bounds on a sum that hold on any box
    terms: Indices  # offsets into the terms of the sums
    # By term.
    operand: Indices
    weight: Floats
    slack: Floats  # covers the weight's own width, and the rounding of the sum
    outputs: Indices  # by row, the sum of all but its terms in variables that are no inputs


class _Node(NamedTuple):
    role: Role
    left: int = 0
    right: int = 0
    third: int = 0
    detail: int = 0
    constant: Interval = ZERO
    terms: Sequence[tuple[int, Interval]] = ()


def columns_under(columns: Sequence[Column], row: Linear) -> set[int]:
    """The columns of a row's nonlinear terms, and all that those need."""
    seen = {k for k in row if k != OFFSET and columns[k].op != VARIABLE}
    waiting = list(seen)
    while waiting:
        _, operands, linear, _ = columns[waiting.pop()]
        new = {*operands, *(linear or ())} - seen - {OFFSET}
        seen |= new
        waiting += new
    return seen


def new_circuit(
    columns: Sequence[Column],
    fused: Mapping[int, Function],
    handlers: Records,
    needed: set[int],
    rows: Sequence[Linear],
) -> Circuit:
    """`needed` has the `columns_under` all of the rows. `fused` is by opcode."""
    builder = _Builder(columns, fused, sorted(needed))
    outputs = [builder.sum_of(row) for row in rows]
    nodes = builder.nodes
    lengths = np.array([len(node.terms) for node in nodes])
    terms = [term for node in nodes for term in node.terms]
    lo, hi = np.array([weight for _, weight in terms], np.float64).reshape(-1, 2).T
    with np.errstate(all="ignore"):
        weight = 0.5 * lo + 0.5 * hi
        rounding = (np.repeat(lengths, lengths) + 4) * EPSILON * np.abs(weight)
        slack = (np.maximum(hi - weight, weight - lo) + rounding) * MARGIN
    return Circuit(
        variables=np.array(builder.variables, np.int32),
        programs=builder.writer.programs(),
        handlers=handlers,
        role=np.array([node.role for node in nodes], np.int8),
        left=np.array([node.left for node in nodes], np.int32),
        right=np.array([node.right for node in nodes], np.int32),
        third=np.array([node.third for node in nodes], np.int32),
        detail=np.array([node.detail for node in nodes], np.int32),
        constants=np.array([node.constant for node in nodes], np.float64),
        terms=np.cumsum([0, *lengths], dtype=np.int32),
        operand=np.array([operand for operand, _ in terms], np.int32),
        weight=weight,
        slack=slack,
        outputs=np.array(outputs, np.int32),
    )


class _Builder:
    def __init__(
        self, columns: Sequence[Column], fused: Mapping[int, Function], needed: Sequence[int]
    ) -> None:
        self._fused = fused
        self.writer = ProgramWriter(HIGHEST_ORDER + 1)
        self.variables = [k for k in needed if columns[k].op == VARIABLE]
        self.nodes = [_Node(Role.INPUT)] * len(self.variables)
        self._node_of = {k: node for node, k in enumerate(self.variables)}
        self._node_of[OFFSET] = self._add(_Node(Role.CONSTANT, constant=ONE))
        for k in needed[len(self.variables) :]:
            poll()
            self._node_of[k] = self._node_for(columns[k])

    def sum_of(self, linear: Linear) -> int:
        terms = [(self._node_of[k], weight) for k, weight in linear.items() if k in self._node_of]
        return self._sum(*terms)

    def _add(self, node: _Node) -> int:
        self.nodes.append(node)
        return len(self.nodes) - 1

    def _sum(self, *terms: tuple[int, Interval]) -> int:
        """Rounding must not take a sum of squares below 0, where its root is undefined."""
        is_nonnegative = all(weight.lo >= 0.0 and self._is_nonnegative(x) for x, weight in terms)
        bounds = NONNEGATIVE if is_nonnegative else ENTIRE
        return self._add(_Node(Role.SUM, constant=bounds, terms=terms))

    def _is_nonnegative(self, node: int) -> bool:
        role, left, right, _, _, constant, _ = self.nodes[node]
        if role in (Role.CONSTANT, Role.SUM):
            return constant.lo >= 0.0
        return role == Role.KINK or (role == Role.PRODUCT and left == right)

    def _node_for(self, column: Column) -> int:
        op, linear = column.op, column.linear or {}
        if op == CONSTANT:
            return self._add(_Node(Role.CONSTANT, constant=linear.get(OFFSET, ZERO)))
        if op == SUM:
            return self.sum_of(linear)
        x, y, *others = (self._node_of[k] for k in column.operands)
        if op in self._fused:
            number = self.writer.number_of(self._fused[op])
            assert number is not None, "only functions that have a series are fused"
            return self._add(_Node(Role.FUNCTION, x, detail=number))
        if op == Op.CHI:
            return self._add(_Node(Role.BRANCH, x, y, others[0]))
        if op == Op.INTERP:
            return self._add(_Node(Role.TABLE, x, y, others[0], column.slot))
        if op == X_LN_X:
            return self._add(_Node(Role.PRODUCT, x, self._operation(Op.LN, x, x)))
        if op == Op.DIV:
            reciprocal = self._operation(Op.DIV, self._node_of[OFFSET], y)
            return self._add(_Node(Role.PRODUCT, x, reciprocal))
        if op in (Op.MUL, Op.SQR):
            return self._add(_Node(Role.PRODUCT, x, y))
        if op == Op.ABS:
            return self._add(_Node(Role.KINK, x, detail=-1))
        if op in (Op.MAX, Op.MIN):
            return self._extremum(op, x, y)
        return self._operation(Op(op), x, y)

    def _extremum(self, op: int, x: int, y: int) -> int:
        """max(x, y) = y + max(x - y, 0), and min(x, y) = y - max(y - x, 0)."""
        x, y = (y, x) if self.nodes[x].role == Role.CONSTANT else (x, y)
        if op == Op.MAX and self.nodes[y] == _Node(Role.CONSTANT):
            return self._add(_Node(Role.KINK, x))
        sign, opposite = (ONE, MINUS_ONE) if op == Op.MAX else (MINUS_ONE, ONE)
        excess = self._add(_Node(Role.KINK, self._sum((x, sign), (y, opposite))))
        return self._sum((y, ONE), (excess, sign))

    def _operation(self, op: Op, x: int, y: int) -> int:
        place = int(op.arity == 2 and self.nodes[x].role == Role.CONSTANT)
        operand, other = (y, x) if place else (x, y)
        if op.arity == 1 or self.nodes[other].role == Role.CONSTANT:
            constant = Number(self.nodes[other].constant)
            operands = (constant, None) if place else (None, constant)[: op.arity]
            number = self.writer.number_of(Function(op, operands))
            if number is not None:
                return self._add(_Node(Role.FUNCTION, operand, detail=number))
        return self._add(_Node(Role.OTHER, x, y, detail=op))
