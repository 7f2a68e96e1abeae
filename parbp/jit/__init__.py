"""A small compiler, built on numba's private interfaces, in which all compiled code is written.

numba infers the types and lowers Python to LLVM. The rest is done here: the pipeline of passes,
the layout of arrays and structs, calls between functions, linking, and the cache of machine code.
That makes compiling and loading much quicker than with `numba.njit`. The price is that any release
of numba may break this package, so pyproject.toml allows only the minor version that was tested.
"""

from parbp.jit.arrays import (
    Box,
    Boxes,
    Bytes,
    Flags,
    Floats,
    FloatTable,
    IndexTable,
    Indices,
    Interval,
    Ints,
    IntTable,
    copy,
)
from parbp.jit.clock import perf_counter
from parbp.jit.functions import compiled, entry, inlined, load_entries
from parbp.jit.intrinsics import bits_float, float_bits, fma
from parbp.jit.parts import Part, method
from parbp.jit.struct import Struct
from parbp.jit.switch import switch

__all__ = [
    "Box",
    "Boxes",
    "Bytes",
    "Flags",
    "FloatTable",
    "Floats",
    "IndexTable",
    "Indices",
    "IntTable",
    "Interval",
    "Ints",
    "Part",
    "Struct",
    "bits_float",
    "compiled",
    "copy",
    "entry",
    "float_bits",
    "fma",
    "inlined",
    "load_entries",
    "method",
    "perf_counter",
    "switch",
]
