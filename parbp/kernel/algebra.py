"""Dense vectors, and a Cholesky factor that gains and loses one row at a time."""

import math

from parbp.jit import Floats, FloatTable, entry, inlined


@entry
def clear(vector: Floats, size: int) -> None:
    for i in range(size):
        vector[i] = 0.0


@entry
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
    for i in range(size):
        if x[i] != 0.0:
            add_multiple(target, sign * x[i], symmetric[i], 0, size)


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
    """Border U'U with `column`, whose last item is on the diagonal and is raised by a share."""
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
