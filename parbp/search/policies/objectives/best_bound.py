"""The policy of `optimize`: the node with the lowest bound is next."""

import math
from typing import Any, Self

from parbp.contractors.contractor import Contractor
from parbp.contractors.control import Saved
from parbp.heuristics.local import improve_design
from parbp.jit import Box, compiled, copy, entry, inlined, method
from parbp.kernel.discrete import fractional_part, is_discrete
from parbp.kernel.node import Node
from parbp.search.archives.archive import Archive
from parbp.search.archives.best import Best
from parbp.search.branchers.violation import ByViolation, note_gain
from parbp.search.options import Options
from parbp.search.policies.objectives.plunge import (
    LEASED_SHARE,
    UPPER_HALF,
    Plunge,
    credit,
)
from parbp.search.policies.objectives.primal import (
    Primal,
    descend_and_offer,
    hold_discretes,
    offer,
    search_in,
    start_anywhere,
    start_in,
)
from parbp.search.policies.policy import Policy
from parbp.search.state import give_up
from parbp.search.storage.nodes import Nodes, push

# Local search gets as much effort as bounding does. Its share falls towards `_LEAST_SHARE` once it
# has spent `_PATIENCE` without a gain.
_LEAST_SHARE, _PATIENCE = 0.1, 2e7
_MOST_ATTEMPTS = 3  # at one node
_MOST_PLUNGE = 30  # nodes in one dive, since the least bound does not rise during a dive
_DRIFT = 0.5  # a plunge ends once its bound has closed this share of the gap that it began with


class BestBound(Policy):
    best: Best
    aside: float = math.inf  # the lowest bound of a leaf that was set aside

    @classmethod
    def create(cls, archive: Archive, options: Options, **fields: Any) -> Self:
        return super().create(archive, options, best=archive, **fields)

    @method
    def is_done(self, stack: Nodes) -> bool:
        """The gap is closed once the cut would refute every node that is left."""
        lowest = min(self.aside, -self.open.rows[0, 0] if self.open.size else math.inf)
        for row in range(stack.size):
            lowest = min(lowest, stack.boxes[row, len(self.scratch.box) - 1].lo)
        return self.best.value < math.inf and lowest >= self.best.cutoff

    @method
    def key(self, node: Node, age: int) -> float:
        return -node.box[len(node.box) - 1].lo

    @method
    def note_inactive(self, node: Node) -> None:
        self.aside = min(self.aside, node.box[len(node.box) - 1].lo)

    @property
    def bound(self) -> float:
        """The lowest in the frontier."""
        return min(self.aside, -self.open.rows[0, 0] if self.open.size else math.inf)

    def lease(self, size: int) -> Nodes:
        return self.take(min(size, 1 + self.open.size // LEASED_SHARE))

    def saved(self) -> Saved:
        return {"lowest_aside": (self, "aside")}


class Learning(Contractor):
    """Tells the brancher what each split has gained."""

    inner: Contractor
    best: Best
    brancher: ByViolation

    @method
    def contract(self, node: Node) -> bool:
        objective = len(node.box) - 1
        before = node.box[objective].lo
        size = self.brancher.space.units[objective] + abs(before)
        cutoff = self.best.cutoff_in(node.box)
        gap = cutoff - before if cutoff < math.inf else size
        feasible = self.inner.contract(node)
        if node.split >= 0 and 0.0 < gap < math.inf:
            gain = min((node.box[objective].lo - before) / gap, 1.0) if feasible else 1.0
            note_gain(self.brancher, node.split, node.mark == UPPER_HALF, gain)
        return feasible

    def saved(self) -> Saved:
        return self.inner.saved()


class TowardsTheBest(Plunge):
    """Local search starts from nodes, from the best design, and from anywhere, in equal shares."""

    best: Best
    scope: Box  # what local search ranges over, unless it starts from a node
    fruitless: int = 0  # effort since the last gain
    from_nodes: int = 0
    from_best: int = 0
    from_anywhere: int = 0
    first_bound: float = 0.0  # of this plunge
    length: int = 0

    @method
    def begin(self, node: Node) -> None:
        self.length = 0

    @method
    def steer(self, node: Node) -> bool:
        return steer_towards_the_best(self, node)

    def saved(self) -> Saved:
        names = "allowance counted fruitless from_nodes from_best from_anywhere first_bound length"
        return super().saved() | {f"plunge_{name}": (self, name) for name in names.split()}


@entry
def steer_towards_the_best(plunge: TowardsTheBest, node: Node) -> bool:
    z = node.box[len(node.box) - 1]
    plunge.first_bound = z.lo if plunge.length == 0 else plunge.first_bound
    plunge.length += 1
    if _seek(plunge, node) and not _is_slight(plunge, node):
        node.contracted, node.split = False, -1  # contract it again, with the new cutoff
        push(plunge.dive.stack, node)
        return True
    has_drifted = z.lo - plunge.first_bound > _DRIFT * (z.hi - plunge.first_bound)
    plunge.diving = plunge.length < _MOST_PLUNGE and not has_drifted
    if not plunge.diving:
        give_up(plunge.dive)
    return False


@inlined
def _value_to_beat(plunge: TowardsTheBest, node: Node) -> float:
    row = plunge.best.rival(node.box)
    return plunge.best.paving.found.points[row, len(node.box) - 1] if row >= 0 else math.inf


@inlined
def _is_slight(plunge: TowardsTheBest, node: Node) -> bool:
    """Whether the best design cuts little off the node's objective."""
    z = node.box[len(node.box) - 1]
    return _value_to_beat(plunge, node) > 0.01 * z.lo + 0.99 * z.hi


@compiled
def _seems_feasible(plunge: TowardsTheBest, node: Node) -> bool:
    """Whether the relaxation's solution violates nothing, so that no split can raise the bound."""
    space, bounding = plunge.space, plunge.bounding
    for i in range(space.first_objective if bounding.solved else 0):
        if bounding.violations[i] > 0.0:
            return False
        t = bounding.relaxation.point[i]
        if is_discrete(space.tape, i) and fractional_part(space.tape, i, node.box[i], t) > 0.0:
            return False
    return bounding.solved


@compiled
def _polish(primal: Primal) -> None:
    """Descend again on the whole domain, since a node's bounds may have stopped the descent."""
    search_in(primal, primal.space.root)
    hold_discretes(primal)
    descend_and_offer(primal)


@compiled
def _attempt(plunge: TowardsTheBest, node: Node, from_node: bool) -> bool:
    primal, found = plunge.primal, plunge.primal.archive.paving.found
    local, effort = primal.local, primal.local.effort
    rival = plunge.best.rival(node.box)
    search_in(primal, plunge.scope)
    if from_node:
        start_in(primal, plunge.bounding, node)
        gained = descend_and_offer(primal)
        if gained:
            _polish(primal)
        plunge.from_nodes += local.effort - effort
    elif rival >= 0 and plunge.from_best < plunge.from_anywhere:
        copy(found.points[rival], primal.point)
        gained = improve_design(local, primal.box, primal.costs, primal.point) and offer(primal)
        plunge.from_best += local.effort - effort + 1
    else:
        start_anywhere(primal)
        gained = descend_and_offer(primal)
        plunge.from_anywhere += local.effort - effort + 1
    plunge.allowance -= local.effort - effort
    plunge.fruitless += local.effort - effort
    return gained


@compiled
def _seek(plunge: TowardsTheBest, node: Node) -> bool:
    """Search locally for as long as the allowance lasts. True if there is a better design."""
    before, gained = _value_to_beat(plunge, node), False
    share = max(1.0 / (1.0 + (before < math.inf) * plunge.fruitless / _PATIENCE), _LEAST_SHARE)
    credit(plunge, share)
    is_urgent = plunge.allowance > -plunge.counted and _seems_feasible(plunge, node)
    if not is_urgent and len(plunge.primal.repair.noted) and _seems_feasible(plunge, node):
        # Without a design to close this node, only a new scenario can raise its bound.
        plunge.primal.repair.examine(plunge.space.root, plunge.bounding.relaxation.point)
    for turn in range(_MOST_ATTEMPTS):
        if plunge.allowance <= 0.0 and not (is_urgent and turn == 0):
            break
        is_due = 2 * plunge.from_nodes <= plunge.from_best + 2 * plunge.from_anywhere
        gained |= _attempt(plunge, node, turn == 0 and (is_urgent or is_due))
    after = _value_to_beat(plunge, node)
    if gained and after < before - 1e-4 * abs(after):
        plunge.fruitless = 0
    return gained
