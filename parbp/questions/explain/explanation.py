"""Why is there no solution?"""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from parbp.float_state import standard_floats, standard_floats_throughout
from parbp.formats.loading import as_model
from parbp.formats.results import finite_or_none
from parbp.model import Model
from parbp.questions.explain.amounts import Amount, Amounts
from parbp.questions.explain.conflict import Conflict
from parbp.questions.explain.trials import LimitReached, Trials
from parbp.questions.settings import Observer, checks_keywords, limits_in
from parbp.reductions.loosening import whole

_FIRST_EFFORT, _GROWTH = 200, 4
# Without a bound a search may be endless. So much more effort than the proof took will do.
_PATIENCE = 16


@checks_keywords
@standard_floats
def explain(
    model: Model,
    *,
    time_limit: float | None = None,
    max_nodes: int | None = None,
    memory_limit: int | str | None = None,
    complete: bool = False,
    seed: int = 0,
    workers: int | str = "auto",
    address: str | None = None,
    progress: Observer | None = None,
) -> "Explanation":
    """Name constraints that cannot hold together, and say how far each must give.

    If the model has a solution after all, give one. With no limit, it stops at 60 s. Ctrl-C stops
    it too, and returns what is proven by then. The keywords are those of `solve`.
    """
    model, limits = as_model(model), limits_in(locals())
    trials = Trials(
        limits.or_defaults(), seed=seed, workers=workers, address=address, progress=progress
    )
    return Explanation(model, trials, limits.none_given)


@standard_floats_throughout
class Explanation:
    """`status` is `infeasible`, `feasible`, or why that is undecided.

    `conflict` has the labels of constraints that are proven not to hold together, and `minimal`
    says that each is proven to be needed for that. `relaxations` and `bounds` give, by label, a
    (lower, upper) pair around the amount by which loosening just that one would do.
    """

    def __init__(self, model: Model, trials: Trials, default_limits: bool) -> None:
        self.model, self.default_limits = model, default_limits
        self.names = [variable.name for variable in model.variables]
        self.status = ""
        self.stopped: str | None = None
        self.point: NDArray[np.float64] | None = None
        self.box: NDArray[np.float64] | None = None
        self.proof: str | None = None
        self.conflict: list[str] = []
        self.minimal = False
        self.relaxations: dict[str, tuple[float, float]] = {}
        self.bounds: dict[str, tuple[float, float]] = {}
        with trials.interruption:
            try:
                effort = self._decide(trials)
                if self.status == "infeasible":
                    self._blame(trials, effort)
            except LimitReached as limit:
                self.stopped = limit.args[0]
                self.status = self.status or limit.args[0]
            trials.report()
        self.nodes, self.searches, self.elapsed = trials.nodes, trials.count, trials.elapsed

    @property
    def at_rounding_level(self) -> bool:
        """Whether its design is proven to be a solution only with rounded data moved."""
        return self.proof == "rounded"

    def _decide(self, trials: Trials) -> int:
        """It returns the effort that that took."""
        model, effort = whole(self.model), _FIRST_EFFORT
        while True:
            result = trials.decide(model, effort)
            if len(result.boxes):
                self.status, self.proof = "feasible", str(result.proofs[0])
                self.point, self.box = result.points[0], result.boxes[0]
            elif result.status in ("infeasible", "exhausted"):
                self.status = result.status
            if self.status:
                return effort
            effort *= _GROWTH

    def _blame(self, trials: Trials, effort: int) -> None:
        """In rounds of growing effort, so that a limit leaves the easy answers complete."""
        conflict, patience = Conflict(self.model, trials), _PATIENCE * effort
        amounts = Amounts(self.model, conflict)
        try:
            while conflict.doubtful or amounts.open(effort <= patience):
                conflict.shrink(effort)
                for amount in amounts.open(effort <= patience):
                    amount.narrow(trials, effort)
                conflict.needed |= amounts.sufficient()
                effort *= _GROWTH
        finally:
            self.conflict, self.minimal = conflict.labels, conflict.needed >= set(conflict.labels)
            self.relaxations = _pairs(amounts.of_constraints())
            self.bounds = _pairs(amounts.of_bounds())

    def as_dict(self) -> dict[str, Any]:
        """As JSON values. What is infinite is None."""
        plain = "status stopped default_limits conflict minimal at_rounding_level names proof"
        members = {name: getattr(self, name) for name in [*plain.split(), "nodes", "elapsed"]}
        for name in ("relaxations", "bounds"):
            pairs = getattr(self, name).items()
            members[name] = {label: list(map(finite_or_none, pair)) for label, pair in pairs}
        point = None if self.point is None else self.point.tolist()
        return {"model": self.model.name, **members, "point": point}

    def __repr__(self) -> str:
        from parbp.report.explanation import explanation_summary

        return explanation_summary(self)


def _pairs(amounts: Mapping[str, Amount]) -> dict[str, tuple[float, float]]:
    return {label: (amount.lower, amount.upper) for label, amount in amounts.items()}
