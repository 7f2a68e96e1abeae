"""The proof of the leaf around a witness."""

from parbp.heuristics.projection import project
from parbp.interval.sets import midpoint
from parbp.jit import Box, Floats, compiled, copy, entry
from parbp.kernel.boxes import centre, clamp, is_within
from parbp.kernel.propagation import EVERY_VARIABLE, PAPER_RATIO, probe
from parbp.provers.prover import Proof, is_inner, prove, prove_singular
from parbp.search.leaves.below_eps import separate
from parbp.search.leaves.paving import PavingCertifier, confirmed, may_separate
from parbp.search.policies.spread import tuning
from parbp.search.policies.spread.grid import Grid, leaf_around
from parbp.search.space.space import eps_at

REJECTED = -1


@compiled
def _prove_contracted(certifier: PavingCertifier, leaf: Box, point: Floats, other: Floats) -> int:
    """Try again within the contracted leaf, whose widths give each variable its true scale.

    A value of 1e-20 is lost in the first projection, beside others near 1.
    """
    centre(leaf, other)
    if not project(certifier.projector, leaf, other):
        return Proof.NONE.value
    proof = prove(certifier.prover, leaf, other)
    if proof != Proof.NONE:
        copy(other, point)
    return proof


@compiled
def _has_neighbours(certifier: PavingCertifier, leaf: Box, point: Floats, other: Floats) -> bool:
    """Whether the leaf seems to hold a whole curve of solutions, as where equations repeat."""
    for i in range(len(leaf)):
        x = leaf[i]
        other[i] = clamp(0.1 * point[i] + 0.9 * (x.lo if point[i] > midpoint(x) else x.hi), x)
    if certifier.prover.isolated or not project(certifier.projector, leaf, other):
        return False
    for i in range(len(leaf)):
        if abs(other[i] - point[i]) > tuning.APART * eps_at(certifier.space, i, leaf[i]):
            return True
    return False


@compiled
def _unless_unconfirmed(certifier: PavingCertifier, proof: int, leaf: Box, point: Floats) -> int:
    proof = confirmed(certifier, proof, leaf, point)
    return REJECTED if proof == Proof.NONE else proof


@entry
def prove_witness(
    certifier: PavingCertifier, grid: Grid, box: Box, point: Floats, other: Floats
) -> int:
    """The proof of the leaf around `point`, or REJECTED. `other` is scratch.

    After UNIQUE, the prover's `solution` stands for that whole leaf.
    """
    prover, leaf, square = certifier.prover, certifier.scratch[0], certifier.square
    if not certifier.proving:
        return Proof.NONE.value
    leaf_around(grid, box, point, leaf)
    if is_inner(certifier.work, leaf):
        return _unless_unconfirmed(certifier, Proof.INNER.value, leaf, point)
    proof = prove(prover, leaf, point)
    if proof == Proof.NONE and not square:
        # Where values are large, a projection mistakes points for solutions too easily.
        if not probe(certifier.work, leaf, EVERY_VARIABLE, PAPER_RATIO):
            return REJECTED
        if grid.space.tape.has_equations:
            proof = _prove_contracted(certifier, leaf, point, other)
    if proof == Proof.NONE:
        if square and not _has_neighbours(certifier, leaf, point, other):
            return REJECTED  # an isolated root is left to a dive, which may yet prove it unique
        proof = prove_singular(prover, leaf, point)
        if proof == Proof.NONE:
            return REJECTED if certifier.proven_only else proof
    for i in range(len(box)):
        if not box[i].lo <= point[i] <= box[i].hi:
            return REJECTED
    leaf_around(grid, box, point, leaf)  # the point has moved, perhaps to another cell
    proof = _unless_unconfirmed(certifier, proof, leaf, point)
    if proof == Proof.UNIQUE:
        return proof if is_within(leaf, prover.region) else REJECTED
    if proof == REJECTED or not is_within(prover.solution, leaf):
        return REJECTED
    # A leaf whose roots can be told apart is rejected here, so that a dive proves each unique.
    is_isolated = may_separate(certifier) and not _has_neighbours(certifier, leaf, point, other)
    return REJECTED if is_isolated and separate(certifier.below, leaf)[0] else proof
