"""The values at which a design fails, just past the share that it bears, and what binds there."""

from fractions import Fraction

from parbp.model import Model
from parbp.model.alternatives import has_equation
from parbp.questions.explain.trials import Trials
from parbp.questions.searches import Searches
from parbp.reductions.flexibility import at_share, at_values
from parbp.reductions.loosening import whole
from parbp.reductions.pinning import pinned
from parbp.report.wording import rounded_up
from parbp.results.borne import Borne
from parbp.results.columns import Columns
from parbp.results.failures import Failure, failures_of

_EFFORT = 400  # of one proof that a scenario fails
_MOST_TRIED = 4  # scenarios at one share
_PAST = (0.05, 1.0)  # of the gap: how far past the upper bound a failure is looked for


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
        for failure in failures_of(at_share(model, share), found.holding, point)[:_MOST_TRIED]:
            is_first = found.critical is None
            if is_first:
                _note(found, failure, trials)
            values = {place: float(failure.scenario[place]) for place in uncertain}
            result = trials.decide(whole(at_values(held.model, values)), _EFFORT)
            if result.status == "infeasible":
                _note(found, failure, trials)
                found.critical_is_proven = True
                return
            if is_first and len(result.boxes) and not _may_change_branch(model):
                found.critical, found.binding = None, []


def _may_change_branch(model: Model) -> bool:
    """Whether a search of one scenario may take a root that a follower could not reach."""
    has_equations = any(map(has_equation, model.constraints))
    return has_equations and not any(each.adjustable for each in model.variables)


def _note(found: Borne, failure: Failure, trials: Trials) -> None:
    columns, varying = (
        Columns(found.model, failure.scenario[None]),
        {v.name for v in trials.varying},
    )
    found.critical = {name: columns[name][0].item() for name in found.names if name in varying}
    found.binding = failure.binding
