"""Some of the rows of a result."""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from parbp.float_state import standard_floats_throughout
from parbp.formats.files import AnyPath, atomically, check_output
from parbp.model import Expression
from parbp.results.table import DesignTable, read_only

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@standard_floats_throughout
class Selection(DesignTable):
    """Each design keeps its own proof. `rows` has their numbers in the result that they are from.

    It has no status, bounds, gap or pending boxes, since those are proven only of the whole.
    """

    def __init__(self, table: DesignTable, rows: NDArray[np.intp]) -> None:
        self.model, self.options, self.names = table.model, table.options, table.names
        self.points, self.boxes = read_only(table.points[rows]), read_only(table.boxes[rows])
        self.proofs = table.proofs[rows]
        self.rows: NDArray[np.intp] = table.rows[rows] if isinstance(table, Selection) else rows
        self._total: int = table._total if isinstance(table, Selection) else len(table)
        if (values := getattr(table, "values", None)) is not None:
            self.values: NDArray[np.float64] = values[rows]

    def save(self, path: AnyPath) -> None:
        """Write a .csv table. The other kinds of file say what is proven of the whole result."""
        from parbp.formats.results import csv_text

        check_output(path, [".csv"], self.model.files)
        with atomically(path) as file:
            file.writelines(piece.encode(errors="backslashreplace") for piece in csv_text(self))

    def to_pandas(self) -> Any:
        """Those rows of the result's DataFrame, with their index."""
        from parbp.report.designs import to_pandas

        return to_pandas(self).set_axis(self.rows)

    def plot(
        self,
        x: str | Expression | None = None,
        y: str | Expression | None = None,
        *,
        ax: "Axes | None" = None,
    ) -> Any:
        """Draw the designs as dots along two columns, by default the first two objectives."""
        from parbp.report.plotting import plot_rows

        return plot_rows(self, x, y, ax)

    def representatives(self, k: int, margin: float = 0.0) -> NDArray[np.float64]:
        """As those of a result, among these designs."""
        from parbp.report.designs import representatives

        return representatives(self, k, margin)

    def _select(self, rows: NDArray[np.intp]) -> "Selection":
        return Selection(self, rows)

    def __repr__(self) -> str:
        from parbp.report.rows import selection_text

        return selection_text(self, self.rows, self._total)

    def _repr_html_(self) -> str:
        from parbp.report.notebook import selection_html

        return selection_html(self, self.rows, self._total)
