"""A sweep to a file, in the format that the file's name asks for."""

import json
from pathlib import Path

from parbp.formats import sweep_tables
from parbp.formats.files import AnyPath, atomically, check_output
from parbp.report.axes import PLOTS
from parbp.report.saving import DATA
from parbp.report.sweep.columns import choice_names
from parbp.results.rows import Rows


def save(rows: Rows, path: AnyPath, x: object = None, y: object = None) -> None:
    check_output(path, DATA + PLOTS, rows.model.files)
    suffix = Path(path).suffix.lower()
    with atomically(path) as file:
        if suffix == ".csv":
            lines = sweep_tables.csv_text(rows)
            file.writelines(line.encode(errors="backslashreplace") for line in lines)
        elif suffix == ".json":
            record = sweep_tables.record(rows, choice_names(rows.model))
            file.write(json.dumps(record).encode() + b"\n")
        elif suffix == ".html":
            from parbp.report.sweep.page import page

            file.write(page(rows, x, y).encode(errors="backslashreplace"))
        else:
            from parbp.report.sweep.plot import picture

            picture(rows, x, y).savefig(file, format=suffix[1:])
