"""The constraints of a for-all row once more, in single scenarios.

A design that meets the row meets these too, so they remove no solution. They let the linear
relaxation and local search see most of the row, which those know nothing of.

A table of scenarios has a line for each: the place of the constraint that it is for, or COUPLED,
and then its entry for each variable of the row.
"""

import copy
import itertools
import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

import numpy as np

from parbp.interval.sets import midpoint
from parbp.jit import Box, Floats, FloatTable, Interval
from parbp.kernel.evaluation import differentiate, evaluate
from parbp.kernel.lowering import lower
from parbp.kernel.tape import Form, scope_of
from parbp.kernel.workspace import new_workspace
from parbp.model import Constant, Constraint, Expression, Model, TableConstraint, Variable
from parbp.model.constants import as_constant, exceeds
from parbp.model.expression import exactly
from parbp.model.substitution import Substitution
from parbp.provers.for_all.conditions import Role
from parbp.provers.for_all.statement import Sample
from parbp.reductions.epigraph import epigraph
from parbp.reductions.for_all.roles import values_of
from parbp.reductions.for_all.row import copy_of, free_name
from parbp.reductions.for_all.tapes import as_at_most_zero
from parbp.reductions.problem import COUPLED, ForAllRow, Problem

_MOST_CORNERS = 8  # of one constraint at first: with more, only a guess at the worst is taken
_MOST_CASES = 24  # likewise, where they are all load cases
_MOST_COPIES = 200  # of followers and settings, in all: local search is dense
_LEAST_KEPT, _KEPT_BY_VARIABLE = 12, 3  # scenarios for one constraint
_ALIKE = 1e-7  # of a range

_Constraints = Sequence[Constraint | TableConstraint]


def first_scenarios(for_all: ForAllRow) -> FloatTable:
    """The corners at which the constraints are likely to be worst."""
    slopes, groups = _Slopes(for_all), for_all.groups
    lines = [
        line
        for place in sorted(set(groups) - {COUPLED})
        for line in _corners(for_all, place, *slopes.sides(place))
    ]
    if COUPLED in groups:
        rising = dict.fromkeys(entries_of(for_all, COUPLED), 1)
        lines += _corners(for_all, COUPLED, {}, rising)
        lines += _corners(for_all, COUPLED, {}, dict.fromkeys(rising, -1))
    return merged(for_all, np.zeros((0, 1 + len(for_all.statement.conditions.role))), lines)


def merged(for_all: ForAllRow, known: FloatTable, new: Iterable[Floats]) -> FloatTable:
    """`known`, and then the new ones that differ from them.

    A constraint keeps only its latest scenarios. The coupled ones keep their first, since each of
    those has variables of its own, on which the search may have branched.
    """
    conditions, by_group = for_all.statement.conditions, defaultdict(list)
    near = np.ptp(_ALIKE * conditions.outer, axis=1)
    nominal = [np.append(0.0, conditions.nominal[:, 0])] * for_all.statement.has_nominal
    copies = len(for_all.row.places(Role.FOLLOWER, Role.ADJUSTED))
    for line in known:
        by_group[int(line[0])].append(line)
    for line in new:
        group = int(line[0])
        lines, entries = by_group[group], entries_of(for_all, group)
        if any((np.abs(each - line)[1:] <= near)[entries].all() for each in [*lines, *nominal]):
            continue
        most = _LEAST_KEPT + _KEPT_BY_VARIABLE * len(_scope(for_all, group))
        if group != COUPLED:
            lines[:] = [*lines, line][-most:]
        elif len(lines) < max(min(most, _MOST_COPIES // max(copies, 1)), 2):
            lines.append(line)
    ordered = [line for group in sorted(by_group) for line in by_group[group]]
    return np.array(ordered).reshape(-1, known.shape[1])


def sampled(problem: Problem, scenarios: FloatTable | None, *, has_objectives: bool) -> Problem:
    """With these scenarios at hand, or else with the first ones. Its model stays as it is."""
    if problem.for_all is None:
        return problem
    scenarios = first_scenarios(problem.for_all) if scenarios is None else scenarios
    sample = sample_of(problem, scenarios, has_objectives)
    return replace(problem, scenarios=scenarios, sample=sample)


def with_scenarios(problem: Problem) -> Problem:
    """With the scenarios at hand among the constraints of its model."""
    if problem.scenarios is None:
        return problem
    for_all, model = problem.for_all, copy.copy(problem.model)
    assert for_all is not None
    row = for_all.row
    for place, deviation in sorted(row.deviations.items()):
        if place not in row.listed and not model.variables[place].periodic:
            model.add(deviation.room(model.variables[place]))
    origins = list(range(len(model.variables)))
    for line in problem.scenarios:
        model.add(each for _, each in _restated(for_all, model, origins, line))
    return replace(problem, model=model, origins=tuple(origins))


def restate_as_written(for_all: ForAllRow, model: Model, entries: Floats) -> None:
    """Add all of the row in one scenario. Its entries mean what a user's numbers would."""
    groups, origins = set(for_all.groups), list(range(len(model.variables)))
    if COUPLED in groups:
        groups -= set(_members(for_all, COUPLED))
    for group in sorted(groups):
        pairs = _restated(for_all, model, origins, np.append(group, entries), as_constant)
        model.add(each for _, each in pairs)


def sample_of(
    problem: Problem, scenarios: FloatTable, has_objectives: bool, spare: int = 0
) -> Sample:
    """The copies come in the order of `with_scenarios`, and then `spare` variables in no row."""
    for_all, model = problem.for_all, copy.copy(problem.model)
    assert for_all is not None
    row, origins = for_all.row, list(range(len(model.variables)))
    pairs = [pair for line in scenarios for pair in _restated(for_all, model, origins, line)]
    pairs += _restated(for_all, model, origins, None)
    for _ in range(spare):
        model.real(free_name(model, f"spare {len(model.variables)}"))
    if has_objectives:
        model = epigraph(replace(problem, model=model)).model
        origins += range(len(origins), len(model.variables))
    places, sizes, back_offs = range(len(row.model.constraints)), [0.0] * len(origins), {}
    for place in (each for each in places if _sign(row.model.constraints[each])):
        back_offs[place] = model.real(free_name(model, f"back-off {place}"))
        sizes.append(for_all.sizes[place])
    for place, each in pairs:
        if isinstance(each, Constraint) and place in back_offs:
            model.add(as_at_most_zero(each, back_offs[place]))
        else:
            model.add(each)
    follower_of = {constraint: key for key, constraint in row.bounds.items()}
    limits = {}
    for place, variable in back_offs.items():
        constraint, value = row.model.constraints[place], (variable.index, for_all.groups[place])
        limits[for_all.rows[place], -1, _sign(constraint)] = value
        if isinstance(constraint, Constraint) and constraint in follower_of:
            limits[-1, *follower_of[constraint]] = value
    origins += [-1] * len(back_offs)
    return Sample(lower(model)[0], np.array(origins, np.int32), np.array(sizes), limits)


def _sign(constraint: Constraint | TableConstraint) -> float:
    """1 for an upper limit, -1 for a lower one, and 0 for what is neither."""
    return {"<": 1.0, ">": -1.0}.get(getattr(constraint, "relation", "=")[0], 0.0)


def _members(for_all: ForAllRow, group: int) -> list[int]:
    if group != COUPLED:
        return [group]
    adjusts = for_all.statement.margin >= 0  # then a proof does not tell which constraint failed
    return [place for place, own in enumerate(for_all.groups) if adjusts or own == COUPLED]


def _scope(for_all: ForAllRow, group: int) -> set[int]:
    return set().union(*(for_all.scopes[place] for place in _members(for_all, group)))


def entries_of(for_all: ForAllRow, group: int) -> list[int]:
    """The variables whose entries matter. A move across a seam is no sum, so none is made."""
    conditions = for_all.statement.conditions
    roles, is_plain = (Role.DEVIATING, Role.UNCERTAIN), conditions.periods[:, 1] == 0
    scope = sorted(_scope(for_all, group))
    has_values = conditions.inner[:, 0] <= conditions.inner[:, 1]
    return [i for i in scope if conditions.role[i] in roles and is_plain[i] and has_values[i]]


def _restated(
    for_all: ForAllRow,
    model: Model,
    origins: list[int],
    line: Floats | None,
    number: Callable[[float], Constant] = exactly,
) -> list[tuple[int, Constraint | TableConstraint]]:
    """The constraints of a scenario with their places, or of the nominal one if `line` is None.

    The copies that they need are declared in `model`, and their origins are appended.
    """
    row, group = for_all.row, COUPLED if line is None else int(line[0])
    places = list(range(len(for_all.groups))) if line is None else _members(for_all, group)
    entries = {} if line is None else {i: float(line[1 + i]) for i in entries_of(for_all, group)}
    is_tied, has_nominal = for_all.statement.conditions.is_tied, for_all.statement.has_nominal
    values: dict[Variable, Expression] = {}
    for i in sorted(set().union(*(for_all.scopes[place] for place in places))):
        variable, role, own = row.model.variables[i], row.roles[i], model.variables[row.sources[i]]
        if role == Role.UNCERTAIN:
            values[variable] = _value_of(variable, entries.get(i), number)
        elif role == Role.DEVIATING and i in entries:
            values[variable] = row.deviations[i].applied(own, number(entries[i]))
        elif role <= Role.DEVIATING or (line is None and (has_nominal or is_tied[i])):
            values[variable] = own
        else:
            values[variable] = copy_of(variable, model, f"in scenario {len(origins)}")
            origins.append(own.index)
    rewrite = Substitution(values)
    pairs = ((place, each) for place in places for each in for_all.simplified[place])
    return [(place, new) for place, each in pairs if (new := _rewritten(rewrite, each)) is not None]


def _value_of(
    variable: Variable, entry: float | None, number: Callable[[float], Constant]
) -> Expression:
    if entry is None:
        assert variable.nominal is not None
        return variable.nominal
    return next((value for value in variable.values if float(value) == entry), number(entry))


def _rewritten(
    rewrite: Substitution, constraint: Constraint | TableConstraint
) -> Constraint | TableConstraint | None:
    """A table keeps the rows that a load case matches. One of moved variables is left out."""
    if isinstance(constraint, Constraint):
        return rewrite.constraint(constraint)
    columns = list(map(rewrite, constraint.variables))
    free = {k: each for k, each in enumerate(columns) if isinstance(each, Variable)}
    fixed = {k: each for k, each in enumerate(columns) if isinstance(each, Constant)}
    rows = [
        tuple(cells[k] for k in free)
        for cells in constraint.rows
        if not any(exceeds(cells[k][0], x) or exceeds(x, cells[k][1]) for k, x in fixed.items())
    ]
    is_stated = free and rows and len(free) + len(fixed) == len(columns)
    return TableConstraint(tuple(free.values()), tuple(rows)) if is_stated else None


def _corners(
    for_all: ForAllRow, group: int, known: dict[int, int], doubtful: dict[int, int]
) -> list[Floats]:
    """`known` and `doubtful` have the side, -1 or 1, on which each variable seems to be worst."""
    conditions, variables = for_all.statement.conditions, for_all.row.model.variables
    options = {i: [conditions.inner[i, int(side > 0)]] for i, side in (known | doubtful).items()}
    cases = {i: values_of(variables[i]) for i in doubtful if variables[i].kind != "real"}
    ends = {i: conditions.inner[i].tolist() for i in doubtful}
    for more, most in ((ends | cases, _MOST_CORNERS), (cases, _MOST_CASES)):
        if math.prod(map(len, more.values())) <= most:
            options |= {i: list(values) for i, values in more.items()}
            break
    lines = []
    for entries in itertools.product(*options.values()):
        lines.append(np.append(float(group), conditions.nominal[:, 0].clip(*conditions.inner.T)))
        lines[-1][[1 + i for i in options]] = entries
    return lines


class _Slopes:
    """Of the constraints: on the whole of the domains, and at their middle."""

    def __init__(self, for_all: ForAllRow) -> None:
        self._for_all, (self._tape, sources) = for_all, lower(for_all.row.model)
        self._rows = {place: row for row, places in enumerate(sources) for place in places}
        self._work = new_workspace(self._tape, np.zeros(len(self._tape.kind)))
        self._middle = np.array([[midpoint(Interval(*x))] * 2 for x in self._tape.outer.tolist()])

    def sides(self, place: int) -> tuple[dict[int, int], dict[int, int]]:
        """Where a constraint is worst: in the variables in which it is monotone, and the rest."""
        for_all, row = self._for_all, self._rows[place]
        sign, known, doubtful = int(_sign(for_all.row.model.constraints[place])), {}, {}
        slopes, guesses = self._on(self._tape.outer, row), self._on(self._middle, row)
        for i in entries_of(for_all, place):
            slope, guess, (lo, hi) = slopes.get(i), guesses.get(i), self._tape.outer[i]
            slope = None if slope == (0.0, 0.0) else slope  # it may still jump either way
            is_share = for_all.statement.conditions.is_share[i]
            turn = -sign if is_share and hi <= 0 else sign  # a larger factor lowers such a value
            if turn and slope and not (slope.lo < 0 < slope.hi or (is_share and lo < 0 < hi)):
                known[i] = turn if slope.lo >= 0 else -turn
            else:
                doubtful[i] = turn if guess and guess.lo >= 0 else -turn
        return known, doubtful

    def _on(self, box: Box, row: int) -> dict[int, Interval]:
        tape, work = self._tape, self._work
        if tape.form[row] == Form.TABLE:
            return {}
        work.values[: len(box)] = box
        evaluate(work, row)
        differentiate(work, row)
        slopes = work.gradients[tape.scopes[row] : tape.scopes[row + 1]].tolist()
        return dict(zip(scope_of(tape, row), itertools.starmap(Interval, slopes), strict=True))
