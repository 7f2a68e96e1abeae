"""Sweeps against separate calls of `optimize`, and two cores against one.

python -m scripts.benchmarks.sweep
"""

import statistics
import time
from unittest import mock

import numpy as np

import parbp
from parbp.runtime import machine
from scripts.benchmarks.targets import Targets


def can():
    model = parbp.Model("can")
    radius, height = model.real("radius", 2, 6), model.real("height", 2, 20)
    model.add(parbp.pi * radius**2 * height >= model.parameter("volume", 330))
    model.minimize(2 * parbp.pi * radius * (radius + height), name="metal")
    return model


def vessel():
    """The bundled pressure_vessel, whose file has no name for its volume."""
    model = parbp.Model("pressure_vessel")
    shell, head = (model.integer(f"{name}_gauge", 1, 99) / 16 for name in ("shell", "head"))
    radius, length = model.real("radius", 10, 200), model.real("length", 10, 200)
    volume = parbp.pi * radius**2 * length + 4 * parbp.pi * radius**3 / 3
    model.add(shell >= 0.0193 * radius, head >= 0.00954 * radius)
    model.add(volume >= model.parameter("volume", 1_296_000))
    plate = 0.6224 * shell * radius * length + 1.7781 * head * radius**2
    model.minimize(plate + 3.1661 * shell**2 * length + 19.84 * shell**2 * radius)
    return model


def seconds(call, repeats):
    """The median, and the last result. A first call loads the code."""
    times, found = [], call()
    for _ in range(repeats):
        began = time.perf_counter()
        found = call()
        times.append(time.perf_counter() - began)
    return statistics.median(times), found


def check_agreement(swept, separate):
    assert swept.status == "complete", swept
    for (lower, upper), best in zip(swept.bounds, separate, strict=True):
        assert lower <= best.bounds[1] and best.bounds[0] <= upper


def over_a_parameter(targets, model, name, ends, repeats):
    values = np.linspace(*ends, 50)

    def separately():
        return [parbp.optimize(model, parameters={name: x}, workers=0) for x in values]

    def swept():
        return parbp.sweep(model, {name: values}, workers=0)

    (apart, separate), (together, found) = seconds(separately, repeats), seconds(swept, repeats)
    check_agreement(found, separate)
    label = f"{model.name}, 50 values: {together:.3f} s over {apart:.3f} s apart"
    targets.check(label, together / apart, most=0.5)


def on_two_cores(targets, model, name, ends, repeats):
    """By the sweep's own clock, which stands still while Ray starts."""
    many = 200 if targets.quick else 2000
    for count, workers, turns in ((50, "auto", repeats), (many, "auto", 1), (many, 2, 1)):
        grid = {name: np.linspace(*ends, count)}
        with mock.patch.object(machine, "cores", return_value=2):
            one, two = (
                statistics.median(parbp.sweep(model, grid, workers=n).elapsed for _ in range(turns))
                for n in (0, workers)
            )
        means = "threads" if workers == "auto" else "Ray"
        label = f"{model.name}, {count} values: {one:.3f} s, and {two:.3f} s by {means}"
        targets.check(label, one / two, least=1.8)


def hard_rows_on_two_cores(targets, repeats):
    """Here the search takes most of the time, and not the set-up in Python."""
    model, grid = parbp.load("welded_beam"), {"load": np.linspace(4000, 7000, 50)}

    def elapsed(workers):
        return parbp.sweep(model, grid, objective="cost", rel_gap=1e-6, workers=workers).elapsed

    with mock.patch.object(machine, "cores", return_value=2):
        one, two = (statistics.median(elapsed(n) for _ in range(repeats)) for n in (0, "auto"))
    label = f"welded_beam, 50 values: {one:.3f} s, and {two:.3f} s by threads"
    targets.check(label, one / two, least=1.8)


def over_kinds(targets, model, names, repeats):
    """Only the kinds that have a design get a separate call, which favours those calls."""
    together, found = seconds(lambda: parbp.sweep(model, names, workers=0), repeats)
    assert len(found) >= 50
    fixed = [
        model.with_constraints([*model.constraints, *(model[x] == row[x] for x in names)])
        for row in found
    ]
    apart, separate = seconds(lambda: [parbp.optimize(x, workers=0) for x in fixed], repeats)
    check_agreement(found, separate)
    label = f"{model.name}, {len(found)} kinds: {together:.3f} s over {apart:.3f} s apart"
    targets.check(label, together / apart, most=1 / 3)


def main():
    targets = Targets(__doc__)
    repeats, spring = 1 if targets.quick else 5, parbp.load("spring")
    cases = [
        (spring, "max_load", (600, 1400)),
        (vessel(), "volume", (5e5, 3e6)),
        (can(), "volume", (100, 1000)),
    ]
    for case in cases:
        over_a_parameter(targets, *case, repeats)
    for case in cases[: 1 if targets.quick else None] if machine.cores() > 1 else ():
        on_two_cores(targets, *case, repeats)
    if machine.cores() > 1 and not targets.quick:
        hard_rows_on_two_cores(targets, repeats)
    over_kinds(targets, spring, ["coils", "wire"], repeats)
    over_kinds(targets, parbp.load("pressure_vessel"), ["shell_gauge"], repeats)
    targets.exit()


if __name__ == "__main__":
    main()
