"""Random models with alternatives and conditions, which also know their own truth at a point.

All numbers are short binary ones, so that floats decide each comparison on a grid exactly, and the
grid has points on the equations and on the ends of the domains.
"""

import itertools
import math
import operator
import random
from collections.abc import Callable
from types import SimpleNamespace
from typing import NamedTuple

import parbp

LABELS = ("belt", "chain", "gear")
GRID = [k / 4 for k in range(-8, 9)]
LOAD_CASES = (-0.5, 0.0, 0.25)
_OPPOSITE = {"le": "gt", "lt": "ge", "ge": "lt", "gt": "le", "eq": "ne", "ne": "eq"}


class Atom(NamedTuple):
    side: Callable  # of the variables, and of a module with sqrt and log
    relation: str
    limit: object

    def on(self, v):
        return getattr(operator, self.relation)(self.side(v, parbp), self.limit)

    def holds(self, v):
        try:
            return getattr(operator, self.relation)(self.side(v, math), self.limit)
        except (ValueError, ZeroDivisionError):
            return False

    def branches(self):
        return [[self]]

    def negated(self):
        return self._replace(relation=_OPPOSITE[self.relation])


class Any(NamedTuple):
    members: list

    def on(self, v):
        return parbp.any_of(each.on(v) for each in self.members)

    def holds(self, v):
        return any(each.holds(v) for each in self.members)

    def branches(self):
        return [branch for each in self.members for branch in each.branches()]

    def negated(self):
        return All([each.negated() for each in self.members])


class All(NamedTuple):
    members: list

    def on(self, v):
        return parbp.all_of(each.on(v) for each in self.members)

    def holds(self, v):
        return all(each.holds(v) for each in self.members)

    def branches(self):
        combinations = itertools.product(*(each.branches() for each in self.members))
        return [list(itertools.chain(*each)) for each in combinations]

    def negated(self):
        return Any([each.negated() for each in self.members])


class Disjunctive:
    """`logic` says all that `model` does. `load` is "cases", "range", or None if it is certain."""

    def __init__(self, seed, load=None):
        self._rng, self._load = random.Random(seed), load
        rng, self.model = self._rng, parbp.Model(f"disjunctive {seed}")
        self._has_equations = load is None and rng.random() < 0.6
        self.labels = LABELS[: rng.choice([2, 3])]
        v = self.declare(self.model)
        bodies = {k: All([self._tree(1) for _ in range(rng.randint(0, 2))]) for k in self.labels}
        v.drive = self.model.either(
            "drive", {k: [t.on(v) for t in bodies[k].members] for k in bodies}
        )
        parts = [Any([All([_is_drive("eq", label), body]) for label, body in bodies.items()])]
        for _ in range(rng.randint(1, 2)):
            body, condition = self._tree(2), self._condition() if rng.random() < 0.5 else None
            self.model.add(body.on(v), when=condition and condition.on(v))
            parts.append(Any([condition.negated(), All([condition, body])]) if condition else body)
        self.logic, self.variables = All(parts), v
        a, b, c, d, e = (self._number() for _ in range(5))
        self.cost = lambda v: a * v.x + b * v.y + c * v.n + d * v.x * v.y + e * v.x**2

    def declare(self, model):
        v = SimpleNamespace(x=model.real("x", -2, 2), y=model.real("y", -2, 2), u=0.0)
        v.n = model.integer("n", 0, 2)
        if self._load == "cases":
            v.u = model.uncertain("u", values=LOAD_CASES)
        elif self._load:
            v.u = model.uncertain("u", LOAD_CASES[0], LOAD_CASES[-1])
        return v

    def holds(self, x, y, n, drive, loads=(0.0,)):
        points = (SimpleNamespace(x=x, y=y, n=n, drive=drive, u=u) for u in loads)
        return all(map(self.logic.holds, points))

    def grid_solutions(self, loads=(0.0,)):
        designs = itertools.product(GRID, GRID, range(3), self.labels)
        return [design for design in designs if self.holds(*design, loads)]

    def _number(self):
        return self._rng.randint(-6, 6) / 4

    def _tree(self, depth):
        if depth == 0 or self._rng.random() < 0.25 * (3 - depth):
            return self._atom(may_be_partial=True)
        members = [self._tree(depth - 1) for _ in range(self._rng.choice([2, 2, 3]))]
        return (Any if depth == 2 or self._rng.random() < 0.5 else All)(members)

    def _condition(self):
        if self._rng.random() < 0.7:
            return self._test()
        return self._rng.choice([Any, All])([self._test(), self._test()])

    def _test(self):
        if self._rng.random() < 0.35:
            return _is_drive(self._rng.choice(["eq", "ne"]), self._rng.choice(self.labels))
        return self._atom(may_be_partial=False)

    def _atom(self, may_be_partial):
        rng, a, b = self._rng, self._number(), self._number()
        if rng.random() < 0.15:
            return Atom(lambda v, _: v.n, rng.choice(list(_OPPOSITE)), rng.randint(0, 2))
        if may_be_partial and self._has_equations and rng.random() < 0.35:
            curves = (
                lambda v, _: v.y - a * v.x,
                lambda v, _: v.x,
                lambda v, _: v.y - v.x**2 + v.n,
                lambda v, _: v.x * v.y + v.x,
            )
            return Atom(rng.choice(curves), "eq", b)
        total = [
            lambda v, _: v.x + v.u,
            lambda v, _: v.y + a * v.x - v.u,
            lambda v, _: v.x * v.y + a * v.n,
            lambda v, _: (v.x - a) ** 2 + (v.y + v.u) ** 2 - 2,
        ]
        partial = [
            lambda v, f: f.sqrt(v.x + a + v.u) - 1,
            lambda v, f: f.log(v.y + a) + v.x,
            lambda v, _: 1 / (v.x - a) + v.y,
        ]
        side = rng.choice(total + partial * may_be_partial)
        return Atom(side, rng.choice(["le", "ge", "le", "ge", "lt", "gt"]), b)


def _is_drive(relation, label):
    return Atom(lambda v, _: v.drive, relation, label)
