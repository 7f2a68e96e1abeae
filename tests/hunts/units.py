"""No verdict changes when variables, constraints and objectives are multiplied by 1e12 or 1e-12.

Each question is put to a small model in ordinary units, and to the same model in other units.
"""

import random
from fractions import Fraction

import numpy as np
import pytest

import parbp

FACTORS = (Fraction(1, 10**12), Fraction(1), Fraction(10**12))
_NODES = 1000  # in which the ordinary model must be decided
_PATIENCE = 10  # the other one may take so many times as long
_TERMS = (
    lambda x, y: x,
    lambda x, y: x * y,
    lambda x, y: x**2,
    lambda x, y: (x - y) ** 2,
    lambda x, y: parbp.sin(2 * x),
    lambda x, y: parbp.exp(x / 2),
    lambda x, y: x / (1 + y**2),
)


class Design:
    """A random model. Its shape depends on `seed` alone, and its units on `factor`, a function."""

    def __init__(self, seed, factor):
        self.model, self._rng, self._factor = parbp.Model(), random.Random(seed), factor
        self.run, self.precision = {"workers": 0, "seed": seed}, {}
        self.units, self.row_units, self.cost_units = [], {}, []
        self.values = [self._variable(f"x{i}") for i in range(self._rng.randint(2, 3))]

    def _variable(self, name):
        """Returns its value in ordinary units. Some have only a constraint for their bounds."""
        rng, unit = self._rng, self._factor()
        low, high = rng.choice([(-2, 3), (0, 4), (Fraction(1, 2), 3)])
        self.units.append(float(unit))
        if rng.random() < 0.8:
            return self.model.real(name, low * unit, high * unit) / unit
        value = self.model.real(name) / unit
        self.at_most((value - Fraction(low + high, 2)) ** 2, Fraction(high - low, 2) ** 2)
        return value

    def number(self, low, high):
        return Fraction(self._rng.randint(100 * low, 100 * high), 101)

    def expression(self):
        rng = self._rng
        terms = (rng.choice(_TERMS)(*rng.sample(self.values, 2)) for _ in range(rng.randint(2, 3)))
        return sum(rng.choice([-1, 1]) * self.number(1, 3) * term for term in terms)

    def at_most(self, expression, limit):
        label, unit = f"c{len(self.row_units)}", self._factor()
        self.row_units[label] = float(unit)
        self.model.add(unit * expression <= unit * limit, label=label)

    def constrained(self, equations=True):
        for _ in range(self._rng.randint(1, 2)):
            self.at_most(self.expression(), self.number(0, 3))
        if equations and self._rng.random() < 0.3:
            unit = self._factor()
            self.model.add(unit * self.expression() == unit * self.number(0, 2))
            # The default eps is absolute, and at 1e12 it leaves a box no room for a root's proof.
            large = {f"x{i}": unit / 1000 for i, unit in enumerate(self.units) if unit > 1}
            self.precision = {"eps": large} if large else {}
        return self

    def solve(self, nodes, **options):
        return parbp.solve(self.model, max_nodes=nodes, **self.run, **self.precision, **options)

    def minimize(self, cost):
        unit = self._factor()
        self.cost_units.append(float(unit))
        self.model.minimize(unit * cost)


def _solve(design, nodes):
    result = design.constrained().solve(nodes, max_solutions=5)
    return "proven" if result.indicators.proven else result.status, []


def _optimize(design, nodes):
    design.constrained().minimize(design.expression())
    return _optimum(design, nodes)


def _optimum_of_zero(design, nodes):
    x, y = design.values[:2]
    a, b = x - design.number(1, 2), y - design.number(1, 2)
    design.minimize(a * a + b * b - a * b + (parbp.sin(3 * a) * b) ** 2)
    return _optimum(design, nodes)


def _optimum(design, nodes):
    best = parbp.optimize(design.model, max_nodes=nodes, **design.run)
    return best.status, np.divide(best.bounds, design.cost_units)


def _within(design, nodes):
    design.constrained().minimize(design.expression() + 100)
    result = design.solve(nodes, within=0.01, max_solutions=5)
    if not result.indicators.proven:
        return result.status, []
    costs = result[design.model.objectives[0].name][result.proofs != "none"]
    assert (costs - result.optimum[1] <= 0.0101 * abs(result.optimum[1])).all()
    return "proven", [result.optimum[1] / design.cost_units[0]]


def _pareto(design, nodes):
    design.constrained().minimize(design.values[0] + design.expression() / 10)
    design.minimize(design.values[1] - design.values[0])
    front = parbp.pareto(design.model, gap=0.05, max_nodes=nodes, **design.run)
    if len(front.points) and np.ptp(front.values / design.cost_units, axis=0).min() < 0.01:
        return "one design", []
    return front.status, []


def _explain(design, nodes):
    design.constrained(equations=False).at_most(sum(x**2 for x in design.values) + 1, 0)
    found = parbp.explain(design.model, max_nodes=20 * nodes, **design.run)
    amounts = [np.divide(pair, design.row_units[c]) for c, pair in found.relaxations.items()]
    return found.stopped or (found.status, found.conflict, found.minimal), amounts


def _tolerances(design, nodes):
    box = parbp.tolerances(design.constrained(False).model, max_nodes=5 * nodes, **design.run)
    return box.status, [box.volume / np.prod(design.units)]


def _tolerance(design, nodes):
    amounts = {"x0": 0.125 * design.units[0]}
    result = design.constrained(equations=False).solve(nodes, tolerance=amounts, max_solutions=5)
    return "proven" if result.indicators.proven else result.status, []


def _families(design, nodes):
    for value in design.values[:2]:
        design.at_most(-((value - design.number(1, 2)) ** 2), -Fraction(1, 10))
    result = design.solve(nodes, max_solutions=40)
    families = result.families()
    return families.proven + families.missed, []


QUESTIONS = (
    _solve, _optimize, _optimum_of_zero, _within, _pareto, _explain, _tolerances, _tolerance,
    _families,
)  # fmt: skip


def check(seed: int) -> None:
    question, rng = QUESTIONS[seed % len(QUESTIONS)], random.Random(-seed)
    verdict, figures = question(Design(seed, lambda: 1), _NODES)
    if verdict in ("max_nodes", "exhausted", "stalled"):
        return
    other = Design(seed, lambda: rng.choice(FACTORS))
    other_verdict, other_figures = question(other, _PATIENCE * _NODES)
    said = f"{question.__name__}: {other_verdict} {other_figures}, not {verdict} {figures}"
    assert other_verdict == verdict, f"{said}\n{other.model}"
    expected = pytest.approx(np.ravel(figures), rel=3e-3, abs=1e-5)
    assert np.ravel(other_figures) == expected, f"{said}\n{other.model}"
