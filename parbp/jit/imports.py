"""The modules that a source file imports, wherever and however it writes the import."""

import ast
from collections.abc import Iterator
from importlib.util import resolve_name

# Statements nest only in these fields, and skipping the expressions saves most of the time.
_BLOCKS = ("body", "orelse", "finalbody", "handlers", "cases")


def imports_in(source: bytes, package: str) -> dict[str, list[str]]:
    """By absolute module name, the names taken from it. Relative imports start at `package`."""
    imported: dict[str, list[str]] = {}
    for node in _statements(ast.parse(source)):
        if isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            imported.setdefault(module, []).extend(alias.name for alias in node.names)
        elif isinstance(node, ast.Import):
            for alias in node.names:  # `import a.b` gives access to both a and a.b
                parts = alias.name.split(".")
                for length in range(1, len(parts) + 1):
                    imported.setdefault(".".join(parts[:length]), [])
    return imported


def _statements(node: ast.AST) -> Iterator[ast.AST]:
    """Every statement that can run. Those under `if TYPE_CHECKING` cannot."""
    yield node
    is_for_types = isinstance(node, ast.If) and getattr(node.test, "id", "") == "TYPE_CHECKING"
    for block in ("orelse",) if is_for_types else _BLOCKS:
        for child in getattr(node, block, ()):
            yield from _statements(child)
