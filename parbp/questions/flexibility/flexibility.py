"""How much of the uncertainty does a design bear?"""

from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from typing import Any

from parbp.errors import ModelError
from parbp.float_state import standard_floats, standard_floats_throughout
from parbp.formats.loading import as_model
from parbp.formats.results import of_the_parameters
from parbp.model import Model
from parbp.questions.explain.conditions import Conditions
from parbp.questions.explain.conflict import Conflict
from parbp.questions.explain.trials import Trials
from parbp.questions.flexibility.critical import find_critical
from parbp.questions.flexibility.design import given_values, keeping_near
from parbp.questions.flexibility.share import LargestShare
from parbp.questions.searches import Searches
from parbp.questions.settings import Observer, checks_keywords
from parbp.reductions.flexibility import at_share, ranges_of
from parbp.reductions.pinning import pinned
from parbp.results.borne import Borne
from parbp.runtime.budget import LimitReached
from parbp.search.options import Narrowing

_EFFORT = 200  # in nodes, of each of the short searches
_GAP = 1e-3
_LEAST_STEP = 1e-6  # past the upper bound: nearer to it, floats would not show a failure


@checks_keywords
@standard_floats
def flexibility(
    model: Model,
    design: Any = None,
    *,
    parameters: Mapping[Any, Any] | None = None,
    abs_gap: float = _GAP,
    time_limit: float | None = None,
    max_nodes: int | None = None,
    memory_limit: int | str | None = None,
    complete: bool = False,
    tolerance: Mapping[Any, float | str] | None = None,
    contractor: Narrowing | None = None,
    seed: int = 0,
    workers: int | str = "auto",
    address: str | None = None,
    progress: Observer | None = None,
) -> "Flexibility":
    """Bound the largest share of the uncertain ranges that a design bears, and say where it fails.

    At the share 0 each range is its nominal value, and at 1 it is as written. Load cases and
    tolerances count in full. `design` is a dict by name, a point or a result. What it leaves out
    follows the equations, or is chosen to bear most. The bounds close in to `abs_gap`.

    With no limit, it stops at 60 s. Ctrl-C stops it too, and returns what is proven by then. The
    other keywords are those of `solve`.
    """
    model = as_model(model, parameters)
    if not any(variable.is_uncertain for variable in model.variables):
        raise ModelError(
            f"{model.name} has nothing uncertain to bear: declare a range with model.uncertain, "
            "or name a variable with --uncertain"
        )
    with Searches(locals()) as searches:
        budget, options = searches.budget, searches.options
        gap = replace(options, goal="best", abs_gap=abs_gap).abs_gap  # which checks it
        found = Flexibility(model, options, budget.is_default, given=[])
        searches.standing = lambda: {"bounds": found.bounds}
        try:
            with budget.stoppable():
                _answer(found, given_values(design, model), searches, _GAP if gap is None else gap)
        except LimitReached as limit:
            is_cut_short = limit.status == "interrupted" or not found.status
            found.status = limit.status if is_cut_short else found.status
        found.nodes, found.searches, found.elapsed = budget.nodes, searches.count, budget.elapsed
    return found


def _answer(found: Borne, values: Mapping[int, float], searches: Searches, gap: float) -> None:
    held = pinned(found.model, values, found.options.tolerance)
    given = {place: value for place, value in values.items() if place not in held.followers}
    found.given = [found.names[place] for place in values]
    found.holding = held.holding
    contractor = keeping_near(held.near, found.options.contractor)
    trials = Trials(held.model, searches, tolerance=held.tolerance, contractor=contractor)
    LargestShare(found, held.model, given, trials).find(searches, gap)
    if found.status == "infeasible":
        _blame_the_nominal_values(found, held.model, trials)
    elif found.point is not None and found.bounds[0] < 1:
        find_critical(found, searches, max(gap, _LEAST_STEP))


def _blame_the_nominal_values(found: Borne, model: Model, trials: Trials) -> None:
    ranges = ranges_of(found.model)
    found.critical = {each.name: float(each.nominal) for each in ranges if each.nominal is not None}
    found.critical_is_proven = True
    nominal = at_share(model, Fraction(0))
    trials = trials.of(nominal)
    conflict = Conflict(nominal, trials)
    conflict.shrink_by_propagation()
    conflict.shrink(_EFFORT)
    found.binding = conflict.labels
    cases = [v.name for v in model.variables if v.is_uncertain and v.kind != "real"]
    if cases:
        conditions = Conditions(nominal, conflict.constraints(conflict.labels), trials)
        conditions.seek(_EFFORT)
        if conditions.is_proven and len(scenarios := conditions.by_name()) == 1:
            found.critical |= {name: scenarios[0][name] for name in cases}


@standard_floats_throughout
class Flexibility(Borne):
    """`bounds` encloses the largest share that is borne, and `design` is proven to bear the lower.

    `status` is `optimal` once they are within the gap, `infeasible` if even the nominal values
    fail, or else why the search ended. `critical` has the values, by name, at which the design
    fails or is at its limit, and `binding` the labels of the constraints that bind there.
    """

    def as_dict(self) -> dict[str, Any]:
        """As JSON values."""
        plain = "status default_limits design given proof critical critical_is_proven binding"
        members = {name: getattr(self, name) for name in [*plain.split(), "nodes", "elapsed"]}
        members |= of_the_parameters(self.model)
        return {"model": self.model.name, "bounds": list(self.bounds), **members}

    def __repr__(self) -> str:
        from parbp.report.flexibility import flexibility_summary

        return flexibility_summary(self)
