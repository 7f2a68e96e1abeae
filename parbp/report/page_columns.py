"""The designs as the page's scripts get them: columns, each with what it takes to draw it."""

import base64
import re
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from parbp.formats.escaping import csv_line, printable
from parbp.formats.results import csv_cells, table, worst_values
from parbp.model import Variable
from parbp.reductions.deviating import amounts_by_place
from parbp.report.axes import plottable
from parbp.report.frame import DRAWABLE, frame
from parbp.report.wording import short
from parbp.results.boxes import Findings
from parbp.results.parts import part_variables
from parbp.results.slacks import reported
from parbp.results.worst import Worst

_VALUES_TICKED = 200
_LABEL_LENGTH = 24

Column = dict[str, Any]


def values_a_design(result: Findings) -> int:
    """A variable has a point and two bounds. A slack has the values at which it is worst."""
    model, labels = result.model, {each.label for each in reported(result.model)}
    varying = sum(each.is_uncertain for each in model.variables) + len(
        amounts_by_place(model, result.options.tolerance or {})
    )
    return 3 * len(result.names) + len(model.outputs) + len(labels) * (1 + varying)


class PageColumns:
    """Of the first `count` designs. A column's `array` is its place in `arrays`."""

    def __init__(self, result: Findings, count: int) -> None:
        self._result, self._count = result, count
        self._arrays: dict[bytes, int] = {}

    @property
    def arrays(self) -> list[str]:
        """Floats in base64, which is exact, half as long as decimals, and read only on demand."""
        return [base64.b64encode(array).decode() for array in self._arrays]

    def for_display(self, families: NDArray[np.str_] | None) -> list[Column]:
        """What a designer asks about comes first: the objectives, the outputs and the parts."""
        result, cases = self._result, self._result.worst_cases(np.arange(self._count))
        columns = list(self._quantities())
        columns += [self._numbers(label, "slack", x.values) for label, x in cases.slacks.items()]
        for name in result.varying_objectives if result.options.goal != "all" else ():
            columns += self._worst(name, cases.objectives[name])
        for label, worst in cases.slacks.items():
            columns += self._worst(label, worst)
        if families is not None:
            columns.append(self._text("family", "family", families))
        order = self._numbers("design", "order", np.arange(1.0, self._count + 1))
        return [*columns, order | {"whole": True}, self._text("proof", "proof", result.proofs)]

    def for_csv(self) -> dict[str, Any]:
        """The heading and the columns of the result's own CSV file."""
        by_heading = table(self._result)
        columns: list[Column] = []
        for values in (each[: self._count] for each in by_heading.values()):
            if values.dtype.kind == "f":
                columns.append({"array": self._store(values)})
            else:
                texts, codes = _coded(values)
                columns.append(
                    {"array": self._store(codes), "texts": [*csv_cells(np.array(texts))]}
                )
        return {"heading": csv_line(by_heading), "columns": columns}

    def _worst(self, subject: str, worst: Worst) -> Iterator[Column]:
        """Only the values that are ever other than nominal."""
        for name, values in worst.where.items():
            if not np.array_equal(values, self._result[name][: self._count]):
                column = self._numbers if values.dtype.kind == "f" else self._text
                yield column(f"{name} at worst {subject}", "worst", values)

    def _quantities(self) -> Iterator[Column]:
        model = self._result.model
        rest = {variable.name: variable for variable in plottable(model)}
        rest = {name: variable for name, variable in rest.items() if not variable.is_uncertain}
        at_worst = worst_values(self._result)
        for each in model.objectives:
            if each.name in at_worst:
                values = at_worst[each.name][: self._count]
                yield self._numbers(f"{each.name} at worst", "objective", values) | {
                    "aim": each.sign
                }
            elif each.name in rest:
                yield self._quantity(rest.pop(each.name), "objective") | {"aim": each.sign}
        for name in (name for name in model.outputs if name in rest):
            yield self._quantity(rest.pop(name), "output")
        parts = part_variables(model)
        fixed = {variable.name for variables in parts.values() for variable in variables}
        for name, texts in self._result.columns.parts.items():
            is_detail = name.startswith(tuple(f"{part}." for part in parts))
            yield self._text(name, "part", texts) | {"detail": is_detail}
        for variable in rest.values():
            yield self._quantity(variable, "variable") | {"detail": variable.name in fixed}

    def _quantity(self, variable: Variable, role: str) -> Column:
        values = self._result[variable.name][: self._count]
        if variable.labels:
            return self._text(variable.name, role, values, list(variable.labels))
        column = self._numbers(variable.name, role, values)
        if variable.kind != "real" and len(taken := np.unique(values)) <= _VALUES_TICKED:
            column["ticked"] = taken.clip(-DRAWABLE, DRAWABLE).tolist()
        is_log = variable.scale == "log" and "logFrame" in column
        return column | {"whole": variable.kind == "integer", "log": is_log}

    def _numbers(self, name: str, role: str, values: NDArray[np.float64]) -> Column:
        known, nothing = values[~np.isnan(values)], np.empty(0)
        column = self._column(name, role, values) | {"frame": frame(known, nothing, (0, 1))}
        if len(known) and known.min() > 0:
            column["logFrame"] = frame(np.log10(known), nothing, (0, 1))
        return column

    def _text(
        self, name: str, role: str, values: NDArray[np.str_], order: list[str] | None = None
    ) -> Column:
        texts, codes = _coded(values[: self._count], order)
        shown = {"texts": list(map(printable, texts)), "frame": (-0.5, len(texts) - 0.5)}
        return self._column(name, role, codes) | shown

    def _column(self, name: str, role: str, values: NDArray[Any]) -> Column:
        return {
            "name": printable(name),
            "label": short(name, _LABEL_LENGTH),
            "role": role,
            "array": self._store(values),
            "varies": bool((values != values[0]).any()),
        }

    def _store(self, values: NDArray[Any]) -> int:
        return self._arrays.setdefault(values.astype("<f8").tobytes(), len(self._arrays))


def _coded(
    values: NDArray[np.str_], order: list[str] | None = None
) -> tuple[list[str], NDArray[np.intp]]:
    """The texts that occur, and each value's place among them."""
    distinct, places = np.unique(values, return_inverse=True)
    texts = sorted(distinct.tolist(), key=order.index if order else _naturally)
    return texts, np.argsort(texts)[places]


def _naturally(text: str) -> list[str]:
    """M8 comes before M10."""
    return [part.zfill(20) if part.isdigit() else part for part in re.split(r"(\d+)", text)]
