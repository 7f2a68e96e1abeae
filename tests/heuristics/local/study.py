"""A model with objectives, as the search hands it to local search."""

import numpy as np

from parbp.heuristics.local import find_design, improve_design, new_local_search, prove_design
from parbp.jit.random import Random
from parbp.kernel.lowering import lower


def add_objective(model, expression):
    z = model.real(f"z{len(model.variables)}")
    model.add(expression - z <= 0)
    return z.index


class Study:
    """Minimises the last of the `objectives`, which are places of variables, unless told."""

    def __init__(self, model, *objectives):
        self.model, self.objectives = model, list(objectives)
        self.tape, _ = lower(model)
        self.local = new_local_search(self.tape, self.objectives, Random(counter=1))
        self.box, self.costs = self.tape.outer.copy(), np.zeros(len(model.variables))
        self.costs[self.objectives[-1]] = 1.0

    @classmethod
    def of(cls, model, *expressions):
        return cls(model, *[add_objective(model, each) for each in expressions])

    def padded(self, values):
        return np.r_[np.array(values, float), np.zeros(len(self.costs) - len(values))]

    def find(self, start):
        point = self.padded(start)
        return point if find_design(self.local, self.box, self.costs, point) else None

    def prove(self, near):
        point = self.padded(near)
        return point if prove_design(self.local, point) else None

    def improve(self, point):
        return improve_design(self.local, self.box, self.costs, point)

    def best(self, starts=10, rounds=3):
        """Several starts, and then some rounds of neighbourhood search."""
        rng, (lo, hi) = np.random.default_rng(0), self.box.clip(-300, 300).T
        designs = [self.find(rng.uniform(lo, hi)) for _ in range(starts)]
        point = min((each for each in designs if each is not None), key=self.costs.__matmul__)
        for _ in range(rounds):
            self.improve(point)
        return point
