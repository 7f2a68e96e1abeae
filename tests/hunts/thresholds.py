"""Random sums of trees and conditions, whose optima a grid gives exactly.

Every threshold is a multiple of 1/4, of a variable or of the sum of two. So a grid of sixteenths
has a point in each cell and on each of its faces, and all values there are exact in floats. The
trees share their few thresholds and test them from both sides, which makes ties common.
"""

import random

import numpy as np

import parbp

AXES = {
    "real": np.arange(33) / 16,
    "integer": np.arange(3.0),
    "choice": np.array([0.25, 0.5, 1.5, 2.0]),
}


def where_not_positive(condition, first, second):
    return np.where(condition <= 0, first, second)


def tree(rng, quantities, leaves, depth, chi):
    if depth == 0 or rng.random() < 0.1:
        return rng.randint(-9, 9) + rng.choice(leaves)
    quantity, threshold = rng.choice(quantities), rng.randint(0, 8) / 4
    condition = rng.choice([quantity - threshold, threshold - quantity, -threshold + quantity])
    return chi(condition, *(tree(rng, quantities, leaves, depth - 1, chi) for _ in range(2)))


def functions(seed, x, chi):
    """Two objectives, and what a constraint limits."""
    rng = random.Random(seed)
    quantities = [*x, x[0] + x[1]] if rng.random() < 0.4 else list(x)

    def total():
        leaves = [0, x[0], -2 * x[1]] if rng.random() < 0.2 else [0]
        count, depth = rng.choice([(2, 2), (6, 3), (12, 4)])
        weights = [rng.choice([1, 1, -1, 0.5]) for _ in range(count)]
        trees = sum(weight * tree(rng, quantities, leaves, depth, chi) for weight in weights)
        return trees + rng.choice([0, 0, 0, x[0], (x[1] - 0.75) ** 2 - x[0] * x[1]]) + 0 * x[0]

    return 200 + total(), 200 + total(), total()


def study(seed):
    """A model without objectives, two candidates for those, its limit, and its grid's solutions."""
    rng, model = random.Random(f"model {seed}"), parbp.Model()
    kinds = [rng.choice(["real", "real", "real", "integer", "choice"]) for _ in range(3)]
    x = [
        model.choice(f"x{i}", AXES[kind])
        if kind == "choice"
        else getattr(model, kind)(f"x{i}", 0, 2)
        for i, kind in enumerate(kinds)
    ]
    *costs, limited = functions(seed, x, parbp.chi)
    grid = np.meshgrid(*(AXES[kind] for kind in kinds))
    *_, on_grid = functions(seed, grid, where_not_positive)
    limit = float(np.quantile(on_grid, rng.choice([0.02, 0.3, 1]), method="lower"))
    is_strict = rng.random() < 0.3
    model.add(limited < limit if is_strict else limited <= limit)
    feasible = on_grid < limit if is_strict else on_grid <= limit
    return model, costs, limit, np.column_stack([each[feasible] for each in grid])


def values_at(seed, points):
    return np.column_stack(functions(seed, points.T, where_not_positive)[:2])


def check(seed):
    """Returns whether the search for the optimum closed."""
    model, costs, limit, solutions = study(seed)
    paving = parbp.solve(model, workers=0, max_nodes=30, max_solutions=10, seed=seed)
    boxes, points = np.concatenate([paving.boxes, paving.pending()]), solutions[:, None]
    is_inside = ((boxes[:, :, 0] <= points) & (points <= boxes[:, :, 1])).all(axis=2)
    assert is_inside.any(axis=1).all(), f"seed {seed}: a solution is lost"

    values = values_at(seed, solutions)
    sign = 1 if seed % 2 else -1
    (model.minimize if sign > 0 else model.maximize)(costs[0])
    best = parbp.optimize(model, workers=0, max_nodes=20_000, seed=seed)
    bound = min(sign * each for each in best.bounds)
    assert (sign * values[:, 0] >= bound).all(), f"seed {seed}: a point beats the bound"
    if best.value is not None:
        cost, _, limited = functions(seed, best.point, where_not_positive)
        assert limited <= limit + 1e-9, f"seed {seed}: the design breaks the constraint"
        assert sign * cost <= sign * best.value + 1e-9, f"seed {seed}: the design is worse"
    return best.status in ("optimal", "infeasible")
