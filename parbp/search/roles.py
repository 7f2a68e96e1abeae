"""The options that only the variables of the design can obey, since a search splits only those."""

from collections.abc import Iterable, Mapping, Sequence

from parbp.errors import OptionError
from parbp.model import Model, Variable, walk
from parbp.search.options import Options


def check_roles(model: Model, options: Options) -> None:
    """An output that is uncertain can be spread over: it counts at its nominal value."""
    if not model.has_conditions:
        return
    if isinstance(options.eps, Sequence):
        raise OptionError("with uncertain or adjustable variables, give eps by name, not as a list")
    check_design(model, options.eps if isinstance(options.eps, Mapping) else (), "eps")
    check_design(model, (each.name for each in model.variables if each.eps is not None), "eps")
    check_design(model, options.spread_over or (), "spread_over")
    for name in options.spread_over or ():
        for node in walk([model[name]]):
            if isinstance(node, Variable) and node.adjustable:
                raise OptionError(
                    f"spread_over cannot count {name}: it depends on the adjustable {node.name}, "
                    "which has no one value for a design"
                )


def check_design(model: Model, names: Iterable[str], option: str) -> None:
    for name in (name for name in names if name in model):
        if isinstance(variable := model[name], Variable) and not variable.is_design:
            role = "adjustable" if variable.adjustable else "uncertain"
            raise OptionError(f"{option} is for the variables of the design, and {name} is {role}")
