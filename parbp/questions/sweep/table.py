"""What a sweep returns."""

import numbers
from collections.abc import Iterator
from functools import cached_property
from typing import TYPE_CHECKING, Any

from parbp.float_state import standard_floats_throughout
from parbp.formats import sweep_tables
from parbp.formats.files import AnyPath
from parbp.report.sweep.columns import choice_names
from parbp.results.rows import Rows, SweptRow
from parbp.results.table import rows_at, selects_rows
from parbp.results.transitions import Transition, changes_of_choice, turns_infeasible

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@standard_floats_throughout
class Sweep(Rows):
    """A row for each combination. `bounds`, of the shape (m, 2), encloses each row's optimum.

    `statuses` has `optimal`, `infeasible`, or why the row's search ended. `values`, `points` and
    `proofs` are of each row's best design. `sweep[name]` is a column, `sweep[0]` a row, and a mask
    selects rows. Of kinds that have no design so far, but may have one, `open_kinds` has the
    columns, and `open_bounds` the best value that each could reach.
    """

    def __getitem__(self, key: object) -> Any:
        if isinstance(key, numbers.Integral) and not isinstance(key, bool):
            return SweptRow(self, int(rows_at([key], len(self))[0]))
        return self.selection(rows_at(key, len(self))) if selects_rows(key) else self.column(key)

    def __iter__(self) -> Iterator[SweptRow]:
        return (SweptRow(self, place) for place in range(len(self)))

    def __bool__(self) -> bool:
        """A sweep without rows is an answer too, and is true as well."""
        return True

    @cached_property
    def changes(self) -> list[Transition]:
        """The pairs of neighbouring rows whose best designs differ in a discrete choice."""
        return changes_of_choice(self, choice_names(self.model))

    @cached_property
    def edges(self) -> list[Transition]:
        """The pairs of neighbouring rows of which one has a design, and the other provably none."""
        return turns_infeasible(self)

    def to_pandas(self) -> Any:
        """A DataFrame of what is swept, the status, the bounds, the design and its outputs."""
        from parbp.report.designs import data_frame

        return data_frame(sweep_tables.table(self))

    def plot(self, y: object = None, *, x: object = None, ax: "Axes | None" = None) -> "Axes":
        """Draw the optimum, or the column `y`, against the parameter `x` or against the kinds."""
        from parbp.report.sweep.plot import plot

        return plot(self, x, y, ax)

    def save(self, path: AnyPath) -> None:
        """Write a .csv or .json table, an .html page, or a .png, .svg or .pdf figure."""
        from parbp.report.sweep.saving import save

        save(self, path)

    def as_dict(self) -> dict[str, Any]:
        """As JSON values. What is infinite or undefined is None."""
        return sweep_tables.record(self, choice_names(self.model))

    def __repr__(self) -> str:
        from parbp.report.sweep.summary import summary

        return summary(self)

    def _repr_html_(self) -> str:
        from parbp.report.sweep.page import notebook_html

        return notebook_html(self)
