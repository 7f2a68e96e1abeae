"""Dense linear algebra for compiled code: vectors, Cholesky's method and Gaussian elimination.

The routines in floats make no promise about rounding, so their results are only hints. Those on
intervals enclose the exact solution for every matrix and right side within the intervals.
"""

import math

from parbp.interval.arithmetic import div, mul, sub
from parbp.interval.sets import ZERO, magnitude, mignitude
from parbp.jit import (
    Box,
    Boxes,
    Floats,
    FloatTable,
    Indices,
    Interval,
    Struct,
    compiled,
    entry,
    inlined,
)
from parbp.jit.alarm import must_stop_at

NO_PIVOT = -1


@entry
def clear(vector: Floats, size: int) -> None:
    for i in range(size):
        vector[i] = 0.0


@inlined
def add_multiple(target: Floats, factor: float, source: Floats, first: int, end: int) -> None:
    for i in range(first, end):
        target[i] += factor * source[i]


@entry
def dot(a: Floats, b: Floats, first: int, end: int) -> float:
    s0 = s1 = s2 = s3 = 0.0  # four sums, so that no addition waits for the one before
    while first + 4 <= end:
        s0 += a[first] * b[first]
        s1 += a[first + 1] * b[first + 1]
        s2 += a[first + 2] * b[first + 2]
        s3 += a[first + 3] * b[first + 3]
        first += 4
    while first < end:
        s0 += a[first] * b[first]
        first += 1
    return (s0 + s1) + (s2 + s3)


@entry
def add_product(target: Floats, sign: float, symmetric: FloatTable, x: Floats, size: int) -> None:
    """Add `sign` times the product of a symmetric matrix and `x` to `target`."""
    for i in range(size):
        if x[i] != 0.0:
            add_multiple(target, sign * x[i], symmetric[i], 0, size)


# A Cholesky factor U of a positive definite matrix U'U, which gains or loses one row at a time.


@inlined
def _solve_transposed(upper: FloatTable, size: int, x: Floats) -> None:
    for i in range(size):
        if x[i] != 0.0:
            x[i] /= upper[i, i]
            add_multiple(x, -x[i], upper[i], i + 1, size)


@entry
def solve_factored(upper: FloatTable, size: int, x: Floats) -> None:
    """Replace x by the solution of U'U y = x."""
    _solve_transposed(upper, size, x)
    for i in range(size - 1, -1, -1):
        x[i] = (x[i] - dot(upper[i], x, i + 1, size)) / upper[i, i]


@entry
def extend_factor(upper: FloatTable, size: int, column: Floats, damping: float) -> None:
    """Append `column` to U'U, and overwrite it. Its last item is the new diagonal entry.

    That entry is raised by the share `damping`, which keeps the matrix regular if the new column
    depends on the others.
    """
    _solve_transposed(upper, size, column)
    for i in range(size):
        upper[i, size] = column[i]
    rest = max(column[size] - dot(column, column, 0, size), 0.0)
    upper[size, size] = math.sqrt(rest + damping * column[size])


@entry
def shrink_factor(upper: FloatTable, size: int, place: int) -> None:
    """Take a row and its column out of U'U, by Givens rotations."""
    for i in range(place):
        row = upper[i]
        for j in range(place, size - 1):
            row[j] = row[j + 1]
    for i in range(place, size - 1):
        row, below = upper[i], upper[i + 1]
        length = math.sqrt(row[i + 1] * row[i + 1] + below[i + 1] * below[i + 1])
        cosine, sine = row[i + 1] / length, below[i + 1] / length
        for j in range(i + 1, size):
            a, b = row[j], below[j]
            row[j - 1], below[j] = cosine * a + sine * b, cosine * b - sine * a


# Gaussian elimination in floats, which chooses a regular square part of a wide matrix J as the rows
# of J arrive, and finds the inverse C of that part.


class Elimination(Struct):
    """The first `size` rows of `lines` have a pivot each."""

    size: int = 0
    lines: FloatTable  # starts as [J | I], and ends with C in place of I
    columns: Indices  # by row, the column of its pivot
    # By column of J.
    position: Indices  # the row that has its pivot here, or NO_PIVOT
    freedom: Floats  # the column's scale; with 0, it is never a pivot
    preference: Floats  # a further factor in the choice of a pivot, but not in the test of rank


@entry
def begin_elimination(elimination: Elimination) -> None:
    elimination.size = 0
    for column in range(len(elimination.position)):
        elimination.position[column] = NO_PIVOT


@inlined
def begin_line(elimination: Elimination) -> None:
    """Make the next line a row of [0 | I], for the caller to write a row of J into."""
    line = elimination.lines[elimination.size]
    for column in range(len(line)):
        line[column] = 0.0
    line[len(elimination.position) + elimination.size] = 1.0


@inlined
def _cancel(line: Floats, by: Floats, column: int, first: int, end: int) -> None:
    if line[column] != 0.0:
        add_multiple(line, -line[column], by, first, end)


@inlined
def pivot_line(elimination: Elimination, least: float) -> bool:
    """Reduce the next line by those above it, and accept it if a scaled entry exceeds `least`."""
    row, position = elimination.size, elimination.position
    line, used = elimination.lines[row], len(position) + row + 1
    for above in range(row):
        _cancel(line, elimination.lines[above], elimination.columns[above], 0, used)
    best, strongest = NO_PIVOT, 0.0
    for column in range(len(position)):
        strength = abs(line[column]) * elimination.freedom[column]
        is_pivot = least < strength < math.inf and position[column] == NO_PIVOT
        if is_pivot and strength * elimination.preference[column] > strongest:
            best, strongest = column, strength * elimination.preference[column]
    if best == NO_PIVOT:
        return False
    scale = 1.0 / line[best]
    for column in range(used):
        line[column] *= scale
    line[best], elimination.size = 1.0, row + 1
    elimination.columns[row], position[best] = best, row
    return True


@entry
def finish_inverse(elimination: Elimination) -> None:
    """Compute C by back substitution, which unlike Gauss-Jordan keeps a sparse J sparse."""
    lines, start, size = elimination.lines, len(elimination.position), elimination.size
    for row in range(size - 2, -1, -1):
        if must_stop_at(row):  # any C is sound
            return
        for below in range(row + 1, size):
            _cancel(lines[row], lines[below], elimination.columns[below], start, start + size)


@compiled
def inverse_at(elimination: Elimination, row: int, column: int) -> Interval:
    """An entry of C, or 0 if it overflowed. Any real number is sound in a preconditioner."""
    c = elimination.lines[row, len(elimination.position) + column]
    return Interval(c, c) if abs(c) < math.inf else ZERO


# Gaussian elimination on intervals.


@entry
def _cancel_enclosed(line: Box, by: Box, column: int, end: int) -> bool:
    """Subtract the multiple of `by` that cancels `column`. False if it was 0 already."""
    factor = line[column]
    if magnitude(factor) == 0.0:
        return False
    for k in range(end):
        if magnitude(by[k]) != 0.0:
            line[k] = sub(line[k], mul(factor, by[k]))
    line[column] = ZERO
    return True


@entry
def solve_enclosed(
    lines: Boxes, size: int, scales: Floats, count: int, end: int, pivots: Indices
) -> int:
    """Solve `size` equations in `count` unknowns, and return the number of row operations.

    A line holds the coefficients and then, up to `end`, any number of right sides. Line `i` is
    solved for the unknown `pivots[i]`, whose coefficient times its scale is largest, and its right
    sides become that unknown's values. The unknowns that are not solved for are taken to be 0. A
    line whose coefficients may all be 0 gets NO_PIVOT, and the solution need not satisfy it. All
    lines do if the work is cut short.
    """
    operations = 0
    for i in range(size):
        if must_stop_at(i):
            for unsolved in range(size):
                pivots[unsolved] = NO_PIVOT
            return operations
        line, best, largest = lines[i], NO_PIVOT, 0.0
        for k in range(count):
            if mignitude(line[k]) * scales[k] > largest:
                best, largest = k, mignitude(line[k]) * scales[k]
        pivots[i] = best
        if best != NO_PIVOT:
            pivot = line[best]
            for k in range(end):
                line[k] = div(line[k], pivot)
            for later in range(i + 1, size):
                operations += _cancel_enclosed(lines[later], line, best, end)
    for i in range(size - 1, -1, -1):
        if pivots[i] != NO_PIVOT:
            for k in range(count):
                lines[i, k] = ZERO  # so that only the right sides are substituted
            for earlier in range(i):
                _cancel_enclosed(lines[earlier], lines[i], pivots[i], end)
    return operations
