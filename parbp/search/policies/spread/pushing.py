"""Moving a witness along the feasible set, away from the found boxes, within its node."""

import math

import numpy as np

from parbp.heuristics.projection import project
from parbp.jit import Box, Floats, Interval, Struct, compiled, copy, entry
from parbp.jit.random import Random, below, uniform
from parbp.kernel.boxes import clamp, clamp_point, set_to_point
from parbp.kernel.discrete import is_discrete
from parbp.kernel.node import Node
from parbp.kernel.propagation import EVERY_VARIABLE, PAPER_RATIO, probe
from parbp.provers.prover import Proof
from parbp.search.leaves.paving import PavingCertifier
from parbp.search.options import Options
from parbp.search.policies.spread import tuning
from parbp.search.policies.spread.clearance import Clearance, make_room, move_to, new_clearance
from parbp.search.policies.spread.grid import Grid
from parbp.search.policies.spread.scan import Scan, take_in_found
from parbp.search.policies.spread.witness_proofs import REJECTED, prove_witness
from parbp.search.policies.spread.witnesses import effort_of
from parbp.search.space.features import Features
from parbp.search.space.space import Space, visible


class Pusher(Struct):
    space: Space
    grid: Grid
    scan: Scan
    metric: Features
    certifier: PavingCertifier
    clearance: Clearance
    is_useful: bool
    # The best point so far.
    point: Floats
    distance: float = 0.0
    first_distance: float = 0.0  # before the push
    # By variable.
    trial: Floats
    walker: Floats
    bounds: Box  # how far the point may go
    part: Box  # scratch, as for one projection
    # By feature.
    room: Box  # scratch


def new_pusher(grid: Grid, scan: Scan, certifier: PavingCertifier, options: Options) -> Pusher:
    """Pushing is off for square systems, for outputs as features, and under further conditions.

    An isolated root cannot move, a box cannot confine an output, and a projection ignores
    a for-all row and the user's contractor.
    """
    space, metric = grid.space, scan.metric
    assert isinstance(metric, Features)
    is_useless = (
        certifier.square or len(space.selection.rows) or options.contractor or certifier.has_for_all
    )
    point, trial, walker = np.zeros((3, len(space.root)))
    bounds, part = np.zeros((2, *space.root.shape))
    return Pusher(
        space=space,
        grid=grid,
        scan=scan,
        metric=metric,
        certifier=certifier,
        clearance=new_clearance(scan),
        is_useful=not is_useless,
        point=point,
        trial=trial,
        walker=walker,
        bounds=bounds,
        part=part,
        room=metric.root.copy(),
    )


@entry
def _distance_of(pusher: Pusher, point: Floats) -> float:
    set_to_point(pusher.part, point)
    pusher.metric.of_box(pusher.part, pusher.room)
    return move_to(pusher.clearance, pusher.room)


@compiled
def _keep_if_farther(pusher: Pusher, point: Floats) -> bool:
    """Keep `point` if it is farther than the best. The clearance ends up at the best point."""
    distance = _distance_of(pusher, point)
    if distance <= pusher.distance:
        _distance_of(pusher, pusher.point)
        return False
    copy(point, pusher.point)
    pusher.distance = distance
    return True


@compiled
def _may_walk(pusher: Pusher) -> bool:
    return effort_of(pusher.certifier.projector) * pusher.scan.count < tuning.WALK_EFFORT


@compiled
def _walk(pusher: Pusher, random: Random, i: int, goal: float) -> None:
    """Move a variable towards `goal` and let the others follow, in steps that grow if they work."""
    projector, walker, trial = pusher.certifier.projector, pusher.walker, pusher.trial
    copy(pusher.point, walker)
    copy(pusher.bounds, pusher.part)
    step, failures = abs(goal - walker[i]), 0
    while walker[i] != goal and failures < tuning.WALK_FAILURES and _may_walk(pusher):
        copy(walker, trial)
        trial[i] = clamp(goal, Interval(walker[i] - step, walker[i] + step))
        pusher.part[i] = Interval(trial[i], trial[i])
        # After every second failure, try the fine units that suit tiny values.
        projector.unit = 1e-12 ** uniform(random) if failures & 1 else 1.0
        if project(projector, pusher.part, trial):
            copy(trial, walker)
            step *= tuning.WALK_GROWTH
        else:  # on a loose domain, the value is a better guide to the step than the width
            step = min(step / tuning.WALK_GROWTH, abs(walker[i]) + projector.units[i])
            failures += 1
    projector.unit = 1.0
    _keep_if_farther(pusher, walker)


@entry
def _seek_extremes(pusher: Pusher, random: Random) -> None:
    """Walk towards some of the bounds, if they are far enough away to matter."""
    variables, point = pusher.space.selection.variables, pusher.point
    first = below(random, 2 * len(variables))
    for side in range(first, first + min(2 * len(variables), tuning.WALK_SIDES)):
        k = side % len(variables)
        x = pusher.bounds[variables[k]]
        goal, t = x.hi if side // len(variables) & 1 else x.lo, point[variables[k]]
        way = math.log(goal / t) if pusher.metric.by_ratio[k] else goal - t
        if abs(way) * pusher.metric.weights[k] > pusher.distance and _may_walk(pusher):
            _walk(pusher, random, variables[k], goal)


@compiled
def _find_room(pusher: Pusher, gain: float) -> float:
    """Make `room` a box farther from the found ones by up to `gain`. Return that gain, or 0."""
    for _ in range(tuning.ROOM_TRIES):
        radius = (1.0 + gain) * pusher.distance
        pusher.metric.of_box(pusher.bounds, pusher.room)
        if make_room(pusher.clearance, radius, tuning.PUSH_REACH * radius, pusher.room):
            return gain
        gain *= tuning.ROOM_DOWN
    return 0.0


@entry
def _step(pusher: Pusher, outward: float) -> bool:
    """Project into `room`. True if the point has moved.

    The start is the point, moved by a share `outward` of its way from the mean of the found boxes.
    """
    room, part, trial = pusher.room, pusher.part, pusher.trial
    copy(pusher.bounds, part)
    copy(pusher.point, trial)
    for k in range(len(room)):
        i, t = pusher.space.selection.variables[k], pusher.clearance.point[k]
        t += outward * (t - pusher.scan.mean[k])
        lo, hi = room[k]
        if pusher.metric.by_ratio[k]:
            lo, t, hi = math.exp(lo), math.exp(t), math.exp(hi)
        part[i] = Interval(clamp(lo, part[i]), clamp(hi, part[i]))
        trial[i] = clamp(t, part[i])
    return project(pusher.certifier.projector, part, trial) and _keep_if_farther(pusher, trial)


@compiled
def _climb(pusher: Pusher, most_failures: int) -> None:
    """Step away from the found boxes, farther after a success, and from a new start otherwise."""
    gain, failures = tuning.FIRST_GAIN, 0
    for _ in range(tuning.MOST_PUSH_STEPS):
        gain = _find_room(pusher, gain) if failures < most_failures else 0.0
        if gain == 0.0:
            return
        if _step(pusher, tuning.START_SHIFTS[failures % len(tuning.START_SHIFTS)]):
            gain *= tuning.GAIN_UP
        else:
            gain, failures = gain * tuning.GAIN_DOWN, failures + 1


@compiled
def _set_bounds(pusher: Pusher, node: Node) -> bool:
    """Set `bounds` to the node with its discrete variables fixed. False if that is refuted."""
    space, bounds, work = pusher.space, pusher.bounds, pusher.certifier.work
    for i in range(len(bounds)):
        t, x = node.point[i], visible(space, i, node.box[i])
        is_fixed = is_discrete(space.tape, i)
        bounds[i] = Interval(t, t) if is_fixed else Interval(min(x.lo, t), max(x.hi, t))
    if space.tape.has_discrete and not probe(work, bounds, EVERY_VARIABLE, PAPER_RATIO):
        return False
    clamp_point(node.point, bounds, pusher.point)
    return True


@compiled
def _is_promising(pusher: Pusher, is_due: bool) -> bool:
    space, metric, scan, cell = pusher.space, pusher.metric, pusher.scan, 0.0
    for k in range(len(metric.weights)):
        i = space.selection.variables[k]
        eps = space.ratios[i] if metric.by_ratio[k] else space.eps[i]
        cell = max(cell, 0.0 if is_discrete(space.tape, i) else eps * metric.weights[k])
    if not 0.0 < tuning.PUSH_FROM_CELLS * cell < pusher.distance < math.inf:
        return False
    return is_due or scan.count == 1 or pusher.distance >= tuning.PROMISING * scan.latest


@entry
def _begin(pusher: Pusher, node: Node, is_due: bool) -> bool:
    """Start from the node's witness, and return whether it is worth pushing."""
    certifier, count = pusher.certifier, pusher.scan.found.count
    is_early = 0 < count <= (tuning.SCAN_UNTIL if is_due else tuning.PUSH_ALL_UNTIL)
    is_wanted = node.proof != Proof.NONE or not certifier.proving
    if not (pusher.is_useful and is_early and is_wanted and _set_bounds(pusher, node)):
        return False
    take_in_found(pusher.scan)
    pusher.first_distance = pusher.distance = _distance_of(pusher, pusher.point)
    if not _is_promising(pusher, is_due):
        return False
    certifier.projector.sweeps, certifier.projector.is_hasty = 0, True
    return True


@entry
def _finish(pusher: Pusher, node: Node, most_failures: int) -> None:
    """Climb, and replace the node's witness if that ends at a farther one with a proof."""
    certifier, projector = pusher.certifier, pusher.certifier.projector
    _climb(pusher, most_failures)
    projector.is_hasty = False
    if pusher.distance > pusher.first_distance and project(projector, pusher.bounds, pusher.point):
        proof = prove_witness(certifier, pusher.grid, node.box, pusher.point, pusher.trial)
        is_unproven = certifier.proving and proof == Proof.NONE
        if not (proof in (REJECTED, Proof.UNIQUE.value) or is_unproven):
            copy(pusher.point, node.point)
            node.proof = proof


@compiled
def push_new_witness(pusher: Pusher, random: Random, node: Node) -> None:
    if _begin(pusher, node, False):
        if pusher.scan.count <= tuning.WALK_UNTIL:
            _seek_extremes(pusher, random)
        _finish(pusher, node, tuning.PUSH_FAILURES)


@compiled
def push_due_witness(pusher: Pusher, node: Node) -> None:
    """Push a witness that is about to become a found box, which is worth more effort."""
    if _begin(pusher, node, True):
        _finish(pusher, node, tuning.DUE_FAILURES)
