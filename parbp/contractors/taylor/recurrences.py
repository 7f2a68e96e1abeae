"""Writing the programs of `series.py`, from the derivatives in the operations' definitions.

If z' = g(x, z), then coefficient k of z follows from those of g below k. So the formula for g is
run once on series that only write down what is done to them.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable
from functools import cache, partial, reduce
from types import SimpleNamespace
from typing import Any, NamedTuple

import numpy as np

from parbp.contractors.taylor.series import ARGUMENT, Programs
from parbp.interval.definition import call
from parbp.interval.dispatch import CONTINUOUS, forward, regularity
from parbp.interval.opcodes import DEFINITIONS, Op, functions_of
from parbp.interval.sets import ENTIRE, ONE, ZERO
from parbp.jit import Interval

_ZERO, _ONE = ARGUMENT + 1, ARGUMENT + 2  # registers
_FUNCTIONS = functions_of("python") | {op.name.lower(): op for op in Op}


class Number(NamedTuple):
    value: Interval
    name: Hashable = None  # equal intervals may hold different numbers


class Function(NamedTuple):
    """An operation on numbers, on other functions, and on the argument, for which None stands."""

    op: Op
    operands: tuple[Function | Number | None, ...] = (None,)


def has_series(function: Function) -> bool:
    """By the third coefficient, each formula that the later ones need has been run."""
    return ProgramWriter(3).number_of(function) is not None


@cache
def is_smooth(op: Op) -> bool:
    """Whether it has a Taylor series in its first operand, where it is continuous."""
    operands = (None, Number(Interval(3.0, 3.0)))[: op.arity]
    return op.arity <= 2 and op is not Op.INTERP and has_series(Function(op, operands))


class _NotSmooth(Exception):
    """A function jumps or has branches, or its derivative does, as at a kink."""


class ProgramWriter:
    """Writes a program for each function, for the coefficients up to `order`."""

    def __init__(self, order: int) -> None:
        self._order = order
        functions = {name: partial(self.apply, op) for name, op in _FUNCTIONS.items()}
        self._functions = SimpleNamespace(**functions)
        self._registers = [ENTIRE, ZERO, ONE]
        self._code: list[tuple[int, int, int, int]] = []
        self._stages: list[list[int]] = []
        self._results: list[list[int]] = []
        self._numbers: dict[Function, int | None] = {}
        # These two are of the program at hand, since no program reads another's results.
        self._written: dict[tuple[int, int, int], int] = {}
        self._applied: dict[tuple[Any, ...], _Series] = {}

    def number_of(self, function: Function) -> int | None:
        """None for a function that has no Taylor series."""
        if function not in self._numbers:
            first = len(self._code)
            try:
                self._numbers[function] = self._write(function)
            except _NotSmooth:
                self._numbers[function] = None
                del self._code[first:]
        return self._numbers[function]

    def programs(self) -> Programs:
        return Programs(
            registers=np.array(self._registers, np.float64),
            code=np.array(self._code, np.int32).reshape(-1, 4),
            stages=np.array(self._stages, np.int32).reshape(-1, self._order + 2),
            results=np.array(self._results, np.int32).reshape(-1, self._order + 1),
        )

    def _write(self, function: Function) -> int:
        self._written, self._applied = {}, {}
        argument = _Series(self, lambda k: (ARGUMENT, _ONE, _ZERO)[min(k, 2)])
        series, stages, results = self._traced(function, argument), [len(self._code)], []
        for k in range(self._order + 1):
            results.append(series[k])
            stages.append(len(self._code))
        self._stages.append(stages)
        self._results.append(results)
        return len(self._stages) - 1

    def _traced(self, term: Function | Number | None, argument: _Series) -> _Series:
        if isinstance(term, Function):
            return self.apply(term.op, *(self._traced(each, argument) for each in term.operands))
        return argument if term is None else self._constant(*term)

    def apply(self, op: Op, *given: _Series | float) -> _Series:
        operands = [x if isinstance(x, _Series) else self._constant(Interval(x, x)) for x in given]
        x, y, key = operands[0], operands[-1], (op, *operands)
        if op is Op.CHI or DEFINITIONS[op].whole or (op is Op.POWN and not _is_whole(y.value)):
            raise _NotSmooth
        if x.value is not None and y.value is not None:
            if regularity(op, x.value, y.value) != CONTINUOUS:
                raise _NotSmooth
            return self._constant(forward(op, x.value, y.value), key)
        if key not in self._applied:
            self._applied[key] = self._series_of(op, operands)
        return self._applied[key]

    def _series_of(self, op: Op, operands: list[_Series]) -> _Series:
        x, y = operands[0], operands[-1]
        if op in (Op.ADD, Op.SUB):
            return _Series(self, lambda k: self._emit(op, x[k], y[k]))
        if op is Op.NEG:
            return _Series(self, lambda k: self._emit(Op.SUB, _ZERO, x[k]))
        if op in (Op.MUL, Op.SQR):
            return _Series(self, lambda k: self._convolved(x, y, k, 0))
        if op is Op.DIV:
            z = _Series(self, lambda k: self._quotient(x, y, z, k))
            return z
        z = _Series(self, lambda k: self._integrated(op, operands, z, k))
        return z

    def _quotient(self, x: _Series, y: _Series, z: _Series, k: int) -> int:
        return self._emit(Op.DIV, self._emit(Op.SUB, x[k], self._convolved(y, z, k, 1)), y[0])

    def _integrated(self, op: Op, operands: list[_Series], z: _Series, k: int) -> int:
        """k z[k] is the sum of j x[j] g[k - j], where g is the derivative by the operand x."""
        x, y = operands[0], operands[-1]
        if k == 0:
            return self._instruction(op, x[0], y[0])
        total = _ZERO
        for place, operand in enumerate(operands):
            if operand.value is not None:
                continue
            g = self._derivative(op, place, operands, z)
            for j in range(1, k + 1):
                if operand[j] != _ZERO:
                    share = self._constant(_ratio(j, k), (j, k))
                    term = self._emit(Op.MUL, share[0], self._emit(Op.MUL, operand[j], g[k - j]))
                    total = self._emit(Op.ADD, total, term)
        return total

    def _derivative(self, op: Op, place: int, operands: list[_Series], z: _Series) -> _Series:
        if (key := ("derivative", place, z)) not in self._applied:
            offered = {"f": self._functions, "x": operands[0], "y": operands[-1], "z": z}
            g = call(DEFINITIONS[op].derivative[place], **offered)
            self._applied[key] = g if isinstance(g, _Series) else self._constant(Interval(g, g))
        return self._applied[key]

    def _convolved(self, x: _Series, y: _Series, k: int, first: int) -> int:
        terms = (self._emit(Op.MUL, x[j], y[k - j]) for j in range(first, k + 1) if x[j] != _ZERO)
        return reduce(partial(self._emit, Op.ADD), terms, _ZERO)

    def _constant(self, value: Interval, name: Hashable = None) -> _Series:
        value = Interval(*map(float, value))
        if (
            key := ("constant", value, None if value.lo == value.hi else name)
        ) not in self._applied:
            if value not in (ZERO, ONE):
                self._registers.append(value)
            place = {ZERO: _ZERO, ONE: _ONE}.get(value, len(self._registers) - 1)
            self._applied[key] = _Series(self, lambda k: _ZERO if k else place, value)
        return self._applied[key]

    def _emit(self, op: Op, left: int, right: int) -> int:
        """The register of one of the four operations, which zeros and ones may spare."""
        if op in (Op.ADD, Op.MUL):
            left, right = max(left, right), min(left, right)
            left, right = (right, left) if right == ARGUMENT else (left, right)
        if right == (_ZERO if op in (Op.ADD, Op.SUB) else _ONE):
            return left
        if (op is Op.MUL and right == _ZERO) or (op is Op.DIV and left == _ZERO):
            return _ZERO
        return self._instruction(Op.SQR if op is Op.MUL and left == right else op, left, right)

    def _instruction(self, op: Op, left: int, right: int) -> int:
        if (key := (op, left, right)) not in self._written:
            self._written[key] = len(self._registers)
            self._code.append((op, len(self._registers), left, right))
            self._registers.append(ENTIRE)
        return self._written[key]


def _both_ways(op: Op) -> tuple[Callable[..., _Series], Callable[..., _Series]]:
    return (
        lambda self, other: self.writer.apply(op, self, other),
        lambda self, other: self.writer.apply(op, other, self),
    )


class _Series:
    """`series[k]` is the register of a coefficient, whose code is written when it is first read."""

    def __init__(
        self, writer: ProgramWriter, rule: Callable[[int], int], value: Interval | None = None
    ) -> None:
        self.writer, self._rule, self.value = writer, rule, value  # only a constant has a value
        self._registers: list[int] = []

    def __getitem__(self, k: int) -> int:
        while len(self._registers) <= k:
            self._registers.append(self._rule(len(self._registers)))
        return self._registers[k]

    @property
    def exact(self) -> bool:
        """The formula of a whole power asks this, to learn whether its exponent is other than 0."""
        return self.value != ZERO

    __add__, __radd__ = _both_ways(Op.ADD)
    __sub__, __rsub__ = _both_ways(Op.SUB)
    __mul__, __rmul__ = _both_ways(Op.MUL)
    __truediv__, __rtruediv__ = _both_ways(Op.DIV)
    __rpow__ = _both_ways(Op.POW)[1]

    def __pow__(self, other: _Series | float) -> _Series:
        exponent = other.value if isinstance(other, _Series) else Interval(other, other)
        if exponent == (2, 2):
            return self.writer.apply(Op.SQR, self)
        return self.writer.apply(Op.POWN if _is_whole(exponent) else Op.POW, self, other)

    def __abs__(self) -> _Series:
        return self.writer.apply(Op.ABS, self)

    def __neg__(self) -> _Series:
        return self.writer.apply(Op.NEG, self)


@cache
def _ratio(j: int, k: int) -> Interval:
    return forward(Op.DIV, Interval(j, j), Interval(k, k))


def _is_whole(value: Interval | None) -> bool:
    return value is not None and value.lo == value.hi and value.lo % 1 == 0
