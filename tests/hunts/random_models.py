"""Random models around a known solution, and random options to search them with."""

import math
from fractions import Fraction

import parbp
from parbp.model import Constant, Constraint, TableConstraint
from tests.hunts import exact
from tests.kernel.planted import EVERY_OP, random_expression
from tests.search.samples import STRATEGIES

KINDS = ("real", "real", "real", "real", "integer", "choice")
RELATIONS = ("==", "==", "<=", ">=", "<", ">")
_LARGEST = Fraction(10) ** 300


def float_below(value, steps=0):
    """The float at or below a fraction, and then so many floats further down."""
    near = float(value)
    for _ in range(steps + (near > value)):
        near = math.nextafter(near, -math.inf)
    return near


def float_above(value, steps=0):
    return -float_below(-value, steps)


class PlantedModel:
    """A model that grows around `point`, a list of fractions, which stays one of its solutions.

    Magnitudes run from 10^-decades to 10^decades.
    """

    def __init__(self, rng, decades=30, bounded=False):
        self.model, self.point = parbp.Model(), []
        self._rng, self._decades, self._bounded = rng, decades, bounded

    def add_variable(self, kind):
        rng, name, value = self._rng, f"x{len(self.point)}", self._number()
        if kind == "integer":
            value = Fraction(round(value))
        self.point.append(value)
        if kind == "choice":
            others = [self._near(value) for _ in range(rng.randint(0, 5))]
            by_float = {float(each): each for each in [*others, value]}  # twins are refused
            return self.model.choice(name, by_float.values())
        bounds = value - self._reach(value), value + self._reach(value)
        return getattr(self.model, kind)(name, *bounds)

    def expression(self, ops=EVERY_OP, most_operations=7):
        """An expression, with the bounds of its value at the point. A float can hold them."""
        rng, leaves = self._rng, list(self.model.variables)
        while True:
            size = rng.randint(1, most_operations)
            expression = random_expression(rng, leaves, self.point, ops, size, exact.is_defined)
            if rng.random() < 0.5:  # so that each variable tends to matter
                expression += rng.choice(leaves)
            if exact.is_defined(expression, self.point):
                low, high = exact.enclose(expression, self.point)
                if max(-low, high) < _LARGEST:
                    return expression, low, high

    def add_constraint(self, relation):
        """One that the point satisfies as narrowly as it can be written, as a rule."""
        rng = self._rng
        expression, low, high = self.expression()
        steps = rng.choice([0, 0, 0, 1, 3]) + (relation in ("<", ">"))
        if low == high and relation in ("==", "<=", ">=") and rng.random() < 0.7:
            side = low
        elif relation == "==":
            side = (float_below(low), float_above(high))
        else:
            slack = self._magnitude() if rng.random() < 0.2 else 0
            above = relation.startswith("<")
            side = float_above(high + slack, steps) if above else float_below(low - slack, steps)
        constant = Constant(side if isinstance(side, tuple) else Fraction(side))
        self.model.add(Constraint(expression, relation, constant))

    def add_table(self):
        rng, variables = self._rng, self.model.variables
        columns = rng.sample(variables, rng.randint(1, len(variables)))
        values = [self.point[column.index] for column in columns]
        rows = [[self._cell(self._near(t)) for t in values] for _ in range(rng.randint(0, 4))]
        rows.insert(rng.randint(0, len(rows)), [self._cell(t) for t in values])
        self.model.table(columns, rows)

    def _magnitude(self):
        decades = self._rng.choice([0, 1, min(6, self._decades), self._decades])
        return Fraction(10) ** self._rng.randint(-decades, decades)

    def _number(self):
        """A round number, a decimal that no float holds, or any float."""
        rng = self._rng
        plain = Fraction(rng.randint(-6, 6), 2)
        decimal = Fraction(rng.randint(-30, 30), 10) * self._magnitude()
        return rng.choice([plain, decimal, Fraction(rng.uniform(-3, 3) * self._magnitude())])

    def _near(self, value):
        return value + self._rng.choice([self._number(), self._number(), value / 10**15])

    def _reach(self, value):
        """From a value to one end of its domain."""
        rng = self._rng
        reaches = [0, abs(value) / 10**15, abs(value), 1, 3, self._magnitude(), self._magnitude()]
        return rng.choice(reaches if self._bounded else [*reaches, math.inf, math.inf])

    def _cell(self, value):
        if self._rng.random() < 0.6:
            return value
        return value - self._rng.choice([0, self._magnitude()]), value + self._magnitude()


def is_listed(model, variable):
    """Whether its values come from a catalogue, so that a box holds the float nearest to each."""
    tables = [each for each in model.constraints if isinstance(each, TableConstraint)]
    return variable.kind == "choice" or any(
        column is variable and all(low is high for low, high in cells)
        for table in tables
        for column, cells in zip(table.variables, zip(*table.rows, strict=True), strict=True)
    )


def random_model(rng, **scales):
    """A `PlantedModel` with every kind of variable and constraint, and often a square system."""
    planted = PlantedModel(rng, **scales)
    kinds = rng.choices(KINDS, k=rng.randint(1, 4))
    for kind in kinds:
        planted.add_variable(kind)
    relations = rng.choices(RELATIONS, k=rng.randint(1, 3))
    if rng.random() < 0.3:
        relations[rng.randint(0, 1) :] = ["=="] * max(1, kinds.count("real"))
    for relation in relations:
        planted.add_constraint(relation)
    if rng.random() < 0.25:
        planted.add_table()
    return planted


def random_options(rng, model, prove=None):
    """Keywords for `Solver`. Each option is left to its default about half of the time."""
    widths = [10.0 ** rng.choice([-30, -12, -6, -3, -1, -1, 0, 3, 20]) for _ in model.variables]
    options = {
        "eps": rng.choice([widths[0], widths]),
        "scale": "domain",
        "seed": rng.randrange(1000),
        "bisector": rng.choice(["round-robin", "largest", "smear"]),
        "dead_ends": rng.randint(0, 3),
        **{name: rng.random() < 0.7 for name in ("newton", "shaving", "keep_inner", "proven_only")},
    }
    options = {name: value for name, value in options.items() if rng.random() < 0.5}
    options["prove"] = prove or options.get("proven_only") or rng.random() < 0.85
    own = parbp.Strategy("own", _deepest, dynamic=rng.random() < 0.5, diving=rng.random() < 0.5)
    return options | {"strategy": rng.choice([*STRATEGIES, "spread", "spread", own]), "workers": 0}


def _deepest(boxes, depths, found):
    return depths % (len(found) + 7)
