"""The found points as designs to choose from."""

import numbers
import warnings
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from parbp.errors import OptionError, ParbpError, ParbpWarning
from parbp.formats.results import table

if TYPE_CHECKING:
    from parbp.results.table import DesignTable


def to_pandas(result: "DesignTable") -> Any:
    return data_frame(table(result))


def data_frame(columns: dict[str, NDArray[Any]]) -> Any:
    try:
        import pandas
    except ImportError:
        raise ParbpError("to_pandas needs pandas: pip install pandas") from None
    return pandas.DataFrame(columns)


def representatives(result: "DesignTable", k: int, margin: float = 0.0) -> NDArray[np.float64]:
    if isinstance(k, bool) or not isinstance(k, numbers.Integral) or k < 0:
        raise OptionError(f"k must be a whole number from 0 up, and not {k!r}")
    if not (isinstance(margin, numbers.Real) and 0 <= margin <= 1):
        raise OptionError(f"margin must be True or a share from 0 to 1, and not {margin!r}")
    proven = result.proofs != "none"
    if 0 < 2 * proven.sum() < len(proven):
        message = f"only {proven.sum():,} of the {len(proven):,} boxes are proven"
        warnings.warn(f"{message}, and the choice is among those", ParbpWarning, stacklevel=3)
    rows = np.flatnonzero(proven) if proven.any() else np.arange(len(proven))
    if margin and k < len(rows):
        rows = _with_margin(result, rows, k, 0.5 if margin is True else margin)
    design = [variable for variable in result.model.variables if variable.is_design]
    points, logs = result.points[rows], [variable.scale == "log" for variable in design]
    places = points[:, [variable.index for variable in design]]
    places[:, logs] = np.log(places[:, logs])
    return points[farthest_first(places, k)]


def _with_margin(
    result: "DesignTable", rows: NDArray[np.intp], k: int, share: float
) -> NDArray[np.intp]:
    """Those with this share of the greatest margin, and at least the `k` that have most."""
    margin = result.worst_cases(rows).margins
    return rows[margin >= min(share * margin.max(), np.sort(margin)[-k])]


def farthest_first(points: NDArray[np.float64], k: int) -> list[int]:
    """Up to `k` indices, each of the point farthest from those before, in any units."""
    if not len(points):
        return []
    halves = points / 2  # whose differences cannot overflow
    spans = np.ptp(halves, axis=0)
    unit = (halves - halves.min(axis=0)) / np.where(spans > 0, spans, 1)
    chosen: list[int] = []
    distances = np.square(unit - unit.mean(axis=0)).sum(axis=1)
    for _ in range(min(k, len(points))):
        index = int(distances.argmax())
        to_newest = np.square(unit - unit[index]).sum(axis=1)
        distances = np.minimum(distances, to_newest) if chosen else to_newest
        distances[index] = -1
        chosen.append(index)
    return chosen
