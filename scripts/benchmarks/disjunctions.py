"""The models of GDPlib, read as they are, beside SCIP on Pyomo's big-M and hull forms.

Run from the project's root, on an idle machine: python -m scripts.benchmarks.disjunctions [--quick]
Each search is one process, and the least of a few repeats counts, without compilation. Times are
compared for the search alone, and from the Pyomo model on, with reading or transforming it.
"""

import importlib
import logging
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import pyomo.environ as pyo
import pyscipopt

import parbp
from scripts.benchmarks.inputs import data_folder
from scripts.benchmarks.targets import Targets

SECONDS, REPEATS = 10.0, 3
REL_GAP, ABS_GAP = 1e-4, 1e-6
FORMS = ("gdp.bigm", "gdp.hull")


def builders():
    folder = data_folder() / "corpus" / "gdplib"
    sys.path.insert(0, str(folder))
    sys.dont_write_bytecode = True
    names = sorted(each.parent.name for each in folder.glob("*/__init__.py"))
    return {name: importlib.import_module(name).build_model for name in names}


class Run(NamedTuple):
    searching: float  # in seconds, as is the next
    preparing: float
    is_closed: bool
    bounds: tuple[float, float]

    def __str__(self):
        return (
            f"{'closed' if self.is_closed else 'OPEN':6} {self.bounds[0]:.8g} to "
            f"{self.bounds[1]:.8g} in {self.searching:.3f} s, after {self.preparing:.3f} s"
        )


def ours(model, limit):
    start = time.perf_counter()
    read = parbp.from_pyomo(model)
    ready = time.perf_counter()
    best = parbp.optimize(read, time_limit=limit, rel_gap=REL_GAP, abs_gap=ABS_GAP, workers=0)
    return Run(time.perf_counter() - ready, ready - start, best.status == "optimal", best.bounds)


def scips(model, form, limit):
    solver = pyscipopt.Model()
    solver.hideOutput()
    solver.setParams({"limits/time": limit, "limits/gap": REL_GAP, "limits/absgap": ABS_GAP})
    with tempfile.TemporaryDirectory() as folder:
        start, path = time.perf_counter(), str(Path(folder, "model.nl"))
        pyo.TransformationFactory("core.logical_to_linear").apply_to(model)
        pyo.TransformationFactory(form).apply_to(model)
        model.write(path)
        solver.readProblem(path)
        ready = time.perf_counter()
        solver.optimize()
        seconds = time.perf_counter() - ready
    bounds = tuple(sorted([solver.getDualbound(), solver.getPrimalbound()]))
    return Run(seconds, ready - start, solver.getStatus() in ("optimal", "gaplimit"), bounds)


def main():
    targets = Targets(__doc__)
    limit, repeats = (2.0, 1) if targets.quick else (SECONDS, REPEATS)
    logging.disable(logging.WARNING)  # Pyomo's notes on its transformations
    for name, build in builders().items():
        ours(build(), limit)  # which compiles it
        mine = min(ours(build(), limit) for _ in range(repeats))
        theirs = [min(scips(build(), form, limit) for _ in range(repeats)) for form in FORMS]
        for title, run in zip(["parbp", *FORMS], [mine, *theirs], strict=True):
            print(f"{name:14} {title:9} {run}", flush=True)
        lows, highs = zip(mine.bounds, min(theirs).bounds, strict=True)
        distance = max(max(lows) - min(highs), 0) / abs(mine.bounds[0]) / REL_GAP
        searching = mine.searching / min(theirs).searching
        whole = sum(mine[:2]) / min(sum(run[:2]) for run in theirs)
        targets.check(f"{name}: closed", mine.is_closed, least=1)
        targets.check(f"{name}: distance from SCIP's bounds, in gaps", distance, most=1)
        targets.check(f"{name}: search time over SCIP's", searching, most=1)
        targets.check(f"{name}: time from the Pyomo model over SCIP's", whole, most=1)
    targets.exit()


if __name__ == "__main__":
    main()
