"""By how many milliseconds a call returns after its time limit, or after Ctrl-C, by the wall clock.

Run from the project's root, on an idle machine: python -m scripts.benchmarks.overrun [--quick]
It needs PARBP_TEST_DATA, and takes about three minutes. First each question meets large models,
whose set-up counts. Then a few solvers run many times, so that later calls meet a large search.
"""

import math
import multiprocessing
import os
import signal
import threading
import time
from functools import partial

import parbp
from scripts.benchmarks.inputs import data_folder
from scripts.benchmarks.targets import Targets
from tests.search import large

PROBLEMS = {"ring": 1e-6, "ackley_18": 1e-3, "bearing": 1e-3}  # with an eps too fine to finish
LIMITS = [0.01, 0.1, 0.3, 1.0]
MILLISECONDS = {0: 50, "auto": 250, 2: 250}  # by the workers

SLOWEST = ["jbearing25", "polygon75", "torsion25", "lop97ic", "chp_shorttermplan2a", "unitcommit2"]
AFTER_CTRL_C = 1000  # milliseconds
PATIENCE = 10  # seconds past the limit, after which a call is given up


def questions_on_a_chain(links):
    """By name, calls that take just a time limit."""
    model, infeasible = large.chain(links), large.chain(links)
    infeasible.add(infeasible.variables[-1] >= 9)
    designs = parbp.solve(model, max_solutions=5, time_limit=5, workers=0)
    return {
        "solve": partial(parbp.solve, model),
        "within": partial(parbp.solve, model, within=0.05),
        "optimize": partial(parbp.optimize, model),
        "optimize, tolerance": partial(parbp.optimize, model, tolerance={"x0": 0.01}),
        "pareto": partial(parbp.pareto, large.chain(links, objectives=2)),
        "tolerances": partial(parbp.tolerances, model),
        "explain": partial(parbp.explain, infeasible),
        f"families of {len(designs.boxes)}": designs.families,
    }


def cases(quick):
    """Each has a label, a call and a time limit."""
    for links in [100] if quick else [100, 1000]:
        for name, call in questions_on_a_chain(links).items():
            yield f"{name}, chain of {links:,}", call, 1.0
    for name, count in [("ring", 10**5)] if quick else [("ring", 10**6), ("ackley_18", 30_000)]:
        designs = parbp.solve(parbp.load(name), eps=PROBLEMS[name], max_solutions=count)
        yield f"families of {count:,}, {name}", designs.families, 1.0
    for steps in [1000] if quick else [1000, 10_000]:
        for shape in (large.recurrence, large.control):
            label = f"optimize, {shape.__name__} of {steps:,} Euler steps"
            yield label, partial(parbp.optimize, shape(steps)), 1.0
    for name in [] if quick else SLOWEST:
        model = parbp.load(data_folder() / "corpus" / "minlplib-medium" / f"{name}.nl")
        yield f"optimize, {name}", partial(parbp.optimize, model), 5.0


def after_the_limit(call, seconds):
    start = time.perf_counter()
    call(time_limit=seconds)
    return time.perf_counter() - start - seconds


def after_ctrl_c(call, seconds):
    timer = threading.Timer(seconds, os.kill, (os.getpid(), signal.SIGINT))
    start = time.perf_counter()
    timer.start()
    call(time_limit=math.inf)  # a KeyboardInterrupt would mean that the result is lost
    timer.cancel()
    return time.perf_counter() - start - seconds


def in_a_child(measure, call, seconds):
    """The milliseconds: 0 if the call ended early, and infinite if it failed or was given up."""
    context = multiprocessing.get_context("fork")
    late = context.Value("d", math.inf, lock=False)
    child = context.Process(target=lambda: setattr(late, "value", measure(call, seconds)))
    child.start()
    child.join(seconds + PATIENCE)
    child.kill()
    child.join()
    return 1000 * max(late.value, 0.0)


def check_questions(targets):
    for call in questions_on_a_chain(3).values():  # compiling is no part of the time
        call(time_limit=0.5)
    for label, call, seconds in cases(targets.quick):
        late = in_a_child(after_the_limit, call, seconds)
        targets.check(f"{label}: limit of {seconds:g} s", late, most=max(500, 100 * seconds))
        late = in_a_child(after_ctrl_c, call, seconds / 2)
        targets.check(f"{label}: Ctrl-C", late, most=AFTER_CTRL_C)


def check_long_searches(targets):
    limits = LIMITS * (1 if targets.quick else 4)
    for workers, allowed in MILLISECONDS.items():
        for name, eps in PROBLEMS.items():
            with parbp.Solver(parbp.load(name), eps=eps, workers=workers) as solver:
                solver.start()
                worst = max(after_the_limit(solver.run, seconds) for seconds in limits)
                assert solver.result.status == "time_limit", solver.result.status
            targets.check(f"{name}, workers={workers}", 1000 * worst, most=allowed)


def main():
    targets = Targets(__doc__)
    check_questions(targets)
    check_long_searches(targets)
    targets.exit()


if __name__ == "__main__":
    main()
