"""Memory that is no field of a record: scratch on the stack, and lists of records."""

import typing
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

import numpy as np
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from parbp.jit.arrays import INTERVAL, ArrayType, Box, Ints, _assemble
from parbp.jit.struct import Struct

S = TypeVar("S", bound=Struct)


def scratch(length: int) -> Callable[[], Box]:
    """Makes a compiled function that gives so many unset intervals, on its caller's stack.

    Threads share a model's read-only records, so those cannot hold scratch of their own.
    """
    kind = ArrayType(INTERVAL, 1)

    def lower(context: Any, builder: Any, _signature: Any, _args: Any) -> Any:
        with builder.goto_entry_block():
            data = builder.alloca(context.get_data_type(INTERVAL), size=length)
        return _assemble(context, builder, kind, [data, cgutils.intp_t(length)])

    return typing.cast(Callable[[], Box], intrinsic(lambda typing_context: (kind(), lower)))


class Records(Struct):
    """Records by number, with gaps. Compiled code gets one through `record_at`."""

    addresses: Ints

    def __init__(self, by_number: Mapping[int, Any]) -> None:
        self.by_number = dict(by_number)  # keeps them alive
        addresses = np.zeros(max(by_number, default=-1) + 1, np.int64)
        addresses[list(by_number)] = [record._address for record in by_number.values()]
        super().__init__(addresses=addresses)

    def __reduce__(self) -> tuple[Any, ...]:
        return Records, (self.by_number,)  # an address means nothing to another process


def record_at(cls: type[S]) -> Callable[[int], S]:
    """Makes a compiled function that takes one of the `addresses` of `Records` of this class."""

    def lower(context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        return builder.inttoptr(args[0], context.get_value_type(cls.layout))

    cast = intrinsic(lambda typing_context, address: (cls.layout(types.int64), lower))
    return typing.cast(Callable[[int], S], cast)
