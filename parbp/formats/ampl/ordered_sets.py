"""Special ordered sets, as AMPL and Pyomo state them with the suffixes `sosno` and `ref`."""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from parbp.errors import ModelError
from parbp.formats.reading.conditions import special_ordered_set
from parbp.model import Expression, Model

# With these, AMPL hands a solver the sets of the piecewise terms that it has linearised.
LINEARISED = ("sos", "sosref")


class Member(NamedTuple):
    """A positive `sosno` names a set of type 1, a negative one a set of type 2, and 0 no set."""

    value: Expression
    sosno: float
    ref: float


def add_ordered_sets(model: Model, members: Iterable[Member]) -> None:
    sets = defaultdict(list)
    for member in sorted(members, key=lambda member: member.ref):
        if member.sosno != 0:
            sets[member.sosno].append(member)
    for number, group in sets.items():
        label, width = f"SOS {abs(number):.15g}", 1 if number > 0 else 2
        if width == 2 and len(group) > 2 and len({each.ref for each in group}) < len(group):
            raise ModelError(f"{label} has no order: give each member its own value of `ref`")
        model.add(special_ordered_set([each.value for each in group], width), label=label)
