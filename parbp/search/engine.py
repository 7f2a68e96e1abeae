"""Branch and prune. Every question and every strategy is this loop, with other parts plugged in."""

from contextlib import nullcontext

from parbp.contractors.contractor import Contractor
from parbp.jit import Part, Struct, entry, inlined, method, perf_counter
from parbp.jit.alarm import Urgency, never
from parbp.kernel.node import Node
from parbp.search.branchers.brancher import Brancher
from parbp.search.leaves.certifier import Certifier, Verdict
from parbp.search.leaves.tiling import can_tile, tile
from parbp.search.policies.guide import Guide, branch, meet_dead_end
from parbp.search.state import Dive, is_running, reserve_dive, start, take_next
from parbp.search.undo import Undo, begin_node, end_node


class Engine(Struct):
    dive: Dive
    contractor: Contractor
    certifier: Certifier
    brancher: Brancher
    guide: Guide
    undo: Undo
    tiling: bool  # an inner box need only be cut up


class Source(Part):
    """Where dives start, and where what they hand back goes: the frontier, or a lease."""

    seconds: float
    deadline: float = 0.0
    needs_python: bool = False  # to grow an array or to call a function, and then to go on

    @method
    def proceed(self, dive: Dive) -> bool:
        """Take in what the dive has handed back, and set its next pause. False to stop."""
        return False

    @method
    def pick(self, node: Node) -> bool:
        return False

    def prepare(self, dive: Dive) -> None:
        """Do what needs Python."""

    def discount(self, seconds: float) -> None:
        """Take these seconds off the clock, since they went into loading code."""


@inlined
def _contract(engine: Engine) -> bool:
    dive = engine.dive
    dive.nodes, dive.effort, dive.node.contracted = dive.nodes + 1, dive.effort + 1.0, True
    return engine.contractor.contract(dive.node)


@entry
def branch_and_prune(engine: Engine, source: Source) -> None:
    """Run the search. All its state is in the arguments, so it can pause and go on at any node."""
    dive, node, guide = engine.dive, engine.dive.node, engine.guide
    source.deadline = source.deadline or perf_counter() + source.seconds
    while source.proceed(dive) and not dive.halted:
        if dive.stack.size == 0:
            if not source.pick(node):
                return
            guide.begin(node)
            start(dive)
        while is_running(dive):
            if engine.tiling and can_tile(engine.certifier, dive):
                tile(engine.certifier, engine.brancher, dive)
                continue
            take_next(dive)
            if engine.undo.is_on:
                begin_node(engine.undo)
            fresh = not node.contracted
            if fresh and not _contract(engine):
                meet_dead_end(guide)
            elif engine.certifier.is_leaf(node):
                verdict, cut = engine.certifier.certify(guide, node)
                if verdict == Verdict.EMPTY:
                    meet_dead_end(guide)
                elif verdict == Verdict.FINISHED:
                    guide.finish(node)
                else:
                    branch(guide, cut)
            elif not (fresh and guide.steer(node)):
                branch(guide, engine.brancher.cut(node))
            if engine.undo.is_on:
                end_node(engine.undo)


def run(engine: Engine, source: Source, is_urgent: Urgency = never) -> None:
    """The one task routine, in-process and in a worker. It returns when the source says so.

    A node that lasts long asks `is_urgent` now and then, and is abandoned if it says so.
    """
    dive = engine.dive
    dive.has_abandoned = False
    while True:
        source.discount(engine.contractor.prepare())
        source.needs_python = dive.halted = False
        with dive.alarm.watching(is_urgent) if engine.undo.is_on else nullcontext():
            branch_and_prune(engine, source)
        engine.certifier.filter.raise_error()
        if dive.has_abandoned or not (source.needs_python or dive.halted):
            return
        reserve_dive(dive)
        source.prepare(dive)
