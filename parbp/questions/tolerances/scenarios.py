"""The largest box as an optimisation over its sides, by the method of Blankenship and Falk.

The constraints must hold at every point of the box. Here they need only hold at a few, the
scenarios, so the optimum bounds the volume from above. Each box that turns out to break a limit
adds its worst point.
"""

import math
from collections.abc import Iterable

import numpy as np

from parbp.jit import Box, Floats
from parbp.kernel.tape import Form, Kind, scope_of
from parbp.model import Constraint, Expression, Model, Variable
from parbp.model.expression import exactly
from parbp.model.functions import chi, ln, maximum, minimum
from parbp.model.rationals import ROUNDING
from parbp.model.substitution import Substitution
from parbp.provers.for_all.followers import SOLVED
from parbp.provers.for_all.throughout import holds_throughout
from parbp.questions.tolerances.request import Request

# A target for each varying variable. The scenario is the point of the box that is nearest to the
# targets, so an infinite one stands for a side.
Scenario = tuple[float, ...]
_SAME = 1e-4  # of a width: a scenario so near to another adds nothing


class Scenarios:
    """`model` has the sides, the variables that are held, and followers for each scenario."""

    def __init__(self, request: Request) -> None:
        self._request, self.model = request, Model(request.model.name)
        variables, tape = request.model.variables, request.tape
        others = set(range(len(variables))) - {*request.vary, *request.followers}
        self._held = {variables[i]: self._hold(variables[i]) for i in sorted(others)}
        self._sides = [self._declare_sides(variables[i]) for i in request.vary]
        self._followers: dict[Scenario, dict[Variable, Variable]] = {}
        self._rows: dict[Scenario, set[int]] = {}
        following, rows = set(request.followers), range(len(tape.form))
        self._coupled = [row for row in rows if following.intersection(scope_of(tape, row))]
        self._corners = [(t,) * len(request.vary) for t in (-math.inf, math.inf)]
        for corner in self._corners:
            self._add(corner, rows)
        self.model.maximize(sum(map(ln, map(self._width, request.vary, self._sides))))

    def candidate(self, solution: Floats) -> tuple[Box, list[Box]]:
        """The box that a solution of `model` stands for, and designs in it that may be feasible."""
        request, corners = self._request, []
        for side, corner in enumerate(self._corners):
            point = np.empty(len(request.model.variables))
            point[request.vary] = [solution[sides[side].index] for sides in self._sides]
            for variable, copy in (self._held | self._followers[corner]).items():
                point[variable.index] = solution[copy.index]
            corners.append(point)
        box = np.sort(np.transpose(corners))
        if request.design is not None:
            return box, [request.design]
        middle = np.where(corners[0] == corners[1], corners[0], corners[0] / 2 + corners[1] / 2)
        return box, [request.design_at(point) for point in (middle, *corners)]

    def learn_from(self, box: Box) -> bool:
        """Add the worst point of each limit that `box` breaks. False if none is new."""
        prover, size = self._request.prover, len(self.model.constraints)
        if holds_throughout(prover, box):
            return False
        if prover.failure.block != SOLVED:
            self._add_failure(box, [])
        for limit in self._request.broken_limits(box):
            if prover.failure.excess > 0:
                row = int(prover.limits.rows[limit])
                self._add_failure(box, [row] if row >= 0 else [])
        return len(self.model.constraints) > size

    def _add_failure(self, box: Box, rows: list[int]) -> None:
        failure, vary = self._request.prover.failure, self._request.vary
        t, (lo, hi) = failure.point[vary], box[vary].T
        near = _SAME * (hi - lo)
        scenario = np.where(t >= hi - near, math.inf, np.where(t <= lo + near, -math.inf, t))
        alike = (each for each in self._rows if np.allclose(each, scenario, rtol=0, atol=near))
        self._add(next(alike, tuple(scenario.tolist())), [*rows, *self._coupled])
        if not 0 < failure.excess < math.inf:
            # The proof gave up short of the worst point, which is most likely the nearest corner.
            corner = np.where(t - lo < hi - t, -math.inf, math.inf)
            self._add(tuple(corner.tolist()), [*rows, *self._coupled])

    def _add(self, scenario: Scenario, rows: Iterable[int]) -> None:
        request, variables = self._request, self._request.model.variables
        if scenario not in self._rows:
            followers = (variables[i] for i in request.followers)
            self._followers[scenario] = {each: self._declare(each) for each in followers}
            self._rows[scenario] = set()
        values: dict[Variable, Expression] = {**self._held, **self._followers[scenario]}
        for i, t, (lo, hi) in zip(request.vary, scenario, self._sides, strict=True):
            side = hi if t > 0 else lo
            value = side if math.isinf(t) else minimum(maximum(exactly(t), lo), hi)
            values[variables[i]] = _wrapped(value, variables[i]) if self._may_cross(i) else value
        for row in sorted(set(rows) - self._rows[scenario]):
            self._rows[scenario].add(row)
            for place in request.sources[row] if request.tape.form[row] != Form.IMPLIED else ():
                self._restate(place, values)

    def _restate(self, place: int, values: dict[Variable, Expression]) -> None:
        constraint = self._request.model.constraints[place]
        sides = list(map(Substitution(values), constraint.expressions))
        if isinstance(constraint, Constraint):
            self.model.add(Constraint(sides[0], constraint.relation, sides[1]))
        elif len(columns := [each for each in sides if isinstance(each, Variable)]) == len(sides):
            self.model.add(type(constraint)(tuple(columns), constraint.rows))

    def _declare(self, like: Variable) -> Variable:
        name = f"{like.name} {len(self.model.variables)}"
        if like.kind == "choice":
            return self.model.choice(name, like.values)
        declare = self.model.integer if like.kind == "integer" else self.model.real
        return declare(name, *like.domain)

    def _hold(self, variable: Variable) -> Variable:
        point, kind = self._request.point, self._request.tape.kind[variable.index]
        if point is None or kind == Kind.FIXED:
            return self._declare(variable)
        t = point[variable.index]
        if kind == Kind.REAL:
            return self._real(f"{variable.name} {len(self.model.variables)}", t, t)
        copy = self._declare(variable)  # the float may stand for a decimal, or for rounded data
        slack = 2 * ROUNDING * abs(t) + math.ulp(t)
        self.model.add(copy >= exactly(t - slack), copy <= exactly(t + slack))
        return copy

    def _declare_sides(self, variable: Variable) -> tuple[Variable, Variable]:
        point, (least, most) = self._request.point, self._request.root[variable.index]
        below, above = (most, least) if point is None else (point[variable.index],) * 2
        name = f"{variable.name} {len(self.model.variables)}"
        if not self._may_cross(variable.index):
            return self._real(f"{name}-", least, below), self._real(f"{name}+", above, most)
        period = self._request.periods[variable.index, 1]
        lo = self._real(f"{name}-", math.nextafter(above - period, -math.inf), below)
        hi = self._real(f"{name}+", above, math.nextafter(below + period, math.inf))
        self.model.add(hi - lo <= exactly(period))
        if point is None:  # of the boxes that are a period apart, one will do
            self.model.add(lo + hi >= exactly(2 * least), lo + hi <= exactly(2 * most))
        return lo, hi

    def _may_cross(self, place: int) -> bool:
        """Whether it is periodic, and there may be solutions on both sides of its seam."""
        request = self._request
        (least, most), (lo, hi) = request.root[place], request.tape.inner[place]
        return bool(request.periods[place, 1] > 0 and least <= lo and hi <= most)

    def _width(self, place: int, sides: tuple[Variable, Variable]) -> Variable:
        """As a variable with a bound, it keeps local search where its logarithm is defined."""
        least, most = self._request.root[place].tolist()
        width = self._real(f"{sides[0].name} width", 0, math.nextafter(most - least, math.inf))
        self.model.add(width <= sides[1] - sides[0])
        return width

    def _real(self, name: str, lo: float, hi: float) -> Variable:
        return self.model.real(name, *(exactly(t) if math.isfinite(t) else t for t in (lo, hi)))


def _wrapped(value: Expression, variable: Variable) -> Expression:
    """The value of a periodic variable, moved into its domain from up to a period outside."""
    low, high = variable.domain
    assert low is not None and high is not None
    period = high - low
    wrapped: Expression = chi(value - high, chi(low - value, value, value + period), value - period)
    return wrapped
