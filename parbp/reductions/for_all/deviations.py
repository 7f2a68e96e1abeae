"""How far a tolerance moves a variable, and what that leaves of its domain, in rationals."""

import math
from collections.abc import Collection, Mapping
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from parbp.errors import OptionError
from parbp.jit import Box
from parbp.model import Constant, Constraint, Expression, Model, Variable
from parbp.model.alternatives import variables_picking
from parbp.model.amounts import Amount, constant_of
from parbp.model.constants import as_constant
from parbp.model.expression import exact_value
from parbp.model.rationals import Bounds, enclose
from parbp.reductions.deviating import amounts_by_place

_Ends = tuple[Fraction | float, Fraction | float]  # a float only where it is infinite


class Deviation(NamedTuple):
    """A variable may be off by `radius` either way, or by that share of its value."""

    radius: Constant
    is_share: bool

    @property
    def is_zero(self) -> bool:
        return self.radius.exact == 0

    @property
    def moves(self) -> tuple[Bounds, Bounds]:
        """The numbers that may be added, or the factors: rounded inward, and outward."""
        middle, least, most = int(self.is_share), _allowed(self.radius)[0], _written(self.radius)[1]
        inner = _around(middle - least)[1], _around(middle + least)[0]
        return inner, (_around(middle - most)[0], _around(middle + most)[1])

    def applied(self, value: Expression, move: Expression) -> Expression:
        return value * move if self.is_share else value + move

    def ends(self, value: Constant) -> tuple[Constant, Constant]:
        """The least and the greatest that it can make of this value."""
        reach = self.radius * abs(value) if self.is_share else self.radius
        return as_constant(value - reach), as_constant(value + reach)

    def room(self, variable: Variable) -> list[Constraint]:
        """The constraints that keep all its deviations in the variable's domain."""
        low, high = variable.domain
        ends = [self.applied(variable, int(self.is_share) + s * self.radius) for s in (-1, 1)]
        lowest, highest = (ends, ends) if self.is_share else (ends[:1], ends[1:])
        return [
            *(end >= low for end in lowest if low is not None),
            *(end <= high for end in highest if high is not None),
        ]

    def possible(self, variable: Variable) -> Bounds:
        """The most that may be left of the domain, whatever the last digits of rounded data are."""
        low, high = variable.domain
        lo = -math.inf if low is None else _allowed(low)[0]
        hi = math.inf if high is None else _allowed(high)[1]
        lo, hi = self._inset(lo, hi, _allowed(self.radius)[0])
        return _around(lo)[0], _around(hi)[1]

    def certain(self, variable: Variable) -> tuple[Bounds, bool]:
        """The least that is left of it, as written. True if that lies between the two floats."""
        low, high = variable.domain
        lo = -math.inf if low is None else _written(low)[1]
        hi = math.inf if high is None else _written(high)[0]
        lo, hi = self._inset(lo, hi, _written(self.radius)[1])
        floats = _around(lo)[1], _around(hi)[0]
        return (_around(lo), True) if lo <= hi and floats[0] > floats[1] else (floats, False)

    def _inset(self, lo: Fraction | float, hi: Fraction | float, radius: Fraction | float) -> _Ends:
        if not self.is_share:
            return lo + radius, hi - radius
        return lo / (1 - radius if lo > 0 else 1 + radius), hi / (
            1 + radius if hi > 0 else 1 - radius
        )


def deviations_of(model: Model, tolerance: Mapping[str, Amount] | None) -> dict[int, Deviation]:
    """By the place of each variable that has a tolerance, even one of 0."""
    deviations = {
        place: Deviation(constant_of(amount), isinstance(amount, str))
        for place, amount in amounts_by_place(model, tolerance or {}).items()
    }
    picking = variables_picking(model.constraints) if deviations else set()
    for place, deviation in deviations.items():
        variable = model.variables[place]
        if variable.kind == "choice" and variable in picking and not deviation.is_zero:
            raise OptionError(
                f"tolerance: {variable.name} cannot deviate: a condition or an alternative asks "
                "which of its values it has. Multiply it by an uncertain factor instead"
            )
        if cause := _obstacle(variable, deviation):
            raise OptionError(f"tolerance: {model.variables[place].name} {cause}")
    return deviations


def _obstacle(variable: Variable, deviation: Deviation) -> str | None:
    if variable.is_uncertain:
        return "cannot deviate: it is uncertain already, so widen its range"
    if variable.adjustable:
        return "cannot deviate: it is adjustable, so add an uncertain error to it in the model"
    if variable.labels and [v.exact for v in variable.values] == list(range(len(variable.values))):
        return "cannot deviate: its values only number its labels"
    if variable.periodic and deviation.is_share:
        return "is periodic, so a share of its value means nothing: give an amount"
    return None


def periods_of(model: Model, places: Collection[int]) -> Box:
    """By variable: for the periodic ones among `places`, an enclosure of the period, and else 0."""
    periods = np.zeros((len(model.variables), 2))
    for variable in (model.variables[i] for i in places if model.variables[i].periodic):
        least, most = (Fraction(hi) - Fraction(lo) for lo, hi in (variable.inner, variable.outer))
        periods[variable.index] = enclose(least)[0], enclose(most)[1]
    return periods


def _allowed(constant: Constant) -> _Ends:
    exact = exact_value(constant)
    return _rational(constant.span) if exact is None else (exact, exact)


def _written(constant: Constant) -> _Ends:
    exact = constant.exact
    return _rational(constant.enclosure) if exact is None else (exact, exact)


def _rational(bounds: Bounds) -> _Ends:
    lo, hi = (Fraction(end) if math.isfinite(end) else end for end in bounds)
    return lo, hi


def _around(end: Fraction | float) -> Bounds:
    return enclose(end) if isinstance(end, Fraction) else (end, end)
