"""The values of a model's parameters, as a line of a summary."""

from collections.abc import Container

from parbp.formats.escaping import printable
from parbp.model import Model
from parbp.reductions.parameters import values_of

_SHOWN = 6


def parameters_text(model: Model, among: Container[str] | None = None) -> str:
    """Those that were set come first. The other constants of a file are left to the file."""
    given = model.binding.given
    others = [] if model.binding.are_read else [k for k in model.parameters if k not in given]
    names = [name for name in (*given, *others) if among is None or name in among]
    values = values_of(model) if names else {}
    shown = ", ".join(f"{printable(name)} = {values[name]:.12g}" for name in names[:_SHOWN])
    return shown + (f", and {len(names) - _SHOWN:,} more" if names[_SHOWN:] else "")
