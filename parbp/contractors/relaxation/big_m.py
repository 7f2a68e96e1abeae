"""Linear rows for alternatives that are still open.

A row `a . x <= b` that holds where its switch y is on becomes `a . x <= b + M |y - on|`. M is the
most that the row can be broken by in the box at hand, so it shrinks as the search goes down. Those
rows know nothing of one another, which matters once a choice has three alternatives or more. So
such a choice also bounds each of its variables by the mean of its bounds under the alternatives.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from parbp.contractors.relaxation.lifting import MINUS_ONE, OFFSET, Row, accumulate, times
from parbp.interval.sets import ONE, ZERO
from parbp.jit import Box, Flags, Floats, Indices, Interval, Struct
from parbp.kernel.alternatives.switches import Case, Switch, exclusive_cases, is_defined_on
from parbp.kernel.propagation import EVERY_VARIABLE, PAPER_RATIO, probe
from parbp.kernel.tape import Kind, Tape, scope_of
from parbp.kernel.workspace import Workspace, new_workspace


class Switched(Struct):
    """By row, for the first rows of a programme. The switch is the last item of each."""

    variable: Indices
    on: Floats
    off: Floats
    limit: Floats  # the b
    is_total: Flags  # its terms are defined at every solution, even where it is off


def one_sided(rows: Sequence[Row]) -> list[Row]:
    """Each limit of a switched row as an upper one, with a place for its switch at the end."""
    sides = []
    for row in rows:
        assert row.switch is not None
        linear, (lo, hi), switch = dict(row.linear), row.allowed, row.switch
        own = linear.pop(switch.variable, ZERO)
        accumulate(linear, OFFSET, times(own, Interval(switch.on, switch.on)))
        for sign, limit in ((ONE, hi), (MINUS_ONE, -lo)):
            signed = {column: times(sign, each) for column, each in linear.items()}
            side = Row(signed | {switch.variable: ZERO}, Interval(-math.inf, limit), switch)
            sides += [side] * (limit < math.inf)
    return sides


def new_switched(tape: Tape, switches: Sequence[Switch], limits: Floats) -> Switched:
    is_total = {}
    if switches:
        work, root = _contracted(tape)
        is_total = {row: is_defined_on(work, root, row) for row in {each.row for each in switches}}
    return Switched(
        variable=np.array([each.variable for each in switches], np.int32),
        on=np.array([each.on for each in switches], float),
        off=np.array([each.off for each in switches], float),
        limit=limits.copy(),
        is_total=np.array([is_total[each.row] for each in switches], bool),
    )


def hull_rows(tape: Tape, switches: list[Switch]) -> list[Row]:
    choices = [cases for cases in exclusive_cases(tape, switches) if len(cases) > 2]
    if not choices:
        return []
    work, root = _contracted(tape)
    scopes: dict[int, set[int]] = {}
    for each in switches:
        scopes.setdefault(each.variable, set()).update(scope_of(tape, each.row))
    rows: list[Row] = []
    for cases in choices:
        binaries = [variable for variable, _ in cases]
        variables = set().union(*(scopes.get(each, ()) for each in binaries)) - set(binaries)
        boxes = np.array([_under(work, root, case) for case in cases])
        for variable in sorted(each for each in variables if tape.kind[each] != Kind.CHOICE):
            rows += _between_means(variable, binaries, boxes[:, variable])
    return rows


def _between_means(variable: int, binaries: Sequence[int], ranges: Box) -> Iterator[Row]:
    for ends, allowed in zip(
        ranges.T, (Interval(0.0, math.inf), Interval(-math.inf, 0.0)), strict=True
    ):
        if np.isfinite(ends).all() and ends.min() < ends.max():
            mean = {y: Interval(-t, -t) for y, t in zip(binaries, ends.tolist(), strict=True) if t}
            yield Row({variable: ONE} | mean, allowed)


def _contracted(tape: Tape) -> tuple[Workspace, Box]:
    work, root = new_workspace(tape, np.zeros(len(tape.kind))), tape.outer.copy()
    probe(work, root, EVERY_VARIABLE, PAPER_RATIO)
    return work, root


def _under(work: Workspace, root: Box, case: Case) -> Box:
    """It holds every solution that has this case. Where there is none, any box will do."""
    box = root.copy()
    box[case[0]] = case[1]
    probe(work, box, case[0], PAPER_RATIO)
    return box
