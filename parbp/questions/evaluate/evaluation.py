"""Does my design hold?"""

import copy
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from parbp.float_state import standard_floats, standard_floats_throughout
from parbp.formats.loading import as_model
from parbp.formats.results import finite_or_none
from parbp.model import Model
from parbp.model.alternatives import has_equation
from parbp.model.integrality import declares_kind
from parbp.questions.evaluate.blame import EFFORT, Blame, conflict_in
from parbp.questions.evaluate.design import GivenDesign
from parbp.questions.explain.trials import Trials
from parbp.questions.flexibility.design import keeping_near
from parbp.questions.result import Result
from parbp.questions.searches import Searches
from parbp.questions.settings import Observer, checks_keywords
from parbp.reductions.pinning import Pinned
from parbp.results.parts import shown_names
from parbp.results.verdict import CONTRACTOR, Verdict
from parbp.runtime.budget import LimitReached
from parbp.search.options import Narrowing

_GROWTH = 4  # of the effort, from one round to the next


@checks_keywords
@standard_floats
def evaluate(
    model: Model,
    design: Any,
    *,
    parameters: Mapping[Any, Any] | None = None,
    tolerance: Mapping[Any, float | str] | None = None,
    contractor: Narrowing | None = None,
    time_limit: float | None = None,
    max_nodes: int | None = None,
    memory_limit: int | str | None = None,
    complete: bool = False,
    seed: int = 0,
    workers: int | str = "auto",
    address: str | None = None,
    progress: Observer | None = None,
) -> "Evaluation":
    """Prove that one design is feasible or that it is not, and name each constraint that it breaks.

    `design` is a dict by name, with labels and part names, or a point, a result or a row of one.
    What the equations give may be left out, and adjustable variables are chosen. Its numbers mean
    what those of a model do, so a design that lies exactly on a limit is feasible.

    With no limit, it stops at 60 s. Ctrl-C stops it too, and returns what is proven by then. The
    other keywords are those of `solve`.
    """
    model = copy.copy(as_model(model, parameters))  # the caller may add to the original
    with Searches(locals()) as searches:
        budget = searches.budget
        found = Evaluation(model, searches.options, budget.is_default)
        try:
            with budget.stoppable():
                _Inquiry(found, design, searches).answer()
        except LimitReached as limit:
            found.stopped = limit.status
        found.nodes, found.searches, found.elapsed = budget.nodes, searches.count, budget.elapsed
    return found


class _Inquiry:
    """The design is tried at the nominal values first, which gives its outputs, and then in all."""

    def __init__(self, found: Verdict, design: Any, searches: Searches) -> None:
        self._found, self._searches = found, searches
        self._given = given = GivenDesign(found.model, design, found.options.tolerance)
        self._held = given.in_all_scenarios() if given.has_scenarios else None
        found.given = [found.names[place] for place in given.numbers]
        found.measured, found.point = given.model, given.point
        found.holding = self._held.holding if self._held else {}

    def answer(self) -> None:
        found, given, held = self._found, self._given, self._held
        trials = Trials(given.nominal, self._searches, tolerance=None)
        models = [given.nominal, *([given.nearly()] if given.computed() else [])]
        model, result = _settle(models, trials)
        if result.status == "infeasible":
            found.status = "infeasible"
            self._blame_nominal(trials)
            return
        if not len(result):
            self._fill(Blame(given.nominal, trials).filling)
            return
        self._fill(result)
        if model is not given.nominal:
            found.moved = [each.name for each in given.computed()]
        proofs = [result.proofs[0]]
        if held is not None:
            _, robust = _settle([held.model], self._trials_of(held, found.options.contractor))
            if robust.status == "infeasible":
                found.status = "infeasible"
                self._blame_scenarios(held)
            if not len(robust):
                return
            proofs.append(robust.proofs[0])
            if not self._adjusts:  # the root that bears all scenarios may be another one
                self._fill(robust)
        found.status, found.proof = "feasible", "rounded" if "rounded" in proofs else "exists"
        self._choose_settings(model, trials)

    @property
    def _adjusts(self) -> bool:
        return any(each.adjustable for each in self._found.model.variables)

    def _fill(self, result: Result | None) -> None:
        if result is not None and len(result):
            known = self._given.point
            self._found.point = np.where(np.isnan(known), result.points[0, : len(known)], known)

    def _choose_settings(self, model: Model, trials: Trials) -> None:
        """Where there is one objective, they are those that are best for it."""
        if self._adjusts and len(model.objectives) == 1:
            self._fill(trials.minimize(model, EFFORT))

    def _trials_of(self, held: Pinned, contractor: Narrowing | None) -> Trials:
        near = keeping_near(held.near, contractor)
        return Trials(held.model, self._searches, tolerance=held.tolerance, contractor=near)

    def _blame_nominal(self, trials: Trials) -> None:
        found, model = self._found, self._given.nominal
        plain = Trials(model, self._searches, tolerance=None, contractor=None)
        blame = Blame(model, plain)
        self._note_broken(blame, fills=True)
        failing = [each for each in blame.model.constraints if each.label in found.broken]
        if found.broken and blame.filling is not None:  # settings, or a root, that meet the rest
            rest = [each for each in blame.model.constraints if each.label not in found.broken]
            self._fill(plain.of(blame.model).decide(blame.model.with_constraints(rest), EFFORT))
        is_filled = np.isfinite(found.point).all() and not any(
            has_equation(each) or declares_kind(each) for each in failing
        )
        if self._held is not None and is_filled:
            self._note_broken(Blame(self._held.model, self._trials_of(self._held, None)))
        if not found.broken:
            self._note_conflict(model, trials, plain)

    def _blame_scenarios(self, held: Pinned) -> None:
        plain = self._trials_of(held, None)
        self._note_broken(Blame(held.model, plain))
        if not self._found.broken:
            trials = self._trials_of(held, self._found.options.contractor)
            self._note_conflict(held.model, trials, plain)

    def _note_broken(self, blame: Blame, fills: bool = False) -> None:
        found = self._found
        if fills:
            self._fill(blame.filling)
        clear = found.labels_with_room()
        for label in blame.broken(lambda label: label not in clear and label not in found.broken):
            found.broken.append(label)

    def _note_conflict(self, model: Model, trials: Trials, plain: Trials) -> None:
        """`plain` are the trials without the user's contractor."""
        found = self._found
        if found.options.contractor and len(result := plain.decide(_aimless(model), EFFORT)):
            self._fill(result)
            found.broken = [CONTRACTOR]
        else:
            found.broken = conflict_in(model, trials)
            found.jointly = len(found.broken) > 1


def _aimless(model: Model) -> Model:
    """A design is feasible even where an objective is undefined."""
    return model.with_objectives([])


def _settle(models: Sequence[Model], trials: Trials) -> tuple[Model, Result]:
    """The first that has a proven design, or else the last, which has all that the others have."""
    waiting, effort = list(models), EFFORT
    while True:
        for model in list(waiting):
            result = trials.of(model).decide(_aimless(model), effort)
            is_ended = result.status in ("infeasible", "exhausted")
            if len(result) or (is_ended and model is models[-1]):
                return model, result
            if is_ended:
                waiting.remove(model)
        effort *= _GROWTH


@standard_floats_throughout
class Evaluation(Verdict):
    """`status` is `feasible` or `infeasible`, both of them proven, or else `undecided`.

    `broken` has the labels of the constraints and bounds that are proven to fail. If no single one
    is to blame, `jointly` is true, and they cannot all hold. `result[name]` is a variable or an
    output at the nominal values. `slacks` and `worst` go by label, and are in plain floats.
    """

    def as_dict(self) -> dict[str, Any]:
        """As JSON values. What is undefined or infinite is None."""
        plain = "status stopped default_limits proof broken jointly given moved nodes elapsed"
        return {
            "model": self.model.name,
            **{name: getattr(self, name) for name in plain.split()},
            "parameters": _as_json(self.parameters),
            "values": _as_json({name: self[name] for name in shown_names(self.model)}),
            "slacks": _as_json(self.slacks),
            "worst": {label: _as_json(where) for label, where in self.worst.items()},
        }

    def __repr__(self) -> str:
        from parbp.report.evaluation import evaluation_summary

        return evaluation_summary(self)


def _as_json(values: Mapping[str, Any]) -> dict[str, Any]:
    return {name: x if isinstance(x, str) else finite_or_none(x) for name, x in values.items()}
