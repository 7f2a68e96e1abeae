"""Designs that must hold under all conditions: the problems of robust.toml, and a truss.

Run from the project's root, on an idle machine: python -m scripts.benchmarks.robust [--quick]
Each search is one process, and its time is without compilation. A violation is the largest value of
any constraint on a fine grid of the uncertain values, and so at most 0 for a design that holds.
Pyomo's PyROS runs beside it if scip or ipopt is on the PATH. Ipopt is local, so with it PyROS may
miss the worst case. PyROS has no flexibility index.
"""

import importlib.util
import logging
import math
import runpy
import shutil
import time
import tomllib

import numpy as np

import parbp
from scripts.benchmarks.inputs import data_folder
from scripts.benchmarks.targets import Targets

SECONDS, INDEX_GAP = 10.0, 1e-3
ACCURACY = 2e-6  # of the known values, which were computed in floats
ROUNDING = 1e-9  # of a constraint's value in floats
GRID_POINTS = 1_000_000
TRUSS_MASS, TRUSS_TOLERANCE = 1576, {"area": 0.05}
PYROS_SECONDS = 60
SOLVERS = ("scip", "ipopt")  # the global one first


def evaluated(text, values, library):
    """The problems are trusted data, whose formulas are Python."""
    return eval(text, {"exp": library.exp, "sqrt": library.sqrt} | values)


def model_of(name, problem):
    model, values = parbp.Model(name), {}
    for key, bounds in problem.get("design", {}).items():
        values[key] = model.real(key, *bounds)
    for key, bounds in problem["uncertain"].items():
        values[key] = model.uncertain(key, *bounds, nominal=problem.get("nominal", {}).get(key))
    for key, bounds in problem.get("adjustable", {}).items():
        values[key] = model.real(key, *bounds, adjustable=True)
    model.add(evaluated(text, values, parbp) <= 0 for text in problem["constraints"])
    if "minimize" in problem:
        model.minimize(evaluated(problem["minimize"], values, parbp))
    return model


def worst_violation(problem, design):
    ranges = problem["uncertain"]
    count = round(GRID_POINTS ** (1 / len(ranges))) + 1
    axes = np.meshgrid(*(np.linspace(*bounds, count) for bounds in ranges.values()))
    values = design | dict(zip(ranges, axes, strict=True))
    return np.max([np.max(evaluated(text, values, np)) for text in problem["constraints"]])


def timed(question, model, limit, **options):
    question(model, max_nodes=20, time_limit=limit, workers=0, **options)  # which compiles it
    start = time.perf_counter()
    result = question(model, time_limit=limit, workers=0, **options)
    return result, time.perf_counter() - start


def run_parbp(name, problem, limit):
    """Returns whether all that it says is true, and whether it closes the gap in time."""
    model, violation = model_of(name, problem), -math.inf
    if "flexibility" in problem:
        known, (result, seconds) = problem["flexibility"], timed(parbp.flexibility, model, limit)
        is_closed = result.bounds[1] - result.bounds[0] <= INDEX_GAP
    else:
        known, (result, seconds) = problem["optimum"], timed(parbp.optimize, model, limit)
        is_closed = result.status == "optimal"
        if result.value is not None:
            design = {key: result[key] for key in problem["design"]}
            violation = float(worst_violation(problem, design))
    (lower, upper), error = result.bounds, ACCURACY * max(abs(known), 1)
    is_true = lower - error <= known <= upper + error and violation <= ROUNDING
    remarks = f", violation {violation:.1e}" * (violation > -math.inf) + "   FALSE" * (not is_true)
    print(
        f"{name:26} parbp {seconds:6.2f} s  {'closed' if is_closed else 'OPEN':8}"
        f" {lower:.7g} to {upper:.7g}, known {known:.7g}{remarks}",
        flush=True,
    )
    return is_true, is_closed and seconds <= limit


def pyomo_model_of(problem):
    import pyomo.environ as pyo

    model, design, ranges = pyo.ConcreteModel(), problem["design"], problem["uncertain"]
    middles = {key: (lo + hi) / 2 for key, (lo, hi) in (design | ranges).items()}
    model.x = pyo.Var(list(design), bounds=lambda _, key: design[key])
    model.x.set_values({key: middles[key] for key in design})
    model.u = pyo.Param(list(ranges), initialize=lambda _, key: middles[key], mutable=True)
    values = dict(model.x.items()) | dict(model.u.items())
    model.rows = pyo.ConstraintList()
    for text in problem["constraints"]:
        model.rows.add(evaluated(text, values, pyo) <= 0)
    model.cost = pyo.Objective(expr=evaluated(problem["minimize"], values, pyo))
    return model


def solver_for_pyros():
    solver = next(filter(shutil.which, SOLVERS), None)
    if not all(map(importlib.util.find_spec, ("pyomo", "scipy"))):
        print("PyROS is left out: it needs pyomo and scipy.")
        return None
    print(f"PyROS uses {solver}." if solver else "PyROS is left out: no scip or ipopt on the PATH.")
    return solver


def run_pyros(problem, solver_name):
    import pyomo.environ as pyo
    from pyomo.contrib import pyros

    model, solver = pyomo_model_of(problem), pyo.SolverFactory(solver_name)
    uncertainty_set = pyros.BoxSet(list(problem["uncertain"].values()))
    for module in ("scipy.optimize", "scipy.sparse"):  # or PyROS would load them on its own time
        importlib.import_module(module)
    start = time.perf_counter()
    try:
        outcome = pyo.SolverFactory("pyros").solve(
            model,
            first_stage_variables=list(model.x.values()),
            second_stage_variables=[],
            uncertain_params=list(model.u.values()),
            uncertainty_set=uncertainty_set,
            local_solver=solver,
            global_solver=solver,
            objective_focus=pyros.ObjectiveType.worst_case,
            solve_master_globally=True,
            time_limit=PYROS_SECONDS,
        )
    except Exception as error:  # a peer's failure is its result
        return f"{time.perf_counter() - start:6.2f} s  failed: {error!r:.80}"
    seconds, status = time.perf_counter() - start, outcome.pyros_termination_condition.name
    if status not in ("robust_optimal", "robust_feasible"):
        return f"{seconds:6.2f} s  {status}"
    violation = worst_violation(problem, model.x.extract_values())
    return f"{seconds:6.2f} s  {status} {pyo.value(model.cost):.7g}, violation {violation:.1e}"


def main():
    targets = Targets(__doc__)
    limit = 1.0 if targets.quick else SECONDS
    problems = tomllib.loads((data_folder() / "robust.toml").read_text(encoding="utf-8"))
    solver = solver_for_pyros()
    logging.disable(logging.ERROR)  # PyROS logs each of its steps
    outcomes = []
    for name, problem in problems.items():
        outcomes.append(run_parbp(name, problem, limit))
        if solver and "minimize" in problem:
            print(f"{'':26} PyROS {run_pyros(problem, solver)}", flush=True)
    true, closed = np.sum(outcomes, axis=0)
    targets.check("problems whose bounds and design are true", true, least=len(problems))
    targets.check(f"problems closed within {limit:g} s", closed, least=len(problems) - 1)

    truss = runpy.run_path(str(data_folder() / "studies.py"))["truss"]()
    best, seconds = timed(parbp.optimize, truss, limit, tolerance=TRUSS_TOLERANCE)
    lower, upper = best.bounds
    print(f"truss: {best.status} after {seconds:.2f} s, with a mass of {lower:.6g} to {upper:.6g}")
    targets.check(
        f"truss: proven mass in {limit:g} s, over {TRUSS_MASS}", upper / TRUSS_MASS, 0.99, 1.01
    )
    targets.exit()


if __name__ == "__main__":
    main()
