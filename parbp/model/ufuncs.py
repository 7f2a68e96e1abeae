"""numpy's functions on expressions: numpy.sin(x), numpy.float64(2) * x, array * x."""

import operator
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from parbp.errors import ModelError
from parbp.interval.opcodes import Op, functions_of
from parbp.model import functions as f
from parbp.model.alignment import labels_of, shared_labels
from parbp.model.arrays import ExpressionArray, as_objects, broadcast, like_inputs
from parbp.model.expression import Expression

_exp, _ln, _sqrt = map(f.function_for, (Op.EXP, Op.LN, Op.SQRT))

_FUNCTIONS: dict[str, Callable[..., Any]] = {
    **{name: f.function_for(op) for name, op in functions_of("numpy").items()},
    "exp2": lambda x: 2**x,
    "expm1": lambda x: _exp(x) - 1,
    "log2": lambda x: _ln(x) / _ln(2),
    "log10": f.log10,
    "log1p": lambda x: _ln(1 + x),
    "hypot": lambda x, y: _sqrt(x**2 + y**2),
    "conjugate": operator.pos,
    **dict.fromkeys(["radians", "deg2rad"], lambda x: x * (f.pi / 180)),
    **dict.fromkeys(["degrees", "rad2deg"], lambda x: x * (180 / f.pi)),
}

_OPERATORS: dict[str, Callable[..., Any]] = {
    "add": operator.add,
    "subtract": operator.sub,
    "multiply": operator.mul,
    "divide": operator.truediv,
    "floor_divide": operator.floordiv,
    "remainder": operator.mod,
    "power": operator.pow,
    "float_power": operator.pow,
    "negative": operator.neg,
    "positive": operator.pos,
    **dict.fromkeys(["absolute", "fabs"], abs),
    "square": lambda x: x**2,
    "reciprocal": lambda x: 1 / x,
    "minimum": f.minimum,
    "maximum": f.maximum,
    "equal": operator.eq,
    "not_equal": operator.ne,
    "less": operator.lt,
    "less_equal": operator.le,
    "greater": operator.gt,
    "greater_equal": operator.ge,
}

_ADVICE = {
    "logical_and": ": to require all of several constraints, give them to model.add",
    "logical_or": ": for f <= 0 or g <= 0, write parbp.minimum(f, g) <= 0",
    "rint": ": write parbp.floor(x + 0.5)",
}
_ADVICE |= {"bitwise_and": _ADVICE["logical_and"], "bitwise_or": _ADVICE["logical_or"]}

# The operations that may reduce several axes at once, and their results for no terms.
_IDENTITIES = {"add": 0, "multiply": 1, "minimum": None, "maximum": None}


def call_ufunc(ufunc: Any, method: str, inputs: tuple[Any, ...], options: dict[str, Any]) -> Any:
    """Carry out numpy's `__array_ufunc__` protocol. Each option is obeyed or refused."""
    name, targets = ufunc.__name__, options.get("out", ())
    options = _for_objects(name, options)
    if name in ("multiply", "power") and any(isinstance(each, np.matrix) for each in inputs):
        raise ModelError(
            "with a numpy.matrix, * and ** could mean a matrix product or one of entries: "
            "write @, or use numpy.asarray(matrix)"
        )
    if ufunc is np.matmul:
        return _matrix_product(inputs, options)
    on_scalars = _on_scalars(name)
    if method != "__call__":
        result = _call_method(ufunc, method, on_scalars, inputs, options)
        return like_inputs(result, inputs + targets)
    if "where" in options and not targets:
        raise ModelError(
            f"numpy.{name} with where= and no out= leaves entries without a value: "
            "write numpy.where(mask, a, b)"
        )
    result = broadcast(on_scalars, inputs, **options)
    if targets and isinstance(targets[0], ExpressionArray):
        targets[0].axis_labels = labels_of(result)
    return targets[0] if targets and not isinstance(result, ExpressionArray) else result


def _on_scalars(name: str) -> Callable[..., Any]:
    if name == "clip":
        return _clipped
    build = _OPERATORS.get(name) or _FUNCTIONS.get(name)
    if build is None:
        raise ModelError(f"numpy.{name} cannot be used in a model{_ADVICE.get(name, '')}")
    return partial(f.on_expressions, build)


def _clipped(x: Any, low: Any, high: Any) -> Any:
    """An infinite limit is left out, since a constant must be finite."""
    if not (isinstance(low, float) and low == -np.inf):
        x = f.maximum(x, low)
    return x if isinstance(high, float) and high == np.inf else f.minimum(x, high)


def _for_objects(name: str, options: dict[str, Any]) -> dict[str, Any]:
    """The options for a ufunc on plain arrays of objects."""
    dtype = options.get("dtype")
    if dtype is not None and np.dtype(dtype) not in (object, float) and name not in _ADVICE:
        raise ModelError(f"numpy.{name} cannot give expressions the type {np.dtype(dtype)}")
    kept = {key: value for key, value in options.items() if key != "dtype"}
    if kept.get("where") is True:
        del kept["where"]
    if "out" in kept:
        kept["out"] = tuple(map(_target, kept["out"]))
    return kept


def _target(array: Any) -> Any:
    if not (isinstance(array, np.ndarray) and array.dtype == object):
        raise ModelError(
            "an array of numbers cannot hold expressions: write a = a + x in place of a += x, "
            "or make the array with dtype=object"
        )
    return as_objects(array)


def _call_method(
    ufunc: Any,
    method: str,
    on_scalars: Callable[..., Any],
    inputs: tuple[Any, ...],
    options: dict[str, Any],
) -> Any:
    """One of a ufunc's methods: reduce, accumulate, reduceat, outer or at."""
    name = ufunc.__name__
    settings = {"identity": _IDENTITIES[name]} if name in _IDENTITIES else {}
    if method == "reduce" and "where" in options and settings.get("identity") is not None:
        options = {"initial": settings["identity"], **options}  # numpy needs one for objects
    first = _target(inputs[0]) if method == "at" else as_objects(inputs[0])
    indices = inputs[1:2] if method in ("at", "reduceat") else ()
    others = map(as_objects, inputs[1 + len(indices) :])
    on_objects = np.frompyfunc(on_scalars, ufunc.nin, 1, **settings)
    return getattr(on_objects, method)(first, *indices, *others, **options)


def _matrix_product(inputs: tuple[Any, ...], options: dict[str, Any]) -> Any:
    left, right = map(as_objects, inputs)
    of_left, of_right = ((*labels_of(each), None, None) for each in inputs)
    shared_labels([of_left[:1], of_right[1:2] if right.ndim > 1 else of_right[:1]])
    labels = of_right[:1] * (right.ndim > 1) + of_left[1:2] * (left.ndim > 1)
    return like_inputs(np.matmul(left, right, **options), inputs, labels)


def as_method(expression: Expression, name: str) -> Callable[..., Expression]:
    if name == "clip":
        return partial(_clip, expression)
    if name not in _FUNCTIONS:
        raise AttributeError(f"{type(expression).__name__!r} object has no attribute {name!r}")
    return partial(_FUNCTIONS[name], expression)


def _clip(expression: Expression, low: Any = None, high: Any = None, **options: Any) -> Any:
    """numpy.clip looks for this method, and without it would compare the expression."""
    return as_objects(expression).view(ExpressionArray).clip(low, high, **options)
