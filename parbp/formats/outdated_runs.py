"""Run files whose search pruned points that are solutions of what the model means now.

The whole domain then joins their nodes, set aside. So all that the file holds is kept, the pending
boxes and the gap are true again, and going on can end only in `exhausted`.
"""

from typing import Any

from parbp.errors import notify
from parbp.formats.model_record import meant_less
from parbp.model import Model
from parbp.model.naming import entries_named
from parbp.search.options import Options


def has_lost_solutions(header: dict[str, Any], model: Model, options: Options) -> bool:
    """If so, the user is told why."""
    periodic = [variable.name for variable in model.variables if variable.periodic]
    deviating = [name for name, amount in (options.tolerance or {}).items() if amount]
    if header["version"] == 1 and meant_less(header["model"], model):
        cause = "a power such as (-1)^n needed a positive base"
    elif header["version"] <= 2 and any(
        name in periodic or entries_named(name, periodic)[0] for name in deviating
    ):
        cause = "no deviation could cross the seam of a periodic variable"
    else:
        return False
    notify(
        f"this run of {model.name} was made when {cause}, so it may have missed solutions. "
        "Its boxes hold, but the whole domain counts as undecided, even if the run goes on: "
        "solve the model afresh"
    )
    return True
