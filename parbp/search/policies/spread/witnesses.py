"""Looking for a witness in a node: draw a point, move it onto the feasible set, and prove it."""

import math

import numpy as np

from parbp.heuristics.projection import Projector, project
from parbp.heuristics.repair import Repair
from parbp.jit import Box, Floats, Interval, Struct, compiled, copy, entry
from parbp.jit.alarm import must_stop
from parbp.jit.random import Random, below, uniform
from parbp.kernel.boxes import clamp, clamp_point
from parbp.kernel.discrete import is_discrete, nearest_value
from parbp.kernel.node import Node
from parbp.kernel.propagation import PAPER_RATIO, probe
from parbp.provers.prover import Proof
from parbp.search.leaves.paving import PavingCertifier
from parbp.search.policies.spread import tuning
from parbp.search.policies.spread.aiming import Aim, approach, new_aim, set_aim
from parbp.search.policies.spread.grid import Grid
from parbp.search.policies.spread.marks import failures
from parbp.search.policies.spread.witness_proofs import REJECTED, prove_witness
from parbp.search.policies.targets import Target, any_target, draw, draw_level_point, draw_point
from parbp.search.space.features import Features
from parbp.search.space.space import Space, is_countable
from parbp.search.storage.found import Found


class Finder(Struct):
    space: Space
    grid: Grid
    certifier: PavingCertifier
    repair: Repair
    found: Found
    random: Random
    aim: Aim
    point: Floats
    witness: Floats  # the best so far
    anchor: Floats  # a solution to walk from
    part: Box  # of the node's box, with some variables pinned to a value
    trial: Box  # scratch


def new_finder(
    grid: Grid,
    metric: Features,
    certifier: PavingCertifier,
    repair: Repair,
    found: Found,
    random: Random,
) -> Finder:
    point, witness, anchor = np.zeros((3, len(grid.pitch)))
    return Finder(
        space=grid.space,
        grid=grid,
        certifier=certifier,
        repair=repair,
        found=found,
        random=random,
        aim=new_aim(metric, certifier.projector),
        point=point,
        witness=witness,
        anchor=anchor,
        part=np.zeros((len(point), 2)),
        trial=np.zeros((len(point), 2)),
    )


@entry
def _pin(finder: Finder, variable: int, t: float) -> bool:
    """Fix a variable of `part` at its value nearest to `t`, unless propagation refutes that."""
    tape, work, trial = finder.space.tape, finder.certifier.work, finder.trial
    x = finder.part[variable]
    t = nearest_value(tape, variable, x, t)
    if is_discrete(tape, variable) and not is_countable(finder.space, variable, t):
        return False
    if x.lo == x.hi:
        return True
    if must_stop():
        return False
    copy(finder.part, trial)
    trial[variable] = Interval(t, t)
    feasible = probe(work, trial, variable, PAPER_RATIO)
    finder.certifier.projector.sweeps += 3
    if feasible:
        copy(trial, finder.part)
    return feasible


@compiled
def _pin_discretes(finder: Finder) -> bool:
    space, part, point = finder.space, finder.part, finder.point
    first = below(finder.random, len(part))
    for turn in range(len(part)):
        i = (first + turn) % len(part)
        if is_discrete(space.tape, i) and not (
            _pin(finder, i, point[i])
            or _pin(finder, i, draw(space, finder.random, i, part[i], Target.UNIFORM.value))
            or _pin(finder, i, draw(space, finder.random, i, part[i], Target.CORNER.value))
        ):
            return False
    clamp_point(point, part, point)
    return True


@compiled
def _move(finder: Finder, box: Box) -> bool:
    if finder.aim.is_set:
        finder.certifier.projector.sweeps += approach(finder.aim, box, finder.point)
    return project(finder.certifier.projector, box, finder.point)


@entry
def _project(finder: Finder, box: Box) -> bool:
    """Move `point` onto the feasible set: with the discrete variables relaxed, and then pinned."""
    feasible = _move(finder, box)
    if not finder.space.tape.has_discrete:
        return feasible
    copy(box, finder.part)
    return _pin_discretes(finder) and _move(finder, finder.part)


@compiled
def _pin_at_random(finder: Finder, box: Box) -> None:
    """Choose a start by fixing variables at random, so that propagation sets the dependent ones."""
    space, random, part = finder.space, finder.random, finder.part
    copy(box, part)
    refusals, target = 0, Target.SMALL.value
    for _ in range(min(2 * len(box), tuning.MOST_PINS)):
        i = below(random, len(box))
        refusals += not _pin(finder, i, draw(space, random, i, part[i], target))
        if refusals > tuning.MOST_REFUSALS:
            break
    draw_point(space, random, part, target, finder.point)


@compiled
def _along_an_axis(finder: Finder, node: Node) -> bool:
    """Hold one variable at a new value, and let the others follow. In the max-norm that is far."""
    random, part = finder.random, finder.part
    copy(node.box, part)
    counted = finder.space.selection.variables
    i = counted[below(random, len(counted))] if len(counted) else below(random, len(part))
    _pin(finder, i, draw(finder.space, random, i, part[i], Target.UNIFORM.value))
    clamp_point(node.point, part, finder.point)
    return _project(finder, part)


@compiled
def _from_scratch(finder: Finder, node: Node) -> bool:
    random = finder.random
    if finder.certifier.projector.is_sparse and uniform(random) < tuning.LEVEL_STARTS:
        draw_level_point(finder.space, random, node.box, any_target(random), finder.point)
    elif failures(node) > 0 and uniform(random) < tuning.PROBES:
        _pin_at_random(finder, node.box)
    else:
        draw_point(finder.space, random, node.box, any_target(random), finder.point)
    return _project(finder, node.box)


@compiled
def _from_the_middle(finder: Finder, node: Node) -> bool:
    """Start at the node's middle, which is far from the boxes of other nodes without measuring."""
    draw_point(finder.space, finder.random, node.box, Target.MIDDLE.value, finder.point)
    i, point = node.split, finder.point
    if node.has_point and i >= 0:  # the point is the sibling's witness, the only known neighbour
        width, apart = node.box[i].hi - node.box[i].lo, point[i] - node.point[i]
        shift = tuning.SIBLING_SHIFT * (math.copysign(width, apart) - apart)
        if abs(shift) < width:
            point[i] = clamp(point[i] + shift, node.box[i])
    return _project(finder, node.box)


@compiled
def _from_neighbour(finder: Finder, node: Node) -> bool:
    """Start at a neighbour's witness, which is likelier to work, and then walk away from it."""
    box, point, anchor = node.box, finder.point, finder.anchor
    clamp_point(node.point, box, point)
    if not _project(finder, box):
        return False
    copy(point, anchor)
    for stride in tuning.STRIDES:
        draw_point(finder.space, finder.random, box, Target.UNIFORM.value, point)
        for i in range(len(box)):
            point[i] = clamp((1.0 - stride) * anchor[i] + stride * point[i], box[i])
        if _project(finder, box):
            return True
    copy(anchor, point)
    return True


@compiled
def _attempt(finder: Finder, node: Node, last_resort: bool) -> int:
    """No one way or scaling suits all models, so each attempt draws its own."""
    random, projector = finder.random, finder.certifier.projector
    if uniform(random) < tuning.FINE_UNITS:
        projector.unit = 1e-12 ** uniform(random)
    if len(finder.space.selection.rows) and not last_resort and uniform(random) < tuning.AIMED:
        set_aim(finder.aim, random, node.box)
    if last_resort:
        feasible = _from_neighbour(finder, node)
    elif finder.found.count > tuning.WITNESSES_BY_SIZE and failures(node) == 0:
        feasible = _from_the_middle(finder, node)
    elif node.has_point and not finder.certifier.square and uniform(random) < tuning.ALONG_AXES:
        feasible = _along_an_axis(finder, node)
    else:
        feasible = _from_scratch(finder, node)
    projector.unit, finder.aim.is_set = 1.0, False
    return _proof_of(finder, node) if feasible else REJECTED


@compiled
def _from_the_start(finder: Finder, node: Node) -> int:
    """The root's point is a design that the caller knows."""
    clamp_point(node.point, node.box, finder.point)
    return _proof_of(finder, node) if _project(finder, node.box) else REJECTED


@compiled
def _proof_of(finder: Finder, node: Node) -> int:
    if not finder.repair.move(node.box, finder.point):
        return REJECTED
    proof = prove_witness(finder.certifier, finder.grid, node.box, finder.point, finder.anchor)
    return proof if proof != REJECTED and finder.certifier.filter.keeps(finder.point) else REJECTED


@compiled
def effort_of(projector: Projector) -> float:
    """The effort of the projector's sweeps so far, in cheap nodes."""
    return projector.sweeps * len(projector.tape.op) / tuning.STEPS_OF_A_NODE


@compiled
def _is_worth_retrying(finder: Finder, node: Node) -> bool:
    """Shallow nodes get more retries, since a failure there may delay a whole region for long."""
    allowed = tuning.RETRY_EFFORT * math.pow(tuning.RETRY_DECAY, float(node.depth))
    if finder.certifier.projector.is_sparse and node.depth == 0:
        return True  # splitting a large model is of little help
    return not finder.certifier.square and 1.0 + effort_of(finder.certifier.projector) < allowed


@entry
def find_witness(finder: Finder, node: Node) -> int:
    """Put a witness in the node's point and return its proof, or return REJECTED."""
    best, certifier = REJECTED, finder.certifier
    usual = 2 if node.has_point and not certifier.square else 1
    retries_left = tuning.UNPROVEN_RETRIES if certifier.proving else 0
    for attempt in range(usual + tuning.MOST_RETRIES):
        if attempt >= usual and not _is_worth_retrying(finder, node):
            break
        if attempt == 0 and node.depth == 0 and node.has_point:
            proof = _from_the_start(finder, node)
        else:
            proof = _attempt(finder, node, 0 < attempt < usual)
        if proof > best:
            best = proof
            copy(finder.point, finder.witness)
        retries_left -= best == Proof.NONE
        if best > Proof.NONE or retries_left < 0 or must_stop():
            break
    if best != REJECTED:
        copy(finder.witness, node.point)
        node.has_point = True
    return best
