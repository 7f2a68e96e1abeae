"""A conflict, from which constraints are dropped while the rest is proven to have no solution."""

from collections.abc import Iterable
from functools import partial

from parbp.kernel.lowering import needs_whole_exponents
from parbp.model import Constraint, Model, TableConstraint
from parbp.model.alternatives import has_equation
from parbp.model.integrality import declares_kind
from parbp.questions.explain.trials import Trials
from parbp.reductions.epigraph import in_exponents
from parbp.reductions.loosening import variables_of
from parbp.results.deletion import deletion_filter
from parbp.results.diagnosis import first_contraction


class Conflict:
    """At any moment, the constraints under `labels` are proven to have no solution together."""

    def __init__(self, model: Model, trials: Trials) -> None:
        self._model, self._trials = model, trials
        self.members: dict[str, list[Constraint | TableConstraint]] = {}
        for constraint in model.constraints:
            self.members.setdefault(constraint.label, []).append(constraint)
        self.labels = list(self.members)
        self.needed: set[str] = set()  # without one of these, the rest has a proven design
        self._undecidable: set[str] = set()

    def is_doubtful(self, label: str) -> bool:
        """Whether more effort may drop it, or show that it is needed."""
        return label not in self.needed and label not in self._undecidable

    def constraints(self, labels: Iterable[str]) -> list[Constraint | TableConstraint]:
        return [constraint for label in labels for constraint in self.members[label]]

    def shrink_by_propagation(self) -> None:
        """If propagation alone refutes the model, this drops most labels without a search."""
        if blamed := {constraint.label for constraint in first_contraction(self._model)[1]}:
            self.labels = [label for label in self.labels if label in blamed]

    def shrink(self, effort: int) -> None:
        is_refuted = partial(self._is_refuted, effort=effort)
        for labels in deletion_filter(self.labels, is_refuted, self.is_doubtful):
            self.labels = labels

    def _is_refuted(self, rest: list[str], dropped: set[str], effort: int) -> bool:
        """A trial without just one label may also show that it is needed, or undecidable."""
        status = "exhausted" if self._narrows_a_power(rest) else self._decide(rest, dropped, effort)
        if status == "infeasible":
            self._undecidable.clear()  # a smaller rest may have a design that can be proven
        elif len(dropped) == 1 and status == "feasible":
            self.needed |= dropped
        elif len(dropped) == 1 and status == "exhausted":
            self._undecidable |= dropped
        return status == "infeasible"

    def _decide(self, rest: list[str], dropped: set[str], effort: int) -> str:
        result = self._trials.decide_part(self.constraints(rest), effort)
        if result.status == "infeasible" and self._may_ask_more(rest, dropped):
            weaker = self._trials.decide_part(self.constraints(rest), effort, for_all=False)
            return "exhausted" if len(weaker.boxes) else weaker.status
        return "feasible" if len(result.boxes) else result.status

    def _may_ask_more(self, rest: list[str], dropped: set[str]) -> bool:
        """Whether the rest may fail under the conditions only because of what was dropped.

        Without its equation, a follower must keep one value in all conditions. Without its table,
        a listed variable must keep its deviations within its domain.
        """
        varying, lost = self._trials.varying, self.constraints(dropped)
        if not varying:
            return False
        tables = [each for each in lost if isinstance(each, TableConstraint)]
        equations = list(filter(has_equation, lost))
        followers = set(variables_of(self._model, equations)) - varying
        remaining = followers.intersection(variables_of(self._model, self.constraints(rest)))
        return any(each.kind == "real" and not each.adjustable for each in remaining) or any(
            not varying.isdisjoint(table.variables) for table in tables
        )

    def _narrows_a_power(self, labels: list[str]) -> bool:
        """Whether these lack a constraint that makes an exponent whole.

        Their power would then refuse a negative base, which the whole model allows.
        """
        kept = self.constraints(labels)
        exponents = in_exponents(side for each in kept for side in each.expressions)
        lacking = [
            each
            for each in self._model.constraints
            if not exponents.isdisjoint(each.expressions) and declares_kind(each)
            if each.label not in labels
        ]
        return bool(lacking) and needs_whole_exponents(self._model.with_constraints(kept + lacking))
