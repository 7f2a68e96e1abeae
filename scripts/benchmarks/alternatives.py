"""Models written with `any_of`, beside SCIP on Pyomo's big-M and hull forms of the same ones.

Run from the project's root, on an idle machine: python -m scripts.benchmarks.alternatives [--quick]
The data are drawn at random. parbp's time has its set-up but no compilation, and SCIP's is that of
its own solve, without Pyomo's transformation or the reading of the file. Both stop at the same gap.
"""

import itertools
import math
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pyomo.environ as pyo
import pyscipopt
from pyomo.gdp import Disjunction

import parbp
from scripts.benchmarks.targets import Targets

SECONDS, GAP = 10.0, 1e-4
SHORTEST = 0.02  # seconds: a shorter time counts as this one, since the clock is no finer


class InParbp:
    exp, log = staticmethod(parbp.exp), staticmethod(parbp.log)

    def __init__(self):
        self.model = parbp.Model()
        self.add, self.minimize = self.model.add, self.model.minimize

    def real(self, lo, hi):
        return self.model.real(f"x{len(self.model.variables)}", lo, hi)

    def any_of(self, *alternatives):
        self.model.add(parbp.any_of(map(parbp.all_of, alternatives)))


class InPyomo:
    exp, log = staticmethod(pyo.exp), staticmethod(pyo.log)

    def __init__(self):
        self.model, self._names = pyo.ConcreteModel(), (f"c{k}" for k in itertools.count())

    def _declare(self, component):
        self.model.add_component(next(self._names), component)
        return component

    def real(self, lo, hi):
        return self._declare(pyo.Var(bounds=(lo, hi)))

    def add(self, *constraints):
        for each in constraints:
            self._declare(pyo.Constraint(expr=each))

    def any_of(self, *alternatives):
        self._declare(Disjunction(expr=list(alternatives)))

    def minimize(self, cost):
        self._declare(pyo.Objective(expr=cost))


def job_shop(kit, rng, jobs, machines):
    times = rng.integers(1, 10, (jobs, machines)).tolist()
    horizon, tasks = sum(map(sum, times)), []
    end = kit.real(0, horizon)
    for own in times:
        starts = [*(kit.real(0, horizon) for _ in own), end]
        kit.add(*(starts[k] + length <= starts[k + 1] for k, length in enumerate(own)))
        tasks += zip(rng.permutation(machines).tolist(), starts, own, strict=False)
    for (machine, a, first), (other, b, second) in itertools.combinations(tasks, 2):
        if machine == other:
            kit.any_of([a + first <= b], [b + second <= a])
    kit.minimize(end)


def keep_apart(kit, rectangles):
    for (x, y, w, h), (u, v, p, q) in itertools.combinations(rectangles, 2):
        kit.any_of([x + w <= u], [u + p <= x], [y + h <= v], [v + q <= y])


def strip_packing(kit, rng, count):
    sizes = rng.integers(2, 8, (count, 2)).tolist()
    most = sum(w for w, _ in sizes)
    length = kit.real(0, most)
    rectangles = [(kit.real(0, most - w), kit.real(0, 10 - h), w, h) for w, h in sizes]
    kit.add(*(x + w <= length for x, _, w, _ in rectangles))
    keep_apart(kit, rectangles)
    kit.minimize(length)


def layout(kit, rng, count, circles):
    """Rectangles, each within one of some circles, with the least weighted length of pipes."""
    sizes, centres = rng.integers(3, 8, (count, 2)).tolist(), rng.integers(8, 50, (circles, 2))
    rectangles = [(kit.real(0, 60), kit.real(0, 60), w, h) for w, h in sizes]
    keep_apart(kit, rectangles)
    for x, y, w, h in rectangles:
        corners = [(x + i * w, y + j * h) for i in (0, 1) for j in (0, 1)]
        inside = [
            [(s - a) ** 2 + (t - b) ** 2 <= 42 for s, t in corners] for a, b in centres.tolist()
        ]
        kit.any_of(*inside)
    pipes = []
    for (x, y, w, h), (u, v, p, q) in itertools.combinations(rectangles, 2):
        weight = int(rng.integers(1, 10))
        for offset in (x + w / 2 - u - p / 2, y + h / 2 - v - q / 2):
            length = kit.real(0, 60)
            kit.add(length >= offset, length >= -offset)
            pipes.append(weight * length)
    kit.minimize(sum(pipes))


def batch_plant(kit, rng, products, stages):
    """In logarithms: each stage's volume, and how many units it has in parallel."""
    batches, cycles = ([kit.real(0, hi) for _ in range(products)] for hi in (8, 4))
    costs = []
    for _ in range(stages):
        volume, units = kit.real(5.5, 8), kit.real(0, 1.4)
        kit.any_of(*([units == round(math.log(k), 6)] for k in range(1, 5)))
        for batch, cycle in zip(batches, cycles, strict=True):
            size, hours = np.log(rng.uniform((1, 2), (6, 12))).round(3).tolist()
            kit.add(volume >= size + batch, units + cycle >= hours)
        costs.append(int(rng.integers(200, 500)) * kit.exp(units + 0.6 * volume))
    demands = (rng.integers(5, 15, products) * 100_000 // products).tolist()
    kit.add(
        sum(q * kit.exp(t - b) for q, t, b in zip(demands, cycles, batches, strict=True)) <= 12e3
    )
    kit.minimize(sum(costs))


def flowsheet(kit, rng, stages, parallel):
    """Stages in series. Each unit of a stage is built, at a fixed cost, or carries no flow."""
    flow = feed = kit.real(0, 60)
    costs = [feed]
    for _ in range(stages):
        inlets, outlets = ([kit.real(0, 60) for _ in range(parallel)] for _ in range(2))
        kit.add(flow == sum(inlets))
        flow = sum(outlets)
        for inlet, outlet in zip(inlets, outlets, strict=True):
            cost, (gain, fixed) = kit.real(0, 100), rng.uniform((4, 1), (12, 6)).round(1).tolist()
            built = [outlet == gain * kit.log(1 + inlet / gain), cost == fixed + 0.3 * inlet]
            kit.any_of(built, [inlet == 0, outlet == 0, cost == 0])
            costs.append(cost)
    kit.add(flow >= 5)
    kit.minimize(sum(costs))


MODELS = [
    (job_shop, 6, 6), (job_shop, 8, 5), (strip_packing, 6), (strip_packing, 8),
    (layout, 4, 2), (layout, 5, 3), (batch_plant, 5, 6), (batch_plant, 10, 10),
    (flowsheet, 3, 3), (flowsheet, 4, 4),
]  # fmt: skip


def built(kit, build, *sizes):
    build(kit, np.random.default_rng(0), *sizes)
    return kit.model


def by_parbp(case, seconds):
    model, began = built(InParbp(), *case), time.process_time()
    best = parbp.optimize(model, rel_gap=GAP, time_limit=seconds, workers=0)
    return best, time.process_time() - began


def by_scip(case, form, seconds):
    """Its optimum, or NaN if the gap is still open; and its time."""
    model, scip = built(InPyomo(), *case), pyscipopt.Model()
    pyo.TransformationFactory(f"gdp.{form}").apply_to(model)
    with tempfile.TemporaryDirectory() as folder:
        model.write(path := str(Path(folder, "model.nl")))
        scip.hideOutput()
        scip.readProblem(path)
    scip.setParams({"limits/time": seconds, "limits/gap": GAP})
    began = time.process_time()
    scip.optimize()
    is_closed = scip.getStatus() in ("optimal", "gaplimit")
    return scip.getObjVal() if is_closed else math.nan, time.process_time() - began


def main():
    targets, ratios = Targets(__doc__), []
    by_parbp((flowsheet, 1, 2), SECONDS)  # which compiles
    seconds = 1.0 if targets.quick else SECONDS
    for case in MODELS:
        name = f"{case[0].__name__} {' x '.join(map(str, case[1:]))}"
        best, own = by_parbp(case, seconds)
        (value, big_m), (_, hull) = (by_scip(case, form, seconds) for form in ("bigm", "hull"))
        print(
            f"{name}: {best.status} {best.bounds[1]:.6g} in {own:.2f} s and {best.nodes:,} nodes; "
            f"SCIP {value:.6g} in {big_m:.2f} s by big-M, and {hull:.2f} s by the hull",
            file=sys.stderr,
        )
        ratios.append(max(own, SHORTEST) / max(min(big_m, hull), SHORTEST))
        is_right = best.status == "optimal" and not abs(best.value - value) > 1e-3 * abs(value)
        targets.check(f"{name}: time against SCIP's", ratios[-1] if is_right else math.inf, most=1)
    targets.check("geometric mean", math.exp(np.log(ratios).mean()), most=1)
    targets.exit()


if __name__ == "__main__":
    main()
