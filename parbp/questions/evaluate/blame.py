"""Which constraints a design breaks, once it is proven to be no solution."""

from collections.abc import Callable, Iterator, Sequence

from parbp.model import Constraint, Model, TableConstraint, Variable
from parbp.model.alternatives import has_equation
from parbp.model.constants import exceeds
from parbp.model.definedness import ZERO
from parbp.model.integrality import declares_kind
from parbp.model.variable import Domain
from parbp.questions.explain.conflict import Conflict
from parbp.questions.explain.trials import Trials
from parbp.questions.result import Result
from parbp.reductions.fixing import is_single, with_domains
from parbp.reductions.for_all.roles import mentions, places_in
from parbp.reductions.loosening import part_of
from parbp.results.diagnosis import first_contraction

EFFORT = 200  # in nodes, of each of the short searches

Row = Constraint | TableConstraint


class Blame:
    """A constraint is broken if it is proven to fail wherever the `system` holds.

    That is the equations and tables which fill in the design. If they have no solution within the
    domains, `model` has wider ones, and the bounds as constraints that can be broken.
    """

    def __init__(self, model: Model, trials: Trials) -> None:
        """`model` has the design put in."""
        self.model, self._trials = model.with_objectives([]), trials
        varying = {each.name for each in trials.varying}
        unknown = (v for v in model.variables if not (is_single(v) or v.name in varying))
        self._unknown = {each.index for each in unknown}
        self.filling: Result | None = None  # it has a proven solution of the system
        for candidate in self._widening() if self._unknown else ():
            system = candidate.with_constraints(self._system(candidate))
            result = trials.of(candidate).decide(system, EFFORT)
            if len(result):
                self.model, self.filling = candidate, result
            if result.status != "infeasible":
                break

    def broken(self, is_suspect: Callable[[str], bool]) -> Iterator[str]:
        """Their labels. Only the suspects are tried, since each may take a search."""
        model, trials, found = self.model, self._trials.of(self.model), set()
        system = self._system(model)
        defining = set(map(id, system))
        for each in model.constraints:
            if id(each) in defining or each.label in found or not is_suspect(each.label):
                continue
            is_open = mentions(each, self._unknown)
            if is_open and self.filling is None:
                continue
            rows = [*system, each] if is_open else [each]
            if _is_refuted(model, rows, trials):
                found.add(each.label)
                yield each.label

    def _system(self, model: Model) -> list[Row]:
        defining = (c for c in model.constraints if has_equation(c) or declares_kind(c))
        return [each for each in defining if mentions(each, self._unknown)]

    def _widening(self) -> Iterator[Model]:
        """Signs are kept at first, or a mirrored root could be taken for the one that is meant."""
        yield self.model
        system = self._system(self.model)
        places = places_in(x for each in system if has_equation(each) for x in each.expressions)
        places -= places_in(x for each in system if declares_kind(each) for x in each.expressions)
        variables = (self.model.variables[i] for i in sorted(places & self._unknown))
        ranged = [each for each in variables if each.kind != "choice" and not each.periodic]
        if ranged:
            yield with_domains(self.model, {v.index: _of_its_sign(v) for v in ranged})
            yield with_domains(self.model, {v.index: (None, None) for v in ranged})


def conflict_in(model: Model, trials: Trials) -> list[str]:
    """The labels of a few constraints that cannot all hold, in a model that has no solution."""
    conflict = Conflict(model, trials)
    conflict.shrink_by_propagation()
    conflict.shrink(EFFORT)
    return conflict.labels


def _is_refuted(model: Model, rows: Sequence[Row], trials: Trials) -> bool:
    if first_contraction(part_of(model, rows))[0] is None:
        return True
    is_closed = not trials.varying and all(
        is_single(model.variables[i]) for i in places_in(x for c in rows for x in c.expressions)
    )
    return not is_closed and trials.decide_part(rows, EFFORT).status == "infeasible"


def _of_its_sign(variable: Variable) -> Domain:
    low, high = variable.domain
    if low is not None and not exceeds(ZERO, low):
        return ZERO, None
    return None, (ZERO if high is not None and not exceeds(high, ZERO) else None)
