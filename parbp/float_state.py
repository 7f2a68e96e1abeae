"""The processor's floating-point state, which each thread has and any library can change.

Enclosures need subnormal numbers, and reading and printing decimals needs rounding to nearest. A
library built with `gcc -Ofast` turns subnormals off as it loads, and others leave a directed
rounding mode behind. So parbp computes under `standard_floats`, and hands the caller's state back
whenever it returns, yields, or calls a function of the user's.
"""

import functools
import inspect
import sys
import threading
from collections.abc import Callable, Iterator
from typing import Any, TypeVar, cast

from parbp.errors import ParbpError

F = TypeVar("F", bound=Callable[..., Any])
C = TypeVar("C", bound=type)

_LEAST_NORMAL, _EPSILON = sys.float_info.min, sys.float_info.epsilon
_WINDOWS_CONTROLS = 0x03000300  # _MCW_DN | _MCW_RC: the bits for subnormals and for rounding
_FENV_BYTES = 128  # no platform's fenv_t is larger


class _Thread(threading.local):
    is_inside = False  # whether parbp's own code is running
    restore: Callable[[], object] | None = None  # the caller's state, unless that is standard


_thread = _Thread()


def is_standard() -> bool:
    """Whether this thread has subnormal numbers, and rounds to nearest."""
    return _LEAST_NORMAL * 0.5 > 0.0 and 1.0 + 0.25 * _EPSILON == 1.0 < 1.0 + 0.75 * _EPSILON


def standard_floats(function: F) -> F:
    """Make a function, or each step of a generator, run in the standard state."""
    if inspect.isgeneratorfunction(function):
        return cast(F, _stepwise(function))

    @functools.wraps(function)
    def guarded(*arguments: Any, **keywords: Any) -> Any:
        if _thread.is_inside:
            return function(*arguments, **keywords)
        try:
            _enter()
            return function(*arguments, **keywords)
        finally:
            _leave()

    return cast(F, guarded)


def standard_floats_throughout(cls: C) -> C:
    """Apply `standard_floats` to the public and special methods and properties of a class."""
    for name, member in list(vars(cls).items()):
        if name.startswith("_") and not name.endswith("_"):
            continue
        if inspect.isfunction(member):
            setattr(cls, name, standard_floats(member))
        elif isinstance(member, classmethod):
            setattr(cls, name, classmethod(standard_floats(member.__func__)))
        elif isinstance(member, property) and member.fget:
            setattr(cls, name, member.getter(standard_floats(member.fget)))
        elif isinstance(member, functools.cached_property):
            member.func = standard_floats(member.func)
    return cls


def call_users(function: Callable[..., Any], *arguments: Any) -> Any:
    """Call a user's function in the user's state. A change that it makes is kept for the user."""
    if not _thread.is_inside:
        return function(*arguments)
    try:
        _leave()
        return function(*arguments)
    finally:
        _enter()


def _stepwise(generator: Callable[..., Iterator[Any]]) -> Callable[..., Iterator[Any]]:
    advance, end = standard_floats(next), object()

    @functools.wraps(generator)
    def guarded(*arguments: Any, **keywords: Any) -> Iterator[Any]:
        steps = generator(*arguments, **keywords)
        while (item := advance(steps, end)) is not end:
            yield item

    return guarded


def _enter() -> None:
    _thread.is_inside = True
    if not is_standard():
        _thread.restore = _reset()
        if not is_standard():
            raise ParbpError(
                "a library has changed how the processor rounds, and parbp cannot change that "
                "back on this system. No proof could be trusted: run parbp in a process of its own"
            )


def _leave() -> None:
    _thread.is_inside = False
    if _thread.restore is not None:
        restore, _thread.restore = _thread.restore, None
        restore()


def _reset() -> Callable[[], object]:
    """Set the C library's default state, and return what undoes that."""
    import ctypes  # few processes get here, and `import parbp` should be quick

    library = _c_library()
    if sys.platform == "win32":
        former = library._controlfp(0, 0)
        library._controlfp(0, _WINDOWS_CONTROLS)
        return lambda: library._controlfp(former, _WINDOWS_CONTROLS)
    saved = ctypes.create_string_buffer(_FENV_BYTES)
    library.fegetenv(saved)
    # FE_DFL_ENV is the address of a symbol on macOS, and the address -1 in glibc and musl.
    library.fesetenv(library._FE_DFL_ENV if sys.platform == "darwin" else ctypes.c_void_p(-1))
    return lambda: library.fesetenv(saved)


@functools.cache
def _c_library() -> Any:
    import ctypes

    return ctypes.CDLL("ucrtbase" if sys.platform == "win32" else None)
