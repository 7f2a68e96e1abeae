"""The found boxes, in order, and the times at which some of them came."""

import math

import numpy as np

from parbp.jit import (
    Box,
    Boxes,
    Bytes,
    Floats,
    FloatTable,
    Struct,
    copy,
    entry,
    inlined,
    perf_counter,
)
from parbp.provers.prover import Proof
from parbp.search.storage.growth import reserve
from parbp.search.storage.nodes import BYTES_BY_VARIABLE

MOST_MILESTONES = 500  # enough for 2^31 boxes
_ROWS = ("boxes", "points", "proofs")


class Found(Struct):
    """The arrays start at box number `sealed`. The boxes before it are in blocks elsewhere."""

    count: int = 0
    sealed: int = 0
    proven: int = 0
    boxes: Boxes
    points: FloatTable
    proofs: Bytes
    # A milestone is (seconds, count, nodes): at each of the first boxes, then ever more rarely.
    milestones: FloatTable
    milestone_count: int = 0
    epoch: float = 0.0  # the clock's reading, less the seconds of search so far


def new_found(variables: int) -> Found:
    return Found(
        boxes=np.empty((0, variables, 2)),
        points=np.empty((0, variables)),
        proofs=np.empty(0, np.int8),
        milestones=np.zeros((MOST_MILESTONES, 3)),
    )


def reserve_found(found: Found, more: int) -> None:
    reserve(found, _ROWS, found.count - found.sealed, more)


def copy_found(found: Found) -> Found:
    return found.replace(**{name: getattr(found, name)[: found.count].copy() for name in _ROWS})


def found_bytes(found: Found) -> int:
    return found.count * (BYTES_BY_VARIABLE * found.points.shape[1] + 1)


@inlined
def found_fits(found: Found, more: int) -> bool:
    return found.count - found.sealed + more <= len(found.proofs)


@inlined
def milestone_from(found: Found) -> float:
    """The count of boxes at which the next milestone is due."""
    if found.count < 100:
        return 0.0
    if found.milestone_count in (0, MOST_MILESTONES):  # an archive that drops boxes notes none
        return 2.0**62
    last = found.milestones[found.milestone_count - 1, 1]
    return (1.02 if last < 5000 else 1.1) * last


@entry
def next_milestone(found: Found) -> int:
    return max(math.ceil(milestone_from(found)), found.count + 1)


@inlined
def append(found: Found, box: Box, point: Floats, proof: int) -> None:
    row = found.count - found.sealed
    copy(box, found.boxes[row])
    copy(point, found.points[row])
    found.proofs[row] = proof
    found.proven += proof != Proof.NONE
    found.count += 1


@inlined
def drop(found: Found, row: int) -> None:
    """The last box takes this one's place."""
    found.proven -= found.proofs[row] != Proof.NONE
    found.count -= 1
    copy(found.boxes[found.count], found.boxes[row])
    copy(found.points[found.count], found.points[row])
    found.proofs[row] = found.proofs[found.count]


@entry
def note_milestone(found: Found, nodes: int) -> None:
    milestone = found.milestones[found.milestone_count]
    milestone[0], milestone[1], milestone[2] = perf_counter() - found.epoch, found.count, nodes
    found.milestone_count += 1
