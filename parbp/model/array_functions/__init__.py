"""numpy's functions that are no ufuncs, such as `where` and `linalg.solve`, on expressions.

Most of numpy's own code works on arrays of objects. The table has the functions whose code would
ask a comparison for its truth, or would convert to floats.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from parbp.errors import ModelError
from parbp.model.alignment import labels_of, shared_labels
from parbp.model.array_functions import entrywise, interpolation, linalg, statistics
from parbp.model.arrays import ExpressionArray, array, check_not_masks
from parbp.model.complexes import ComplexExpression
from parbp.model.inputs import check_unmarked

_OWN: dict[Any, Callable[..., Any]] = {
    np.where: entrywise.where,
    np.select: entrywise.select,
    np.piecewise: entrywise.piecewise,
    np.clip: entrywise.clip,
    **dict.fromkeys([np.round, np.around], entrywise.round_to),
    np.sinc: entrywise.sinc,
    np.real: entrywise.real,
    np.imag: entrywise.imag,
    np.angle: entrywise.angle,
    np.iscomplex: lambda x: entrywise.imag(x) != 0,
    np.iscomplexobj: entrywise.has_complex,
    np.isrealobj: lambda x: not entrywise.has_complex(x),
    np.linspace: interpolation.linspace,
    np.interp: interpolation.interp,
    np.average: statistics.average,
    np.correlate: statistics.correlate,
    np.any: statistics.any_along,
    np.all: statistics.all_along,
    np.count_nonzero: statistics.count_nonzero,
    np.linalg.solve: linalg.solve,
    np.linalg.inv: linalg.inv,
    np.linalg.det: linalg.det,
    np.linalg.norm: linalg.norm,
}
_PAIRING = {np.dot, np.inner, np.vdot, np.where, np.average}
_SUMMING = {np.dot, np.inner, np.vdot, np.tensordot, np.convolve, np.correlate, np.diff}
_ALLOCATING: set[Any] = {np.zeros_like, np.ones_like, np.empty_like, np.full_like}
_ALLOCATING |= {np.zeros, np.ones, np.empty, np.full, np.eye}  # which come here through like=

_BY_ORDER = (
    "it needs the order of the values, which is unknown: use numpy.minimum, maximum or where"
)
_BY_ITERATION = "it iterates on numbers: declare its unknowns, and add their equations"
_REFUSED: dict[Any, str] = {
    **dict.fromkeys(
        [np.sort, np.argsort, np.argmin, np.argmax, np.median, np.percentile, np.quantile],
        _BY_ORDER,
    ),
    **dict.fromkeys([np.searchsorted, np.digitize, np.unique, np.nonzero], _BY_ORDER),
    **dict.fromkeys(
        [np.roots, np.linalg.eig, np.linalg.eigh, np.linalg.eigvals, np.linalg.eigvalsh],
        _BY_ITERATION,
    ),
    **dict.fromkeys([np.linalg.svd, np.linalg.cond, np.linalg.matrix_rank], _BY_ITERATION),
    **dict.fromkeys(
        [np.linalg.lstsq, np.linalg.pinv, np.linalg.qr, np.linalg.cholesky, np.polyfit],
        "write it with numpy.linalg.solve",
    ),
    np.linalg.slogdet: "write it with numpy.linalg.det",
    np.isin: "write parbp.any_of(x == value for value in values)",
    **dict.fromkeys([np.isclose, np.allclose], "write abs(a - b) <= tolerance"),
    **dict.fromkeys(
        [np.nan_to_num, np.nansum, np.nanmean, np.nanmin, np.nanmax],
        "a point at which an expression is undefined is no solution, so guard it with numpy.where",
    ),
}

_PLAIN = np.empty(0)  # whose __array_function__ runs numpy's own code


def call_function(function: Any, arguments: Sequence[Any], options: dict[str, Any]) -> Any:
    """Carry out numpy's `__array_function__` protocol, without dropping masks, units or labels."""
    given = list(_arrays_among([*arguments, *options.values()]))
    for each in given:
        check_unmarked(each)
    if function in _PAIRING:
        shared_labels([labels_of(each) for each in given if each.ndim == 1])
    if function in _SUMMING and arguments:
        check_not_masks(function.__name__, arguments[: 1 if function is np.diff else 2])
    if function in _REFUSED:
        name = f"{function.__module__}.{function.__name__}"
        raise ModelError(f"{name} cannot be used in a model: {_REFUSED[function]}")
    if function in _OWN:
        return _ours(_OWN[function](*arguments, **options))
    if function in _ALLOCATING and options.get("dtype") in (None, float, complex):
        options = options | {"dtype": object}
    return _ours(_PLAIN.__array_function__(function, (), _wrapped(tuple(arguments)), options))


def _arrays_among(values: Sequence[Any]) -> Iterator[Any]:
    for value in values:
        if isinstance(value, list | tuple):
            yield from _arrays_among(value)
        elif hasattr(type(value), "ndim") and not isinstance(value, type):
            yield value


def _wrapped(value: Any) -> Any:
    """numpy's code would make a plain array of a complex expression, which warns."""
    if type(value) in (list, tuple):
        return type(value)(map(_wrapped, value))
    return array(value) if isinstance(value, ComplexExpression) else value


def _ours(result: Any) -> Any:
    if type(result) in (list, tuple):
        return type(result)(map(_ours, result))
    is_plain = type(result) is np.ndarray and result.dtype == object
    return result.view(ExpressionArray) if is_plain else result
