"""Constructive disjunction: contract a box under each alternative, and keep the hull."""

from itertools import accumulate

import numpy as np

from parbp.contractors.contractor import Contractor
from parbp.interval.sets import EMPTY, contains
from parbp.jit import Box, Floats, Indices, Interval, compiled, copy, method
from parbp.jit.alarm import must_stop_at
from parbp.kernel.alternatives.switches import exclusive_cases, switches_of
from parbp.kernel.boxes import extend
from parbp.kernel.node import Node
from parbp.kernel.propagation import EVERY_VARIABLE, PAPER_RATIO, any_shrank, probe, propagate
from parbp.kernel.tape import Tape
from parbp.kernel.workspace import Workspace, backtrack, new_workspace

_RATIO = 0.1  # coarser than a node's own propagation, as a refutation mostly comes early
# Each case turns the rows of all the others off, so the cost of a choice is their count squared.
_MOST_CASES, _MOST_CASES_AT_THE_ROOT = 16, 500


class Hull(Contractor):
    """Its tape has the variables of the search, and may have switches of its own after them.

    Choice `k` has the cases from `starts[k]` to `starts[k + 1]`, and every solution has one of
    them. A case is a variable with a value.
    """

    work: Workspace
    searched: Workspace  # the search's own, which is propagated again if the box shrinks
    starts: Indices
    variables: Indices
    values: Floats
    box: Box
    trial: Box
    kept: Box

    @method
    def contract(self, node: Node) -> bool:
        searched, box, work = self.searched, self.box, self.work
        if searched.trail_size == len(searched.settled):
            return True
        copy(work.tape.outer, box)
        copy(node.box, box)
        feasible = propagate(work, box, EVERY_VARIABLE, _RATIO)
        for choice in range(len(self.starts) - 1):
            if not feasible or must_stop_at(choice):
                break
            most = _MOST_CASES_AT_THE_ROOT if node.depth == 0 else _MOST_CASES
            if 1 < _count_open_cases(self, choice) <= most:
                feasible = _narrow_to_hull(self, choice)
        backtrack(work, 0)
        if not feasible:
            return False
        copy(node.box, self.trial)
        for i in range(len(node.box)):
            node.box[i] = box[i]
        has_shrunk = any_shrank(self.trial, node.box, PAPER_RATIO)
        return not has_shrunk or propagate(searched, node.box, EVERY_VARIABLE, PAPER_RATIO)


@compiled
def _count_open_cases(hull: Hull, choice: int) -> int:
    count = 0
    for case in range(hull.starts[choice], hull.starts[choice + 1]):
        count += contains(hull.box[hull.variables[case]], hull.values[case])
    return count


@compiled
def _narrow_to_hull(hull: Hull, choice: int) -> bool:
    box, trial, kept = hull.box, hull.trial, hull.kept
    first, end, is_possible = hull.starts[choice], hull.starts[choice + 1], False
    for i in range(len(kept)):
        kept[i] = EMPTY
    for case in range(first, end):
        variable, t = hull.variables[case], hull.values[case]
        if contains(box[variable], t):
            copy(box, trial)
            trial[variable] = Interval(t, t)
            if probe(hull.work, trial, variable, _RATIO):
                extend(kept, trial)
                is_possible = True
    if is_possible:
        copy(kept, box)
    return is_possible


def new_hull(tape: Tape, searched: Workspace) -> Hull:
    choices = exclusive_cases(tape, switches_of(tape))
    cases = np.array([case for each in choices for case in each]).reshape(-1, 2)
    box, trial, kept = np.zeros((3, *tape.outer.shape))
    return Hull(
        work=new_workspace(tape, np.zeros(len(box))),
        searched=searched,
        starts=np.array([0, *accumulate(map(len, choices))], np.int32),
        variables=cases[:, 0].astype(np.int32),
        values=cases[:, 1].copy(),
        box=box,
        trial=trial,
        kept=kept,
    )
