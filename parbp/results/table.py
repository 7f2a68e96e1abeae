"""Designs as a table: a row for each, and a column for each name."""

import numbers
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from parbp.errors import OptionError
from parbp.float_state import standard_floats_throughout
from parbp.model import Model
from parbp.reductions.parameters import Values, values_of
from parbp.results.columns import Columns
from parbp.results.parts import deciding_names, shown_names
from parbp.results.worst import Scenarios, WorstCases
from parbp.search.options import Options


def read_only(array: NDArray[Any]) -> NDArray[Any]:
    array.flags.writeable = False
    return array


def selects_rows(key: object) -> bool:
    return hasattr(key, "to_numpy") or isinstance(key, slice | list | range | np.ndarray)


def rows_at(key: Any, count: int, index: ArrayLike | None = None) -> NDArray[np.intp]:
    """The places of the rows that a slice, a mask or a list of their numbers selects.

    `index` is that of their data frame, if it does not count from 0.
    """
    if isinstance(key, slice):
        return np.arange(count)[key]
    given = np.asarray(key)
    if given.ndim != 1 or (given.size and given.dtype.kind not in "biu"):
        raise OptionError(
            f"rows are selected by a slice, a mask or a list of their numbers, not {key!r:.60}"
        )
    if given.dtype.kind == "b":
        if len(given) != count:
            raise OptionError(f"the mask has {len(given):,} entries for {count:,} rows")
        return np.flatnonzero(_aligned(key, np.arange(count) if index is None else index))
    if len(absent := given[(given < -count) | (given >= count)]):
        raise IndexError(f"there is no row {absent[0]} among {count:,}")
    return np.where(given < 0, given + count, given).astype(np.intp)


def _aligned(mask: Any, index: ArrayLike) -> Any:
    """A mask from a data frame goes by its index, as in pandas, since the frame may be sorted."""
    labels = np.asarray(index).tolist()
    is_own = hasattr(mask, "loc") and mask.index.is_unique and set(mask.index) == set(labels)
    return mask.loc[labels] if is_own else mask


@standard_floats_throughout
class DesignTable:
    """All that is said here is about single designs, and so holds of any selection of them."""

    model: Model
    options: Options
    names: list[str]

    if TYPE_CHECKING:  # a subclass stores these, or works them out when they are first read

        @cached_property
        def points(self) -> NDArray[np.float64]: ...
        @cached_property
        def boxes(self) -> NDArray[np.float64]: ...
        @cached_property
        def proofs(self) -> NDArray[np.str_]: ...

    @cached_property
    def parameters(self) -> Values:
        """The value that each parameter had, by name."""
        return values_of(self.model)

    @cached_property
    def columns(self) -> Columns:
        return Columns(self.model, self.points)

    @cached_property
    def slacks(self) -> dict[str, NDArray[np.float64]]:
        """By label, how far each design is from a constraint's limit, in the constraint's units.

        Under uncertain quantities or tolerances, it is that of the worst case.
        """
        return {label: each.values for label, each in self._worst_cases.slacks.items()}

    @cached_property
    def worst(self) -> dict[str, Scenarios]:
        """By label, the uncertain and the deviated values that give each design its slack.

        It also has those at which each objective is worst: under its name, or if that is a label
        too, under a text such as "minimize mass".
        """
        where = {label: each.where for label, each in self._worst_cases.slacks.items()}
        for objective in self.model.objectives:
            key = repr(objective) if objective.name in where else objective.name
            where[key] = self._worst_cases.objectives[objective.name].where
        return where

    @property
    def varying_objectives(self) -> list[str]:
        """The names of the objectives that depend on the uncertain quantities."""
        return self._worst_cases.varying_objectives

    def worst_cases(self, rows: ArrayLike) -> WorstCases:
        """Of only these designs, which is quicker than of all."""
        return WorstCases(self.model, self.options.tolerance, self.points[np.asarray(rows)])

    @cached_property
    def _worst_cases(self) -> WorstCases:
        return WorstCases(self.model, self.options.tolerance, self.points)

    def __len__(self) -> int:
        return len(self.points)

    def __bool__(self) -> bool:
        """A result without designs is an answer too, and is true as well."""
        return True

    def __iter__(self) -> Iterator["Row"]:
        return (Row(self, place) for place in range(len(self)))

    def __getitem__(self, key: Any) -> Any:
        """A name gives a column, and a number a row.

        A slice, a mask or a list of numbers gives a selection of the rows.
        """
        if isinstance(key, numbers.Integral) and not isinstance(key, bool):
            return Row(self, int(rows_at([key], len(self))[0]))
        if selects_rows(key):
            return self._select(rows_at(key, len(self), getattr(self, "rows", None)))
        return self.columns[key]

    def _select(self, rows: NDArray[np.intp]) -> "DesignTable":
        """Those rows, as a table that can show itself."""
        raise NotImplementedError

    @cached_property
    def _row_names(self) -> list[str]:
        return list(dict.fromkeys([*shown_names(self.model), *self.names]))

    @cached_property
    def _design_names(self) -> list[str]:
        return deciding_names(self.model)


class Row(Mapping[str, Any]):
    """One design: by name, its parts, variables and outputs. An array's name gives all of it."""

    def __init__(self, table: DesignTable, place: int) -> None:
        self._table, self._place = table, place
        self.model = table.model

    @property
    def point(self) -> NDArray[np.float64]:
        return np.asarray(self._table.points[self._place])

    @property
    def box(self) -> NDArray[np.float64]:
        return np.asarray(self._table.boxes[self._place])

    @property
    def proof(self) -> str:
        return str(self._table.proofs[self._place])

    @property
    def design(self) -> dict[str, Any]:
        """By name, the parts and the variables that are neither uncertain nor adjustable."""
        return {name: self[name] for name in self._table._design_names}

    def __getitem__(self, name: object) -> Any:
        cell = self._table.columns[name][self._place]
        return cell if cell.ndim else cell.item()

    def __iter__(self) -> Iterator[str]:
        return iter(self._table._row_names)

    def __len__(self) -> int:
        return len(self._table._row_names)

    def __repr__(self) -> str:
        return repr(dict(self))
