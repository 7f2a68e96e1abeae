"""The one place that chooses the parts of a search, from the question and its options.

Each kind of search is a subclass of `Assembly`, in a module that imports just its own parts. So a
run compiles only what it uses.
"""

from importlib import import_module

from parbp.search.assemble.assembly import Assembly
from parbp.search.options import Options

_ASSEMBLIES = {
    "classic": "paving.Classic",
    "spread": "spread.Spreading",
    "best": "optimum.Optimizing",
    "kinds": "kinds.OfEachKind",
    "front": "front.TradingOff",
}


def assembly_for(options: Options) -> type[Assembly]:
    module, name = _ASSEMBLIES[options.kind].split(".")
    return getattr(import_module(f"{__name__}.{module}"), name)
