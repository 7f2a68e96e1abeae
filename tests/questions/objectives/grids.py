"""Small random models whose solutions can be listed, or sampled on a fine grid."""

import itertools
from typing import NamedTuple

import numpy as np

import parbp


class Gridded(NamedTuple):
    model: parbp.Model
    costs: np.ndarray  # (solutions, objectives), each to be minimised


def _function(rng, x, y, z):
    """The same formula for expressions and for arrays."""
    a, b, c, d, e, f = rng.integers(-4, 5, 6).tolist()
    return a * x * y + b * np.sin(c * x + z) + d * (y - z) ** 2 / 4 + e * x + f * abs(z - y)


def gridded(seed, objectives=1, discrete=False):
    model = parbp.Model(f"grid{seed}")
    if discrete:
        variables = model.integer("x", -4, 4), model.integer("y", -3, 5)
        axes = [range(-4, 5), range(-3, 6)]
    else:
        variables = model.real("x", -2, 2), model.real("y", -1, 3)
        axes = [np.linspace(-2, 2, 161), np.linspace(-1, 3, 161)]
    sizes = [-1.5, 0.25, 1, 2.75]
    variables += (model.choice("z", sizes),)
    points = np.array(list(itertools.product(*axes, sizes))).T
    pairs = [
        [_function(np.random.default_rng([seed, k]), *each) for each in (variables, points)]
        for k in range(objectives + 1)
    ]
    (limited, sampled), *pairs = pairs
    limit = float(np.median(sampled)) + 1e-3
    model.add(limited <= limit)
    for k, (cost, _) in enumerate(pairs):
        model.maximize(-cost) if (seed + k) % 2 else model.minimize(cost)
    return Gridded(model, np.column_stack([costs for _, costs in pairs])[sampled <= limit - 1e-9])


def many_minima():
    """Far too many to close the gap."""
    model = parbp.Model()
    x = [model.real(f"x{i}", -9, 11) for i in range(12)]
    waves = (parbp.sin(x[i] * x[i - 1] + x[i - 3]) * (2 + parbp.cos(x[i - 2])) for i in range(12))
    model.minimize(sum(waves) + sum(each**2 for each in x) / 10, name="cost")
    return model


def costs_of(result):
    return result.values * [objective.sign for objective in result.model.objectives]


def check_bounds(best, costs):
    lower, upper = sorted(best.model.objectives[0].sign * each for each in best.bounds)
    assert lower <= costs.min() + 1e-12
    if best.status == "optimal":
        assert upper - lower <= max(1e-6, 1e-4 * abs(best.value))
    return lower, upper


def check_front(front, costs):
    mine = costs_of(front)
    dominates = (mine[:, None] <= mine).all(axis=2)
    assert dominates.sum() == len(mine) and set(front.proofs) <= {"exists"}
    if len(mine):
        ranges = np.where(np.ptp(mine, axis=0) > 0, np.ptp(mine, axis=0), front.gap_units)
        leads = np.min([((design - costs) / ranges).max(axis=1) for design in mine], axis=0)
        assert leads.max() <= front.indicators.front_gap + 1e-12
