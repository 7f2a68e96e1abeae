"""Models of any size, whose shapes once made the set-up quadratic or a node slow."""

import cProfile
import pstats
from itertools import pairwise

import parbp


def calls_of(function):
    with cProfile.Profile() as profile:
        function()
    return pstats.Stats(profile).total_calls


def recurrence(steps):
    """Euler's method with the states as nested expressions, and two variables."""
    model = parbp.Model()
    rate, state = model.real("rate", 0.1, 3), model.real("start", 0.5, 2)
    for _ in range(steps):
        state = state - rate * parbp.sin(state) / steps
    model.add(state <= 0.9)
    model.minimize((state - 0.3) ** 2 + rate)
    return model


def control(steps):
    """Euler's method with a variable for each state and each control."""
    model = parbp.Model()
    controls = [model.real(f"u{i}", -1, 1) for i in range(steps)]
    states = [model.real(f"x{i}", -2, 2) for i in range(steps + 1)]
    model.add(states[0] == 1)
    for before, after, push in zip(states, states[1:], controls, strict=False):
        model.add(after == before + (push - before**3) / steps)
    model.minimize(sum(each**2 for each in (*states, *controls)))
    return model


def chain(links, objectives=1):
    """Each equation gives one variable from the one before."""
    model = parbp.Model()
    x = [model.real(f"x{i}", -10, 10) for i in range(links + 1)]
    for before, after in pairwise(x):
        model.add(after + 0.1 * after**3 == before + 0.1 * parbp.sin(before) + 0.01)
    for cost in [(x[-1] - 1) ** 2 + x[0] ** 2, x[0]][:objectives]:
        model.minimize(cost)
    return model
