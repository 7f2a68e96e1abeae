"""Functions of each entry by itself. They take the arguments that numpy's take."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from parbp.errors import ModelError
from parbp.model import functions as f
from parbp.model import piecewise as cases
from parbp.model.arrays import array, broadcast
from parbp.model.complexes import ComplexExpression, as_complex
from parbp.model.constraint import Constraint
from parbp.model.expression import as_expression
from parbp.model.inputs import is_complex


def where(condition: Any, *branches: Any) -> Any:
    if len(branches) != 2:
        raise ModelError(
            "which entries meet a condition is unknown until the model is solved: "
            "give numpy.where both branches"
        )
    return cases.where(condition, *branches)


def select(condlist: Sequence[Any], choicelist: Sequence[Any], default: Any = 0) -> Any:
    """A condition need only be defined where those before it fail."""
    if len(condlist) != len(choicelist):
        raise ModelError(f"numpy.select has {len(condlist)} conditions for {len(choicelist)} cases")
    result = default
    for condition, choice in reversed(list(zip(condlist, choicelist, strict=True))):
        result = cases.where(condition, choice, result)
    return result


def piecewise(x: Any, condlist: Any, funclist: Sequence[Any], *args: Any, **options: Any) -> Any:
    """Each function is given all of `x`, so it must treat each entry by itself."""
    conditions = array(condlist)
    conditions = conditions if conditions.ndim > array(x).ndim else conditions[np.newaxis]
    values = [each(x, *args, **options) if callable(each) else each for each in funclist]
    default = values.pop() if len(values) == len(conditions) + 1 else 0
    return select(list(conditions)[::-1], values[::-1], default)  # the last that holds counts


def clip(a: Any, a_min: Any = None, a_max: Any = None, out: Any = None, **options: Any) -> Any:
    low, high = options.pop("min", a_min), options.pop("max", a_max)
    return array(a).clip(low, high, out=out, **options)


def round_to(a: Any, decimals: int = 0, out: Any = None) -> Any:
    def rounded(x: Any) -> Any:
        if is_complex(x):
            return ComplexExpression(*map(rounded, as_complex(x).parts))
        return cases.rounded(as_expression(x), decimals)

    return _each(rounded, a) if out is None else np.positive(_each(rounded, a), out=out)


def sinc(x: Any) -> Any:
    return cases.where(x == 0, 1, np.sin(f.pi * x) / (f.pi * x))


def real(val: Any) -> Any:
    return _each(lambda z: as_complex(z).real, val)


def imag(val: Any) -> Any:
    return _each(lambda z: as_complex(z).imag, val)


def angle(z: Any, deg: bool = False) -> Any:
    radians = _each(lambda each: as_complex(each).angle(), z)
    return np.degrees(radians) if deg else radians


def has_complex(x: Any) -> bool:
    return any(map(is_complex, array(x).flat))


def converted(values: Any, dtype: Any) -> Any:
    """What `astype` does to numbers. Floats of any width count as real numbers."""
    convert = _CONVERSIONS.get(np.dtype(dtype).kind)
    if convert is None:
        raise ModelError(f"expressions cannot be given the type {np.dtype(dtype)}")
    return _each(convert, values)


def _whole(value: Any) -> Any:
    number = as_expression(value)
    return number if isinstance(value, Constraint) else cases.truncated(number)


def _each(build: Callable[[Any], Any], values: Any) -> Any:
    return broadcast(build, [values])


_CONVERSIONS: dict[str, Callable[[Any], Any]] = {
    "b": cases.as_condition,
    **dict.fromkeys("iu", _whole),
    "f": as_expression,
    "c": as_complex,
}
