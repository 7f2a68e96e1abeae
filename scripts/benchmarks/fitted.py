"""The maxima of fitted models, beside MAiNGO and SCIP: networks, Gaussian processes and a forest.

Run from the project's root, on an idle machine:
python -m scripts.benchmarks.fitted [--seconds 60] [--solvers parbp,maingo,scip] [NAME...]
With --seconds 10 it takes under 4 minutes. Each solver is one process, and stops at a relative gap
of 1e-4. Its time runs from the fitted estimator to the answer, and is without compilation. A peer
that does not close counts with the limit as its time, so parbp's speed over it is a lower bound.
"""

import importlib.util
import math
import multiprocessing
import resource
import statistics
import time
import warnings

import numpy as np
import psutil
from sklearn.ensemble import RandomForestRegressor
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import RBF, ConstantKernel
from sklearn.neural_network import MLPRegressor

import parbp
from scripts.benchmarks.fitted_peers import GAP, NO_ANSWER, Outcome, by_maingo, by_scip
from scripts.benchmarks.targets import Targets

ACCURACY = 1e-7  # of `predict`, whose terms may cancel
SAMPLES = 100_000
GRACE = 8.0  # seconds beyond its limit, in which a peer must also build its model
PEER_MEMORY = 0.7  # of what is free


def data(inputs, count, noise=0.0, seed=0):
    """Samples of a function with several peaks, on the box from -1 to 1."""
    rng = np.random.default_rng(seed)
    directions, phases = rng.normal(0, 3.5 / math.sqrt(inputs), (inputs, 6)), rng.uniform(0, 6, 6)
    x = rng.uniform(-1, 1, (count, inputs))
    y = np.sin(x @ directions + phases).sum(axis=1) / 2 - (x**2).mean(axis=1)
    return x, y + rng.normal(0, noise, count)


def network(activation, inputs, *layers):
    estimator = MLPRegressor(
        hidden_layer_sizes=layers,
        activation=activation,
        learning_rate_init=0.01,
        max_iter=150,
        random_state=0,
    )
    return estimator.fit(*data(inputs, 2000))


def process(inputs, points):
    kernel = ConstantKernel(1.0) * RBF([0.6] * inputs)
    estimator = GaussianProcessRegressor(kernel, alpha=1e-6, optimizer=None, normalize_y=True)
    return estimator.fit(*data(inputs, points))


MODELS = {
    "tanh-2-40-40-1": lambda: network("tanh", 2, 40, 40),
    "tanh-4-50-50-1": lambda: network("tanh", 4, 50, 50),
    "relu-5-50-50-1": lambda: network("relu", 5, 50, 50),
    "process-60": lambda: process(2, 60),
    "process-500": lambda: process(3, 500),
    "forest-100": lambda: RandomForestRegressor(100, random_state=0).fit(*data(5, 500, 0.1)),
}


def estimator_of(name):
    with warnings.catch_warnings(action="ignore"):  # the training need not converge
        return MODELS[name]()


def model_of(estimator):
    model = parbp.Model()
    inputs = model.real("x", -1, 1, shape=estimator.n_features_in_)
    model.maximize(parbp.from_sklearn(estimator, inputs))
    return model


def by_parbp(estimator, seconds):
    best = parbp.optimize(model_of(estimator), time_limit=seconds, workers=0, rel_gap=GAP)
    point = None if best.value is None else best.point
    return Outcome(best.status == "optimal", *best.bounds, point)


SOLVERS = {"parbp": by_parbp, "maingo": by_maingo, "scip": by_scip}
PACKAGES = {"parbp": "parbp", "maingo": "maingopy", "scip": "pyscipopt"}


def is_true(outcome, estimator, others):
    """Whether the design has its value, and no sample or other solver's design beats the bound."""
    points = np.random.default_rng(1).uniform(-1, 1, (SAMPLES, estimator.n_features_in_))
    designs = [each.point.clip(-1, 1) for each in others if each.point is not None]
    highest = max(
        estimator.predict(part).max() for part in np.array_split(np.vstack([points, *designs]), 10)
    )
    reached = -math.inf if outcome.point is None else estimator.predict([outcome.point])[0]
    return highest <= outcome.bound + ACCURACY and reached >= outcome.value - ACCURACY


def timed(solver, estimator, limit):
    start = time.perf_counter()
    return SOLVERS[solver](estimator, limit), time.perf_counter() - start


def report_from_child(pipe, *arguments):
    memory = int(PEER_MEMORY * psutil.virtual_memory().available)
    resource.setrlimit(resource.RLIMIT_DATA, (memory, memory))
    pipe.send(timed(*arguments))


def timed_apart(solver, estimator, limit):
    """A peer may overrun its limit by minutes, or need more memory than there is."""
    context = multiprocessing.get_context("fork")
    ours, theirs = context.Pipe(duplex=False)
    child = context.Process(target=report_from_child, args=(theirs, solver, estimator, limit))
    child.start()
    theirs.close()
    try:
        if ours.poll(limit + GRACE):
            return ours.recv()
        print(f"{solver} was stopped {GRACE:g} s after its limit.")
    except EOFError:
        print(f"{solver} failed.")
    finally:
        child.kill()
        child.join()
    return NO_ANSWER, limit


def compare(name, solvers, limit):
    """Each solver's outcome and its seconds."""
    estimator, runs = estimator_of(name), {}
    for solver in solvers:
        if solver == "parbp":
            parbp.optimize(model_of(estimator), max_nodes=20, workers=0)  # which compiles it
        outcome, seconds = (timed if solver == "parbp" else timed_apart)(solver, estimator, limit)
        runs[solver] = outcome, seconds if outcome.closed or solver == "parbp" else limit
        status = "closed" if outcome.closed else "OPEN"
        print(
            f"{name:16} {solver:7} {seconds:6.2f} s  {status:7}"
            f" {outcome.value:.6g} to {outcome.bound:.6g}",
            flush=True,
        )
    return estimator, runs


def add_arguments(parser):
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"of {', '.join(MODELS)}")
    parser.add_argument("--seconds", type=float, default=60.0, help="for each solver and model")
    parser.add_argument("--solvers", default=",".join(SOLVERS))


def main():
    targets = Targets(__doc__, add_arguments)
    arguments, solvers = targets.arguments, []
    names, wanted = arguments.names or list(MODELS), arguments.solvers.split(",")
    if unknown := [*(set(names) - MODELS.keys()), *(set(wanted) - SOLVERS.keys())]:
        raise SystemExit(f"{unknown[0]} is none of {', '.join([*MODELS, *SOLVERS])}")
    for solver in wanted:
        if importlib.util.find_spec(PACKAGES[solver]):
            importlib.import_module(PACKAGES[solver])  # or it would load on its own time
            solvers.append(solver)
        else:
            print(f"{solver} is left out: it needs {PACKAGES[solver]}.")
    true, ahead, speeds = 0, 0, []
    for name in names:
        estimator, runs = compare(name, solvers, 1.0 if targets.quick else arguments.seconds)
        if "parbp" in runs:
            (own, seconds), peers = runs.pop("parbp"), [outcome for outcome, _ in runs.values()]
            true += is_true(own, estimator, peers)
            ahead += own.closed or (bool(peers) and all(own.gap < each.gap for each in peers))
            speeds += [min(each for _, each in runs.values()) / seconds] if runs else []
    if "parbp" in solvers:
        targets.check("models whose bound and design are true", true, least=len(names))
        targets.check("models that close, or have the smallest gap", ahead, least=len(names))
    if speeds:
        mean = statistics.geometric_mean(speeds)
        targets.check("speed over the better peer, in the geometric mean", mean, least=5)
    targets.exit()


if __name__ == "__main__":
    main()
