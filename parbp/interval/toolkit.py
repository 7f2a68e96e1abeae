"""The compiled interval functions that a definition's rules may call, in one namespace.

Each is imported when a rule is compiled, so that building a model does not load the compiler.
"""

from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from parbp.interval.arithmetic import *  # noqa: F403
    from parbp.interval.monotone import *  # noqa: F403
    from parbp.interval.opcodes import Op as Op
    from parbp.interval.operations import *  # noqa: F403
    from parbp.interval.piecewise import *  # noqa: F403
    from parbp.interval.polar import *  # noqa: F403
    from parbp.interval.powers import *  # noqa: F403
    from parbp.interval.sets import *  # noqa: F403
    from parbp.interval.special import *  # noqa: F403
    from parbp.interval.trigonometric import *  # noqa: F403
    from parbp.jit import Interval as Interval

_HOMES = "sets arithmetic monotone piecewise polar powers special trigonometric operations"
IMPORTED_BY_NAME = [f"parbp.interval.{home}" for home in _HOMES.split()]


def load() -> list[ModuleType]:
    return [import_module(name) for name in IMPORTED_BY_NAME]


if not TYPE_CHECKING:  # a type checker would accept every misspelt name

    def __getattr__(name: str) -> object:
        for home in () if name.startswith("_") else load():
            if name in vars(home):
                return vars(home)[name]
        raise AttributeError(f"the interval toolkit has no {name!r}")
