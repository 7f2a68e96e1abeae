"""Abandoning a node that a limit has cut short, so that it can be done again from its start.

The dive and the parts go back to what they were before the node. What a part passes from one node
to the next is just what it saves in a run file. Only a design that has improved on the best stays.
"""

import numpy as np

from parbp.contractors.control import Saved
from parbp.jit import Box, Bytes, Part, Struct, copy, entry, method
from parbp.jit.alarm import arm, disarm
from parbp.kernel.node import State
from parbp.search.state import Dive
from parbp.search.storage.nodes import Nodes, new_nodes, pop, push, state_of


class Backup(Part):
    """A list of places in memory, each with a copy. By default it is empty."""

    @method
    def save(self) -> None:
        pass

    @method
    def restore(self) -> None:
        pass


class _Link(Backup):
    live: Bytes
    kept: Bytes
    rest: Backup

    @method
    def save(self) -> None:
        copy(self.live, self.kept)
        self.rest.save()

    @method
    def restore(self) -> None:
        copy(self.kept, self.live)
        self.rest.restore()


class Undo(Struct):
    is_on: bool
    keeps_designs: bool  # the archive already has those that the node has handed back
    dive: Dive
    backup: Backup
    node: Nodes  # one, as it came off the stack
    reached: Box  # of the last node that was abandoned, as far as it had been contracted
    stack_size: int = 0
    out_size: int = 0


def new_undo(dive: Dive, learned: Saved, *, is_on: bool, keeps_designs: bool) -> Undo:
    """`learned` is what the parts pass from one node to the next."""
    counts = [(dive, "nodes"), (dive, "effort"), (dive, "dead_ends"), (dive.random, "counter")]
    backup = Backup()
    for record, field in (*counts, *learned.values()):
        value = getattr(record, field)
        array = value if isinstance(value, np.ndarray) else record.word_of(field)
        live = array.reshape(-1).view(np.int8)
        backup = _Link(live=live, kept=live.copy(), rest=backup)
    return Undo(
        is_on=is_on,
        keeps_designs=keeps_designs,
        dive=dive,
        backup=backup,
        reached=np.zeros_like(dive.node.box),
        node=new_nodes(len(dive.path), 1),
    )


@entry
def begin_node(undo: Undo) -> None:
    """The node at hand has just come off the stack."""
    dive = undo.dive
    undo.stack_size, undo.out_size, undo.node.size = dive.stack.size, dive.out.size, 0
    push(undo.node, dive.node)
    undo.backup.save()
    arm(dive.alarm)


@entry
def end_node(undo: Undo) -> None:
    """If the alarm has rung, put the node back on the stack, and pause the dive."""
    dive, out = undo.dive, undo.dive.out
    dive.has_abandoned = dive.alarm.has_rung
    dive.abandonments = dive.abandonments + 1 if dive.has_abandoned else 0
    disarm(dive.alarm)
    if not dive.has_abandoned:
        return
    copy(dive.node.box, undo.reached)
    undo.backup.restore()
    dive.stack.size, dive.until_nodes, end = undo.stack_size, 0, out.size
    out.size = undo.out_size
    while undo.keeps_designs and out.size < end and state_of(out.tags[out.size]) == State.DUE:
        out.size += 1
    pop(undo.node, dive.node)
    push(dive.stack, dive.node)
