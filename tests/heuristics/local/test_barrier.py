"""Descent in more variables than the dense method takes."""

import numpy as np

import parbp


def test_a_long_control_problem_reaches_the_minimum_of_linear_algebra():
    steps, model = 300, parbp.Model()
    x, u = (model.real(name, -5, 5, shape=steps) for name in "xu")
    before = [1.0, *x[:-1]]
    model.add(x[i] == before[i] + u[i] / 64 for i in range(steps))
    model.minimize(sum(t**2 for t in [*x, *u]))
    sums = np.tril(np.ones((steps, steps))) / 64
    wanted = np.r_[-np.ones(steps), np.zeros(steps)]
    least = np.linalg.lstsq(np.vstack([sums, np.eye(steps)]), wanted)[1][0]
    result = parbp.optimize(model, max_nodes=3, workers=0)
    assert list(result.proofs) == ["exists"]
    assert least * (1 - 1e-12) <= result.values[0, 0] <= least * (1 + 1e-6)


def test_many_curved_inequalities_are_met_at_their_limits():
    pairs, model = 250, parbp.Model()
    x, y = (model.real(name, -2, 3, shape=pairs) for name in "xy")
    model.add(x[i] ** 2 + y[i - 1] ** 2 <= 1 for i in range(pairs))
    model.minimize(sum(3 * x[i] + 4 * y[i] for i in range(pairs)))
    result = parbp.optimize(model, max_nodes=3, workers=0)
    assert -5 * pairs <= result.values[0, 0] <= -5 * pairs * (1 - 1e-5)
