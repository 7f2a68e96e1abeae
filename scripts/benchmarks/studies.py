"""Design models as engineers first write them: the four of studies.py in the data folder.

Run from the project's root, on an idle machine: python -m scripts.benchmarks.studies [--quick]
Each search is one process, and its time is without compilation.
"""

import math
import random
import runpy
import time

import parbp
from parbp.model.substitution import Substitution
from scripts.benchmarks.inputs import data_folder
from scripts.benchmarks.targets import Targets

SECONDS, ROD_SECONDS = 2.0, 10.0
FUEL, MASS, MASS_WITH_TOLERANCE, DESIGNS = 4536.18, 1497.6, 1576, 3252
ACCURACY = 2e-4  # the default gap, and the digits of the known values


def timed(question, model, limit, **options):
    """The result of a search that may take twice its target, and its seconds."""
    question(model, workers=0, time_limit=0.2, **options)
    start = time.perf_counter()
    result = question(model, workers=0, time_limit=2 * limit, **options)
    return result, time.perf_counter() - start


def shuffled(model, seed):
    """The same model of positive variables, declared in another order."""
    other, order = parbp.Model(model.name), list(model.variables)
    random.Random(seed).shuffle(order)
    rewrite = Substitution({each: other.real(each.name, 0) for each in order})
    other.add(map(rewrite.constraint, model.constraints))
    other.minimize(rewrite(model.objectives[0].expression))
    return other


def check_optima(targets, label, models, known):
    runs = [timed(parbp.optimize, model, SECONDS) for model in models]
    slowest = max(seconds if result.status == "optimal" else math.inf for result, seconds in runs)
    error = max(abs(bound / known - 1) for result, _ in runs for bound in result.bounds)
    targets.check(f"{label}: seconds to close", slowest, most=SECONDS)
    targets.check(f"{label}: error of the bounds, in %", 100 * error, most=100 * ACCURACY)


def check_pack(targets, model):
    front, seconds = timed(parbp.pareto, model, SECONDS, complete=True)
    targets.check("pack: designs on the front", len(front.values), DESIGNS, DESIGNS)
    is_complete = front.status != "time_limit"
    targets.check("pack: seconds to complete", seconds if is_complete else math.inf, most=SECONDS)


def check_rod(targets, build):
    points = 200 if targets.quick else 10_000
    parbp.solve(build(200), workers=0, max_solutions=1, time_limit=1)
    model, start = build(points), time.perf_counter()
    found = parbp.solve(model, workers=0, max_solutions=1, time_limit=2 * ROD_SECONDS)
    seconds = time.perf_counter() - start if "unique" in list(found.proofs) else math.inf
    targets.check(f"rod({points:,}): seconds to a unique root", seconds, most=ROD_SECONDS)


def main():
    targets = Targets(__doc__)
    studies = runpy.run_path(str(data_folder() / "studies.py"))
    aircraft, orders = studies["aircraft"](), 2 if targets.quick else 20
    check_optima(targets, "aircraft", [aircraft], FUEL)
    others = [shuffled(aircraft, seed) for seed in range(orders)]
    check_optima(targets, f"aircraft, the worst of {orders} orders", others, FUEL)
    check_optima(targets, "truss", [studies["truss"]()], MASS)
    check_pack(targets, studies["pack"]())
    check_rod(targets, studies["rod"])
    if not targets.quick:
        best, seconds = timed(parbp.optimize, studies["truss"](), 5, tolerance={"area": 0.05})
        bounds = f"between {best.bounds[0]:.0f} and {best.bounds[1]:.0f} after {seconds:.0f} s"
        print(f"truss with tolerances: {bounds}, where {MASS_WITH_TOLERANCE} is the best known")
    targets.exit()


if __name__ == "__main__":
    main()
