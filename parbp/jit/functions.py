"""The three kinds of compiled function. Each takes its one signature from its annotations.

Plain numba optimises a callee again, and generates its machine code again, in every function above
it. Here a helper stays LLVM code until an entry needs it, and entries call each other through
pointers, so compiling takes a time linear in the source.
"""

import contextlib
import ctypes
import functools
import importlib
import inspect
import re
import sys
from collections.abc import Callable
from typing import Any, TypeVar, cast

import llvmlite.binding as llvm
from llvmlite import ir
from numba import config, types
from numba.core import cgutils, compiler, cpu_options
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import cpu_target
from numba.core.typing.templates import builtin_registry, make_concrete_template
from numba.extending import lower_builtin

from parbp.collector import collector_paused
from parbp.float_state import standard_floats
from parbp.jit import cache
from parbp.jit.assistant import assistant
from parbp.jit.interrupts import interrupts_deferred
from parbp.jit.libraries import EntryLibrary, HelperLibrary
from parbp.jit.machine_code import MachineCode
from parbp.jit.pipeline import Pipeline, typing_context
from parbp.jit.struct import numba_type

F = TypeVar("F", bound=Callable[..., Any])

_WORTH_SHARING = 20  # entries to compile; fewer are done before an assistant has warmed up

_entries: list["_Entry"] = []
_unloaded: list["_Entry"] = []
_undeclared: list[tuple[Callable[..., Any], Callable[..., Any]]] = []


@functools.cache
def _signature(function: Callable[..., Any]) -> Any:
    python = inspect.signature(function)
    arguments = [numba_type(parameter.annotation) for parameter in python.parameters.values()]
    return numba_type(python.return_annotation)(*arguments).replace(pysig=python)


def _declare(callee: Callable[..., Any], lower: Callable[..., Any]) -> None:
    """Note how to emit a call to `callee`. numba is told only if something is to be compiled."""
    _undeclared.append((callee, lower))


def _tell_numba() -> None:
    while _undeclared:
        callee, lower = _undeclared.pop(0)
        template = make_concrete_template(callee.__name__, callee, [_signature(callee)])
        template.unsafe_casting = False
        builtin_registry.register_global(callee, types.Function(template))
        lower_builtin(callee, types.VarArg(types.Any))(lower)


def _compile(function: Callable[..., Any], signature: Any, *, entry: bool, inline: bool) -> Any:
    _tell_numba()
    flags = compiler.Flags()
    flags.nrt = False
    flags.error_model = "numpy"
    flags.boundscheck = bool(config.BOUNDSCHECK)
    flags.fastmath = cpu_options.FastMathOptions(False)
    flags.no_rewrites = False
    flags.no_cfunc_wrapper = True
    flags.no_cpython_wrapper = flags.no_compile = not entry
    flags.release_gil = entry
    flags.forceinline = inline
    typing, target = typing_context(), cpu_target.target_context
    library = (EntryLibrary if entry else HelperLibrary)(target.codegen(), function.__qualname__)
    if entry:
        library.enable_object_caching()
    pipeline = Pipeline(typing, target, library, signature.args, signature.return_type, flags, {})
    return pipeline.compile_extra(function)


def _helper(function: F, *, inline: bool) -> F:
    @functools.cache
    def result() -> Any:
        return _compile(function, _signature(function), entry=False, inline=inline)

    def lower(context: Any, builder: Any, _: Any, args: Any) -> Any:
        context.active_code_library.add_linking_library(result().library)
        return context.call_internal(builder, result().fndesc, _signature(function), args)

    _declare(function, lower)
    return function


def compiled(function: F) -> F:
    """A helper: compiled into the entries that use it, and not to be called from Python."""
    return _helper(function, inline=False)


def inlined(function: F) -> F:
    """A helper that is always inlined."""
    return _helper(function, inline=True)


class _Entry:
    """A function with machine code of its own, whose address its callers read from `slot`."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self.function = function
        self.name = f"{function.__module__}.{function.__qualname__}"
        self.key = re.sub(r"[<>]", "", self.name) + "-" + cache.fingerprint(function.__module__)
        self.slot = ctypes.c_void_p()
        llvm.add_symbol(self.name, ctypes.addressof(self.slot))

    @property
    def signature(self) -> Any:
        return _signature(self.function)

    @functools.cached_property
    def converters(self) -> list[Any]:
        return [getattr(kind, "words", None) for kind in self.signature.args]

    def load(self) -> None:
        code = cache.load(self.key)
        if code is None:
            _explain_the_wait()
            with collector_paused():  # numba makes very many objects
                result = _compile(self.function, self.signature, entry=True, inline=False)
            cache.save(self.key, result)
            code = MachineCode.just_compiled(result)
        self.code, self.slot.value = code, code.address

    def lower(self, context: Any, builder: Any, _: Any, args: Any) -> Any:
        slot = builder.module.globals.get(self.name)
        slot = slot or ir.GlobalVariable(builder.module, cgutils.voidptr_t, self.name)
        return call_through(context, builder, self.signature, slot, args)


def call_through(context: Any, builder: Any, signature: Any, slot: Any, args: Any) -> Any:
    """Emit a call to the entry whose address is in `slot`."""
    returned, arguments, convention = signature.return_type, signature.args, context.call_conv
    pointer = convention.get_function_type(returned, arguments).as_pointer()
    callee = builder.load(builder.bitcast(slot, pointer.as_pointer()))
    status, value = convention.call_function(builder, callee, returned, arguments, args)
    if context.enable_boundscheck:  # nothing else can raise
        with cgutils.if_unlikely(builder, status.is_error):
            convention.return_status_propagate(builder, status)
    return value


def entry(function: F) -> F:
    """A function compiled once, cached on disk, and callable from Python and from compiled code."""
    unit = _Entry(function)
    _entries.append(unit)
    _unloaded.append(unit)

    @functools.wraps(function)
    @standard_floats
    def call(*args: Any) -> Any:
        if _unloaded:
            load_entries()
        pairs = zip(unit.converters, args, strict=True)
        return unit.code.from_python(*[convert(a) if convert else a for convert, a in pairs])

    _declare(call, unit.lower)
    vars(call)["slot"] = ctypes.addressof(unit.slot)
    return cast(F, call)


@standard_floats
def load_entries() -> None:
    """Load or compile every entry defined so far: any one of them may call any other."""
    with global_compiler_lock, contextlib.ExitStack() as assisted:
        if sum(not cache.has(unit.key) for unit in _unloaded) >= _WORTH_SHARING:
            assisted.enter_context(assistant(unit.function.__module__ for unit in _unloaded))
        while _unloaded:
            with interrupts_deferred():
                _unloaded[0].load()
                _unloaded.pop(0)


@functools.cache  # so that it speaks once
def _explain_the_wait() -> None:
    if any(cache.has(unit.key) for unit in _entries):
        notice = "Compiling the parts of parbp that no earlier run needed."
    else:
        notice = "Compiling parbp for this machine, which can take half a minute."
    if cache.directory() is None:
        notice += " No cache folder can be written, so each run does this: set PARBP_CACHE_DIR."
    else:
        notice += " The code is kept for later runs."
    with contextlib.suppress(OSError):
        print(notice, file=sys.stderr, flush=True)


@standard_floats
def assist(modules: list[str]) -> None:
    """The assistant's side: fill the cache with these modules' entries, the last one first."""
    for module in modules:
        importlib.import_module(module)
    with global_compiler_lock:
        for unit in reversed(_unloaded):
            if not cache.has(unit.key):
                unit.load()
