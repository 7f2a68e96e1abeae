"""The models of GDPlib, read as they are, beside SCIP on Pyomo's big-M and hull forms.

Run from the project's root, on an idle machine: python -m scripts.benchmarks.disjunctions [--quick]
Each search is one process, and the least of a few repeats counts. parbp's time is from the Pyomo
model to the result, without compilation. SCIP's is shown both for its search alone, which is the
target, and with the time that Pyomo takes to transform and write the model.
"""

import importlib
import logging
import math
import sys
import tempfile
import time
from pathlib import Path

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


def ours(build, limit):
    """The seconds in all, those of reading, and the result."""
    model = build()
    start = time.perf_counter()
    read = parbp.from_pyomo(model)
    reading = time.perf_counter() - start
    best = parbp.optimize(read, time_limit=limit, rel_gap=REL_GAP, abs_gap=ABS_GAP, workers=0)
    return time.perf_counter() - start, reading, best


def scips(build, form, limit):
    """The seconds of the search, which are infinite if it does not close; Pyomo's; the value."""
    model, solver = build(), pyscipopt.Model()
    solver.hideOutput()
    with tempfile.TemporaryDirectory() as folder:
        start, path = time.perf_counter(), str(Path(folder, "model.nl"))
        pyo.TransformationFactory("core.logical_to_linear").apply_to(model)
        pyo.TransformationFactory(form).apply_to(model)
        model.write(path)
        solver.readProblem(path)
        preparing = time.perf_counter() - start
    solver.setParams({"limits/time": limit, "limits/gap": REL_GAP, "limits/absgap": ABS_GAP})
    start = time.perf_counter()
    solver.optimize()
    seconds, is_closed = time.perf_counter() - start, solver.getStatus() in ("optimal", "gaplimit")
    value = solver.getObjVal() if solver.getNSols() else math.nan
    return seconds if is_closed else math.inf, preparing, value


def main():
    targets = Targets(__doc__)
    limit, repeats = (2.0, 1) if targets.quick else (SECONDS, REPEATS)
    logging.disable(logging.WARNING)  # Pyomo's notes on its transformations
    for name, build in builders().items():
        ours(build, limit)  # which compiles it
        runs = [ours(build, limit) for _ in range(repeats)]
        seconds, reading, best = min(runs, key=lambda run: run[0])
        low, high = best.bounds
        print(
            f"{name}: {best.status}, {low:.8g} to {high:.8g}, {best.nodes:,} nodes, "
            f"{seconds:.3f} s of which reading takes {reading:.3f}"
        )
        theirs = {form: min(scips(build, form, limit) for _ in range(repeats)) for form in FORMS}
        for form, (search, preparing, value) in theirs.items():
            print(
                f"  SCIP on {form}: {value:.8g}, {search:.3f} s, after {preparing:.3f} s in Pyomo"
            )
        search, _, value = min(theirs.values())
        error = max(low - value, value - high, 0) / abs(value)
        targets.check(f"{name}: closed", best.status == "optimal", least=1)
        targets.check(f"{name}: SCIP's value outside our bounds, in gaps", error / REL_GAP, most=1)
        targets.check(f"{name}: time over SCIP's on the better form", seconds / search, most=1)
    targets.exit()


if __name__ == "__main__":
    main()
