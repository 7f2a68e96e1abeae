"""Random small models with uncertain values, settings and tolerances, and a grid that judges them.

A formula is a function of the values by name and of a library, which is parbp or numpy.
"""

import itertools
import random
from fractions import Fraction
from typing import NamedTuple

import numpy as np

import parbp

_TERMS = (
    lambda a, b, lib: a,
    lambda a, b, lib: a,
    lambda a, b, lib: a * b,
    lambda a, b, lib: a**2,
    lambda a, b, lib: (a - b) ** 2,
    lambda a, b, lib: abs(a - b),
    lambda a, b, lib: lib.sin(3 * a + b),
    lambda a, b, lib: lib.exp(a / 2),
    lambda a, b, lib: a / (1 + b**2),
)
_DESIGN_RANGES = ((-1.3, 1.7), (0, 2), (-2.1, -0.3), (1 / 3, 7 / 3))
_UNCERTAIN_RANGES = ((-0.3, 0.7), (0, 1), (0.9, 1.3), (-2 / 3, -1 / 7))
_LISTS = ((-1.1, 0, 0.3, 1.5), (0.1, 0.7, 1), (-1 / 3, 2 / 3), (-1, 2))
_UNITS = (Fraction(1, 10**12), Fraction(1), Fraction(10**12))
_ZOOMS = 12  # each makes the grid of settings four times as fine


class Quantity(NamedTuple):
    lo: float
    hi: float
    listed: tuple[float, ...] = ()

    def grid(self, count):
        return np.array(self.listed, float) if self.listed else np.linspace(self.lo, self.hi, count)

    def sample(self, rng, count):
        return rng.choice(self.grid(1001), count)


def _listed(values):
    return Quantity(min(values), max(values), tuple(values))


class Conditional:
    """The design is x0 and x1, the setting is z, and equations give y and w.

    The formulas take ordinary units. Each variable of the model is `units[name]` times as large.
    """

    def __init__(self, seed, objectives):
        rng = self._rng = random.Random(seed)
        self._samples = np.random.default_rng(seed)
        self._is_scaled = rng.random() < 0.25
        self.model, self.units, self._values = parbp.Model(), {}, {}
        self.design, self.uncertain, self.nominal, self.moves, self.tolerance = {}, {}, {}, {}, {}
        self.setting, self._rows, self._followers = None, None, {}
        self._excesses, self.costs, self.cost_units = [], [], []
        self._declare_design()
        self._declare_conditions()
        if rng.random() < 0.55 or not (self.uncertain or self.moves):
            self._declare_setting()
        if rng.random() < 0.35:
            self._declare_followers()
        for _ in range(rng.randint(1, 2)):
            self._add_constraint()
        for _ in range(objectives):
            self._add_objective()

    def __str__(self):
        return f"{self.model}\ntolerance: {self.tolerance}"

    def _unit(self):
        return self._rng.choice(_UNITS) if self._is_scaled else 1

    def _declare(self, declare, name, quantity, **traits):
        unit = self._unit()
        self.units[name] = float(unit)
        if quantity.listed:
            variable = declare(name, values=[_times(x, unit) for x in quantity.listed], **traits)
        else:
            variable = declare(name, _times(quantity.lo, unit), _times(quantity.hi, unit), **traits)
        self._values[name] = variable if unit == 1 else variable / unit
        return variable

    def _declare_design(self):
        rng, model = self._rng, self.model
        if rng.random() < 0.12:
            self._rows = [(rng.randint(-15, 20) / 10, rng.randint(1, 20) / 10) for _ in range(6)]
            for name, column in zip(("x0", "x1"), zip(*self._rows, strict=True), strict=True):
                self.design[name], self.units[name] = _listed(column), 1.0
                self._values[name] = model.real(name)
            model.table(self._values.values(), self._rows)
            return
        for name in ("x0", "x1")[: rng.randint(1, 2)]:
            is_listed = rng.random() < 0.25
            quantity = _listed(rng.choice(_LISTS)) if is_listed else self._range(_DESIGN_RANGES)
            self._declare(model.choice if is_listed else model.real, name, quantity)
            self.design[name] = quantity

    def _range(self, ranges):
        return Quantity(*self._rng.choice(ranges))

    def _declare_conditions(self):
        """At most two are ranges, so that a grid of them can be fine."""
        rng = self._rng
        for name in ("u0", "u1")[: rng.choice([0, 1, 1, 1, 2])]:
            is_listed = rng.random() < 0.3
            quantity = _listed(rng.choice(_LISTS)) if is_listed else self._range(_UNCERTAIN_RANGES)
            variable = self._declare(self.model.uncertain, name, quantity)
            self.uncertain[name] = quantity
            self.nominal[name] = float(variable.nominal) / self.units[name]
        ranges = sum(not each.listed for each in self.uncertain.values())
        for name in list(self.design)[: 2 - ranges]:
            if rng.random() < 0.35:
                percent, is_share = rng.choice([1, 5, 20]), rng.random() < 0.5
                self.moves[name] = percent / 100, is_share
                amount = float(f"{percent / 100 * self.units[name]:.3g}")
                self.tolerance[name] = f"{percent}%" if is_share else amount

    def _declare_setting(self):
        model, kind = self.model, self._rng.choice(["real"] * 3 + ["free", "integer", "choice"])
        self.setting = self._range(_DESIGN_RANGES)
        if kind == "real":
            self._declare(model.real, "z", self.setting, adjustable=True)
        elif kind == "choice":
            self.setting = _listed(self._rng.choice(_LISTS))
            self._declare(model.choice, "z", self.setting, adjustable=True)
        elif kind == "integer":
            self.setting, self.units["z"] = _listed(range(-1, 3)), 1.0
            self._values["z"] = model.integer("z", -1, 2, adjustable=True)
        else:
            self.setting, self.units["z"] = Quantity(-1, 2), 1.0
            self._values["z"] = model.real("z", adjustable=True)
            model.add((self._values["z"] - 0.5) ** 2 <= 2.25)

    def _declare_followers(self):
        """Their equations have one root, and no setting that would be solved for in their place."""
        rng, values, names = self._rng, self._values, [*self.design, *self.uncertain]
        adjustable, is_coupled = rng.random() < 0.3, rng.random() < 0.4
        y, root = self._declare_follower("y", names, adjustable)
        if is_coupled:
            w, other_root = self._declare_follower("w", names, adjustable)
            a, b = (2 + values[name] ** 2 for name in rng.choices(names, k=2))
            sides = [(a * y + w, a * root + other_root), (y - b * w, root - b * other_root)]
        else:
            sides = [rng.choice([(y, root), (y + y**3, root + root**3)])]
        for left, right in sides:
            unit = self._unit()
            self.model.add(unit * left == unit * right)

    def _declare_follower(self, name, inputs, adjustable):
        """Returns it, and the expression that it is to equal."""
        formula = self._followers[name] = self._formula(inputs, scale=0.5)
        low, high = (self._quantile(formula, share) for share in (0, self._rng.choice([0.9, 1])))
        self._declare(self.model.real, name, Quantity(low - 1, high), adjustable=adjustable)
        self._excesses.append(lambda at: np.maximum(low - 1 - at[name], at[name] - high))
        return self._values[name], formula(self._values, parbp)

    def _formula(self, names, scale=1.0):
        rng = self._rng
        firsts = rng.sample(names, min(len(names), rng.randint(2, 3)))
        terms = [
            (scale * rng.choice([-1, 1]) * rng.randint(3, 12) / 8, rng.choice(_TERMS), a, b)
            for a, b in zip(firsts, rng.choices(names, k=len(firsts)), strict=True)
        ]
        return lambda at, lib: sum(c * term(at[a], at[b], lib) for c, term, a, b in terms)

    def _quantile(self, formula, share):
        quantities = self.design | self.uncertain | ({"z": self.setting} if self.setting else {})
        at = {name: each.sample(self._samples, 200) for name, each in quantities.items()}
        return round(float(np.quantile(formula(self.followed(at), np), share)) + 0.06, 2)

    def _add_constraint(self):
        rng, unit, formula = self._rng, self._unit(), self._formula(list(self._values))
        high = self._quantile(formula, rng.uniform(0.5, 0.95))
        low = min(self._quantile(formula, rng.uniform(0, 0.3)), high) - 0.2
        value, kind = formula(self._values, parbp), rng.choice(["<=", "<", ">=", "band", "root"])
        sides = {
            "<=": [unit * value <= _times(high, unit)],
            "<": [unit * value < _times(high, unit)],
            ">=": [_times(low, unit) <= unit * value],
            "band": [unit * value >= _times(low, unit), unit * value <= _times(high, unit)],
            "root": [unit * parbp.sqrt(value - low) <= _times((high - low) ** 0.5, unit)],
        }
        self.model.add(sides[kind])
        if kind != ">=":
            self._excesses.append(lambda at: formula(at, np) - high)
        if kind[0] != "<":
            self._excesses.append(lambda at: low - formula(at, np))

    def _add_objective(self):
        """`cost_units` are negative for those that are maximised."""
        formula, unit = self._formula(list(self._values)), self._unit() * self._rng.choice([-1, 1])
        pursue = self.model.minimize if unit > 0 else self.model.maximize
        pursue(unit * formula(self._values, parbp))
        self.costs.append(formula)
        self.cost_units.append(float(unit))

    def followed(self, at):
        return at | {name: formula(at, np) for name, formula in self._followers.items()}

    def candidates(self, count, near=None):
        """Designs by name, in ordinary units. Half of the real values are `near` those given."""
        if self._rows:
            return [dict(zip(self.design, row, strict=True)) for row in self._rows]
        columns = [each.sample(self._samples, count) for each in self.design.values()]
        for column, (name, quantity) in zip(columns, self.design.items(), strict=True):
            if near and not quantity.listed:
                column[::2] = near[name] + 0.2 * (column[::2] - near[name])
        return [dict(zip(self.design, row, strict=True)) for row in np.unique(columns, axis=1).T]

    def excess_at(self, at):
        return np.max(np.broadcast_arrays(*(each(at) for each in self._excesses)), axis=0)

    def excess(self, design, levels=(), scenarios=50, settings=33):
        """By how much it fails in the worst of about so many scenarios, with the best setting.

        `levels` are limits on the costs, which count at the design without its deviations.
        """
        grid, worst = self._scenarios(scenarios), -np.inf
        values, moved = design | {name: grid[name] for name in self.uncertain}, {}
        for name, (radius, is_share) in self.moves.items():
            x, (lo, hi, listed) = design[name], self.design[name]
            moved[name] = x + radius * (x if is_share else 1) * grid[name]
            if not listed:
                worst = max(worst, lo - moved[name].min(), moved[name].max() - hi)
        worst = max(worst, self._least(self.excess_at, values | moved, settings).max())

        def with_costs(at):
            pairs = zip(self.costs, levels, strict=True)
            excesses = [self.excess_at(at), *(cost(at, np) - level for cost, level in pairs)]
            return np.max(np.broadcast_arrays(*excesses), axis=0)

        return max(worst, self._least(with_costs, values, settings).max()) if len(levels) else worst

    def _scenarios(self, count):
        """A column for each uncertain value, and for each deviation as a share of its radius."""
        quantities = self.uncertain | dict.fromkeys(self.moves, Quantity(-1, 1))
        ranges = sum(not each.listed for each in quantities.values())
        axes = [each.grid(round(count ** (1 / max(ranges, 1)))) for each in quantities.values()]
        table = np.array(list(itertools.product(*axes)))
        return {name: table[:, [k]] for k, name in enumerate(quantities)}

    def _least(self, excess, at, settings):
        """By scenario, on a grid of settings that is then refined around its best point."""
        at = self.followed(at)
        if not self.setting:
            return excess(at)
        (lo, hi, listed), z = self.setting, self.setting.grid(settings)[None]
        step = (hi - lo) / (settings - 1)
        for _ in range(1 if listed else _ZOOMS):
            excesses, z = np.broadcast_arrays(excess(at | {"z": z}), z)
            best = np.take_along_axis(z, excesses.argmin(axis=1)[:, None], axis=1)
            z, step = np.clip(best + step * np.linspace(-1, 1, 9), lo, hi), step / 4
        return excesses.min(axis=1)


def _times(number, unit):
    """A decimal stays one, and rounded data stay rounded."""
    is_decimal = float(f"{number:.12g}") == number
    return Fraction(str(number)) * unit if is_decimal else number * float(unit)
