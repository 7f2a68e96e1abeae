"""Where, between the rows of a sweep over parameters, the answer changes in kind."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from parbp.results.rows import Rows


class Transition(NamedTuple):
    """Two rows that differ in one parameter. Nothing is known of the values between them."""

    parameter: str
    before: int
    after: int
    changed: tuple[str, ...] = ()  # the discrete choices in which their designs differ


def turns_infeasible(rows: Rows) -> list[Transition]:
    """One row of each pair has a design, and the other is proven to have none."""
    pairs = _neighbours(rows, rows.has_design | (rows.statuses == "infeasible"))
    return [each for each in pairs if rows.has_design[each.before] != rows.has_design[each.after]]


def changes_of_choice(rows: Rows, choices: Sequence[str]) -> list[Transition]:
    """Both rows are optimal, and their designs differ in some of `choices`."""
    is_optimal, columns, found = rows.statuses == "optimal", rows.columns, []
    for each in _neighbours(rows, is_optimal | (rows.statuses == "infeasible")):
        if is_optimal[each.before] and is_optimal[each.after]:
            changed = (n for n in choices if columns[n][each.before] != columns[n][each.after])
            found.append(each._replace(changed=tuple(changed)))
    return [each for each in found if each.changed]


def _neighbours(rows: Rows, counts: NDArray[np.bool_]) -> Iterator[Transition]:
    """Along each axis, by rising value, the pairs of successive rows among those that count."""
    if rows.is_of_kinds or rows.selected_from is not None:
        return
    grid = np.arange(len(rows)).reshape(rows.shape)
    for place, axis in enumerate(rows.axes):
        values, *others = axis.columns.values()
        order = np.arange(axis.size) if others else np.argsort(values, kind="stable")
        for line in np.moveaxis(grid, place, -1)[..., order].reshape(-1, axis.size):
            for before, after in pairwise(line[counts[line]].tolist()):
                yield Transition(axis.name, before, after)
