"""A bound on variables that were declared with none, from the constraints' leading terms.

Far out, floats overflow and `inf - inf` refutes nothing. So let 1 / w be the largest magnitude
among the variables, and write each as u / w. Then every u is in [-1, 1], one of them is -1 or 1,
and each constraint can be multiplied by the power of w that keeps it finite. If that leaves no
solution with w <= 1 / R, no solution has a variable beyond R.
"""

import itertools
import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from parbp.interval.opcodes import Op
from parbp.jit import Box
from parbp.kernel.lowering import lower
from parbp.kernel.ranges import Ranges
from parbp.kernel.subdivision import lower_bound
from parbp.kernel.workspace import Workspace, new_workspace
from parbp.model import Constant, Constraint, Expression, Model, Operation, Variable, apply, walk
from parbp.model.expression import exact_value, exactly
from parbp.reductions.presolve.polynomials import power_of

_RADII = (2.0**5, 2.0**12, 2.0**30, 2.0**100, 2.0**300)
_MOST_SPLITS = 500  # for one radius
_NARROWEST = 2.0**-12  # a range of u that is still not refuted is taken for a solution at infinity
_HIGHEST_ORDER = 1000
_EXP_ORDER = 16  # an even power, below which exp(t) / t^16 >= (e / 16)^16 > 4e-13 for t > 0


class _Scaled(NamedTuple):
    """The value `expression / w^order`."""

    expression: Expression
    order: Fraction


def radius(
    constraints: Sequence[Constraint],
    variables: Sequence[Variable],
    ranges: Ranges,
    objective: Variable | None = None,
) -> float | None:
    """A magnitude that none of `variables` reaches at a solution. The others are in `ranges`.

    With the z of an `objective`, which occurs only as in f - z <= 0, that holds of the solutions
    at which z is at most the square root of the largest magnitude.
    """
    tape, _ = lower(_Homogeniser(variables, ranges, objective).model_of(constraints))
    work = new_workspace(tape, np.zeros(len(tape.kind)))
    if not _is_empty_beyond(work, _RADII[-1]):
        return None
    return next((each for each in _RADII[:-1] if _is_empty_beyond(work, each)), _RADII[-1])


def _is_empty_beyond(work: Workspace, reach: float) -> bool:
    faces = []
    for variable, sign in itertools.product(range(len(work.tape.outer) - 1), (-1.0, 1.0)):
        faces.append(work.tape.outer.copy())
        faces[-1][variable], faces[-1][-1] = sign, (0.0, 1 / reach)
    return lower_bound(work, faces, lambda _: 0.0, _widest_cut, _MOST_SPLITS) == math.inf


def _widest_cut(box: Box) -> tuple[int, float] | None:
    widths = box[:-1, 1] - box[:-1, 0]
    widest = int(widths.argmax())
    return (widest, box[widest].mean()) if widths[widest] >= _NARROWEST else None


class _Homogeniser:
    """It makes a model in each u, and then w."""

    def __init__(
        self, variables: Sequence[Variable], ranges: Ranges, objective: Variable | None
    ) -> None:
        self._model, self._ranges, self._objective = Model(), ranges, objective
        self._shares = {v: self._model.real(f"u{v.index}", -1, 1) for v in variables}
        self._w = self._model.real("w", 0, 1)

    def model_of(self, constraints: Sequence[Constraint]) -> Model:
        for variable, u in self._shares.items():
            lo, hi = self._ranges[variable]
            self._model.add([u >= exactly(lo) * self._w] if math.isfinite(lo) else [])
            self._model.add([u <= exactly(hi) * self._w] if math.isfinite(hi) else [])
        for constraint in constraints:
            root = constraint.left - constraint.right
            has_exp = any(_is_exponential(node) for node in walk([root]))
            for growing in (False, True) if has_exp else (False,):
                left = self._scale(root, growing).expression
                self._model.add(Constraint(left, constraint.relation, Constant(Fraction(0))))
        return self._model

    def _scale(self, root: Expression, growing: bool) -> _Scaled:
        """An exponential counts as `growing` faster than the powers, or else as of order 0."""
        scaled: dict[Expression, _Scaled] = {
            variable: _Scaled(u, Fraction(1)) for variable, u in self._shares.items()
        }
        if self._objective is not None:
            scaled[self._objective] = _Scaled(Constant(Fraction(1)), Fraction(1, 2))
        for node in walk([root]):
            if isinstance(node, Operation) and any(each in scaled for each in node.operands):
                operands = [scaled.get(each) or self._bounded(each) for each in node.operands]
                value = self._operation(node, operands, growing)
                scaled[node] = value if abs(value.order) <= _HIGHEST_ORDER else self._bounded(node)
        return scaled.get(root) or self._bounded(root)

    def _bounded(self, node: Expression) -> _Scaled:
        return _Scaled(
            node if isinstance(node, Constant) else Constant(self._ranges[node]), Fraction(0)
        )

    def _operation(self, node: Operation, operands: list[_Scaled], growing: bool) -> _Scaled:
        op, (a, p), (b, q) = node.op, operands[0], operands[-1]
        if op in (Op.ADD, Op.SUB, Op.MIN, Op.MAX, Op.NEG, Op.ABS):
            return _Scaled(apply(op, *(self._at(each, max(p, q)) for each in operands)), max(p, q))
        if op is Op.CHI:  # the condition keeps its sign
            order = max(operands[1].order, q)
            return _Scaled(apply(op, a, *(self._at(each, order) for each in operands[1:])), order)
        if op in (Op.MUL, Op.SQR, Op.DIV):
            return _Scaled(a / b, p - q) if op is Op.DIV else _Scaled(a * b, p + q)
        if op is Op.SQRT:
            return _Scaled(apply(op, a), p / 2)
        last = node.operands[-1]
        if op in (Op.POW, Op.POWN) and (exponent := exact_value(last)) is not None:
            return _Scaled(apply(op, a, last), p * exponent)
        if _is_exponential(node):
            return self._exponential(a if op is Op.EXP else b * apply(Op.LN, a), q, growing)
        if op is Op.LN and p > 0:  # -ln(w) w^(1/4) is within [0, 4 / e]
            quarter = Fraction(1, 4)
            rest = p * Constant((0.0, 1.5)) * self._w**quarter
            return _Scaled(self._w ** (2 * quarter) * apply(op, a) + rest, 2 * quarter)
        if op in (Op.POW, Op.POWN):  # whose exponent may be whole, where its u is not
            return self._bounded(node)
        return _Scaled(apply(op, *(self._at(each, Fraction(0)) for each in operands)), Fraction(0))

    def _exponential(self, t: Expression, order: Fraction, growing: bool) -> _Scaled:
        if not growing or order <= 0:
            return _Scaled(apply(Op.EXP, self._at(_Scaled(t, order), Fraction(0))), Fraction(0))
        above = Constant((4e-13, math.inf)) * t**_EXP_ORDER
        return _Scaled(apply(Op.CHI, t, Constant((0.0, math.inf)), above), order * _EXP_ORDER)

    def _at(self, value: _Scaled, order: Fraction) -> Expression:
        """The value times w^order."""
        excess = order - value.order
        return value.expression * power_of(self._w, excess) if excess else value.expression


def _is_exponential(node: Expression) -> bool:
    if not isinstance(node, Operation):
        return False
    base = node.operands[0]
    has_positive_base = isinstance(base, Constant) and base.enclosure[0] > 0
    return node.op is Op.EXP or (node.op is Op.POW and has_positive_base)
