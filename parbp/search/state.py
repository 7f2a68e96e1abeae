"""The state of a search: the coordinator's paving, and a dive in progress."""

from collections.abc import Sequence

import numpy as np

from parbp.contractors.control import Control, RelaxationBudget
from parbp.contractors.long_rows import new_estimates
from parbp.jit import Indices, Struct, entry, inlined
from parbp.jit.alarm import Alarm, disarm
from parbp.jit.random import Random, counter_for
from parbp.kernel.node import Node, new_node
from parbp.kernel.workspace import Workspace, backtrack
from parbp.search.space.space import Space
from parbp.search.storage.found import Found, new_found
from parbp.search.storage.frontier import Frontier, new_frontier
from parbp.search.storage.nodes import Nodes, move_all, new_nodes, pop, push, reserve_nodes, spare

NEVER = 2**62
_MOST_OF_A_NODE = 8  # the most rows that one node hands back: its halves, and any designs
_STEPS_BETWEEN_PAUSES = 1000  # some 10 µs, against which a look at the clock costs little


class Paving(Struct):
    """Every wanted solution is in a found box, the frontier, a region, a dive or a lease."""

    space: Space
    found: Found
    frontier: Frontier
    nodes: int = 0  # contracted
    inactive: int = 0  # the frontier's nodes that are parked or set aside
    leased: int = 0
    # The counts of open nodes and of leaves in regions, and of the dives before the next rotation.
    spilled: int = 0
    spilled_leaves: int = 0
    picks_left: int = 0


class Dive(Control):
    """A dive takes nodes from `stack`, and puts in `out` what goes back to the coordinator."""

    stack: Nodes
    out: Nodes
    node: Node  # the one at hand
    path: Indices  # scratch, by variable
    random: Random
    stride: int  # nodes between two looks at the clock
    nodes: int = 0  # contracted, and not yet reported
    effort: float = 0.0  # in cheap nodes
    dead_ends: int = 0
    until_out: int = 0  # it also pauses once it has handed back so many
    alarm: Alarm  # armed during a node that can be abandoned: see undo.py
    has_abandoned: bool = False  # its last node, which is on top of the stack again
    abandonments: int = 0  # since a node was last finished


def new_paving(space: Space) -> Paving:
    variables = len(space.eps)
    return Paving(space=space, found=new_found(variables), frontier=new_frontier(variables))


def new_dive(work: Workspace, seed: int, long_rows: Sequence[int] = ()) -> Dive:
    variables = len(work.tape.kind)
    return Dive(
        work=work,
        stack=new_nodes(variables, 8),
        out=new_nodes(variables),
        node=new_node(variables),
        path=np.zeros(variables, np.int32),
        random=Random(counter=counter_for(seed)),
        budget=RelaxationBudget(),
        estimates=new_estimates(work.tape, long_rows),
        alarm=Alarm(),
        stride=1 + _STEPS_BETWEEN_PAUSES // (10 + len(work.tape.op) + variables),
    )


def reserve_dive(dive: Dive) -> None:
    reserve_nodes(dive.stack, 2)
    reserve_nodes(dive.out, most_handed_back(dive))


def capped(limit: float) -> int:
    return int(min(limit, NEVER))


@entry
def most_handed_back(dive: Dive) -> int:
    """The most rows handed back between two pauses: the stack, and what further nodes give."""
    return len(dive.stack.tags) + _MOST_OF_A_NODE + dive.stride


@inlined
def dive_fits(dive: Dive) -> bool:
    """Whether the arrays hold whatever one more node gives."""
    return spare(dive.stack) >= 2 and spare(dive.out) >= dive.stack.size + _MOST_OF_A_NODE


@inlined
def is_running(dive: Dive) -> bool:
    within_limits = dive.nodes < dive.until_nodes and dive.out.size < dive.until_out
    return dive.stack.size > 0 and within_limits and dive_fits(dive)


@inlined
def has_room_for(dive: Dive, leaves: int) -> bool:
    """Whether a running dive can go through a subtree with so many leaves before it pauses."""
    out = dive.out
    within_limits = (
        dive.nodes + 2 * leaves <= dive.until_nodes and out.size + leaves <= dive.until_out
    )
    return within_limits and spare(out) >= dive.stack.size + leaves


@inlined
def start(dive: Dive) -> None:
    """Dive from the node at hand. The stack is empty."""
    dive.dead_ends = dive.node.trail_size = 0
    push(dive.stack, dive.node)


@inlined
def take_next(dive: Dive) -> None:
    pop(dive.stack, dive.node)
    backtrack(dive.work, dive.node.trail_size)


@inlined
def give_up(dive: Dive) -> None:
    """End the dive, and hand back what it left unexplored.

    That cannot be undone, so a node either gives up or is abandoned, whichever comes first.
    """
    if not dive.alarm.has_rung:
        disarm(dive.alarm)
        move_all(dive.stack, dive.out)
