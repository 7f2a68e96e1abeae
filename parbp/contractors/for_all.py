"""The contractor of a for-all row: a design that meets it is a solution in each single scenario."""

import math

import numpy as np

from parbp.contractors.consistency import new_consistency
from parbp.contractors.contractor import Contractor
from parbp.contractors.refutation import Refuter, refuter_fields, refutes
from parbp.interval.arithmetic import add
from parbp.interval.sets import ENTIRE, intersect, is_empty, midpoint
from parbp.jit import (
    Box,
    Floats,
    FloatTable,
    Interval,
    compiled,
    copy,
    entry,
    inlined,
    method,
)
from parbp.kernel.boxes import clamp, restrict
from parbp.kernel.discrete import is_discrete, snap
from parbp.kernel.newton import new_system
from parbp.kernel.node import Node
from parbp.kernel.propagation import EVERY_VARIABLE, PAPER_RATIO, probe
from parbp.kernel.tape import Tape
from parbp.kernel.workspace import Workspace, new_workspace
from parbp.provers.for_all.conditions import (
    Conditions,
    Role,
    is_of_the_design,
    is_recourse,
    moved,
    moved_back,
)
from parbp.provers.for_all.robust import (
    EVERY_LIMIT,
    QUICK,
    Robust,
    bears,
    breaks,
    take_design,
)
from parbp.provers.for_all.seams import crosses, turn_for

_REFUTATION_NODES, _REFUTATION_DEPTH = 200, 60  # of a search over the settings of one scenario
_FINER = 0.1  # than the design, in shares of their ranges


class Scenarios(Contractor):
    """By the given scenarios, and then by those in which the node's centre fails."""

    robust: Robust
    conditions: Conditions
    searched: Workspace  # of the search's own rows
    refuter: Refuter  # by the row's constraints
    given: FloatTable
    first_worst: int  # the variables of the search from this one on bound an objective's worst case
    centre: Box  # of the node
    # By variable of the row.
    root: Box
    moves: Box
    image: Box  # the node's box in the scenario at hand

    @method
    def contract(self, node: Node) -> bool:
        robust, box = self.robust, node.box
        if not (_leave_room(self, box) and _contract_nominally(self, box)):
            return False
        for place in range(len(self.given)):
            if not _contract_by(self, box, self.given[place]):
                return False
        _take_centre(self, box)
        if not (bears(robust, QUICK, True) or _contract_by_failures(self, box)):
            return False
        return _propagate(self.searched, box)


@inlined
def _propagate(work: Workspace, box: Box) -> bool:
    return probe(work, box, EVERY_VARIABLE, PAPER_RATIO)


@compiled
def _narrow(scenarios: Scenarios, box: Box, i: int, x: Interval) -> bool:
    """Narrow the variable of the search that variable `i` of the row stands for."""
    place = scenarios.conditions.source[i]
    box[place] = snap(scenarios.searched.tape, place, intersect(box[place], x))
    return not is_empty(box[place])


@compiled
def _leave_room(scenarios: Scenarios, box: Box) -> bool:
    conditions = scenarios.conditions
    for i in range(len(conditions.role)):
        is_deviating = conditions.role[i] == Role.DEVIATING
        if is_deviating and not _narrow(scenarios, box, i, conditions.possible[i]):
            return False
    return True


@compiled
def _take_centre(scenarios: Scenarios, box: Box) -> None:
    """The bound on an objective is taken at its least, so that the worst case raises it."""
    conditions, centre = scenarios.conditions, scenarios.centre
    for i in range(len(box)):
        is_least = i >= scenarios.first_worst and box[i].lo > -math.inf
        t = box[i].lo if is_least else midpoint(box[i])
        t = snap(scenarios.searched.tape, i, Interval(t, box[i].hi)).lo
        centre[i] = Interval(t, t)
    for i in range(len(conditions.role)):
        if conditions.role[i] == Role.DEVIATING:
            t = clamp(centre[conditions.source[i]].lo, conditions.certain[i])
            centre[conditions.source[i]] = Interval(t, t)
    take_design(scenarios.robust, centre)


@compiled
def _around_the_seam(scenarios: Scenarios, i: int, x: Interval, move: Interval) -> Interval:
    """The move, less a period if it takes `x` past a seam. ENTIRE if `x` lands on both sides."""
    seams = scenarios.robust.prover.seams
    if move.lo == 0.0 or not crosses(seams, i, add(x, move)):
        return move
    turned = add(move, turn_for(seams, i, add(x, move)))
    return ENTIRE if crosses(seams, i, add(x, turned)) else turned


@compiled
def _contract_by_moves(scenarios: Scenarios, box: Box, is_nominal: bool) -> bool:
    """Move the box into the scenario, contract it there, and move it back."""
    conditions, image, moves = scenarios.conditions, scenarios.image, scenarios.moves
    for i in range(len(image)):
        is_taken = is_of_the_design(conditions, i) or (is_nominal and conditions.is_tied[i])
        image[i] = box[conditions.source[i]] if is_taken else ENTIRE
        if conditions.role[i] == Role.DEVIATING:
            moves[i] = _around_the_seam(scenarios, i, image[i], moves[i])
            image[i] = moved(conditions, i, image[i], moves[i])
        elif conditions.role[i] == Role.UNCERTAIN:
            image[i] = moves[i]
    if not (
        restrict(image, scenarios.root) and _propagate(scenarios.refuter.consistency.work, image)
    ):
        return False
    for i in range(len(image)):
        is_taken = is_of_the_design(conditions, i) or (is_nominal and conditions.is_tied[i])
        is_deviating = conditions.role[i] == Role.DEVIATING
        x = moved_back(conditions, i, image[i], moves[i]) if is_deviating else image[i]
        if is_taken and not _narrow(scenarios, box, i, x):
            return False
    return True


@compiled
def _contract_nominally(scenarios: Scenarios, box: Box) -> bool:
    if scenarios.robust.has_nominal:
        return True
    copy(scenarios.conditions.nominal, scenarios.moves)
    if not _contract_by_moves(scenarios, box, True):
        return False
    for i in range(len(scenarios.image)):
        if scenarios.conditions.is_tied[i]:  # no other scenario can refute its value
            return not _refutes(scenarios)
    return True


@entry
def _contract_by(scenarios: Scenarios, box: Box, scenario: Floats) -> bool:
    conditions = scenarios.conditions
    for i in range(len(scenario)):
        is_known = conditions.inner[i].lo <= scenario[i] <= conditions.inner[i].hi
        scenarios.moves[i] = Interval(scenario[i], scenario[i]) if is_known else conditions.outer[i]
    return _contract_by_moves(scenarios, box, False)


@entry
def _refutes(scenarios: Scenarios) -> bool:
    """Whether a short search over the settings and the followers finds `image` to be empty.

    It is no use to split them much finer than the design is.
    """
    conditions, refuter, image, coarseness = (
        scenarios.conditions,
        scenarios.refuter,
        scenarios.image,
        0.0,
    )
    for i in range(len(image)):
        whole = scenarios.root[i].hi - scenarios.root[i].lo
        if is_of_the_design(conditions, i) and 0.0 < whole < math.inf:
            coarseness = max(coarseness, (image[i].hi - image[i].lo) / whole)
    for i in range(len(image)):
        width, is_real = (
            image[i].hi - image[i].lo,
            not is_discrete(refuter.consistency.work.tape, i),
        )
        refuter.scales[i] = min(max(width, 1e-300), 1e300) * (1.0 if is_real else _FINER)
        finest = _FINER * coarseness * refuter.scales[i] if is_real else 0.0
        refuter.finest[i] = finest if is_recourse(conditions, i) else math.inf
    return refutes(refuter, image)


@compiled
def _is_one_design(scenarios: Scenarios, box: Box) -> bool:
    conditions = scenarios.conditions
    for i in range(len(conditions.role)):
        place = conditions.source[i]
        if is_of_the_design(conditions, i):
            is_real = not is_discrete(scenarios.searched.tape, place)
            if box[place].hi - box[place].lo > (scenarios.searched.eps[place] if is_real else 0.0):
                return False
    return True


@compiled
def _contract_by_failure(scenarios: Scenarios, box: Box) -> bool:
    """A box that would land on a seam is tried on each side of it instead."""
    robust, conditions = scenarios.robust, scenarios.conditions
    for side in (-1.0, 1.0):
        is_on_seam = False
        for i in range(len(robust.point)):
            t = robust.scenario[i]
            if conditions.periods[i].hi > 0.0:
                x = box[conditions.source[i]]
                if _around_the_seam(scenarios, i, x, Interval(t, t)).hi == math.inf:
                    t, is_on_seam = clamp(t + side * (x.hi - x.lo), conditions.inner[i]), True
            robust.point[i] = t
        if not _contract_by(scenarios, box, robust.point):
            return False
        if not is_on_seam:
            break
    # Propagation seldom refutes a system of equations, or a choice of settings.
    is_worthwhile = robust.excess > 0.0 and (robust.adjusts or _is_one_design(scenarios, box))
    return not (is_worthwhile and _refutes(scenarios))


@compiled
def _contract_by_failures(scenarios: Scenarios, box: Box) -> bool:
    """By the one that was found, and if a limit is broken there, by the worst case of each."""
    robust = scenarios.robust
    first, end = robust.limit, len(robust.prover.limits.bars)
    first = first if first != EVERY_LIMIT and robust.excess > 0.0 else end
    if not _contract_by_failure(scenarios, box):
        return False
    for limit in range(first, end):
        if breaks(robust, limit, QUICK) and not _contract_by_failure(scenarios, box):
            return False
    return True


def new_scenarios(
    robust: Robust, tape: Tape, searched: Workspace, given: FloatTable, first_worst: int
) -> Scenarios:
    """`tape` has the row's constraints, and `searched` is a new workspace of the search's rows."""
    size = len(tape.kind)
    work, root = new_workspace(tape, np.zeros(size)), tape.outer.copy()
    probe(work, root, EVERY_VARIABLE, PAPER_RATIO)
    consistency = new_consistency(new_system(work), shaving=False, newton=tape.has_equations)
    fields = refuter_fields(consistency, _REFUTATION_DEPTH, _REFUTATION_NODES)
    moves, image = np.zeros((2, size, 2))
    return Scenarios(
        robust=robust,
        conditions=robust.conditions,
        searched=searched,
        refuter=Refuter(**fields, scales=np.ones(size), finest=np.zeros(size)),
        given=given,
        first_worst=first_worst,
        centre=np.zeros_like(searched.tape.outer),
        root=root,
        moves=moves,
        image=image,
    )
