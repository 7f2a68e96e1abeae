"""A deletion filter: drop constraints for as long as the rest is proven to have no solution."""

from parbp.kernel.lowering import needs_whole_exponents
from parbp.model import Constraint, Model, TableConstraint
from parbp.model.integrality import declares_kind
from parbp.questions.explain.trials import Trials
from parbp.reductions.epigraph import in_exponents
from parbp.reductions.loosening import part_of
from parbp.results.diagnosis import first_contraction


class Conflict:
    """At any moment, the constraints under `labels` are proven to have no solution together."""

    def __init__(self, model: Model, trials: Trials) -> None:
        self._model, self._trials = model, trials
        self.members: dict[str, list[Constraint | TableConstraint]] = {}
        for constraint in model.constraints:
            self.members.setdefault(constraint.label, []).append(constraint)
        blamed = {constraint.label for constraint in first_contraction(model)[1]}
        self.labels = [label for label in self.members if label in blamed or not blamed]
        self.needed: set[str] = set()  # without one of these, the rest has a proven design
        self._undecidable: set[str] = set()

    @property
    def doubtful(self) -> list[str]:
        """The labels that more effort may drop, or show to be needed."""
        decided = self.needed | self._undecidable
        return [label for label in self.labels if label not in decided]

    def constraints(self, labels: list[str]) -> list[Constraint | TableConstraint]:
        return [constraint for label in labels for constraint in self.members[label]]

    def shrink(self, effort: int) -> None:
        """Try to drop ever shorter runs of labels, and at last each one."""
        length = 2 * len(self.doubtful)
        while length > 1:
            doubtful = self.doubtful
            length = (min(length, len(doubtful)) + 1) // 2
            for start in reversed(range(0, len(doubtful), length or 1)):
                self._try_without(set(doubtful[start : start + length]), effort)

    def _try_without(self, run: set[str], effort: int) -> None:
        rest = [label for label in self.labels if label not in run]
        if self._narrows_a_power(rest):
            self._undecidable |= run if len(run) == 1 else set()
            return
        result = self._trials.decide(part_of(self._model, self.constraints(rest)), effort)
        if result.status == "infeasible":
            self.labels = rest
            self._undecidable.clear()  # a smaller rest may have a design that can be proven
        elif len(run) == 1 and len(result.boxes):
            self.needed |= run
        elif len(run) == 1 and result.status == "exhausted":
            self._undecidable |= run

    def _narrows_a_power(self, labels: list[str]) -> bool:
        """Whether these alone lack what makes an exponent whole, and so refuse a negative base."""
        kept = self.constraints(labels)
        exponents = in_exponents(side for each in kept for side in each.expressions)
        lacking = [
            each
            for each in self._model.constraints
            if not exponents.isdisjoint(each.expressions) and declares_kind(each)
            if each.label not in labels
        ]
        return bool(lacking) and needs_whole_exponents(self._model.with_constraints(kept + lacking))
