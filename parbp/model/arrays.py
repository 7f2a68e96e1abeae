"""numpy arrays of expressions, whose comparisons are arrays of constraints."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from parbp.errors import ModelError
from parbp.model.alignment import AxisLabels, aligned, labels_of, shared_labels
from parbp.model.constraint import Constraint, TableConstraint
from parbp.model.dispatching import Dispatching
from parbp.model.expression import Expression
from parbp.model.functions import is_array
from parbp.model.inputs import check_unmarked, in_order, is_pandas

_FOR_MASKS = (
    "which entries meet a condition is unknown until the model is solved: "
    "for a[mask] = f(x[mask]), write a = numpy.where(mask, f(x), a)"
)


def _method(function: Callable[..., Any]) -> Any:
    return lambda self, *arguments, **options: function(self, *arguments, **options)


class ExpressionArray(np.ndarray[Any, Any]):
    """A plain array of objects would ask each comparison whether it is true.

    `axis_labels` are those of the series and data frames that the array was computed from. They
    serve only to refuse a later one that has the same labels in another order.
    """

    __array_priority__ = 1.0  # so that a product with a plain array has this class
    axis_labels: AxisLabels = ()

    __array_ufunc__: Any = Dispatching.__array_ufunc__
    __array_function__: Any = Dispatching.__array_function__

    # The inherited methods bypass __array_function__, and take an array of objects to be real.
    dot, round = _method(np.dot), _method(np.round)
    any, all = _method(np.any), _method(np.all)
    conj = conjugate = _method(np.conjugate)
    real: Any = property(np.real)
    imag: Any = property(np.imag)

    def astype(self, dtype: Any, *arguments: Any, **options: Any) -> Any:
        """The entries stay expressions, with the values that numbers would get."""
        from parbp.model.array_functions.entrywise import converted

        if np.dtype(dtype).kind == "O" or self.dtype != object:
            return super().astype(dtype, *arguments, **options)
        return array(converted(self, dtype))

    def __getitem__(self, key: Any) -> Any:
        if has_conditions(key):
            raise ModelError(_FOR_MASKS)
        return super().__getitem__(key)

    def __setitem__(self, key: Any, value: Any) -> None:
        """`a[a < 0] = 0` changes each entry to one that has two cases."""
        if has_conditions(key):
            if is_array(value) or isinstance(key, tuple) or np.shape(key) not in ((), self.shape):
                raise ModelError(_FOR_MASKS)
            key, value = ..., np.where(key, value, self)
        super().__setitem__(key, value)

    def __contains__(self, expression: object) -> bool:
        if isinstance(expression, Expression):
            return any(entry is expression for entry in self.flat)
        return super().__contains__(expression)

    def __bool__(self) -> bool:
        if self.size > 1:  # numpy's own error would advise any() or all()
            raise ModelError(
                "an array of expressions or constraints is neither true nor false.\n"
                "  For 0 <= x <= 1 or `a and b`, write model.add(0 <= x, x <= 1), or a & b.\n"
                "  For `a if x > 0 else b`, write numpy.where(x > 0, a, b)."
            )
        return super().__bool__()


def has_conditions(key: Any) -> bool:
    if isinstance(key, tuple):
        return any(map(has_conditions, key))
    if isinstance(key, np.ndarray) and key.dtype == object:
        return any(map(has_conditions, key.flat))
    return isinstance(key, Constraint | TableConstraint)


def is_mask(value: Any) -> bool:
    """Whether numpy would have an array of booleans in its place."""
    is_filled = isinstance(value, np.ndarray) and value.size > 0
    return is_filled and all(isinstance(each, Constraint | np.bool_) for each in value.flat)


def check_not_masks(name: str, operands: Sequence[Any]) -> None:
    """For a function whose sums and differences of booleans are booleans again in numpy."""
    if all(map(is_mask, operands)):
        raise ModelError(
            f"on comparisons alone, numpy.{name} would compute in true and false, and not count: "
            "write 1 * mask to count, or use &, | and ^"
        )


def array(entries: Any) -> ExpressionArray:
    """A new numpy array that can hold expressions, from lists or an array.

    Use it for `numpy.array`, whose result cannot be compared or given to `numpy.linalg`.
    """
    result = as_objects(entries).copy().view(ExpressionArray)
    result.axis_labels = labels_of(entries)
    return result


def as_objects(value: Any) -> NDArray[Any]:
    """Any value as a plain array of objects. An interval is one entry, although it is a tuple."""
    check_unmarked(value)
    if not is_array(value):
        return np.fromiter([value], object).reshape(())
    if hasattr(type(value), "__array__"):
        plain = np.asarray(value)
        if plain.dtype.char in "efgFG":  # as doubles they would gain or lose digits
            return np.fromiter(plain.flat, object).reshape(plain.shape)
        return np.asarray(value, dtype=object)
    entries = in_order(value)
    shared_labels(list(map(labels_of, entries)))
    rows = list(map(as_objects, entries))
    if len({row.shape for row in rows}) > 1:
        raise ModelError(f"the rows of {value!r:.80} differ in length")
    return np.stack(rows) if rows else np.empty(0, object)


def labelled(result: Any, labels: AxisLabels = ()) -> Any:
    """A computed array as an `ExpressionArray`. A single value stays as it is."""
    if isinstance(result, np.ndarray):
        result = result.view(ExpressionArray)
        result.axis_labels = labels
    return result


def broadcast(build: Callable[..., Any], arguments: Sequence[Any], **options: Any) -> Any:
    """`build` on each entry. Among series and data frames alone, entries are paired by label."""
    arrays = list(filter(is_array, arguments))
    template = max(filter(is_pandas, arrays), key=lambda each: each.ndim, default=None)
    if all(map(is_pandas, arrays)):
        arguments = [aligned(each, template) if is_pandas(each) else each for each in arguments]
    labels = shared_labels(list(map(labels_of, arguments)))
    result = np.frompyfunc(build, len(arguments), 1)(*map(as_objects, arguments), **options)
    has_ours = any(isinstance(each, ExpressionArray) for each in arguments)
    if template is not None and not has_ours and result.shape == template.shape:
        return type(template)(result, *template.axes)
    return labelled(result, labels)


def arranged(
    entries: Sequence[Expression], shape: tuple[int, ...], labels: AxisLabels
) -> ExpressionArray:
    return labelled(np.fromiter(entries, object).reshape(shape), labels)


def for_each_entry(arguments: Mapping[str, object], shape: tuple[int, ...]) -> list[dict[str, Any]]:
    """The arguments of each entry of an array. Each is one value, or is broadcast to `shape`."""
    low, high = arguments.get("lo"), arguments.get("hi")
    if type(low) is tuple and len(low) == 2 and isinstance(high, float) and high == np.inf:
        raise ModelError(
            f"{low} could be a pair of bounds, or a lower bound for each of two entries: "
            "give the two bounds separately, or the lower bounds as a list"
        )
    columns = [_spread(as_objects(value), shape) for value in arguments.values()]
    return [dict(zip(arguments, row, strict=True)) for row in zip(*columns, strict=True)]


def _spread(values: NDArray[Any], shape: tuple[int, ...]) -> list[Any]:
    try:
        return list(np.broadcast_to(values, shape).flat)
    except ValueError:
        raise ModelError(f"an array of the shape {values.shape} does not fit {shape}") from None
