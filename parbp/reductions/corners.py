"""The constraints once more, at the corners of the deviations where they are likely to be worst.

A design that bears its tolerance meets these rows too, so they remove no solution. They let the
linear relaxation and local search see most of a for-all row, which those know nothing of.
"""

import copy
import itertools
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from parbp.interval.sets import midpoint
from parbp.jit import Box, Interval
from parbp.kernel.evaluation import differentiate, evaluate
from parbp.kernel.lowering import lower
from parbp.kernel.tape import Form, Tape
from parbp.kernel.workspace import new_workspace
from parbp.model import Constant, Constraint, Expression, Model, Variable
from parbp.model.naming import numbered
from parbp.model.substitution import Substitution
from parbp.provers.for_all.roles import blocks_of, scope_of
from parbp.reductions.problem import Problem

Corner = dict[int, int]  # by deviating variable, -1 or 1
_MOST_IN_DOUBT = 3  # variables whose two sides are both taken: each doubles the rows


def with_corners(problem: Problem, radii: dict[int, Constant]) -> Problem:
    """`radii` has the tolerance of each variable that has one, even if it is 0."""
    original, model = problem.original, copy.copy(problem.model)
    tape, sources = lower(original)
    followers = {v for block in blocks_of(tape, radii) for v in block.variables}
    # A deviation across the seam of a periodic variable is no plain sum, so those stay nominal.
    deviating = {i for i, r in radii.items() if r.exact != 0 and not original.variables[i].periodic}
    for variable in (original.variables[i] for i in sorted(deviating)):
        (low, high), radius = variable.domain, radii[variable.index]
        model.add([] if low is None else variable - radius >= low)
        model.add([] if high is None else variable + radius <= high)

    coupled, slopes = [], _Slopes(tape)
    for row in np.flatnonzero(tape.form < Form.TABLE).tolist():
        constraints, scope = [original.constraints[i] for i in sources[row]], scope_of(tape, row)
        if followers.intersection(scope):
            coupled += constraints
        elif not deviating.isdisjoint(scope):
            for corner in slopes.worst_corners(row, deviating):
                _restate(model, constraints, _deviated(original, corner, radii))
    # Each corner needs followers of its own, so the rows that have them share their corners.
    for corner in _corners({}, dict.fromkeys(sorted(deviating), 1), (-1, 1)) if coupled else ():
        copies = {v: _copy_of(v, model) for v in original.variables if v.index in followers}
        _restate(model, coupled, _deviated(original, corner, radii) | copies)
    return replace(problem, model=model)


class _Slopes:
    """Of the rows: on the whole of the domains, and at their middle."""

    def __init__(self, tape: Tape) -> None:
        self._tape, self._work = tape, new_workspace(tape, np.zeros(len(tape.kind)))
        self._middle = np.array([[midpoint(Interval(*x))] * 2 for x in tape.outer.tolist()])

    def worst_corners(self, row: int, deviating: set[int]) -> list[Corner]:
        slopes, guesses = self._on(self._tape.outer, row), self._on(self._middle, row)
        known, doubtful = {}, {}
        for i in sorted(deviating.intersection(slopes)):
            if slopes[i].lo >= 0 or slopes[i].hi <= 0:
                known[i] = 1 if slopes[i].lo >= 0 else -1
            else:
                doubtful[i] = 1 if guesses[i].lo >= 0 else -1
        limits = self._tape.allowed[row].tolist()
        return _corners(
            known, doubtful, [s for s, x in zip((-1, 1), limits, strict=True) if np.isfinite(x)]
        )

    def _on(self, box: Box, row: int) -> dict[int, Interval]:
        tape, work = self._tape, self._work
        work.values[: len(box)] = box
        evaluate(work, row)
        differentiate(work, row)
        slopes = work.gradients[tape.scopes[row] : tape.scopes[row + 1]].tolist()
        return dict(zip(scope_of(tape, row), itertools.starmap(Interval, slopes), strict=True))


def _corners(known: Corner, doubtful: Corner, senses: Sequence[int]) -> list[Corner]:
    """Those where a row is highest, for the sense 1, and lowest, for -1. Both give its slopes."""

    def each_corner() -> Iterator[Corner]:
        for sense in senses:
            guess = [tuple(sense * side for side in doubtful.values())]
            is_few = len(doubtful) <= _MOST_IN_DOUBT
            for sides in itertools.product((-1, 1), repeat=len(doubtful)) if is_few else guess:
                yield {i: sense * side for i, side in known.items()} | dict(
                    zip(doubtful, sides, strict=True)
                )

    return list({tuple(corner.values()): corner for corner in each_corner()}.values())


def _deviated(
    model: Model, corner: Corner, radii: dict[int, Constant]
) -> dict[Variable, Expression]:
    pairs = ((model.variables[i], side * radii[i]) for i, side in corner.items())
    return {variable: variable + deviation for variable, deviation in pairs}


def _copy_of(variable: Variable, model: Model) -> Variable:
    name = next(each for each in numbered(f"{variable.name} at a corner") if each not in model)
    return model.real(name, *variable.domain)


def _restate(
    model: Model, constraints: Sequence[object], values: dict[Variable, Expression]
) -> None:
    for each in constraints:
        assert isinstance(each, Constraint)
        left, right = map(Substitution(values), each.expressions)
        model.add(Constraint(left, each.relation, right, each.given_label))
