"""A design that solves a model with exact data is not lost once those data are printed."""

import math
import random

import mpmath
import numpy as np

import parbp
from parbp.model import Constraint, as_expression
from parbp.model.rationals import ROUNDING, decimal_meant
from parbp.verify import verify

exact = mpmath.mp.clone()
exact.dps = 60
_NOISE = exact.mpf("1e-50")


def check(seed: int) -> None:
    planted = Planted(random.Random(seed))
    for result in planted.results():
        assert result.status != "infeasible", f"it is said to be infeasible\n{planted.model}"
        report = verify(result, sample=3)
        assert not report.refuted, f"{report}\n{planted.model}"


class Planted:
    """`model` has the printed data, and `point` solves it with the exact ones."""

    def __init__(self, rng):
        self._rng, self._digits = rng, rng.randint(13, 17)
        self.model, self.point, self._in_a_box = parbp.Model(), [], []
        for place in range(rng.randint(1, 5)):
            rng.choice([self._real, self._real, self._integer, self._choice])(f"v{place}")
        sums = [self._sum() for _ in range(rng.randint(1, len(self.point)))]
        for terms in sums:
            self._constrain(terms, rng.choice(["==", "==", "<=", ">="]))
        for _ in range(rng.randint(0, 2)):  # these are redundant until their data are printed
            self._constrain(self._combination(sums), rng.choice(["==", "==", "<="]))
        objective, self._cost = self._written(self._sum())
        self.model.minimize(objective)

    def results(self):
        """Of a paving and of an optimisation, each checked to have kept the design."""
        rng, (low, high) = self._rng, np.transpose(self._in_a_box)
        run = {"workers": 0, "max_nodes": 300, "relaxation": rng.choice([None, True, False])}
        paving = parbp.solve(self.model, strategy=rng.choice(["spread", "dfs"]), **run)
        boxes = np.concatenate([paving.boxes, paving.pending()])
        is_kept = ((boxes[..., 0] <= low) & (high <= boxes[..., 1])).all(axis=1).any()
        assert is_kept, f"{low} was lost\n{self.model}"
        yield paving
        gaps = rng.choice([{}, {"rel_gap": 0, "abs_gap": 0}])
        best = parbp.optimize(self.model, **gaps, **run)
        assert best.bounds[0] <= self._cost + _NOISE, (
            f"{best.bounds} shuts out {self._cost}\n{self.model}"
        )
        yield best

    def _printed(self, value):
        """With more digits where it would be off by more than rounded data may be.

        That happens at 13 digits, and where the last digits are zeros, which make a float short.
        """
        if abs(value) < _NOISE:
            return 0.0
        for digits in range(self._digits, 18):
            number = float(exact.nstr(value, digits))
            meant = decimal_meant(number)
            if meant is None and abs(number - value) <= 0.99 * ROUNDING * abs(number):
                return number
            if (
                meant is not None
                and abs(exact.mpf(meant.numerator) / meant.denominator - value) < _NOISE
            ):
                return number
        return float(np.nextafter(number, np.inf))

    def _datum(self):
        rng = self._rng
        size = exact.mpf(rng.randint(1, 30)) / rng.choice([1, 3, 7, 9, 10, 11])
        return rng.choice([size, size, exact.sqrt(size), exact.cbrt(size)])

    def _real(self, name):
        rng, value = self._rng, self._datum()
        low, high = value * rng.choice([1, 0.5, 0.5]), value * rng.choice([1, 2, 2])
        self.model.real(name, self._printed(low), self._printed(high))
        self.point.append(value)
        nearest = float(value)
        self._in_a_box.append(
            (
                nearest if nearest <= value + _NOISE else np.nextafter(nearest, -np.inf),
                nearest if nearest >= value - _NOISE else np.nextafter(nearest, np.inf),
            )
        )

    def _integer(self, name):
        value = self._rng.randint(1, 9)
        self.model.integer(name, value - self._rng.randint(0, 1), value + self._rng.randint(0, 4))
        self.point.append(exact.mpf(value))
        self._in_a_box.append((value, value))

    def _choice(self, name):
        value = self._datum()
        listed = [self._printed(value * factor) for factor in (1, 0.5, 3)]
        self.model.choice(name, listed)
        self.point.append(value)
        self._in_a_box.append((listed[0], listed[0]))

    def _sum(self):
        """The coefficient of each product of variables, which are given by their places."""
        rng, places = self._rng, range(len(self.point))
        products = (sorted(rng.choices(places, k=rng.choice([1, 1, 2]))) for _ in range(3))
        return {tuple(each): rng.choice([-1, 1]) * self._datum() for each in products}

    def _combination(self, sums):
        total = {}
        for terms in self._rng.choices(sums, k=2):
            factor = self._rng.choice([1, self._datum()])
            for product, coefficient in terms.items():
                total[product] = total.get(product, 0) + factor * coefficient
        return total

    def _written(self, terms):
        """The sum with its coefficients printed, and its exact value at the point."""
        variables = self.model.variables
        expression = sum(
            self._printed(coefficient) * math.prod(variables[i] for i in product)
            for product, coefficient in terms.items()
        )
        values = (c * math.prod(self.point[i] for i in product) for product, c in terms.items())
        return expression, sum(values)

    def _constrain(self, terms, relation):
        expression, value = self._written(terms)
        limit = as_expression(self._printed(value))
        self.model.add(Constraint(as_expression(expression), relation, limit))
