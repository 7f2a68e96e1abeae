"""numpy arrays of expressions, whose comparisons are arrays of constraints."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from parbp.errors import ModelError
from parbp.model.alignment import AxisLabels, aligned, labels_of, shared_labels
from parbp.model.expression import Expression
from parbp.model.functions import is_array
from parbp.model.inputs import check_plain, in_order, is_pandas


class ExpressionArray(np.ndarray[Any, Any]):
    """A plain array of objects would ask each comparison whether it is true.

    `axis_labels` are those of the series and data frames that the array was computed from. They
    serve only to refuse a later one that has the same labels in another order.
    """

    __array_priority__ = 1.0  # so that a product with a plain array has this class
    axis_labels: AxisLabels = ()

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, **options: Any) -> Any:
        from parbp.model.ufuncs import call_ufunc

        return call_ufunc(ufunc, method, inputs, options)

    def __array_function__(self, function: Any, types: Any, arguments: Any, options: Any) -> Any:
        """Functions such as dot and where are no ufuncs, and would drop masks, units and labels."""
        given = list(_arrays_among([*arguments, *options.values()]))
        for array in given:
            check_plain(array)
        if function in (np.dot, np.inner, np.vdot, np.where, np.average):
            shared_labels([labels_of(array) for array in given if array.ndim == 1])
        result = super().__array_function__(function, types, arguments, options)
        is_plain = type(result) is np.ndarray and result.dtype == object
        return result.view(ExpressionArray) if is_plain else result

    def dot(self, other: Any, out: Any = None) -> Any:
        return np.dot(self, other, out)  # the inherited method bypasses __array_function__

    def __contains__(self, expression: object) -> bool:
        if isinstance(expression, Expression):
            return any(entry is expression for entry in self.flat)
        return super().__contains__(expression)

    def __bool__(self) -> bool:
        if self.size > 1:  # numpy's own error would advise any() or all()
            raise ModelError(
                "an array of expressions or constraints is neither true nor false: "
                "for 0 <= x <= 1 or `a and b`, write model.add(0 <= x, x <= 1)"
            )
        return super().__bool__()


def _arrays_among(values: Sequence[Any]) -> Iterator[Any]:
    for value in values:
        if isinstance(value, list | tuple):
            yield from _arrays_among(value)
        elif hasattr(type(value), "ndim") and not isinstance(value, type):
            yield value


def as_objects(value: Any) -> NDArray[Any]:
    """Any value as a plain array of objects. An interval is one entry, although it is a tuple."""
    check_plain(value)
    if not is_array(value):
        return np.fromiter([value], object).reshape(())
    if hasattr(type(value), "__array__"):
        array = np.asarray(value)
        if array.dtype.kind == "f" and array.dtype != float:  # as doubles they would gain digits
            return np.fromiter(array.flat, object).reshape(array.shape)
        return np.asarray(value, dtype=object)
    entries = in_order(value)
    shared_labels(list(map(labels_of, entries)))
    rows = list(map(as_objects, entries))
    if len({row.shape for row in rows}) > 1:
        raise ModelError(f"the rows of {value!r:.80} differ in length")
    return np.stack(rows) if rows else np.empty(0, object)


def like_inputs(result: Any, inputs: Sequence[Any], labels: AxisLabels = ()) -> Any:
    """An array that was computed from an `ExpressionArray` is one too."""
    if isinstance(result, np.ndarray) and any(isinstance(i, ExpressionArray) for i in inputs):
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
    result = like_inputs(result, arguments, labels)
    if template is not None and type(result) is np.ndarray and result.shape == template.shape:
        return type(template)(result, *template.axes)
    return result


def arranged(
    entries: Sequence[Expression], shape: tuple[int, ...], labels: AxisLabels
) -> ExpressionArray:
    array = np.fromiter(entries, object).reshape(shape).view(ExpressionArray)
    array.axis_labels = labels
    return array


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


def _spread(array: NDArray[Any], shape: tuple[int, ...]) -> list[Any]:
    try:
        return list(np.broadcast_to(array, shape).flat)
    except ValueError:
        raise ModelError(f"an array of the shape {array.shape} does not fit {shape}") from None
