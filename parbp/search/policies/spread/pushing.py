"""Moving a witness along the feasible set, away from the found boxes, within its node."""

import math

import numpy as np

from parbp.heuristics.projection import project
from parbp.jit import Box, Floats, Interval, Struct, compiled, copy, entry
from parbp.jit.random import Random, below, uniform
from parbp.kernel.boxes import clamp
from parbp.kernel.discrete import is_discrete
from parbp.kernel.node import Node
from parbp.provers.prover import Proof
from parbp.search.leaves.paving import PavingCertifier
from parbp.search.options import Options
from parbp.search.policies.spread import tuning
from parbp.search.policies.spread.clearance import Clearance, make_room, move_to, new_clearance
from parbp.search.policies.spread.grid import Grid
from parbp.search.policies.spread.scan import Scan, take_in_found
from parbp.search.policies.spread.witness_proofs import REJECTED, prove_witness, survives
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
    random: Random
    # The best point so far.
    point: Floats
    distance: float = 0.0
    # By variable.
    trial: Floats
    walker: Floats
    bounds: Box  # how far the point may go
    part: Box  # scratch, as for one projection
    # By feature.
    room: Box  # scratch


def new_pusher(
    grid: Grid, scan: Scan, certifier: PavingCertifier, random: Random, options: Options
) -> Pusher:
    """A root cannot move, no box bounds an output, and a push ignores the user's conditions."""
    space, metric = grid.space, scan.metric
    assert isinstance(metric, Features)
    is_useless = (
        certifier.square or len(space.selection.rows) or options.contractor or options.tolerance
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
        random=random,
        point=point,
        trial=trial,
        walker=walker,
        bounds=bounds,
        part=part,
        room=metric.root.copy(),
    )


@entry
def _distance_of(pusher: Pusher, point: Floats) -> float:
    for i in range(len(point)):
        pusher.part[i] = Interval(point[i], point[i])
    pusher.metric.of_box(pusher.part, pusher.room)
    return move_to(pusher.clearance, pusher.room)


@compiled
def _keep_if_farther(pusher: Pusher, point: Floats) -> bool:
    """The clearance is left measured at the best point."""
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
def _walk(pusher: Pusher, i: int, goal: float) -> None:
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
        projector.unit = 1e-12 ** uniform(pusher.random) if failures & 1 else 1.0
        if project(projector, pusher.part, trial):
            copy(trial, walker)
            step *= tuning.WALK_GROWTH
        else:  # a loose domain says nothing of the right step, but the value does
            step = min(step / tuning.WALK_GROWTH, abs(walker[i]) + projector.units[i])
            failures += 1
    projector.unit = 1.0
    _keep_if_farther(pusher, walker)


@entry
def _seek_extremes(pusher: Pusher) -> None:
    """Walk towards some of the bounds, if they are far enough away to matter."""
    variables, point = pusher.space.selection.variables, pusher.point
    first = below(pusher.random, 2 * len(variables))
    for side in range(first, first + min(2 * len(variables), tuning.WALK_SIDES)):
        k = side % len(variables)
        x = pusher.bounds[variables[k]]
        goal, t = x.hi if side // len(variables) & 1 else x.lo, point[variables[k]]
        way = math.log(goal / t) if pusher.metric.by_ratio[k] else goal - t
        if abs(way) * pusher.metric.weights[k] > pusher.distance and _may_walk(pusher):
            _walk(pusher, variables[k], goal)


@compiled
def _find_room(pusher: Pusher, gain: float) -> float:
    """Make `room` a box that is farther than the point, by a share up to `gain`: that, or 0."""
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
    """Step away from the found boxes, ever more boldly, and start elsewhere after a failure."""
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
    """The discrete variables stay as they are, and propagation says what that leaves the others."""
    space, bounds = pusher.space, pusher.bounds
    for i in range(len(bounds)):
        t, x = node.point[i], visible(space, i, node.box[i])
        is_fixed = is_discrete(space.tape, i)
        bounds[i] = Interval(t, t) if is_fixed else Interval(min(x.lo, t), max(x.hi, t))
    if space.tape.has_discrete and not survives(pusher.certifier, bounds):
        return False
    for i in range(len(bounds)):
        pusher.point[i] = clamp(node.point[i], bounds[i])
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
def push_witness(pusher: Pusher, node: Node, is_due: bool) -> bool:
    """Give the node a farther witness and its proof, or return False and leave it as it was.

    A witness that `is_due` is about to be found. It is pushed harder, and draws nothing at random.
    """
    certifier, count = pusher.certifier, pusher.scan.found.count
    projector, proving = certifier.projector, certifier.proving
    is_early = 0 < count <= (tuning.SCAN_UNTIL if is_due else tuning.PUSH_ALL_UNTIL)
    is_wanted = node.proof != Proof.NONE or not proving
    if not (pusher.is_useful and is_early and is_wanted and _set_bounds(pusher, node)):
        return False
    take_in_found(pusher.scan)
    start = pusher.distance = _distance_of(pusher, pusher.point)
    if not _is_promising(pusher, is_due):
        return False
    projector.sweeps, projector.is_hasty = 0, True
    if count <= tuning.WALK_UNTIL and not is_due:
        _seek_extremes(pusher)
    _climb(pusher, tuning.DUE_FAILURES if is_due else tuning.PUSH_FAILURES)
    projector.is_hasty = False
    if pusher.distance == start or not project(projector, pusher.bounds, pusher.point):
        return False
    proof = prove_witness(certifier, pusher.grid, node.box, pusher.point, pusher.trial)
    if proof in (REJECTED, Proof.UNIQUE.value) or (proving and proof == Proof.NONE):
        return False
    copy(pusher.point, node.point)
    node.proof = proof
    return True
