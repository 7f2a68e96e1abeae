"""The values at which a design fails, just past the share that it bears, and what binds there."""

import math
from collections.abc import Iterator
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from parbp.jit import Floats
from parbp.kernel.values import values_at
from parbp.model import Constraint, Model
from parbp.questions.explain.trials import Trials
from parbp.questions.searches import Searches
from parbp.reductions.flexibility import at_share, at_values
from parbp.reductions.loosening import bounds_of, whole
from parbp.reductions.pinning import pinned
from parbp.report.wording import rounded_up
from parbp.results.borne import Borne
from parbp.results.columns import Columns
from parbp.results.slacks import slack_of
from parbp.results.worst import scenario_search

_EFFORT = 400  # of one proof that a scenario fails
_MOST_TRIED = 4  # scenarios at one share
_PAST = (0.05, 1.0)  # of the gap: how far past the upper bound a failure is looked for
_AT_THE_LIMIT = 1e-9  # of the sides of a constraint


class _Failure(NamedTuple):
    """As floats show it."""

    scenario: Floats
    binding: list[str]


def find_critical(found: Borne, searches: Searches, gap: float) -> None:
    """Floats suggest the values, and a search of the followers and the settings proves them.

    Where that fails, the first suggestion stands, unless the design is shown to hold there.
    """
    model, point = found.model, found.point
    assert point is not None
    design = {each.index: float(point[each.index]) for each in model.variables if each.is_design}
    held = pinned(model, design, found.holding)
    trials = Trials(held.model, searches, tolerance=held.tolerance, contractor=None)
    uncertain = [each.index for each in model.variables if each.is_uncertain]
    shares = (min(Fraction(rounded_up(found.bounds[1] + x * gap, 10)), Fraction(1)) for x in _PAST)
    for share in dict.fromkeys(shares):
        for failure in _failures(at_share(model, share), found)[:_MOST_TRIED]:
            is_first = found.critical is None
            if is_first:
                _note(found, failure, trials)
            values = {place: float(failure.scenario[place]) for place in uncertain}
            result = trials.decide(whole(at_values(held.model, values)), _EFFORT)
            if result.status == "infeasible":
                _note(found, failure, trials)
                found.critical_is_proven = True
                return
            # A follower may be on another branch in that search, but a setting may be anywhere.
            is_adjusted = any(each.adjustable for each in model.variables)
            if is_first and is_adjusted and len(result.boxes) and share < 1:
                found.critical, found.binding = None, []


def _note(found: Borne, failure: _Failure, trials: Trials) -> None:
    columns, varying = (
        Columns(found.model, failure.scenario[None]),
        {v.name for v in trials.varying},
    )
    found.critical = {name: columns[name][0].item() for name in found.names if name in varying}
    found.binding = failure.binding


def _failures(model: Model, found: Borne) -> list[_Failure]:
    """The scenarios in which a limit is broken or reached, those that break it most first."""
    search = scenario_search(model, found.holding)
    if search is None or found.point is None:
        return []
    scenarios = np.array(search.of_the_limits(found.point))
    moving = [v for v in model.variables if (scenarios[:, v.index] != found.point[v.index]).any()]
    limits = [each for each in model.constraints if isinstance(each, Constraint)]
    limits += [bound.constraint for bound in bounds_of(v for v in moving if v.is_design)]
    excess = _excess(model, limits, scenarios)
    failures: dict[bytes, _Failure] = {}
    for k in np.argsort(-excess.max(axis=1, initial=-math.inf), kind="stable"):
        worst = excess[k].max(initial=-math.inf)
        if worst >= -_AT_THE_LIMIT:
            broken = excess[k] >= (0.0 if worst > 0 else -_AT_THE_LIMIT)
            labels = [each.label for each, is_so in zip(limits, broken, strict=True) if is_so]
            if np.isnan(scenarios[k]).any():
                labels = [each.label for each in limits if each.relation == "=="]
            labels += _settings_at_their_bounds(model, scenarios[k])
            failure = _Failure(scenarios[k], list(dict.fromkeys(labels)))
            failures.setdefault(scenarios[k].tobytes(), failure)
    return list(failures.values())


def _excess(model: Model, limits: list[Constraint], scenarios: Any) -> Any:
    """By scenario and limit, as a share of its sides. It is infinite where they are undefined."""
    slacks = values_at(model, map(slack_of, limits), scenarios)
    sides = values_at(model, (side for each in limits for side in each.expressions), scenarios)
    sizes = np.abs(np.nan_to_num(sides, posinf=0, neginf=0)).max(axis=0).reshape(-1, 2).max(axis=1)
    excess = -slacks / np.where(sizes > 0, sizes, 1.0)
    excess[:, [each.relation == "==" for each in limits]] = -math.inf
    return np.where(np.isnan(slacks), math.inf, excess)


def _settings_at_their_bounds(model: Model, scenario: Floats) -> Iterator[str]:
    for bound in bounds_of(each for each in model.variables if each.adjustable):
        variable = bound.variable
        lo, hi = variable.outer
        reach = 1e-6 * (hi - lo if math.isfinite(hi - lo) else abs(variable.outer[bound.side]))
        distance = abs(scenario[variable.index] - variable.outer[bound.side])
        if variable.kind == "real" and distance <= reach:
            yield bound.constraint.label
