"""Makes `SolverFactory("parbp")` work, whichever of parbp and Pyomo is imported first.

Pyomo has no entry point for solvers: each registers itself on import. Importing Pyomo here would
slow every start, so if it is not there yet, the registration waits for it.
"""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from importlib.util import find_spec
from types import ModuleType
from typing import Any

_FACTORY = "pyomo.opt.base.solvers"


def register() -> None:
    if hasattr(sys.modules.get(_FACTORY), "SolverFactory"):
        _register_in(sys.modules[_FACTORY])
    else:
        sys.meta_path.insert(0, _Watcher())


def _register_in(module: ModuleType) -> None:
    doc = "Global optimisation by interval branch and bound, with proven bounds"
    module.SolverFactory.register("parbp", doc=doc)(_new_solver)


def _new_solver(**keywords: Any) -> Any:
    return import_module("parbp.questions.pyomo_solver").PyomoSolver(**keywords)


class _Watcher:
    """Leaves every import to the usual finders, and notices when the factory's is done."""

    def __init__(self) -> None:
        self._loader: Any = None
        self._is_asking = False

    def find_spec(self, name: str, *_where: object) -> ModuleSpec | None:
        if name != _FACTORY or self._is_asking:
            return None
        self._is_asking = True
        try:
            spec = find_spec(name)
        finally:
            self._is_asking = False
        if spec is not None:
            self._loader, spec.loader = spec.loader, self  # type: ignore[assignment]
        return spec

    def create_module(self, spec: ModuleSpec) -> ModuleType | None:
        return self._loader.create_module(spec)

    def exec_module(self, module: Any) -> None:
        module.__loader__ = module.__spec__.loader = self._loader
        self._loader.exec_module(module)
        _register_in(module)
