"""Constructive disjunction: contract a box under each alternative, and keep the hull."""

import numpy as np

from parbp.contractors.contractor import Contractor
from parbp.interval.sets import EMPTY, contains
from parbp.jit import Box, Interval, compiled, copy, method
from parbp.jit.alarm import must_stop_at
from parbp.kernel.alternatives.switches import Choices, new_choices
from parbp.kernel.boxes import extend
from parbp.kernel.node import Node
from parbp.kernel.propagation import EVERY_VARIABLE, PAPER_RATIO, any_shrank, probe, propagate
from parbp.kernel.tape import Tape
from parbp.kernel.workspace import Workspace, backtrack, new_workspace

_RATIO = 0.1  # coarser than a node's own propagation, as a refutation mostly comes early
# Each case turns the rows of all the others off, so the cost of a choice is their count squared.
_MOST_CASES, _MOST_CASES_AT_THE_ROOT = 16, 500


class Hull(Contractor):
    """Its tape has the variables of the search, and may have switches of its own after them."""

    work: Workspace
    searched: Workspace  # the search's own, which is propagated again if the box shrinks
    choices: Choices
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
        most = _MOST_CASES_AT_THE_ROOT if node.depth == 0 else _MOST_CASES
        for choice in range(len(self.choices.starts) - 1):
            if not feasible or must_stop_at(choice):
                break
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


def new_hull(tape: Tape, searched: Workspace) -> Hull:
    box, trial, kept = np.zeros((3, *tape.outer.shape))
    work, choices = new_workspace(tape, np.zeros(len(box))), new_choices(tape)
    return Hull(work=work, searched=searched, choices=choices, box=box, trial=trial, kept=kept)


@compiled
def _count_open_cases(hull: Hull, choice: int) -> int:
    choices, count = hull.choices, 0
    for case in range(choices.starts[choice], choices.starts[choice + 1]):
        count += contains(hull.box[choices.variables[case]], choices.values[case])
    return count


@compiled
def _narrow_to_hull(hull: Hull, choice: int) -> bool:
    choices, box, trial, kept, is_possible = hull.choices, hull.box, hull.trial, hull.kept, False
    for i in range(len(kept)):
        kept[i] = EMPTY
    for case in range(choices.starts[choice], choices.starts[choice + 1]):
        variable, t = choices.variables[case], choices.values[case]
        if contains(box[variable], t):
            copy(box, trial)
            trial[variable] = Interval(t, t)
            if probe(hull.work, trial, variable, _RATIO):
                extend(kept, trial)
                is_possible = True
    if is_possible:
        copy(kept, box)
    return is_possible
