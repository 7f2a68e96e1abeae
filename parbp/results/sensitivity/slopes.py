"""How the optimum moves with each parameter, with each limit, and with each active bound."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from parbp.errors import UnknownNameError, suggestion
from parbp.jit import Floats, FloatTable
from parbp.kernel.values import values_at
from parbp.model import Model
from parbp.model.naming import entries_named
from parbp.reductions.fixing import is_single
from parbp.reductions.for_all.roles import Roles, mentions
from parbp.reductions.parameters import settable
from parbp.results.parts import fixed_by_parts
from parbp.results.sensitivity import NoSlopes
from parbp.results.sensitivity.multipliers import Multipliers, Stationarity
from parbp.results.sensitivity.programme import MOST_UNKNOWNS, Programme, Source, is_unknown
from parbp.results.sensitivity.scenarios import WorstSoFar
from parbp.results.slacks import reported

if TYPE_CHECKING:
    from parbp.results.designs import BestDesign

_AMBIGUOUS = 1e-4  # of its terms: a slope that other multipliers change by less is one number
_DRIFTING = 1e-6  # likewise, for other designs that are as good
_CANCELLED = 1e-9  # of its terms: a smaller sum is 0
_MOST_ROUNDS, _SETTLED = 10, 1e-4  # of the search for scenarios, and a move of the design in one
_MARGIN = 1e-6  # of the cost's scale, by which the margins of a proof may have raised it


class Slope(NamedTuple):
    slope: float
    relative: float = math.nan


@dataclass(eq=False, repr=False)
class Sensitivities(Mapping[str, float]):
    """By name, the slope of the optimum. It holds only for small changes, and is no proof.

    That of a label or a bound is per unit by which its limit rises: the side without variables, or
    else the right one. A slope is NaN where the optimum has none, and `note` then says why. A name
    that is both a parameter and a label stands for the parameter, and `labels` has the other.
    """

    of_parameters: dict[str, Slope] = field(default_factory=dict)
    of_labels: dict[str, Slope] = field(default_factory=dict)
    of_bounds: dict[str, Slope] = field(default_factory=dict)
    held: list[str] = field(default_factory=list)  # the discrete variables and the parts
    note: str = ""
    is_known: bool = False  # whether any slope may be a number

    @property
    def parameters(self) -> dict[str, float]:
        return {name: each.slope for name, each in self.of_parameters.items()}

    @property
    def labels(self) -> dict[str, float]:
        """Those that slacks have, and any other active one, unless it has only held variables."""
        return {name: each.slope for name, each in self.of_labels.items()}

    @property
    def bounds(self) -> dict[str, float]:
        """Of those that are active, by a text such as "x <= 5"."""
        return {name: each.slope for name, each in self.of_bounds.items()}

    @property
    def relative(self) -> dict[str, float]:
        """In percent of the optimum's size, for a rise by 1% of its own. NaN if either is 0."""
        return {name: each.relative for name, each in self._all.items()}

    @property
    def _all(self) -> dict[str, Slope]:
        return self.of_parameters | self.of_labels | self.of_bounds | self.of_parameters

    def __getitem__(self, key: Any) -> Any:
        """The name of an array of parameters gives all of its entries."""
        name = (
            key
            if isinstance(key, str)
            else getattr(key, "label", None) or getattr(key, "name", key)
        )
        for group in (self.of_parameters, self.of_labels, self.of_bounds):
            if name in group:
                return group[name].slope
        entries, shape = entries_named(name, self.of_parameters)
        if not entries:
            hint = suggestion(str(name), self._all)
            raise UnknownNameError(f"{name!r} is no parameter, label or active bound{hint}")
        return np.reshape([self.of_parameters[entry].slope for entry in entries], shape)

    def __iter__(self) -> Iterator[str]:
        return iter(self._all)

    def __len__(self) -> int:
        return len(self._all)

    def __repr__(self) -> str:
        note = f", note={self.note!r}" * bool(self.note)
        return f"Sensitivities({dict(self)!r}{note})"


def sensitivities_of(best: "BestDesign", searched: FloatTable | None) -> Sensitivities:
    """`searched` has the entries of the scenarios that the search kept, if it had any."""
    unknown = Slope(math.nan)
    found = Sensitivities(
        of_parameters=dict.fromkeys(settable(best.model), unknown),
        of_labels={each.label: unknown for each in reported(best.model)},
    )
    try:
        if best.status != "optimal":
            has_design = best.point is not None
            raise NoSlopes(
                "the design is not known to be optimal" if has_design else "there is no design"
            )
        with np.errstate(all="ignore"):
            _fill(found, best, searched)
    except NoSlopes as reason:
        found.note = str(reason)
    return found


def _fill(found: Sensitivities, best: "BestDesign", searched: FloatTable | None) -> None:
    if sum(map(is_unknown, best.model.variables)) > MOST_UNKNOWNS:
        raise NoSlopes(f"they are worked out for up to {MOST_UNKNOWNS} real variables")
    roles = Roles(best.model, best.options.tolerance)
    found.held = _held(roles.model)
    programme, stationarity, multipliers = _solved(best, roles, searched)
    sign, optimum = best.model.objectives[0].sign, _size_of_optimum(best, multipliers)

    def slope(absolute: float, scaled: float) -> Slope:
        return Slope(sign * absolute + 0.0, sign * scaled / optimum + 0.0)

    kinked = stationarity.kinked_parameters(multipliers)
    for k, name in enumerate(programme.parameters):
        own = math.nan if kinked[k] else _slope(multipliers, multipliers.effects[:, k], k)
        found.of_parameters[name] = slope(own, own * (abs(float(multipliers.point[k])) or math.nan))
    found.of_labels = dict.fromkeys(found.of_labels, slope(0.0, 0.0))
    for source, effects, levels in _by_source(programme, multipliers):
        own = _slope(multipliers, effects)
        scaled = _slope(multipliers, effects * levels) if levels.any() else math.nan
        (found.of_bounds if source.is_bound else found.of_labels)[source.label] = slope(own, scaled)
    for label in _of_held_variables(roles.model):
        if label in found.of_labels and math.isnan(found.of_labels[label].slope):
            del found.of_labels[label]
    found.is_known = True
    if any(math.isnan(x) for x in [*found.values(), *found.labels.values()]):
        found.note = "the optimum is degenerate: some slopes differ between a rise and a fall"


def _held(model: Model) -> list[str]:
    parts = fixed_by_parts(model)
    discrete = (v for v in model.variables if v.kind != "real" and not v.is_uncertain)
    return list(dict.fromkeys(parts.get(v.index, v.name) for v in discrete if not is_single(v)))


def _of_held_variables(model: Model) -> set[str]:
    """The labels of limits that have no others. One that is met exactly cannot move at all."""
    unknown = {each.index for each in model.variables if is_unknown(each)}
    moving = {each.label for each in model.constraints if mentions(each, unknown)}
    return {each.label for each in model.constraints} - moving


def _size_of_optimum(best: "BestDesign", found: Multipliers) -> float:
    """NaN if it may be 0. The programme's optimum must be the one that was proven."""
    (lower, upper), margin = best.bounds, _MARGIN * found.force
    if not lower - margin <= best.model.objectives[0].sign * found.cost <= upper + margin:
        raise NoSlopes("the limits that were found to be active do not account for the optimum")
    is_zero = lower <= 0 <= upper or abs(found.cost) <= _CANCELLED * found.force
    return math.nan if is_zero else abs(float(found.cost))


def _solved(
    best: "BestDesign", roles: Roles, searched: FloatTable | None
) -> tuple[Programme, Stationarity, Multipliers]:
    """A worst scenario within a range moves with the design, so the two are found in turns."""
    worst, design, solved = WorstSoFar(best, roles, searched), best.points[0], None
    for _ in range(_MOST_ROUNDS):
        scenarios = worst.at(design)
        if solved and not worst.has_grown:
            break
        programme = Programme(best.model, roles, scenarios, bool(best.varying_objectives))
        stationarity = Stationarity(programme)
        try:
            solved = programme, stationarity, stationarity.solved()
        except NoSlopes:
            if solved is None:
                raise
            break  # scenarios that are nearly alike cannot be told apart
        former, design = design, programme.design_at(solved[2].point)
        if np.allclose(design, former, rtol=_SETTLED, atol=0):
            break
    assert solved is not None
    return solved


def _by_source(programme: Programme, found: Multipliers) -> Iterator[tuple[Source, Floats, Floats]]:
    """For each, by active limit: its slope as the level of the source rises, and that level."""
    limits = [programme.limits[place] for place in found.active]
    levels = np.abs(values_at(programme.model, (x.level for x in limits), found.point[None])[0])
    effects = -np.array([each.turn for each in limits]) / found.norms
    members: dict[Source | None, list[int]] = {}
    for k, limit in enumerate(limits):
        members.setdefault(limit.source, []).append(k)
    for source, places in members.items():
        is_own = np.isin(np.arange(len(limits)), places)
        if source is not None:
            yield source, effects * is_own, levels * is_own


def _slope(found: Multipliers, effects: Floats, parameter: int | None = None) -> float:
    """That of the Lagrangian. NaN if other multipliers, or another optimal design, give another."""
    step, sizes = found.step, np.abs(effects)
    direct = 0.0 if parameter is None else found.direct[parameter]
    drift = effects @ step.drift + (0.0 if parameter is None else step.mixed[parameter])
    is_ambiguous = np.abs(effects @ step.free) > _AMBIGUOUS * (sizes @ np.abs(step.free))
    is_drifting = np.abs(drift) > _DRIFTING * (found.force * sizes.sum() + abs(direct))
    if is_ambiguous.any() or is_drifting.any():
        return math.nan
    total = float(direct + effects @ step.multipliers)
    is_cancelled = abs(total) <= _CANCELLED * (abs(direct) + sizes @ np.abs(step.multipliers))
    return 0.0 if is_cancelled else total
