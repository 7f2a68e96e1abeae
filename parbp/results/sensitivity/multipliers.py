"""The multipliers of a programme's optimum, and the directions in which they are not unique."""

from typing import NamedTuple

import numpy as np

from parbp.heuristics.local import new_local_search
from parbp.heuristics.local.descent import descend_within
from parbp.jit import Flags, Floats, FloatTable, Ints
from parbp.jit.random import Random
from parbp.kernel.lowering import lower
from parbp.kernel.units import row_magnitudes, typical_magnitudes, working_units
from parbp.kernel.values import values_at
from parbp.model import Constraint, Model
from parbp.model.definedness import ZERO
from parbp.results.sensitivity import NoSlopes
from parbp.results.sensitivity.derivatives import Derivatives
from parbp.results.sensitivity.programme import Programme

# Lengths are shares of the variables' scales, and forces are shares of the cost's.
_ACTIVE = 1e-6  # the distance from a limit within which a proof's margin may leave a design
_DEPENDENT = 1e-6  # the least singular value of independent gradients
_FORCE = 1e-9  # a multiplier or a residual below this is 0
_FLAT = 1e-7  # and so is a curvature
_STEP, _CONVERGED, _TOO_FAR = 1e-5, 1e-7, 1e-2  # of a difference quotient, and of Newton's steps
_MOST_STEPS = 6
_DESCENT = 1e-14  # of the cost: a gain that is not worth another step

KINK = "the optimum lies at a kink or a jump, where it may have a different slope each way"
UNCONVERGED = "the design settles at no smooth optimum: it may lie at a kink or a cusp"


class Multipliers(NamedTuple):
    """Of the active limits, each of which is divided by its norm. The Lagrangian is their sum."""

    point: Floats
    cost: float
    force: float  # the scale of the cost's changes
    active: Ints  # places among the limits
    norms: Floats
    values: Floats
    effects: FloatTable  # by active limit and parameter, the slope of that limit
    direct: Floats  # by parameter, the slope of the cost
    free: FloatTable  # columns that can be added to the values, as the limits are dependent
    # For each direction in which the design can move at no cost, a column of what that changes.
    drift: FloatTable  # the values
    mixed: FloatTable  # the slopes of the Lagrangian in the parameters
    kinked: Flags  # by parameter


class Stationarity:
    """Newton's method on the conditions of optimality, which removes the margins of a proof."""

    def __init__(self, programme: Programme) -> None:
        self._programme, limits = programme, programme.limits
        self._first = len(programme.parameters)  # of the unknowns
        self._rows = Derivatives(programme.model, [*(x.excess for x in limits), programme.cost])
        self._all, self._cost_row = np.arange(len(limits) + 1), len(limits)
        self._is_equation = np.array([each.is_equation for each in limits], bool)
        self._domains = self._rows.tape.outer.copy()
        self._domains[: self._first] = programme.start[: self._first, None]
        self._tape = lower(self._epigraph())[0]
        self._box = np.vstack([self._domains, [-np.inf, np.inf]])
        self._typical = typical_magnitudes(self._tape, self._box, len(self._domains))

    def solved(self) -> Multipliers:
        """A design that is only within the gap of the optimum may need a descent first."""
        start = self._programme.start
        try:
            return self._from(start)
        except NoSlopes as reason:
            if str(reason) != UNCONVERGED:
                raise
        return self._from(self._descended(start))

    def _epigraph(self) -> Model:
        model = self._programme.model.with_constraints([])
        for each in self._programme.limits:
            model.add(each.excess == 0 if each.is_equation else each.excess <= 0)
        model.add(Constraint(self._programme.cost - model.real("cost"), "<=", ZERO))
        return model

    def _descended(self, start: Floats) -> Floats:
        local, point = (
            new_local_search(self._tape, [len(start)], Random(counter=0)),
            np.append(start, 0),
        )
        local.program.units = working_units(self._typical)
        local.program.row_units = working_units(row_magnitudes(self._tape, self._typical))
        local.sqp.costs[:] = np.arange(len(point)) == len(start)
        descend_within(local, self._box.copy(), point, _DESCENT)
        return point[:-1]

    def _from(self, point: Floats) -> Multipliers:
        sizes = np.maximum(np.abs(point), self._typical[:-1])
        self._scales = np.minimum(sizes, self._domains[:, 1] - self._domains[:, 0])  # 0 if held
        for _ in range(_MOST_STEPS):
            found, step, is_stationary = self._iterate(point)
            length = np.abs(step).max(initial=0.0)
            if is_stationary and length <= _CONVERGED:
                return found._replace(kinked=self._kinked_parameters(found))
            if not length <= _TOO_FAR:
                break
            point = self._moved(point, step)
        self._check_smooth(found)
        raise NoSlopes(UNCONVERGED)

    def _moved(self, point: Floats, step: Floats) -> Floats:
        moved = point.copy()
        moved[self._first :] += step * self._scales[self._first :]
        return np.clip(moved, *self._domains.T)

    def _iterate(self, point: Floats) -> tuple[Multipliers, Floats, bool]:
        """The multipliers that fit best here, Newton's step, and whether they fit."""
        rows, first, scales = self._rows, self._first, self._scales
        values, norms = rows.evaluate(point, self._all), rows.norms(scales)
        if not np.isfinite(values).all():
            raise NoSlopes(UNCONVERGED)
        levels = self._levels(point) if not norms[:-1].all() else np.zeros(len(norms) - 1)
        reach = np.where(norms[:-1] > 0, _ACTIVE * norms[:-1], _FORCE * levels)
        active = np.flatnonzero(self._is_equation | (values[:-1] >= -reach))
        force = max(norms[-1], rows.bend(self._cost_row, point, scales)) or 1.0
        divisors = np.where(norms[active] > 0, norms[active], 1.0)
        table = rows.jacobian(np.append(active, self._cost_row))
        table[:-1] /= divisors[:, None]
        normals, slope = table[:-1, first:] * scales[first:], table[-1, first:] * scales[first:]

        inverse, free, _ = _factors(normals)
        weights = -inverse.T @ slope
        weights[np.abs(weights) <= _FORCE * force] = 0.0
        is_unique = ~free.any(axis=1)
        pulls = ~self._is_equation[active] & (weights < 0) & is_unique
        binds = self._is_equation[active] | ((weights != 0) & ~pulls)
        inverse, _, tangents = _factors(normals[binds])

        weighted = np.append(active, self._cost_row), np.append(weights / divisors, 1.0)
        changes = np.array([self._change(point, each, *weighted) for each in tangents.T])
        changes = changes.reshape(len(tangents.T), len(point)).T
        bends = changes[first:] * scales[first:, None]
        reduced = tangents.T @ bends
        curvatures, axes = np.linalg.eigh(reduced / 2 + reduced.T / 2)
        is_flat = np.abs(curvatures) <= _FLAT * force
        along = axes[:, ~is_flat] @ (
            axes[:, ~is_flat].T @ tangents.T @ slope / curvatures[~is_flat]
        )
        step = -inverse @ (values[active] / divisors)[binds] - tangents @ along

        drift = np.zeros((len(active), np.count_nonzero(is_flat)))
        drift[binds] = -inverse.T @ bends @ axes[:, is_flat]
        residual = np.abs(slope + normals.T @ weights).max(initial=0.0)
        is_saddle = binds.all() and (curvatures < -_FLAT * force).any()
        is_stationary = residual <= 10 * _FORCE * force and not (pulls.any() or is_saddle)
        effects = table[:-1, :first].copy()
        effects[
            (np.abs(effects * point[:first]) < _FORCE)
            & (point[:first] != 0)
            & (norms[active, None] > 0)
        ] = 0
        found = Multipliers(
            point, float(values[-1]), force, active, divisors, weights, effects, table[-1, :first],
            free, drift, changes[:first] @ axes[:, is_flat], np.zeros(first, bool),
        )  # fmt: skip
        return found, step, bool(is_stationary)

    def _levels(self, point: Floats) -> Floats:
        levels = (each.level for each in self._programme.limits)
        return np.abs(values_at(self._programme.model, levels, point[None])[0])

    def _change(self, point: Floats, direction: Floats, rows: Ints, weights: Floats) -> Floats:
        """Of the gradient of that sum of rows, along a direction of the unknowns."""
        rows, weights, gradients = rows[weights != 0], weights[weights != 0], []
        for side in (_STEP, -_STEP):
            moved = self._moved(point, side * direction)
            if not np.isfinite(self._rows.evaluate(moved, rows)).all():
                raise NoSlopes(KINK)
            gradients.append(weights @ self._rows.jacobian(rows))
        return (gradients[0] - gradients[1]) / (2 * _STEP)

    def _check_smooth(self, found: Multipliers) -> None:
        rows, point, scales = self._rows, found.point, self._scales
        rows.evaluate(point, self._all)
        norms, limits = rows.norms(scales), self._programme.limits
        binding = found.active[found.values != 0].tolist()
        for row in [*binding, self._cost_row]:
            kinks = rows.kinks(row, point, scales)
            if kinks is None or kinks[self._first :].any():
                raise NoSlopes(KINK)
        if any(limits[row].has_rival for row in binding):
            raise NoSlopes("several alternatives hold at the optimum, each with its own slopes")
        # A gradient that all but vanishes, as that of x**2 <= 0, gives a multiplier of any size.
        if any(_STEP * rows.bend(row, point, scales) > norms[row] for row in binding):
            raise NoSlopes(UNCONVERGED)

    def _kinked_parameters(self, found: Multipliers) -> Flags:
        """Even a limit with room to spare may jump as a parameter moves."""
        self._check_smooth(found)
        rows, point, first = self._rows, found.point, self._first
        scales = self._scales.copy()
        scales[:first] = np.where(point[:first] != 0, np.abs(point[:first]), 1e-200)
        kinked, counted = np.zeros(first, bool), {*found.active.tolist(), self._cost_row}
        for row in self._all.tolist():
            if not (own := [i for i in rows.scope(row) if i < first]):
                continue
            if not rows.is_continuous(row, point, scales):
                kinked[own] |= [not self._is_steady(row, point, scales, i) for i in own]
            elif row in counted and (kinks := rows.kinks(row, point, scales)) is not None:
                kinked |= kinks[:first]
        return kinked

    def _is_steady(self, row: int, point: Floats, scales: Floats, parameter: int) -> bool:
        """Whether the row is smooth in this parameter alone."""
        kinks = self._rows.kinks(row, point, scales * (np.arange(len(scales)) == parameter))
        return kinks is not None and not kinks[parameter]


def _factors(normals: FloatTable) -> tuple[FloatTable, FloatTable, FloatTable]:
    """The pseudo-inverse, the combinations of rows that vanish, and the directions along all."""
    left, values, right = np.linalg.svd(normals)
    rank = np.count_nonzero(values > _DEPENDENT)
    vanishing = np.where(np.abs(left[:, rank:]) > _DEPENDENT, left[:, rank:], 0.0)
    return right[:rank].T @ (left[:, :rank] / values[:rank]).T, vanishing, right[rank:].T
