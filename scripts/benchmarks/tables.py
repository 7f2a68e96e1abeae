"""Lookup tables: the time to set one up and optimise over it, and how that grows with its size.

Run from the project's root, on an idle machine: python -m scripts.benchmarks.tables [--quick]
Each search is one process. Its time runs from the arrays to the result, without compilation.
scipy's interpolant is the reference: each design must have its value there, and no point of a fine
grid may beat a bound.
"""

import time

import numpy as np
from scipy.interpolate import RegularGridInterpolator

import parbp
from scripts.benchmarks.targets import Targets

SIDE, SECONDS = 200, 1.0
ACCURACY = 1e-4  # scipy solves for its cubic by iteration, to about a tenth of this
POWER = 3.0  # the least product of speed and torque, where that is constrained


def loss(speed, torque, roughness):
    """A map with many local minima. Rough, it has noise in each entry, as measurements do."""
    ripple = np.sin(3 * speed) * np.cos(4 * torque) + 0.3 * np.sin(7 * speed * torque)
    noise = np.random.default_rng(len(speed)).normal(size=ripple.shape)
    return 5 + (speed - 1) ** 2 + (torque - 1.3) ** 2 + ripple + roughness * noise


def optimise(side, method, roughness, constrained):
    """The seconds that it takes, or infinity if it does not close."""
    axes = np.linspace(0, 4, side), np.linspace(0, 3, side)
    grid = loss(*np.meshgrid(*axes, indexing="ij"), roughness)
    began = time.perf_counter()
    model = parbp.Model()
    speed, torque = model.real("speed", 0, 4), model.real("torque", 0, 3)
    model.minimize(parbp.interp((speed, torque), axes, grid, method=method))
    model.add([speed * torque >= POWER] if constrained else [])
    best = parbp.optimize(model, workers=0, time_limit=20)
    seconds = time.perf_counter() - began

    if side <= SIDE:
        reference = RegularGridInterpolator(axes, grid, method)
        fine = np.meshgrid(np.linspace(0, 4, 600), np.linspace(0, 3, 600))
        allowed = fine[0] * fine[1] >= POWER * constrained
        assert abs(reference((best["speed"], best["torque"])) - best.value) < ACCURACY
        assert best.bounds[0] <= reference(tuple(fine))[allowed].min() + ACCURACY
    return seconds if best.status == "optimal" else np.inf


def main():
    targets = Targets(__doc__)
    side = 30 if targets.quick else SIDE
    for method in ("linear", "cubic"):
        optimise(8, method, 0.0, constrained=True)  # loads the compiled code
        for surface, roughness in (("smooth", 0.0), ("rough", 0.05)):
            for constrained in (False, True):
                label = f"{side} x {side}, {method}, {surface}{', constrained' * constrained}: s"
                # Equal tables are set up only once, so each run gets numbers of its own.
                seconds = optimise(side, method, roughness + 1e-9 * constrained, constrained)
                targets.check(label, seconds, most=SECONDS)
    for larger in (2 * side, 5 * side):
        seconds = optimise(larger, "linear", 0.0, constrained=True)
        print(f"{f'{larger} x {larger}, linear, smooth, constrained: s':64} {seconds:8.3f}")
    targets.exit()


if __name__ == "__main__":
    main()
