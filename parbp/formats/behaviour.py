"""A digest of a user's function, which changes with anything that the function calls or refers to.

The user's own functions, classes and modules are followed. An installed library counts by its name
and version. Only files that the function opens while it runs are out of sight.
"""

import copyreg
import dis
import hashlib
import importlib
import inspect
import os
import site
import sys
import sysconfig
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import cache, cached_property
from importlib import metadata
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

# Python's own entries in a module or a class, which say nothing of what it does.
_BOOKKEEPING = {
    "__builtins__", "__cached__", "__dict__", "__doc__", "__file__", "__firstlineno__",
    "__loader__", "__path__", "__spec__", "__weakref__", "__annotations__", "__slotnames__",
    "__dataclass_fields__", "__dataclass_params__", "__warningregistry__", "_abc_impl",
}  # fmt: skip


def behaviour(function: object) -> str:
    """Where something cannot be looked into, the digest is random, so that no run is reused."""
    digest, waiting = hashlib.sha256(), [function]
    seen: dict[int, tuple[int, object]] = {}  # it keeps each object alive, so that ids stay unique
    while waiting:
        thing = waiting.pop()
        if thing is None or type(thing) in (bool, int, float, complex, str, bytes):
            digest.update(thing if isinstance(thing, bytes) else ascii(thing).encode())
            digest.update(type(thing).__name__.encode())
        elif id(thing) in seen and not isinstance(thing, tuple):  # equal tuples may be shared
            digest.update(f"<{seen[id(thing)][0]}>".encode())
        else:
            seen.setdefault(id(thing), (len(seen), thing))
            try:
                parts = _parts(thing)
            except Exception:  # an object can refuse to be pickled with any exception
                return os.urandom(16).hex()
            digest.update(f"{type(thing).__name__} of {len(parts)}".encode())
            waiting += parts
    return digest.hexdigest()


def _parts(thing: Any) -> list[object]:
    """The objects that decide what `thing` does."""
    if type(thing) in (tuple, list):
        return list(thing)
    if type(thing) in (set, frozenset):
        return sorted(thing, key=repr)
    if type(thing) is dict:
        return list(thing.items())
    if type(thing) is np.ndarray and not thing.dtype.hasobject:
        return [str(thing.dtype), thing.shape, thing.tobytes()]
    if isinstance(thing, CodeType):
        return [thing.co_code, thing.co_names, thing.co_varnames, thing.co_consts]
    if isinstance(thing, FunctionType):
        return _parts_of_function(thing)
    if isinstance(thing, ModuleType):
        return _parts_of_module(thing)
    if isinstance(thing, type):
        if library := _library(sys.modules.get(thing.__module__)):
            return [library, thing.__qualname__]
        return [thing.__bases__, _members(vars(thing))]
    if isinstance(thing, property):
        return [thing.fget]
    if isinstance(thing, cached_property):
        return [thing.func]
    if hasattr(thing, "__wrapped__"):  # static and class methods, functools.cache and numba.njit
        return [thing.__wrapped__]
    reducer = copyreg.dispatch_table.get(type(thing))
    recipe = reducer(thing) if reducer else thing.__reduce_ex__(4)
    if isinstance(recipe, str):  # the name of a function that is written in C
        return [recipe, inspect.getmodule(thing)]
    return [list(part) if isinstance(part, Iterator) else part for part in recipe]


def _parts_of_function(function: FunctionType) -> list[object]:
    closure = [cell.cell_contents for cell in function.__closure__ or ()]
    # The module of its globals, since a decorator's wrapper claims that of the wrapped function.
    if library := _library(sys.modules.get(function.__globals__.get("__name__", ""))):
        return [library, function.__qualname__, closure]
    defaults = function.__defaults__, function.__kwdefaults__
    return [function.__code__, defaults, closure, vars(function), list(_referred_to(function))]


def _referred_to(function: FunctionType) -> Iterator[object]:
    """The global names that a function reads, and the modules that it imports as it runs."""
    codes, namespace = [function.__code__], function.__globals__
    for code in codes:
        codes += [each for each in code.co_consts if isinstance(each, CodeType)]
        steps = [each for each in dis.get_instructions(code) if each.opname != "EXTENDED_ARG"]
        for place, step in enumerate(steps):
            if step.opname in ("LOAD_GLOBAL", "LOAD_NAME"):
                yield namespace.get(step.argval)
            elif step.opname == "IMPORT_NAME":  # the level and the names are loaded just before
                level, names = steps[place - 2].argval, steps[place - 1].argval
                with suppress(ImportError):
                    yield importlib.__import__(step.argval, namespace, None, names or (), level)


def _parts_of_module(module: ModuleType) -> list[object]:
    if library := _library(module):
        return [library]
    file = getattr(module, "__file__", None)
    is_compiled = file and not file.endswith(".py")
    return [Path(str(file)).read_bytes() if is_compiled else None, _members(vars(module))]


def _members(namespace: Mapping[str, object]) -> dict[str, object]:
    return {
        name: member
        for name, member in namespace.items()
        if name not in _BOOKKEEPING and not inspect.ismemberdescriptor(member)
    }


def _library(module: ModuleType | None) -> str | None:
    """The name and version of an installed module, or None for one of the user's."""
    if module is None:
        return None
    package, file = module.__name__.partition(".")[0], getattr(module, "__file__", None)
    folders = [sysconfig.get_path("stdlib"), *site.getsitepackages(), site.getusersitepackages()]
    is_installed = file and any(Path(file).is_relative_to(folder) for folder in folders)
    if is_installed or package == "parbp" or package in sys.builtin_module_names:
        return f"{module.__name__} {_version(package)}"
    return None


@cache
def _version(package: str) -> str:
    if package in sys.stdlib_module_names:
        return sys.version
    if version := getattr(sys.modules.get(package), "__version__", None):
        return str(version)
    return " ".join(map(metadata.version, metadata.packages_distributions().get(package, ())))
