"""Microseconds for a linear programme: HiGHS beside the compiled simplex, both from a warm start.

The programmes are relaxations of MINLPLib instances at their roots. Each solve minimises or
maximises another variable, as bound tightening does. "Idle" is HiGHS's call with nothing to do.

Run from the project's root: python -m scripts.benchmarks.linear_programmes
"""

import statistics
import time
import warnings

import numpy as np

import parbp
from parbp.contractors.relaxation import new_relaxation, tighten
from parbp.contractors.relaxation.simplex import OPTIMAL, solve
from parbp.contractors.relaxation.tableau import Simplex
from parbp.jit import Floats, Ints, entry
from parbp.kernel.lowering import lower
from scripts.benchmarks.inputs import data_folder
from scripts.benchmarks.targets import Targets
from tests.contractors.relaxation.programmes import Programme, highs, highs_minimum

INSTANCES = ["st_e38", "ex2_1_5", "alkyl", "himmel16", "batch", "pooling_rt2tp", "nous1", "m6"]


@entry
def solve_each(lp: Simplex, columns: Ints, signs: Floats, minima: Floats) -> None:
    for k in range(len(columns)):
        is_optimal = solve(lp, columns[k], signs[k]) == OPTIMAL
        minima[k] = signs[k] * lp.value[columns[k]] if is_optimal else np.nan


def root_programme(name):
    """The simplex with the instance's rows and cuts in it, and the variables that it has."""
    with warnings.catch_warnings(action="ignore"):
        tape, _ = lower(parbp.load(data_folder() / "corpus" / "minlplib" / f"{name}.nl"))
    relaxation = new_relaxation(tape)
    tighten(relaxation, tape.outer.copy(), 2 * len(tape.kind))
    lp = relaxation.scaled.lp
    lp.most_operations = 1 << 62
    is_bounded = (lp.upper - lp.lower)[: len(tape.kind)] < relaxation.scaled.far
    return lp, np.flatnonzero(is_bounded & (relaxation.scaled.scale[: len(tape.kind)] > 0))


def as_matrix(lp):
    rows = lp.rows[: lp.row_count]
    matrix = np.zeros((len(rows), lp.columns))
    for dense, row in zip(matrix, rows, strict=True):
        items = slice(lp.start[row], lp.end[row])
        np.add.at(dense, lp.column[items], lp.coefficient[items])
    bounds = np.transpose([lp.lower, lp.upper])
    return Programme(matrix, bounds[: lp.columns], bounds[lp.columns + rows])


def microseconds(run, count):
    start = time.process_time()
    run()
    return 1e6 * (time.process_time() - start) / count


def compare(name, count):
    """How many times as long HiGHS takes, and the largest difference in a scaled minimum."""
    lp, variables = root_programme(name)
    rng, peer = np.random.default_rng(0), highs(as_matrix(lp))
    columns, signs = rng.choice(variables, count), rng.choice([-1.0, 1.0], count)
    minima, expected = np.zeros(count), []
    answers = (highs_minimum(peer, *pair) for pair in zip(columns, signs, strict=True))
    ours = microseconds(lambda: solve_each(lp, columns, signs, minima), count)
    theirs = microseconds(lambda: expected.extend(answers), count)
    idle = microseconds(lambda: [peer.run() for _ in range(count)], count)
    print(f"{name:16}{lp.size:8}{lp.row_count:8}{ours:10.1f}{theirs:10.1f}{idle:10.1f}")
    return theirs / ours, np.abs(minima - expected).max()


def main():
    targets = Targets(__doc__)
    print(f"{'':16}{'columns':>8}{'rows':>8}{'simplex':>10}{'HiGHS':>10}{'idle':>10}")
    results = [compare(name, 20 if targets.quick else 300) for name in INSTANCES]
    ratios, differences = zip(*results, strict=True)
    targets.check("HiGHS's time over ours, geometric mean", statistics.geometric_mean(ratios), 3)
    targets.check(
        "largest difference in a minimum, in millionths", 1e6 * np.max(differences), most=10
    )
    targets.exit()


if __name__ == "__main__":
    main()
