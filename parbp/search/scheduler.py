"""The frontier as a source of nodes: what runs the search in-process, and takes in any results."""

from parbp.jit import compiled, entry, inlined, method, perf_counter
from parbp.kernel.node import Node, State
from parbp.search.archives.archive import Archive
from parbp.search.engine import Source
from parbp.search.policies.policy import Policy, policy_fits, store
from parbp.search.regions import Regions
from parbp.search.state import NEVER, Dive, Paving, dive_fits, most_handed_back
from parbp.search.storage.found import next_milestone
from parbp.search.storage.nodes import Nodes, proof_of, read, state_of


@inlined
def _fits(policy: Policy, archive: Archive, nodes: int, boxes: int) -> bool:
    return policy_fits(policy, nodes, boxes) and archive.fits(boxes)


@entry
def _take_in(policy: Policy, archive: Archive, nodes: Nodes, until_count: int) -> None:
    """Archive the leaves that are due, up to `until_count`, and put the rest in the frontier."""
    for row in range(nodes.size):
        tag = nodes.tags[row]
        if state_of(tag) == State.DUE and policy.paving.found.count < until_count:
            archive.keep(nodes.boxes[row], nodes.points[row], proof_of(tag))
            policy.note_found()
        else:
            read(nodes, row, policy.scratch)
            store(policy, policy.scratch)


@compiled
def _find_a_leaf(policy: Policy, archive: Archive) -> bool:
    leaf = policy.scratch
    if policy.finished.size == 0 or not policy.select_leaf(leaf):
        return False
    archive.keep(leaf.box, leaf.point, leaf.proof)
    policy.note_found()
    return True


@entry
def _find_leaves(policy: Policy, archive: Archive, until_count: int) -> bool:
    """Archive each leaf that the policy selects. False if an array is full."""
    while policy.paving.found.count < until_count:
        if not _fits(policy, archive, 0, 1):
            return False
        if not _find_a_leaf(policy, archive):
            break
    return True


def take_in(
    policy: Policy, archive: Archive, nodes: Nodes, effort: float, until_count: int
) -> None:
    """Take in the nodes that a worker has handed back."""
    policy.reserve(nodes.size, nodes.size)
    archive.reserve(nodes.size)
    _take_in(policy, archive, nodes, until_count)
    policy.note_effort(effort)
    while not _find_leaves(policy, archive, until_count):
        policy.reserve(0, 16)
        archive.reserve(16)


class Scheduler(Source):
    """It stops at exactly one of the two totals, once the policy is done, or after its seconds."""

    paving: Paving
    policy: Policy
    archive: Archive
    until_count: int
    until_nodes: int
    ticks: int = 0  # nodes and boxes since the last look at the clock
    diving: bool = False
    counts_picks_from: int = NEVER  # found boxes
    rotates: bool = False  # with no pick left, it loads other regions and does not stop
    is_rotation_due: bool = False

    def rotate_in(self, regions: Regions) -> None:
        self._regions, self.rotates, self.counts_picks_from = regions, True, self.policy.local_from

    @method
    def proceed(self, dive: Dive) -> bool:
        paving, policy, archive = self.paving, self.policy, self.archive
        paving.nodes, self.ticks = paving.nodes + dive.nodes, self.ticks + dive.nodes
        _take_in(policy, archive, dive.out, self.until_count)
        if self.diving and dive.stack.size == 0:
            policy.note_effort(dive.effort)
            dive.effort = 0.0
        dive.nodes, dive.out.size, self.diving = 0, 0, False
        if dive.has_abandoned or policy.is_done(dive.stack):
            return False
        while paving.found.count < self.until_count and paving.nodes < self.until_nodes:
            if self.ticks >= dive.stride:
                if perf_counter() >= self.deadline:
                    break
                self.ticks = 0
            most = most_handed_back(dive)
            self.needs_python = not (dive_fits(dive) and _fits(policy, archive, most, most))
            if self.needs_python:
                break
            if dive.stack.size > 0 or not _find_a_leaf(policy, archive):
                # A milestone notes the count of nodes, so the dive must pause at its box.
                boxes = min(self.until_count, next_milestone(paving.found)) - paving.found.count
                dive.until_nodes = min(dive.stride, self.until_nodes - paving.nodes)
                dive.until_out, self.diving = min(dive.stride, boxes), dive.stack.size > 0
                return True
            self.ticks += 1
        return False

    @method
    def pick(self, node: Node) -> bool:
        paving = self.paving
        if paving.found.count < self.counts_picks_from:
            self.diving = self.policy.select(node)
            self.needs_python = self.policy.is_stalled
            return self.diving
        self.diving = paving.picks_left > 0 and self.policy.select(node)
        if self.diving:
            paving.picks_left -= 1
        elif self.rotates:
            has_more = paving.spilled > 0 or (paving.spilled_leaves > 0 and paving.leased == 0)
            self.needs_python = has_more or paving.picks_left == 0
            paving.picks_left *= not has_more
            self.is_rotation_due = self.needs_python
        return self.diving

    def discount(self, seconds: float) -> None:
        self.paving.found.epoch += seconds

    def prepare(self, dive: Dive) -> None:
        if self.policy.is_stalled:
            self.policy.refresh()
            self.ticks = dive.stride  # that may have taken any time
        if self.is_rotation_due:
            self._regions.rotate()
            self.is_rotation_due, self.ticks = False, dive.stride
        most = most_handed_back(dive)
        self.policy.reserve(most, most)
        self.archive.reserve(most)
