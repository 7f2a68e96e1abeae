"""How the bounds on an optimum closed in, as figures and the page show it."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from parbp.report.frame import DRAWABLE, frame

if TYPE_CHECKING:
    from parbp.results.designs import BestDesign

_REACH = 3  # times the size of the final bounds, or the usual distance from them


def closing_history(result: "BestDesign") -> NDArray[np.void]:
    """`history` has a row for each change. This has one for the end of the run too."""
    end = np.array([(result.elapsed, result.nodes, *result.bounds)], result.history.dtype)
    return np.append(result.history, end)


def value_frame(histories: Iterable[NDArray[np.void]]) -> tuple[float, float]:
    """Limits around where the bounds ended. The first ones may be off by any power of ten."""
    sides = [history[side] for history in histories for side in ("lower", "upper")]
    known = [side[np.isfinite(side)].clip(-DRAWABLE, DRAWABLE) for side in sides]
    known = [values for values in known if len(values)]
    if not known:
        return -1.0, 1.0
    ends, values = np.array([each[-1] for each in known]), np.unique(np.concatenate(known))
    distances = np.maximum(ends.min() - values, values - ends.max()).clip(0)
    usual = np.median(distances[distances > 0]) if distances.any() else 0.0
    near = values[distances <= _REACH * max(np.abs(ends).max(), usual)]
    return frame(near, np.empty(0), (0, 1))
