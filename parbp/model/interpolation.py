"""`interp`: lookup tables as users write them."""

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from parbp.errors import ModelError, blaming
from parbp.interval.opcodes import Op
from parbp.model.arrays import as_objects
from parbp.model.expression import Constant, Expression, Rounded, apply, as_expression
from parbp.model.functions import combine, elementwise, is_array
from parbp.model.inputs import check_plain, in_order, is_frame
from parbp.model.lookup import MOST_AXES, Method, Numbers, Outside, axis_name, lookup_table

_MOST_WEIGHTS = 10**6  # numbers, in all the tables that weigh the entries which are expressions

_Entries = dict[tuple[int, ...], Expression]


def interp(
    x: Any, xs: Any, ys: Any, *, method: Method = "linear", outside: Outside = "undefined"
) -> Any:
    """A lookup table: `interp(x, xs, ys)`, or `interp((x, y), (xs, ys), grid)` with up to 3 axes.

    Each axis rises, and `grid[i, j]` is the value at `xs[i]` and `ys[j]`. Coordinates may be
    arrays, which are broadcast. Values may be expressions.

    "linear" is multilinear. "cubic" is the not-a-knot spline, as in scipy's `CubicSpline` and
    `RegularGridInterpolator`.

    Beyond the axes, the result is "undefined", so that no solution lies there. With "clamp" it is
    the value at the nearest edge, and with "extrapolate" the outermost pieces go on.
    """
    with blaming("interp"):
        point, axes = _paired(x, xs)
        knots = [_axis(axis, axis_name(number, len(axes))) for number, axis in enumerate(axes)]
        values, entries = _numbers(ys)
        table = partial(lookup_table, knots, method=method, outside=outside)
        plain = table(values)
        if len(entries) * values.size > _MOST_WEIGHTS:
            raise ModelError(
                f"{len(entries)} values are no floats, such as {next(iter(entries.values()))}, "
                f"and a table of this size can have {_MOST_WEIGHTS // values.size} of those"
            )
        # The result is linear in the values, so such an entry is weighed by a table of its own.
        weights = [(table(_only(index, values.shape)), entry) for index, entry in entries.items()]

    def lookup(*coordinates: Expression) -> Expression:
        terms = [apply(Op.INTERP, plain, *coordinates)] if values.any() or not weights else []
        terms += [apply(Op.INTERP, weight, *coordinates) * entry for weight, entry in weights]
        return combine(Op.ADD, terms)

    return elementwise(lookup, *point)


def _paired(x: Any, xs: Any) -> tuple[Sequence[Any], Sequence[Any]]:
    """The coordinates and the axes, as many of each."""
    if not is_array(xs):
        raise ModelError(f"the axis must be a list of numbers, and not {xs!r:.80}")
    if isinstance(xs, np.ndarray) and xs.ndim == 1 and xs.dtype != object:
        return [x], [xs]
    axes = in_order(xs)
    if not (axes and all(map(is_array, axes))):
        return [x], [axes]
    if len(axes) > MOST_AXES:
        raise ModelError(f"a table has one to three axes, and this one has {len(axes)}")
    if is_frame(x) or getattr(x, "ndim", 1) > 1:
        raise ModelError("give the coordinates as a tuple, with one expression or array an axis")
    point = in_order(x) if is_array(x) else [x]
    if len(point) != len(axes):
        raise ModelError(
            f"a table of {len(axes)} axes takes as many coordinates, and got {len(point)}"
        )
    return point, axes


def _axis(axis: Any, name: str) -> Numbers:
    knots, others = _numbers(axis)
    for knot in others.values():
        raise ModelError(f"{name} takes floats and short decimals, and {knot} is neither")
    return knots


def _numbers(given: Any) -> tuple[Numbers, _Entries]:
    """An array as floats that mean what its entries do. Where no float does, it has 0."""
    check_plain(given)
    if hasattr(type(given), "__array__") and (array := np.asarray(given)).dtype.kind in "fiub":
        if array.dtype.kind == "f" and array.itemsize < 8:  # as doubles they would gain digits
            return array.astype(str).astype(np.float64), {}
        if array.dtype == np.float64 or (array.dtype.kind != "f" and _fits(array)):
            return array.astype(np.float64), {}
    objects = as_objects(given)
    numbers, others = np.zeros(objects.shape), {}
    for index, entry in np.ndenumerate(objects):
        if (number := _as_float(entry)) is None:
            others[index] = as_expression(entry)
        else:
            numbers[index] = number
    return numbers, others


def _fits(whole: NDArray[Any]) -> bool:
    return bool(((whole > -(2**53)) & (whole < 2**53)).all())


def _as_float(entry: Any) -> float | None:
    if isinstance(entry, float):
        return entry
    if entry is None or (isinstance(entry, np.floating) and not np.isfinite(entry)):
        return math.nan if entry is None else float(entry)  # refused later, with its place
    given = as_expression(entry)
    if not isinstance(given, Constant) or not isinstance(given.exact, Fraction):
        return None
    if not all(map(math.isfinite, given.enclosure)):
        return None
    meant = as_expression(float(given))
    assert isinstance(meant, Constant)
    is_same = meant.exact == given.exact and isinstance(meant, Rounded) == isinstance(
        given, Rounded
    )
    return float(given) if is_same and meant.span == given.span else None


def _only(index: tuple[int, ...], shape: tuple[int, ...]) -> Numbers:
    weights = np.zeros(shape)
    weights[index] = 1.0
    return weights
