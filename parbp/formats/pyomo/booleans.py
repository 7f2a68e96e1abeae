"""Pyomo's BooleanVars. One that has an associated binary is that binary, and others are our own."""

import weakref
from typing import Any


def is_boolean(var: Any) -> bool:
    return var.ctype.__name__ == "BooleanVar"


def binary_of(var: Any) -> Any:
    """None for a plain variable, or a BooleanVar without an associated binary.

    After `core.logical_to_linear`, asking Pyomo itself would add a binary to the user's model.
    """
    link = getattr(var, "_associated_binary", None)
    return link() if isinstance(link, weakref.ref) else None
