"""Linear systems, solved as expressions that are defined exactly where the matrix is regular.

An expression needs no unknowns of its own, so every question, file and proof takes it as it takes
any other. But its pivots are chosen before the variables have values, and must suit them all:

1. A pivot is taken if it is the only entry of its row or its column, as it is then 0 only where
   the matrix is singular; or if it is the largest of a row or a column of constants.
2. A small system that is left is solved by Cramer's rule, which divides by the determinant alone.
3. A larger one is eliminated along its diagonal, which gives far tighter bounds. Where such a pivot
   is exactly 0, the other rows are added to its own, so that it stays 0 only if its column is.
"""

import math
import operator
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from parbp.errors import ModelError
from parbp.interval.opcodes import Op
from parbp.model.complexes import ComplexExpression, as_number, parts_of
from parbp.model.definedness import ONE, ZERO, without_zeros, zero_where_defined
from parbp.model.expression import Constant, Expression, Operation, exact_value, walk
from parbp.model.piecewise import choose

Number = Any  # an expression, real or complex
Matrix = list[list[Number]]
Row = dict[int, Number]  # by column, without zeros. The right sides follow the matrix.
Place = tuple[int, int]  # a row and a column
Pivots = list[tuple[int, Row]]  # a triangular system: each column, and the row that gives it

_MOST_MINORS_FOR_CRAMER = 2**5  # those of a full system of 4 rows
_MOST_MINORS = 2**8  # those of a full matrix of 8 rows
_ARITHMETIC: dict[Op, Callable[..., float]] = {
    Op.ADD: operator.add,
    Op.SUB: operator.sub,
    Op.MUL: operator.mul,
    Op.NEG: operator.neg,
    Op.DIV: lambda a, b: a / b if b else math.nan,
    Op.POWN: lambda a, k: a * a if k == 2 else math.nan,
}


def solve(matrix: Sequence[Sequence[Any]], sides: Sequence[Sequence[Any]]) -> Matrix:
    """X with `matrix @ X == sides`. Each entry is undefined wherever any entry of those two is."""
    left, right, size_of = _numbers(matrix), _numbers(sides), _Sizes()
    if not any(right):
        return right
    if any(math.isnan(size_of(entry)) for row in left for entry in row):
        return _solved(left, right, size_of)
    # Through a constant inverse, each entry of a right side occurs once, so bounds are tight.
    identity = [[ONE if i == j else ZERO for j in range(len(left))] for i in range(len(left))]
    inverse = _solved(left, identity, size_of)
    zero = _zero_where_defined([*right, *inverse[:1]])
    return [
        [
            sum((a * column[j] for j, a in row.items()), ZERO) + zero
            for column in zip(*right, strict=True)
        ]
        for row in _sparse(inverse)
    ]


def zero_where_regular(matrix: Sequence[Sequence[Any]]) -> Number:
    """It is undefined where the matrix is singular."""
    return _solved(_numbers(matrix), [[ZERO]] * len(matrix), _Sizes())[0][0]


def determinant(matrix: Sequence[Sequence[Any]]) -> Number:
    """It is defined for a singular matrix too. Where that is short enough, it is a polynomial."""
    entries = _numbers(matrix)
    rows, zero = _sparse(entries), _zero_where_defined(entries)
    if (minors := _minors(rows, _MOST_MINORS)) is not None:
        return next(iter(minors.values()), ZERO) + zero
    elimination = _Elimination(rows, _Sizes())
    while elimination.take_safe_pivot() or elimination.take_diagonal_pivot():
        pass
    if elimination.columns:
        return zero
    *pivots, product = (row[column] for column, row in elimination.pivots)
    for pivot in reversed(pivots):  # those after a pivot of 0 are undefined
        product = choose(abs(pivot) <= 0, ZERO, pivot * product)
    return elimination.sign * product + zero


class _Sizes:
    """A constant's absolute value in floats, which only ranks pivots. NaN for anything else."""

    def __init__(self) -> None:
        self._values: dict[Expression, float] = {}
        self._seen: set[Expression] = set()

    def __call__(self, number: Number) -> float:
        values = self._values
        for node in walk(parts_of(number), self._seen):
            if isinstance(node, Operation) and node.op in _ARITHMETIC:
                values[node] = _ARITHMETIC[node.op](*map(values.get, node.operands))
            else:
                values[node] = sum(node.enclosure) / 2 if isinstance(node, Constant) else math.nan
        return sum(abs(values[part]) for part in parts_of(number))


class _Elimination:
    """`rows` and `columns` are those still open. `sign` is that of the pivots' permutation."""

    def __init__(self, rows: list[Row], size_of: _Sizes) -> None:
        self.rows, self.columns = dict(enumerate(rows)), list(range(len(rows)))
        self.pivots: Pivots = []
        self.sign = 1
        self._size_of = size_of

    def take_safe_pivot(self) -> bool:
        for line in self._lines():
            sizes = [self._size_of(self.rows[i][j]) for i, j in line]
            if len(line) == 1 or sum(sizes) > 0:  # which it is not if one of them is NaN
                place, column = line[sizes.index(max(sizes))]
                self._take(place, column, self.rows[place])
                return True
        return False

    def take_diagonal_pivot(self) -> bool:
        if not (lines := self._lines()):
            return False
        place, column = next(((i, j) for i, j in lines[0] if i == j), lines[0][0])
        others = (row for i, row in self.rows.items() if i != place)
        self._take(place, column, _rescued(self.rows[place], column, others))
        return True

    def _lines(self) -> list[list[Place]]:
        """The entries of each column and row. The short ones come first, and fill in the least."""
        in_columns: dict[int, list[Place]] = {j: [] for j in self.columns}
        in_rows = [[(i, j) for j in row if j in in_columns] for i, row in self.rows.items()]
        for i, j in (place for line in in_rows for place in line):
            in_columns[j].append((i, j))
        return sorted(filter(None, [*in_columns.values(), *in_rows]), key=len)

    def _take(self, place: int, column: int, pivot_row: Row) -> None:
        self.sign *= (-1) ** (list(self.rows).index(place) + self.columns.index(column))
        self.pivots.append((column, pivot_row))
        self.columns.remove(column)
        del self.rows[place]
        self.rows = {i: _eliminated(row, column, pivot_row) for i, row in self.rows.items()}


def _triangular(rows: list[Row], sides: range, size_of: _Sizes) -> Pivots:
    elimination = _Elimination(rows, size_of)
    while True:
        if not elimination.take_safe_pivot():
            rest = _by_cramer(list(elimination.rows.values()), elimination.columns, sides)
            if rest is not None:
                return elimination.pivots + rest
            elimination.take_diagonal_pivot()


def _solved(left: Matrix, right: Matrix, size_of: _Sizes) -> Matrix:
    entries = [a + b for a, b in zip(left, right, strict=True)]
    sides = range(len(left), max(map(len, entries), default=0))
    pivots = _triangular(_sparse(entries), sides, size_of)
    if any(column not in row for column, row in pivots):
        raise ModelError("the matrix is singular, whatever values its variables take")
    known: dict[int, Row] = {}
    for column, row in reversed(pivots):
        rest = {side: row[side] for side in sides if side in row}
        for other in (each for each in row if each in known):
            rest = _less(rest, row[other], known[other])
        known[column] = {side: value / row[column] for side, value in rest.items()}
    # An unknown need not depend on every entry or every pivot, but its domain does.
    divisors = {row[column] for column, row in pivots}
    is_implied = len(divisors) == 1 and all(len(row) == len(sides) for row in known.values())
    reciprocals = [] if is_implied else [1 / row[column] for column, row in pivots]
    zero = _zero_where_defined([*entries, reciprocals])
    return [[known[i].get(side, ZERO) + zero for side in sides] for i in range(len(left))]


def _rescued(pivot_row: Row, column: int, others: Iterable[Row]) -> Row:
    """The same row where its pivot is not 0. Elsewhere the pivot is its column's squared length."""
    is_zero, result = abs(pivot_row[column]) <= 0, pivot_row
    for row in (each for each in others if column in each):
        result = _less(result, choose(is_zero, -row[column].conjugate(), ZERO), row)
    return result


def _eliminated(row: Row, column: int, pivot_row: Row) -> Row:
    if column not in row:
        return row
    own, others = ({j: a for j, a in each.items() if j != column} for each in (row, pivot_row))
    return _less(own, row[column] / pivot_row[column], others)


def _by_cramer(rows: list[Row], columns: list[int], sides: range) -> Pivots | None:
    """For each column, the equation `determinant * unknown = minor`, unless that is too long."""
    equations: dict[int, Row] = {column: {} for column in columns}
    every = sum(1 << column for column in columns)
    for side in sides:
        augmented = [{j: a for j, a in row.items() if j == side or j in equations} for row in rows]
        minors = _minors(augmented, _MOST_MINORS_FOR_CRAMER)
        if minors is None:
            return None
        for place, column in enumerate(columns):
            if every in minors:
                equations[column][column] = minors[every]
            if (minor := minors.get(every - (1 << column) + (1 << side))) is not None:
                equations[column][side] = minor if (len(columns) - place) % 2 else -minor
    return list(equations.items())


def _minors(rows: list[Row], most: int) -> dict[int, Number] | None:
    """By the set of its columns, as bits, each minor of all the rows that is not 0 by its form.

    Laplace's expansion adds one row at a time. None if that takes more than `most` minors.
    """
    last_rows = {column: place for place, row in enumerate(rows) for column in row}
    spare = len(last_rows) - len(rows)
    minors: dict[int, Number] = {0: ONE}
    for place, row in enumerate(rows):
        ended = sum(1 << column for column, last in last_rows.items() if last <= place)
        larger: Row = {}
        for taken, minor in minors.items():
            for column, entry in row.items():
                key = taken | 1 << column
                # A set of columns is of no use once it has missed more than can be left out.
                if key != taken and (ended & ~key).bit_count() <= spare:
                    _add(larger, key, entry * minor, (taken >> column).bit_count() % 2 == 1)
        minors, most = larger, most - len(larger)
        if most < 0:
            return None
    return minors


def _less(row: Row, factor: Number, other: Row) -> Row:
    """`row - factor * other`."""
    result = dict(row)
    for column, entry in other.items():
        _add(result, column, factor * entry, is_negated=True)
    return result


def _add(row: Row, column: int, term: Number, is_negated: bool = False) -> None:
    if column in row:
        row[column] = row[column] - term if is_negated else row[column] + term
    else:
        row[column] = -term if is_negated else term
    if all(exact_value(part) == 0 for part in parts_of(row[column])):
        del row[column]


def _numbers(matrix: Sequence[Sequence[Any]]) -> Matrix:
    return [list(map(as_number, row)) for row in matrix]


def _sparse(matrix: Matrix) -> list[Row]:
    """A term such as 0 * sqrt(x) is left out too, so the caller must see to its domain."""
    new = without_zeros(part for row in matrix for entry in row for part in parts_of(entry))
    rows: list[Row] = [{} for _ in matrix]
    for row, entries in zip(rows, matrix, strict=True):
        for column, entry in enumerate(entries):
            parts = [new[part] for part in parts_of(entry)]
            _add(row, column, ComplexExpression(*parts) if len(parts) > 1 else parts[0])
    return rows


def _zero_where_defined(matrix: Matrix) -> Expression:
    return zero_where_defined(part for row in matrix for entry in row for part in parts_of(entry))
