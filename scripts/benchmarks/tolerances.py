"""`tolerances` on regions whose largest box is known, and on real designs.

Run from the project's root, on an idle machine: python -m scripts.benchmarks.tolerances [--quick]
The times are without compilation.
"""

import math
import time

import parbp
from scripts.benchmarks.targets import Targets
from tests.questions.tolerances.designs import ball, simplex
from tests.search.units import converter

SECONDS, SHARE = 2.0, 0.95


def main():
    targets = Targets(__doc__)
    parbp.tolerances(ball(1))
    for model, known in [(ball(2), 2.0), (ball(6), (2 / math.sqrt(6)) ** 6), (simplex(), 1 / 27)]:
        start = time.perf_counter()
        found = parbp.tolerances(model, time_limit=SECONDS)
        seconds = time.perf_counter() - start
        label = f"{model.name} in {len(model.variables)} dimensions"
        targets.check(f"{label}: share of the largest volume", found.volume / known, SHARE, 1)
        targets.check(f"{label}: seconds", seconds, most=SECONDS)
    designs = [(parbp.load(name), None) for name in ("ring", "spring", "pressure_vessel")]
    for model, vary in [] if targets.quick else [*designs, (converter(), ["L", "C", "f"])]:
        found = parbp.tolerances(model, vary=vary)
        volumes = f"volume {found.volume:.5g}, at most {found.volume_bound:.5g}"
        print(f"{model.name}: {found.status}, {volumes}, in {found.elapsed:.2f} s", flush=True)
    targets.exit()


if __name__ == "__main__":
    main()
