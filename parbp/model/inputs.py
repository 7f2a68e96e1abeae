"""Checks on the objects that users hand to a model, where a plain reading would change them.

Other libraries' objects are known by their attributes, so that none of them has to be imported.
"""

import inspect
import numbers
from collections.abc import Iterable, Mapping
from decimal import Decimal
from fractions import Fraction
from typing import Any

from parbp.errors import ModelError

_PLAIN = frozenset({int, float, bool, Decimal, Fraction, str, list, tuple, type(None)})


def has_units(value: object) -> bool:
    """Whether `value` is a quantity or a unit, as pint, astropy and unyt make them."""
    # A data frame or a part would answer getattr with its column of that name.
    return any(
        inspect.getattr_static(value, name, None) is not None and getattr(value, name) is not None
        for name in ("units", "unit", "dimensionality")
    )


def is_pandas(value: object) -> bool:
    """Whether `value` is a series or a data frame."""
    return hasattr(type(value), "reindex_like") and hasattr(type(value), "axes")


def is_frame(value: object) -> bool:
    """Whether `value` is a data frame, which iterates over its columns and not over its cells."""
    return hasattr(type(value), "columns")


def is_bool(value: object) -> bool:
    return type(value).__name__ == "bool"  # numpy's too


def is_complex(value: object) -> bool:
    """Whether `value` is a complex number or expression, or a numpy array of complex numbers."""
    if type(value) in _PLAIN:
        return False
    is_number = isinstance(value, numbers.Complex) and not isinstance(value, numbers.Real)
    return is_number or _kind(value) == "c"


def _kind(value: Any) -> str:
    dtype = getattr(value, "dtype", None) if hasattr(type(value), "dtype") else None
    return getattr(dtype, "kind", "")


def check_plain(value: Any) -> None:
    """Refuse a number or an array whose unit, mask or imaginary part would be dropped."""
    check_unmarked(value)
    if is_complex(value):
        raise ModelError(
            f"{value!r:.80} is complex, and a real number is needed here: "
            "take its abs, numpy.angle, real or imag"
        )


def check_unmarked(value: Any) -> None:
    """Refuse a number or an array whose unit or mask would be dropped."""
    if type(value) in _PLAIN:
        return
    if has_units(value):
        raise ModelError(
            f"{value!r:.80} has a unit, and a model takes plain numbers: convert it to the unit "
            "that the model uses, as in q.m_as('mm') with pint or q.to_value('mm') with astropy"
        )
    if _kind(value) in ("m", "M") or hasattr(type(value), "total_seconds"):
        raise ModelError(
            f"{value!r:.80} is a time, and a model takes plain numbers: "
            "divide a duration by its unit, as in t / numpy.timedelta64(1, 's')"
        )
    if hasattr(type(value), "recordmask") and value.recordmask.any():
        raise ModelError(
            "a masked entry has no value: give it one with array.filled(value), or leave it out"
        )


def entries_of(collection: Iterable[Any]) -> list[Any]:
    """What a collection holds. A set is sorted, so that each run builds the same model."""
    check_plain(collection)
    if isinstance(collection, Mapping):
        raise ModelError("a dict would give only its keys: write d.values(), or list(d)")
    if is_frame(collection):
        raise ModelError("a data frame would give only its headings: take one of its columns")
    if isinstance(collection, bytes | bytearray):
        raise ModelError(f"{collection!r:.80} is text, and no list of numbers")
    if getattr(collection, "ndim", None) == 0:
        raise ModelError(f"{collection!r:.80} has no dimensions: write array.item()")
    if inspect.isgenerator(collection) and inspect.getgeneratorstate(collection) == "GEN_CLOSED":
        raise ModelError("this generator is already used up: to use it twice, make it a list")
    if isinstance(collection, set | frozenset):
        return sorted(collection, key=repr)
    return list(collection)


def in_order(collection: Iterable[Any]) -> list[Any]:
    """The entries of a collection in which each one's place matters."""
    if isinstance(collection, set | frozenset):
        raise ModelError(f"the set {collection!r:.80} has no order: write a list")
    return entries_of(collection)
