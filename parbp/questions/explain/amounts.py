"""How far one constraint, or one bound, must give for the whole model to have a solution."""

import math
from functools import cache

from parbp.model import Constant, Model, TableConstraint, walk
from parbp.questions.explain.conflict import Conflict
from parbp.questions.explain.trials import Trials
from parbp.reductions.loosening import (
    Bound,
    Constraints,
    bounds_of,
    can_give,
    loosened,
    variables_of,
)

# A share of the amount. It is added on both sides again, so that a model that is loosened by
# either end is not so near the edge that `solve` could not tell.
_GAP = 2e-4
_NEGLIGIBLE = 1e-13  # of a constraint's least constant: a gap at the level of rounding
# The search's own margins would blur an amount of fewer units than this, so the unit is reduced.
_SMALL = 1e-3
_BEYOND = (1 + _GAP, 1.01, 2.0, 1e3, 1e6)


class Amount:
    """At any moment, `lower` is proven not to suffice, and `upper` gives a proven design."""

    def __init__(self, model: Model, loose: Constraints | Bound) -> None:
        self._model, self._loose = model, loose
        giving = [loose.constraint] if isinstance(loose, Bound) else loose
        self._sides = [side for each in giving if can_give(each) for side in each.expressions]
        self._unit = 1.0  # a power of 2, so that scaling is exact
        self.is_settled = not self._sides  # a table or a label has no amount
        self.lower, self.upper = math.inf if self.is_settled else 0.0, math.inf

    def narrow(self, trials: Trials, effort: int) -> None:
        sizes = (_size(node) for node in walk(self._sides))
        negligible, unit = _NEGLIGIBLE * min([1.0, *filter(None, sizes)]), self._unit
        model = loosened(self._model, self._loose, unit, free=True, kept=trials.kept)
        result = trials.minimize(model, effort, rel_gap=_GAP, abs_gap=negligible / unit)
        lower, upper = (unit * bound for bound in result.bounds)
        self.lower = max(self.lower, lower * (1 - _GAP))
        self.upper = min(self.upper, self._with_margin(upper))
        self.is_settled = result.status in ("optimal", "infeasible", "exhausted")
        if negligible < upper < _SMALL * unit and result.status != "optimal":
            self._unit, self.is_settled = 2.0 ** math.frexp(upper)[1], False
        elif result.status == "exhausted":
            self._probe(trials, effort, max(lower, negligible))

    def _probe(self, trials: Trials, effort: int, least: float) -> None:
        """The least amount is at an edge where no design can be proven, so try some beyond it."""
        for amount in (least * factor for factor in _BEYOND):
            if self._with_margin(amount) < self.upper:
                model = loosened(self._model, self._loose, amount, free=False, kept=trials.kept)
                if len(trials.decide(model, effort).boxes):
                    self.upper = self._with_margin(amount)

    def _with_margin(self, amount: float) -> float:
        """The amount, raised so that it still suffices once it is added to a limit in floats."""
        amount = amount * (1 + _GAP) + 2 * math.ulp(max(map(_size, self._sides)))
        if isinstance(self._loose, Bound) and amount < math.inf:
            variable, limit = self._loose.variable, self._sides[1]
            if variable.kind == "integer" and not variable.is_empty and _is_exact(limit):
                return float(math.floor(amount))
        return amount


class Amounts:
    """The amounts for the members of a conflict as it now stands, and for its variables' bounds."""

    def __init__(self, model: Model, conflict: Conflict, trials: Trials) -> None:
        self._model, self._conflict, self._trials = model, conflict, trials
        self._of_label = cache(lambda label: Amount(model, conflict.members[label]))
        self._of_bound = cache(lambda bound: Amount(model, bound))

    def of_constraints(self) -> dict[str, Amount]:
        return {label: self._of_label(label) for label in self._conflict.labels}

    def of_bounds(self) -> dict[str, Amount]:
        """A contractor is only ever given boxes within the domains, so with one there are none."""
        if self._trials.has_contractor:
            return {}
        constraints, deviating = (
            self._conflict.constraints(self._conflict.labels),
            self._trials.deviating,
        )
        variables = variables_of(self._model, constraints, deviating)
        # The bounds of a periodic or a listed variable do not hold its deviations back.
        tables = (each for each in self._model.constraints if isinstance(each, TableConstraint))
        listed = {variable for table in tables for variable in table.variables}
        bounded = (v for v in variables if not (v in deviating and (v.periodic or v in listed)))
        return {bound.constraint.label: self._of_bound(bound) for bound in bounds_of(bounded)}

    def open(self, patient: bool) -> list[Amount]:
        """The unsettled amounts. Unless `patient`, less those of bounds that gave no design."""
        hopeful = (each for each in self.of_bounds().values() if patient or each.upper < math.inf)
        return [each for each in (*self.of_constraints().values(), *hopeful) if not each.is_settled]

    def sufficient(self) -> set[str]:
        """The labels that are enough to loosen, and so are in every conflict."""
        return {label for label, each in self.of_constraints().items() if each.upper < math.inf}


def _size(node: object) -> float:
    return max(map(abs, node.enclosure)) if isinstance(node, Constant) else 0.0


def _is_exact(node: object) -> bool:
    return isinstance(node, Constant) and node.exact is not None
