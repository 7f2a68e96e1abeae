"""The default strategy on the paper's 13 problems: its speed, its proofs and its spread.

Run from the project's root: PARBP_TEST_DATA=FOLDER python -m scripts.benchmarks.spread [--quick]
One process, eps = 0.001, raw distances, the same defaults everywhere.
Each figure is the worst of three seeds.
"""

import json
import statistics

import numpy as np

import parbp
from parbp.heuristics.projection import new_projector, project
from parbp.kernel.lowering import lower
from parbp.kernel.propagation import EVERY_VARIABLE, PAPER_RATIO, propagate
from parbp.kernel.workspace import new_workspace
from scripts.benchmarks.inputs import AS_IN_THE_PAPER, PROBLEMS, data_folder
from scripts.benchmarks.targets import Targets

BOXES, COUNTS, SAMPLES = 800, (50, 200, 800), 20_000
POOL = 30_000  # designs, from which the greedy reference chooses
COMPONENT_GAP = 0.2  # cuspidal's components are much farther apart, and its boxes much closer
# The widest gap of seeds 0 to 2 in the release b484550, at 800 boxes, rounded up to 4 digits.
RELEASED_GAPS = {
    "ring": 0.07715, "ackley_3": 1.139, "ackley_12": 12.01, "ackley_18": 17.89, "chance": 0.06251,
    "cuspidal": 0.04395, "ex7_2_10": 5.409, "rosenbrock_3": 0.08985, "rosenbrock_6": 0.2892,
    "alkyl": 0.5264, "bearing": 41.10, "himmel16": 1.001, "ship": 1e8,
}  # fmt: skip


def solve(name, boxes=BOXES, **options):
    limits = {"max_solutions": boxes, "time_limit": 20}
    return parbp.solve(parbp.load(name), workers=0, **AS_IN_THE_PAPER | limits | options)


def sampled_solutions(name, count):
    """Uniform points of the contracted domain, moved onto the feasible set. No search is used."""
    tape, _ = lower(parbp.load(name))
    eps, box = np.ones(len(tape.outer)), tape.outer.copy()
    propagate(new_workspace(tape, eps), box, EVERY_VARIABLE, PAPER_RATIO)
    projector = new_projector(new_workspace(tape, eps))
    starts = np.random.default_rng(0).uniform(*box.T, (count, len(box)))
    return np.array([point for point in starts if project(projector, box, point)])


def worst_distance(points, boxes):
    """From a point to its nearest box."""
    nearest = np.full(len(points), np.inf)
    for box in boxes:
        nearest = np.minimum(
            nearest, np.maximum(box[:, 0] - points, points - box[:, 1]).max(axis=1)
        )
    return nearest.max()


def greedy_mean_distance(pool, count):
    """Q_A of `count` boxes of the pool, each the farthest from those chosen before it."""
    bounds = np.ascontiguousarray(pool.reshape(len(pool), -1).T)
    chosen, nearest = [0], np.full(len(pool), np.inf)
    while len(chosen) < count:
        nearest = np.minimum(nearest, np.abs(bounds - bounds[:, chosen[-1:]]).max(axis=0))
        chosen.append(nearest.argmax())
    distances = np.array([np.abs(pool[chosen] - pool[i]).max(axis=(1, 2)) for i in chosen])
    return np.sort(distances)[:, 1].mean()


def components_touched(result, first):
    """How many clusters there are among all the points, and how many the first ones are in."""
    near = np.abs(result.points[:, None] - result.points).max(axis=2) < COMPONENT_GAP
    labels = np.arange(len(near))
    while not np.array_equal(labels, lowest := np.where(near, labels, len(near)).min(axis=1)):
        labels = lowest
    return len(set(labels)), len(set(labels[:first]))


def check_speed(targets, seeds):
    for name in PROBLEMS:
        results = [solve(name, seed=seed) for seed in seeds]
        proven = min(result.indicators.proven for result in results)
        targets.check(f"{name}: proven boxes of {BOXES}", proven, least=0.99 * BOXES)
        targets.check(f"{name}: seconds", max(result.elapsed for result in results), most=0.2)


def check_gaps(targets, seeds):
    for name, released in RELEASED_GAPS.items():
        gap = max(solve(name, seed=seed).indicators.gap for seed in seeds)
        targets.check(f"{name}: gap at {BOXES}, against the release's", gap, most=released)


def check_indicators(targets, seeds, baseline):
    gains = []
    for name, entries in baseline.items():
        for count in COUNTS:
            runs = [solve(name, count, seed=seed).indicators for seed in seeds]
            for field, symbol in (("hull_volume", "Q_H"), ("mean_distance", "Q_A")):
                best = max(entry[str(count)][field] for entry in entries.values())
                ratio = min(getattr(run, field) for run in runs) / best
                targets.check(
                    f"{name}: {symbol} at {count}, over the best baseline", ratio, least=1
                )
        gains.append(ratio)
    targets.check(f"Q_A at {BOXES}, geometric mean", statistics.geometric_mean(gains), least=1.2)


def check_against_greedy(targets, seeds):
    """The pool is a long run with a seed of its own, so it does not hold the boxes compared."""
    ratios = []
    for name in PROBLEMS:
        size = POOL // 10 if targets.quick else POOL
        pool = solve(name, size, seed=len(seeds), time_limit=120).boxes
        runs = [solve(name, seed=seed) for seed in seeds]
        ours = min(run.indicators.mean_distance for run in runs)
        ratios.append(ours / greedy_mean_distance(pool, BOXES))
        targets.check(f"{name}: Q_A at {BOXES}, over the greedy choice", ratios[-1], least=0.95)
        if name == "ship":  # its feasible set has long, thin arms
            missed = max(worst_distance(pool.mean(axis=2), run.boxes) for run in runs)
            targets.check("ship: worst distance of the pool, in 1e8", missed / 1e8, most=0.9)
    mean = statistics.geometric_mean(ratios)
    targets.check("Q_A over the greedy choice, geometric mean", mean, least=1)


def check_coverage(targets, seeds, names):
    for name in names:
        points = sampled_solutions(name, SAMPLES)
        ours = max(worst_distance(points, solve(name, seed=seed).boxes) for seed in seeds)
        theirs = worst_distance(points, solve(name, strategy="dmdfs").boxes)
        targets.check(f"{name}: worst distance of a sample, over dmdfs's", ours / theirs, most=1)
    counts = np.array([components_touched(solve("cuspidal", seed=seed), 20) for seed in seeds])
    targets.check("cuspidal: components", counts[:, 0].max(), least=4, most=4)
    targets.check("cuspidal: components among the first 20 boxes", counts[:, 1].min(), least=4)


def main():
    targets = Targets(__doc__)
    seeds = range(1 if targets.quick else 3)
    baseline = json.loads((data_folder() / "paper" / "baseline.json").read_text())
    check_speed(targets, seeds)
    check_gaps(targets, seeds)
    check_indicators(targets, seeds, baseline)
    check_against_greedy(targets, seeds)
    check_coverage(targets, seeds, baseline)
    targets.exit()


if __name__ == "__main__":
    main()
