"""The coordinator's CPU time for each box and each lease, and how many workers it could feed.

Run from the project's root, on idle Linux: python -m scripts.benchmarks.capacity [--quick]
It measures with one Ray worker, which leaves the coordinator a core, and whose leases last as long
as those of many workers do. docs/clusters.md has the model. That worker's answers are then
replayed, as those of many, into a real coordinator.
"""

import math
import pickle
import time
from unittest import mock

import numpy as np
import psutil

import parbp
from parbp.runtime.cluster import messages
from parbp.runtime.cluster.link import Link
from parbp.runtime.pacing import usual_duration
from parbp.runtime.pool import DEPTH
from scripts.benchmarks import replay
from scripts.benchmarks.targets import Targets

# An eps too fine to finish, the workers, and the boxes by which blocks are packed.
PROBLEMS = {"ring": (1e-6, 64, 1_400_000), "bearing": (1e-3, 256, 220_000)}
LONG_AGO = 1000.0  # seconds: leases are short early in a run
SETTLING = 16  # leases, in which they grow to their size
BUSY = usual_duration(1000) / 1000  # seconds between two answers, once there are many workers


def processes():
    """The worker, the coordinator and the relay."""
    children = psutil.Process().children(recursive=True)
    worker, relay = (
        next(each for each in children if mark in " ".join(each.cmdline()))
        for mark in ("ray::ParbpWorker", "parbp.runtime.cluster.driver")
    )
    return worker, psutil.Process(), relay


def cpu_seconds(of):
    """By Linux's clock for each process: psutil counts in steps of 10 ms."""
    return np.array([time.clock_gettime(~process.pid << 3 | 2) for process in of])


def cpu_during(solver, done):
    """The seconds of a run until it is `done`, and the CPU seconds of each process."""
    all_three = processes()
    began, before = time.perf_counter(), cpu_seconds(all_three)
    replay.run_until(solver._runner.coordinator, solver._search, done)
    return time.perf_counter() - began, cpu_seconds(all_three) - before


def idle_load(solver, seconds):
    """The share of a core that each process takes while the worker is stopped."""
    worker, end = processes()[0], time.perf_counter() + 1
    solver._runner.provisioner.pool._patience = math.inf
    worker.suspend()
    try:
        cpu_during(solver, lambda: time.perf_counter() > end)
        seconds, cpu = cpu_during(solver, lambda: time.perf_counter() > end + seconds)
    finally:
        worker.resume()
    return cpu / seconds


def measure(solver, lease_seconds, count):
    """The seconds, CPU seconds, records and boxes of so many leases, once their size is steady."""
    search, pool, records = solver._search, solver._runner.provisioner.pool, []
    search.count_in(LONG_AGO, 0)
    receive = Link.receive

    def recorded(link, wait):
        event = receive(link, wait)
        if isinstance(event, messages.Answer):
            records.append(replay.Record(pool.leases[event.lease].size, event))
        return event

    with (
        mock.patch.object(Link, "receive", recorded),
        mock.patch.object(Link, "lease_seconds", lease_seconds),
    ):
        cpu_during(solver, lambda: len(records) == SETTLING)
        known = search.count
        seconds, cpu = cpu_during(solver, lambda: len(records) == SETTLING + count)
    return seconds, cpu, records[SETTLING:], search.count - known


def fixed_costs(seconds):
    """The load at rest, and the CPU seconds for a lease whose answer is almost empty."""
    with parbp.Solver(parbp.load("bearing"), workers=1, strategy="dmdfs") as solver:
        solver.start()
        busy, cpu, records, _ = measure(solver, BUSY, round(seconds / BUSY / 4))
        idle = idle_load(solver, seconds / 2)
    return idle, (cpu - busy * idle) / len(records) * [0, 1, 1]


def workers_fed(idle, for_a_box, for_a_lease):
    """The most workers that do not overload the coordinator, and the same for the relay."""
    workers = np.arange(1, 10_000)[:, None]
    durations = np.vectorize(usual_duration)(workers)
    loads = idle + workers / for_a_box[0] * for_a_box + workers / durations * for_a_lease
    return (loads[:, 1:] <= 1).sum(axis=0)


def main():
    targets = Targets(__doc__)
    seconds = 3 if targets.quick else 20
    idle, for_a_lease = fixed_costs(seconds)
    _, coordinator, relay = 1e3 * for_a_lease
    print(f"ms for a lease: coordinator {coordinator:.2f}, relay {relay:.2f}")
    print(f"load at rest: coordinator {idle[1]:.2%}, relay {idle[2]:.2%}")
    for name, (eps, wanted, under_way) in PROBLEMS.items():
        duration = usual_duration(wanted)
        with parbp.Solver(parbp.load(name), eps=eps, workers=1) as solver:
            search = solver._search
            search.advance(math.inf, under_way, math.inf)
            solver.start()
            busy, cpu, records, boxes = measure(solver, duration, math.ceil(seconds / duration))
        for_a_box = np.maximum(cpu - busy * idle - len(records) * for_a_lease, 0) / boxes
        worker, coordinator, relay = 1e6 * for_a_box
        size = sum(len(pickle.dumps(each.answer.reply)) for each in records) / boxes
        print(
            f"{name}, µs for a box: worker {worker:.1f}, coordinator {coordinator:.3f}, "
            f"relay {relay:.3f}; {size:.0f} bytes of answer"
        )
        by_coordinator, by_relay = workers_fed(idle, for_a_box, for_a_lease)
        targets.check("  workers that the coordinator feeds", by_coordinator, least=wanted)
        targets.check("  workers that the relay feeds", by_relay, least=wanted)
        fed = replay.workers_fed(search, records, wanted, DEPTH * wanted)
        targets.check(f"  the coordinator's, in a replay of {wanted} workers", fed, least=wanted)
    targets.exit()


if __name__ == "__main__":
    main()
