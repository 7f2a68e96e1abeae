"""Machine code on disk, filed under a digest of everything that it was compiled from.

numba's own cache looks only at the function's file, so it serves stale code once a callee changes.
"""

import contextlib
import functools
import hashlib
import json
import os
import pickle
import sys
import tempfile
from pathlib import Path
from typing import Any

import numba
from numba.core import serialize
from numba.core.registry import cpu_target

from parbp.cache_folder import directory as directory
from parbp.cache_folder import readable
from parbp.jit import imports
from parbp.jit.machine_code import MachineCode, parts_of

_ROOT = Path(__file__).parents[2]
_INSTALLED = {"site-packages", "dist-packages"}


def _file(module: str) -> Path | None:
    """One of parbp's modules is found even before it is imported."""
    loaded = _attributes(module).get("__file__")
    return _located(module, loaded) if loaded or _is_ours(module) else None


@functools.cache
def _located(module: str, loaded: str | None) -> Path | None:
    base = _ROOT.joinpath(*module.split("."))
    files = [Path(loaded)] if loaded else [base.with_suffix(".py"), base / "__init__.py"]
    return next(filter(Path.is_file, files), None)


def _dependencies(module: str) -> tuple[bytes, list[str]]:
    """A module's digest, and the modules that its compiled code may depend on.

    A module that imports others without an import statement lists them in `IMPORTED_BY_NAME`.
    """
    if (file := _file(module)) is None:
        return b"", []
    digest, imported = _read(module, file)
    return digest, [*imported, *_attributes(module).get("IMPORTED_BY_NAME", ())]


@functools.cache
def _read(module: str, file: Path) -> tuple[bytes, list[str]]:
    content, imported = file.read_bytes(), []
    digest = hashlib.sha256(content).digest()
    package = module if file.stem == "__init__" else module.rpartition(".")[0]
    for parent, names in _imports(content, digest, package).items() if file.suffix == ".py" else ():
        if _is_ours(parent) or (not _is_ours(module) and _is_users(parent, package)):
            imported.append(parent)
            if (found := _file(parent)) and found.stem == "__init__":  # names may be its modules
                imported += [child for name in names if _file(child := f"{parent}.{name}")]
    return digest, imported


def _imports(content: bytes, digest: bytes, package: str) -> dict[str, list[str]]:
    """Parsing every module would slow each start by a third of a second, so this is cached too."""
    key = "imports-" + hashlib.sha256(_parser() + digest + package.encode()).hexdigest()[:20]
    if (stored := _fetch(key)) is not None:
        return dict(json.loads(stored))
    imported = imports.imports_in(content, package)
    _store(key, json.dumps(imported).encode())
    return imported


@functools.cache
def _parser() -> bytes:
    return hashlib.sha256(Path(imports.__file__).read_bytes()).digest()


def _attributes(module: str) -> dict[str, Any]:
    return getattr(sys.modules.get(module), "__dict__", {})


def _is_ours(module: str) -> bool:
    return module.partition(".")[0] == "parbp"


def _is_users(module: str, package: str) -> bool:
    """Whether a module belongs with a user's `package`, or is a loaded one that is no library."""
    if module.partition(".")[0] == package.partition(".")[0]:
        return True
    file = _attributes(module).get("__file__")
    is_pythons = module.partition(".")[0] in sys.stdlib_module_names
    return bool(file and not is_pythons and _INSTALLED.isdisjoint(Path(file).parts))


@functools.cache
def fingerprint(module: str) -> str:
    """A digest of a module, of its dependencies, and of the compiler and the CPU."""
    digests: dict[str, bytes] = {}
    waiting = {module}
    while waiting:
        name = waiting.pop()
        digests[name], imported = _dependencies(name)
        waiting.update(each for each in imported if each not in digests)
    sources = b"".join(digests[name] for name in sorted(digests))
    return hashlib.sha256(_compiler() + sources).hexdigest()[:20]


@functools.cache
def _compiler() -> bytes:
    machine = cpu_target.target_context.codegen().magic_tuple()
    return repr((sys.version, numba.__version__, numba.config.BOUNDSCHECK, machine)).encode()


def has(key: str) -> bool:
    return any(os.access(folder / key, os.R_OK) for folder in readable())


def load(key: str) -> MachineCode | None:
    """The compiled function filed under `key`, unless it is missing or damaged."""
    payload = _fetch(key)
    return None if payload is None else MachineCode.link(*pickle.loads(payload))


def save(key: str, result: Any) -> None:
    _store(key, serialize.dumps(parts_of(result)))


def _fetch(key: str) -> bytes | None:
    for folder in readable():
        with contextlib.suppress(OSError):
            content = (folder / key).read_bytes()
            checksum, payload = content[:32], content[32:]
            if hashlib.sha256(payload).digest() == checksum:
                return payload
    return None


def _store(key: str, payload: bytes) -> None:
    if (folder := directory()) is None:
        return
    # A full disk only costs the next run its compilation. Windows also refuses to replace the same
    # code while another process reads it.
    with contextlib.suppress(OSError):
        handle, name = tempfile.mkstemp(dir=folder)
        try:
            with os.fdopen(handle, "wb") as file:
                file.write(hashlib.sha256(payload).digest() + payload)
            Path(name).replace(folder / key)
        finally:
            Path(name).unlink(missing_ok=True)
