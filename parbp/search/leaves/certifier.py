"""What becomes of a leaf: its proof and its point, or its refutation, or one more split."""

from enum import IntEnum

import numpy as np

from parbp.contractors.consistency import Contractor, new_contractor
from parbp.heuristics.projection import Projector, new_projector, project, step_inside
from parbp.jit import Box, Boxes, Floats, Struct, compiled, copy, entry, inlined
from parbp.kernel.boxes import centre, clamp, is_within, meets, restrict
from parbp.kernel.propagation import EVERY_VARIABLE, PAPER_RATIO, propagate
from parbp.kernel.tape import Form, Kind, Tape
from parbp.kernel.workspace import Workspace, new_workspace
from parbp.provers.for_all.row import Requirement
from parbp.provers.prover import Proof, Prover, is_inner, new_prover, prove, prove_singular
from parbp.search.branchers.brancher import bisection
from parbp.search.branchers.cuts import NO_CUT, Cut, outer_face
from parbp.search.leaves.below_eps import BelowEps, finer_cut, new_below_eps, refutes, separate
from parbp.search.options import Options
from parbp.search.policies.guide import Guide
from parbp.search.space.space import Space, is_wide, next_wide, open_discrete
from parbp.search.storage.nodes import Node, State


class Verdict(IntEnum):
    EMPTY = 0  # of solutions that no other box accounts for
    FINISHED = 1
    SPLIT = 2


class Certifier(Struct):
    space: Space
    work: Workspace
    prover: Prover
    projector: Projector
    contractor: Contractor
    requirement: Requirement
    below: BelowEps
    scratch: Boxes  # one box: a hole, or a leaf
    proving: bool
    proven_only: bool
    keep_inner: bool
    square: bool  # as many equations as real variables, or more
    refuting: bool  # an unproven leaf is searched below eps
    inner: bool = False  # the leaf at hand is an inner box, to be kept whole


def is_square(tape: Tape) -> bool:
    return bool(0 < np.sum(tape.kind == Kind.REAL) <= np.sum(tape.form == Form.EQUATION))


def new_certifier(space: Space, options: Options) -> Certifier:
    """With a workspace of its own."""
    singular = None
    if options.prove and (space.tape.has_equations or space.tape.has_rounded):
        from parbp.provers.active_set import new_active_set  # only such models need it compiled

        singular = new_active_set(space.tape)
    prover = new_prover(new_workspace(space.tape, space.eps), singular)
    shaving, newton = bool(options.shaving), bool(options.newton)
    contractor = new_contractor(prover.system, shaving=shaving, newton=newton)
    return Certifier(
        space=space,
        work=prover.work,
        prover=prover,
        projector=new_projector(prover.work),
        contractor=contractor,
        requirement=Requirement(),
        below=new_below_eps(contractor, prover),
        scratch=np.zeros((1, *space.root.shape)),
        proving=options.prove,
        proven_only=options.proven_only,
        keep_inner=options.keep_inner,
        square=is_square(space.tape),
        refuting=contractor.newton and is_square(space.tape),
    )


@compiled
def _place_root(certifier: Certifier, node: Node) -> int:
    """The prover has isolated a root of the equations, in or near the node's box."""
    prover, box = certifier.prover, node.box
    if not is_within(box, prover.region):
        inside = node.proof == Proof.UNIQUE and is_within(prover.solution, box)
        node.proof = Proof.EXISTS.value if inside else Proof.NONE.value
        # Splitting may yet tell the root from a neighbour.
        return Verdict.SPLIT.value if meets(prover.solution, box) else Verdict.FINISHED.value
    if not restrict(box, prover.solution):
        return Verdict.EMPTY.value
    if node.proof == Proof.UNIQUE:
        copy(prover.solution, box)
    elif not propagate(certifier.work, box, EVERY_VARIABLE, PAPER_RATIO):
        return Verdict.EMPTY.value
    return Verdict.FINISHED.value


@entry
def _prove_leaf(certifier: Certifier, node: Node) -> int:
    """A unique root's box shrinks to the root."""
    prover, projector, box, point = certifier.prover, certifier.projector, node.box, node.point
    prover.isolated = False
    if not certifier.space.tape.has_equations:
        node.proof = prove(prover, box, point)
        if node.proof != Proof.NONE and is_inner(certifier.work, box):
            node.proof = Proof.INNER.value
        if node.proof == Proof.NONE:
            step_inside(projector, box, point)
            node.proof = prove(prover, box, point)
    if node.proof == Proof.NONE and (project(projector, box, point) or certifier.square):
        node.proof = prove(prover, box, point)
    if certifier.square and node.proof == Proof.NONE and not prover.isolated:
        for i in range(len(box)):  # the centre may lie just between two roots
            point[i] = clamp(0.1 * point[i] + 0.9 * max(box[i].lo, -1e308), box[i])
        project(projector, box, point)
        node.proof = prove(prover, box, point)
    verdict = _place_root(certifier, node) if prover.isolated else Verdict.FINISHED.value
    if node.proof == Proof.NONE and verdict != Verdict.EMPTY:
        centre(box, point)
    return verdict


@inlined
def confirmed(certifier: Certifier, proof: int, box: Box, point: Floats) -> int:
    """What is left of the proof just made, once the requirement is to be met too."""
    return certifier.requirement.confirm(proof, box, point, certifier.prover.solution)


@inlined
def may_separate(certifier: Certifier) -> bool:
    return certifier.proving and certifier.square and certifier.contractor.newton


@entry
def _go_below_eps(certifier: Certifier, node: Node) -> tuple[int, Cut]:
    """A leaf is split only where all its parts are known to come out empty or proven."""
    below, prover = certifier.below, certifier.prover
    if node.proof == Proof.NONE and refutes(below, node.box):
        return Verdict.EMPTY.value, NO_CUT
    if not may_separate(certifier) or open_discrete(certifier.space, node.box) >= 0:
        return Verdict.FINISHED.value, NO_CUT
    separated, cut = separate(below, node.box)
    if not separated:
        return Verdict.FINISHED.value, NO_CUT
    if cut.variable >= 0:
        node.has_point = False
        return Verdict.SPLIT.value, cut
    if not prover.isolated:
        return Verdict.EMPTY.value, NO_CUT
    node.proof = below.proof
    verdict = _place_root(certifier, node)
    centre(node.box, node.point)
    node.proof = confirmed(certifier, node.proof, node.box, node.point)
    return verdict, NO_CUT


@entry
def _prove_singular_leaf(certifier: Certifier, node: Node) -> None:
    """The last resort, for a leaf that can be neither proven, refuted nor split."""
    box, point = node.box, node.point
    if open_discrete(certifier.space, box) < 0:
        project(certifier.projector, box, point)
        node.proof = confirmed(certifier, prove_singular(certifier.prover, box, point), box, point)
    if node.proof == Proof.NONE:
        centre(box, point)


@inlined
def _certify_narrow(certifier: Certifier, node: Node) -> tuple[int, Cut]:
    verdict, node.proof = Verdict.FINISHED.value, Proof.NONE.value
    if certifier.proving and open_discrete(certifier.space, node.box) < 0:
        work = certifier.work  # with a constraint still open, the point is the cheaper first test
        if work.trail_size == len(work.settled) and is_inner(work, node.box):
            node.proof = Proof.INNER.value
        else:
            verdict = _prove_leaf(certifier, node)
        node.proof = confirmed(certifier, node.proof, node.box, node.point)
    if verdict == Verdict.SPLIT:
        cut = finer_cut(certifier.below, node.box)
        node.has_point = cut.variable < 0
        return verdict if cut.variable >= 0 else Verdict.FINISHED.value, cut
    if verdict == Verdict.FINISHED and node.proof <= Proof.EXISTS and certifier.refuting:
        return _go_below_eps(certifier, node)
    return verdict, NO_CUT


@inlined
def is_leaf(certifier: Certifier, node: Node) -> bool:
    """Whether the node is an eps-box, or an inner box that is wanted whole."""
    space, box = certifier.space, node.box
    certifier.inner = certifier.keep_inner and is_inner(certifier.work, box)
    if certifier.inner:
        i = open_discrete(space, box)
        is_whole = i < 0 or is_wide(space, i, box[i])
        certifier.inner = is_whole and certifier.requirement.holds_on(box)
    return certifier.inner or next_wide(space, box, node.split) < 0


@inlined
def certify(certifier: Certifier, guide: Guide, node: Node) -> tuple[int, Cut]:
    """The verdict on a leaf, and for SPLIT the cut. A leaf has no hole and no open discrete."""
    space, hole = certifier.space, certifier.scratch[0]
    if certifier.inner and open_discrete(space, node.box) >= 0:
        return Verdict.SPLIT.value, bisection(space, node.box, open_discrete(space, node.box))
    if node.mark != 0 and guide.marks.hole(node, hole):
        cut = outer_face(space, node.box, hole)
        return Verdict.SPLIT.value if cut.variable >= 0 else Verdict.EMPTY.value, cut
    node.has_point, verdict, cut = True, Verdict.FINISHED.value, NO_CUT
    if certifier.inner:
        centre(node.box, node.point)
        node.proof = Proof.INNER.value
    else:
        guide.aim(node)
        verdict, cut = _certify_narrow(certifier, node)
        is_unproven = verdict == Verdict.FINISHED and node.proof == Proof.NONE
        if is_unproven and certifier.prover.has_singular:
            _prove_singular_leaf(certifier, node)
    unwanted = certifier.proven_only and node.proof == Proof.NONE
    node.state = State.ASIDE.value if unwanted else State.DUE.value
    return verdict, cut
