"""The multipliers of a programme's optimum, and the checks that they mean something."""

from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from parbp.heuristics.local import new_local_search
from parbp.heuristics.local.descent import descend_within
from parbp.jit import Flags, Floats, FloatTable, Ints
from parbp.jit.random import Random
from parbp.kernel.lowering import lower
from parbp.kernel.units import row_magnitudes, typical_magnitudes, working_units
from parbp.kernel.values import values_at
from parbp.model import Model
from parbp.results.sensitivity import NoSlopes
from parbp.results.sensitivity.derivatives import LEAST_SCALE, Derivatives
from parbp.results.sensitivity.newton import NEGLIGIBLE, Linearised, Step, newton_step
from parbp.results.sensitivity.programme import Programme

# These are shares of the variables' scales.
_ACTIVE = 1e-6  # the distance from a limit within which a proof's margin may leave a design
_DIFFERENCE = 1e-5  # the step of a difference quotient
_CONVERGED, _TOO_FAR = 1e-7, 1e-2  # of a step of Newton's

_MOST_STEPS = 6
_MOST_ACTIVE = 2_000  # limits: the algebra is dense
_DESCENT = 1e-14  # of the cost: a gain that is not worth another step

_KINK = "the optimum lies at a kink or a jump, where it may have a different slope each way"


class _Unsettled(NoSlopes):
    def __init__(self) -> None:
        super().__init__("the design settles at no smooth optimum: it may lie at a kink or a cusp")


class Multipliers(NamedTuple):
    """Of the active limits, each of which is divided by its norm. They are in `step`."""

    point: Floats
    cost: float
    force: float  # the scale of the cost's changes
    active: Ints  # places among the limits
    norms: Floats
    effects: FloatTable  # by active limit and parameter, the slope of that limit
    direct: Floats  # by parameter, the slope of the cost
    step: Step


class Stationarity:
    """Moves a design to where it is exactly optimal, which removes the margins of its proof."""

    def __init__(self, programme: Programme) -> None:
        self._programme, limits, start = programme, programme.limits, programme.start
        self._first = len(programme.parameters)  # of the unknowns
        self._rows = Derivatives(programme.model, [*(x.excess for x in limits), programme.cost])
        self._all, self._cost_row = np.arange(len(limits) + 1), len(limits)
        self._is_equation = np.array([each.is_equation for each in limits], bool)
        self._box = np.vstack([self._rows.tape.outer, [-np.inf, np.inf]])  # the cost comes last
        self._domains = self._box[:-1]
        self._domains[: self._first] = start[: self._first, None]
        self._tape = lower(self._epigraph())[0]
        self._typical = typical_magnitudes(self._tape, self._box, len(start))
        self._scales = self._scales_at(start)

    def solved(self) -> Multipliers:
        """A design that is only within the gap of the optimum may need a descent first."""
        start = self._held_where_steep(self._programme.start)
        try:
            return self._from(start)
        except _Unsettled:
            return self._from(self._descended(start))

    def kinked_parameters(self, found: Multipliers) -> Flags:
        """Even a limit with room to spare may jump as a parameter moves."""
        rows, point, first = self._rows, found.point, self._first
        scales = np.append(np.abs(point[:first]).clip(min=LEAST_SCALE), self._scales[first:])
        kinked, counted = np.zeros(first, bool), {*found.active.tolist(), self._cost_row}
        kinked[list(self._programme.tied)] = True
        rows.evaluate(point, self._all)
        for row in self._all.tolist():
            if not (own := [i for i in rows.scope(row) if i < first]):
                continue
            if (kinks := rows.kinks(row, point, scales)) is not None:
                kinked |= kinks[:first] & (row in counted)
                continue
            for i in own:
                alone = rows.kinks(row, point, scales * (np.arange(len(scales)) == i))
                kinked[i] |= alone is None or alone[i]
        return kinked

    def _epigraph(self) -> Model:
        model = self._programme.model.with_constraints([])
        for each in self._programme.limits:
            model.add(each.excess == 0 if each.is_equation else each.excess <= 0)
        model.add(self._programme.cost - model.real("cost") <= 0)
        return model

    def _scales_at(self, point: Floats) -> Floats:
        """A variable that is held has the scale 0."""
        sizes = np.maximum(np.abs(point), self._typical[:-1])
        return np.minimum(sizes, self._domains[:, 1] - self._domains[:, 0])

    def _held_where_steep(self, point: Floats) -> Floats:
        """An infinite slope, as that of size**0.6 at 0, keeps a variable at its bound."""
        is_at = np.abs(self._domains - point[:, None]) <= _CONVERGED * self._scales[:, None]
        at_bounds, steep = set(np.flatnonzero(is_at.any(axis=1) & (self._scales > 0))), set()
        for row in self._all.tolist():
            if not at_bounds.isdisjoint(self._rows.scope(row)):
                steep |= at_bounds & self._rows.steep(row, point, self._scales)
        for i in steep:
            self._domains[i] = self._domains[i, int(is_at[i, 1])]
        return np.clip(point, *self._domains.T)

    def _descended(self, start: Floats) -> Floats:
        local = new_local_search(self._tape, [len(start)], Random(counter=0))
        local.program.units = working_units(self._typical)
        local.program.row_units = working_units(row_magnitudes(self._tape, self._typical))
        local.sqp.costs[:] = np.arange(len(self._box)) == len(start)
        point = np.append(start, 0.0)
        descend_within(local, self._box.copy(), point, _DESCENT)
        return point[:-1]

    def _from(self, point: Floats) -> Multipliers:
        self._scales = self._scales_at(point)
        for _ in range(_MOST_STEPS):
            found = self._at(point)
            length = np.abs(found.step.move).max()
            is_settled = found.step.is_stationary and length <= _CONVERGED
            if is_settled or not length <= _TOO_FAR:
                break
            point = self._moved(point, found.step.move)
        self._check_smooth(found)
        if not is_settled:
            raise _Unsettled
        return found

    def _moved(self, point: Floats, move: Floats) -> Floats:
        moved = point + np.append(np.zeros(self._first), move) * self._scales
        return np.clip(moved, *self._domains.T)

    def _at(self, point: Floats) -> Multipliers:
        rows, first, scales = self._rows, self._first, self._scales
        values, lengths = rows.evaluate(point, self._all), rows.norms(scales)
        if not (np.isfinite(values).all() and np.isfinite(lengths).all()):
            raise _Unsettled
        force = max(lengths[-1], rows.bend(self._cost_row, point, scales)) or 1.0
        active = self._active(values[:-1], lengths[:-1])
        is_held = lengths[active] == 0  # such a limit has only variables that are held
        norms = np.where(is_held, 1.0, lengths[active])
        table = rows.jacobian(np.append(active, self._cost_row)) / np.append(norms, 1.0)[:, None]
        gradients, effects = table[:, first:] * scales[first:], table[:-1, :first]
        is_rounding = (np.abs(effects * point[:first]) < NEGLIGIBLE) & (point[:first] != 0)
        effects[is_rounding & ~is_held[:, None]] = 0.0
        excess, is_equation = values[active] / norms, self._is_equation[active]
        at = Linearised(excess, gradients[:-1], is_equation, gradients[-1], force)
        step = newton_step(at, partial(self._curvature, point, active, norms))
        return Multipliers(
            point, values[-1], force, active, norms, effects, table[-1, :first], step
        )

    def _active(self, excess: Floats, norms: Floats) -> Ints:
        """A limit without a gradient has no distance, and is active if it is met to rounding."""
        reach = _ACTIVE * norms
        if not norms.all():
            reach[norms == 0] = NEGLIGIBLE * self._levels[norms == 0]
        active = np.flatnonzero(self._is_equation | (excess >= -reach))
        if len(active) > _MOST_ACTIVE:
            raise NoSlopes(f"they are worked out for up to {_MOST_ACTIVE:,} active limits")
        return active

    @cached_property
    def _levels(self) -> Floats:
        programme = self._programme
        levels = (each.level for each in programme.limits)
        return np.abs(values_at(programme.model, levels, programme.start[None])[0])

    def _curvature(
        self, point: Floats, active: Ints, norms: Floats, multipliers: Floats, moves: FloatTable
    ) -> tuple[FloatTable, FloatTable]:
        """By central differences of the exact gradients."""
        weights = np.zeros(len(self._all))
        weights[active], weights[-1] = multipliers / norms, 1.0
        changes = np.empty((len(point), moves.shape[1]))
        for k, move in enumerate(moves.T):
            ahead, behind = (self._moved(point, side * _DIFFERENCE * move) for side in (1, -1))
            changes[:, k] = self._rows.of_sum(ahead, weights) - self._rows.of_sum(behind, weights)
        changes /= 2 * _DIFFERENCE
        if not np.isfinite(changes).all():
            raise NoSlopes(_KINK)
        return changes[: self._first], changes[self._first :] * self._scales[self._first :, None]

    def _check_smooth(self, found: Multipliers) -> None:
        rows, point, scales = self._rows, found.point, self._scales
        rows.evaluate(point, self._all)
        norms, binding = rows.norms(scales), found.active[found.step.multipliers != 0].tolist()
        for row in [*binding, self._cost_row]:
            kinks = rows.kinks(row, point, scales)
            if kinks is None or kinks[scales > 0].any():
                raise NoSlopes(_KINK)
        if any(self._programme.limits[row].has_rival for row in binding):
            raise NoSlopes("several alternatives hold at the optimum, each with its own slopes")
        # A gradient that all but vanishes, as that of x**2 <= 0, gives a multiplier of any size.
        if any(_DIFFERENCE * rows.bend(row, point, scales) > norms[row] for row in binding):
            raise _Unsettled
