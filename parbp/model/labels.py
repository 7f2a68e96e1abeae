"""The text that goes with designs: a choice's labels, and the part names of a catalogue."""

from collections.abc import Iterable, Iterator

import numpy as np
from numpy.typing import NDArray

from parbp.model.constraint import TableConstraint
from parbp.model.model import Model
from parbp.model.naming import numbered
from parbp.model.variable import Variable, either


def text_columns(model: Model) -> dict[str, tuple[TableConstraint, tuple[str, ...]]]:
    """The tables' columns of text, each under a name that nothing else has."""
    found: dict[str, tuple[TableConstraint, tuple[str, ...]]] = {}
    for table in (each for each in model.constraints if isinstance(each, TableConstraint)):
        for heading, texts in table.texts.items():
            free = (name for name in numbered(heading) if name not in model and name not in found)
            found[next(free)] = table, texts
    return found


def labels_at(variable: Variable, points: NDArray[np.float64]) -> NDArray[np.str_]:
    """A labelled choice's label at each point."""
    values = np.array([float(value) for value in variable.values])
    places = np.searchsorted(values[:-1] / 2 + values[1:] / 2, points[:, variable.index])
    return np.array(variable.labels)[places]


def texts_at(
    table: TableConstraint, texts: tuple[str, ...], points: NDArray[np.float64]
) -> NDArray[np.str_]:
    """The text of the rows that each point matches, or "" where it matches none."""
    groups: list[tuple[str, ...]] = [()]
    group_of = np.zeros(len(points), np.intp)
    for text, matching in zip(texts, _matching_points(table, points), strict=True):
        earlier, places = np.unique(group_of[matching], return_inverse=True)
        group_of[matching] = len(groups) + places
        groups += [(*groups[each], text) for each in earlier]
    return np.array(list(map(either, groups)))[group_of]


def _matching_points(
    table: TableConstraint, points: NDArray[np.float64]
) -> Iterator[NDArray[np.intp]]:
    """For each row. Sorting by the most varied column spares a pass over all points a row."""
    cells = np.array([[(a.enclosure[0], b.enclosure[1]) for a, b in row] for row in table.rows])
    values = points[:, [variable.index for variable in table.variables]]
    key = _most_varied(cells[:, :, 0].T)
    order = np.argsort(values[:, key])
    keys = values[order, key]
    for low, high in cells.transpose(0, 2, 1):
        near = order[keys.searchsorted(low[key]) : keys.searchsorted(high[key], "right")]
        yield near[((low <= values[near]) & (values[near] <= high)).all(axis=1)]


def _most_varied(columns: Iterable[NDArray[np.float64]]) -> int:
    return int(np.argmax([len(np.unique(column)) for column in columns]))


def catalogues_of(model: Model) -> dict[str, TableConstraint]:
    """By the heading of the parts' names."""
    tables = (each for each in model.constraints if isinstance(each, TableConstraint))
    return {next(iter(table.texts)): table for table in tables if table.texts}
