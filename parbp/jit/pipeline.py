"""The numba passes that our compiled code needs.

It has no closures, generators, exceptions, array expressions or reference counts, and the passes
for those would take a good part of the time to compile it.
"""

import functools
from typing import Any

from numba.core import typed_passes as typed
from numba.core import untyped_passes as untyped
from numba.core.compiler import CompilerBase
from numba.core.compiler_machinery import PassManager
from numba.core.registry import cpu_target
from numba.core.typing import Context

_PASSES = (
    untyped.TranslateByteCode,
    untyped.FixupArgs,
    untyped.IRProcessing,
    untyped.GenericRewrites,  # makes `pair[0]` a static index
    untyped.ReconstructSSA,
    typed.NopythonTypeInference,
    typed.PreLowerStripPhis,
    typed.AnnotateTypes,
    typed.NativeLowering,
    typed.NoPythonBackend,
)


class Pipeline(CompilerBase):
    def define_pipelines(self) -> list[Any]:
        manager = PassManager("parbp")
        for each in _PASSES:
            manager.add_pass(each)
        manager.finalize()
        return [manager]


class _RememberingContext(Context):
    """numba tries every overload of `+` anew at each use, and in each round of inference."""

    def __init__(self) -> None:
        self._resolved: dict[tuple[Any, ...], Any] = {}
        super().__init__()

    def resolve_function_type(self, func: Any, args: Any, kws: Any) -> Any:
        if kws:
            return super().resolve_function_type(func, args, kws)
        key = (func, *args)
        if self._resolved.get(key) is None:
            self._resolved[key] = super().resolve_function_type(func, args, kws)
        return self._resolved[key]


@functools.cache
def typing_context() -> Context:
    # The target's first refresh imports further overloads. Lowering fails on an operator that was
    # typed before they were known.
    cpu_target.target_context.refresh()
    return _RememberingContext()
