"""Names that are made for the user: an array's x[0] and A[0,1], and objective_2."""

import math
import numbers
import re
from collections.abc import Iterable, Iterator, Mapping, Set
from itertools import count, product
from typing import Any

from parbp.errors import ModelError
from parbp.model.inputs import check_plain

Shape = int | tuple[int, ...]


def numbered(name: str) -> Iterator[str]:
    """`name`, and then what to call a thing if that is taken."""
    return (name if n == 1 else f"{name}_{n}" for n in count(1))


def name_of(thing: object, outputs: Mapping[str, object]) -> Any:
    """The name of an output, a variable or a Pyomo component. Anything else stays as it is."""
    named = (name for name, output in outputs.items() if output is thing)
    return next(named, getattr(thing, "name", thing))


def flattened(given: Any) -> Iterator[Any]:
    """Each of the names, variables or numbers given."""
    if hasattr(given, "is_indexed"):  # a Pyomo component would iterate over its indices
        yield from given.values() if given.is_indexed() else [given]
    elif isinstance(given, Iterable) and not isinstance(given, str):
        check_plain(given)
        if isinstance(given, Mapping | Set) and any(isinstance(k, numbers.Real) for k in given):
            raise ModelError(f"give the numbers as a list, and not as {given!r:.80}")
        for each in given.__array__().flat if hasattr(given, "__array__") else given:
            yield from flattened(each)
    else:
        yield given


def as_shape(shape: object) -> tuple[int, ...]:
    sizes = tuple(shape) if isinstance(shape, tuple | list) else (shape,)
    if not sizes or not all(isinstance(n, numbers.Integral) and int(n) >= 1 for n in sizes):
        raise ModelError(f"a shape is one or more whole numbers from 1 up, and not {shape!r}")
    return tuple(map(int, sizes))


def entry_names(name: str, shape: tuple[int, ...]) -> list[str]:
    return [f"{name}[{','.join(map(str, index))}]" for index in product(*map(range, shape))]


def entries_named(name: object, known: Iterable[str]) -> tuple[list[str], tuple[int, ...]]:
    """The entries and the shape of the array `name`, if all of it is among the known names."""
    pattern = re.compile(rf"{re.escape(str(name))}\[([0-9]+(?:,[0-9]+)*)\]")
    found = {match[0]: match[1].split(",") for match in map(pattern.fullmatch, known) if match}
    shape = tuple(1 + max(map(int, axis)) for axis in zip(*found.values(), strict=False))
    if found and math.prod(shape) == len(found):
        entries = entry_names(str(name), shape)
        if found.keys() == set(entries):
            return entries, shape
    return [], ()
