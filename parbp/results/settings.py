"""The adjustable variables of a paving, which the search leaves out: their nominal settings."""

import numpy as np

from parbp.jit import Flags, FloatTable
from parbp.provers.for_all.robust import adjust_nominally, take_design
from parbp.provers.for_all.statement import Statement
from parbp.search.assemble.for_all import robust_for

_STARTS = 200  # of a local search: a proof has shown that there are settings to find
_ROOM = 1e-9  # of the value of a follower, which is only the middle of its enclosure


def with_settings(
    statement: Statement, hidden: dict[int, int], points: FloatTable, is_proven: Flags
) -> FloatTable:
    """Fill in the settings. They are NaN where an unproven design has none that can be found."""
    provers = robust_for(statement, 0), robust_for(statement, 0, _STARTS)
    completed, places, own = points.copy(), list(hidden), list(hidden.values())
    for point, proven in zip(completed, is_proven.tolist(), strict=True):
        robust, design = provers[proven], np.column_stack([point, point])
        take_design(robust, design)
        room = design + _ROOM * np.abs(design) * [-1, 1]
        is_found = adjust_nominally(robust, room) > -np.inf
        point[places] = robust.point[own] if is_found else np.nan
    return completed
