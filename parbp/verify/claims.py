"""Check what one box is said to hold: `inner`, `exists`, `unique` or `rounded`."""

import contextlib
import itertools
import math
from collections.abc import Collection, Sequence

from parbp.verify.conditions import violated
from parbp.verify.findings import Finding, Verdict
from parbp.verify.graph import Box
from parbp.verify.krawczyk import MOST_DENSE, is_injective
from parbp.verify.ranges import Range
from parbp.verify.solutions import NotShown, enclose_solution
from parbp.verify.subdivision import find_obstacle, is_empty
from parbp.verify.system import System

_CONFIRMED = Finding(Verdict.CONFIRMED)
_NOT_SHOWN_UNIQUE = Finding(
    Verdict.UNDECIDED, "it holds a solution, which is not shown to be the only one"
)
_NEXT_TO = 1e-14  # of a coordinate or of its side: so near to a point, a root is rounded to it


def check(
    system: System,
    proof: str,
    bounds: Sequence[Sequence[float]],
    point: Sequence[float],
    costs: Sequence[float] | None = None,
) -> Finding:
    """With `costs` it is a design, whose box holds a solution that costs no more.

    For the proof `rounded`, the system must be a moved one.
    """
    sides = zip(bounds, point, strict=True)
    if not all(lo <= value <= hi and math.isfinite(value) for (lo, hi), value in sides):
        return Finding(Verdict.REFUTED, "its point is not in the box")
    box, witness = system.read(bounds), system.read(zip(point, point, strict=True))
    if box is None or witness is None:
        return Finding(Verdict.REFUTED, "a discrete variable has a value that it cannot take")
    if proof == "inner":
        finding = _check_throughout(system, box, "it")
        if costs is None or finding != _CONFIRMED:
            return finding
    witness = [x if x.is_point else witness[axis] for axis, x in enumerate(box)]
    for axis in system.elusive:
        witness[axis] = system.domains[axis]
        if not witness[axis].within(box[axis]):
            return Finding(Verdict.UNDECIDED, f"it may miss the value of {system.axes[axis].name}")
    for axis in system.fixed - system.elusive:  # a search widens a value that is rounded data
        if system.domains[axis].within(box[axis]):
            box[axis] = witness[axis] = system.domains[axis]
    if costs is not None:
        finding = _check_values(system, box, witness, costs)
    elif system.equations or proof == "rounded":
        finding = _check_somewhere(system, box, witness)
    else:
        finding = _check_point(system, box, witness)
    return (
        _check_uniqueness(system, box) if proof == "unique" and finding == _CONFIRMED else finding
    )


def check_as_searched(
    system: System, proof: str, bounds: Sequence[Sequence[float]], point: Sequence[float]
) -> Finding:
    """What the model as written leaves open is put to the presolved one.

    There, opposite inequalities are an equation, which a box's point need not meet exactly.
    """
    finding = check(system, proof, bounds, point)
    if finding == _CONFIRMED or (simpler := system.presolved) is None:
        return finding
    rests_on_the_point = proof != "inner" and simpler.equations and not system.equations
    if rests_on_the_point:
        return check(simpler, proof, bounds, point)
    is_open = finding.verdict == Verdict.UNDECIDED
    return _CONFIRMED if is_open and check(simpler, proof, bounds, point) == _CONFIRMED else finding


def check_projected(
    system: System,
    proof: str,
    bounds: Sequence[Sequence[float]],
    point: Sequence[float],
    adjustable: Collection[int],
) -> Finding:
    """What the proof says of the design alone. That there are settings is checked elsewhere."""
    design = [axis for axis in range(len(point)) if axis not in adjustable]
    if not all(bounds[i][0] <= point[i] <= bounds[i][1] for i in design):
        return Finding(Verdict.REFUTED, "its point is not in the box")
    if (box := system.read(bounds)) is None:
        return Finding(Verdict.REFUTED, "a discrete variable has a value that it cannot take")
    wide = [axis for axis in design if not box[axis].is_point and axis not in system.fixed]
    has_roots = any(axis in each.scope for each in system.equations for axis in wide)
    finding = _CONFIRMED
    if proof != "inner" and has_roots:
        finding = check(system, "exists", bounds, point)
    if proof != "unique" or finding != _CONFIRMED or not wide:
        return finding
    own = [each for each in system.equations if set(adjustable).isdisjoint(each.scope)]
    is_unique = own and set(wide) <= set(system.reals) and is_injective(own, box, wide)
    return _CONFIRMED if is_unique else _NOT_SHOWN_UNIQUE


def _check_throughout(system: System, box: Box, subject: str) -> Finding:
    obstacle = find_obstacle(system, box)
    if obstacle is None:
        return _CONFIRMED
    label = obstacle.condition.label
    if obstacle.counterexample is None:
        return Finding(Verdict.UNDECIDED, f"{subject} is too near the border of {label}")
    where = system.describe(obstacle.counterexample, obstacle.condition.scope)
    return Finding(Verdict.REFUTED, f"{subject} violates {label} at {where}")


def _check_point(system: System, box: Box, witness: Box) -> Finding:
    """Where inequalities leave no inside, the point stands for a solution that is no float."""
    finding = _check_throughout(system, witness, "its point")
    if finding == _CONFIRMED:
        return finding
    near = list(witness)
    for axis in system.reals:
        x, point = box[axis], witness[axis]
        radius = _NEXT_TO * max(abs(point.centre), float(x.hi - x.lo) if x.is_bounded else 0.0)
        near[axis] = x & (point + Range(-radius, radius))
    with contextlib.suppress(NotShown):
        enclose_solution(system, near, witness)
        return _CONFIRMED
    return finding


def _check_values(system: System, box: Box, witness: Box, costs: Sequence[float]) -> Finding:
    """Its point need be no solution, even without equations: inequalities may leave no inside."""
    bounded = system.costing_at_most(costs)
    finding = _check_somewhere(bounded, box, witness)
    if finding == _CONFIRMED:
        return finding
    if (regardless := _check_somewhere(system, box, witness)) != _CONFIRMED:
        return finding if regardless.verdict == Verdict.UNDECIDED else regardless
    limits = " and ".join(each.label for each in bounded.conditions[len(system.conditions) :])
    how = "none" if finding.verdict == Verdict.REFUTED else "none is shown"
    return Finding(finding.verdict, f"it holds a solution, but {how} with {limits}")


def _check_somewhere(system: System, box: Box, witness: Box) -> Finding:
    try:
        enclose_solution(system, box, witness)
    except NotShown as failure:
        is_large = len(system.equations) > MOST_DENSE  # then splitting is slow, and of no use
        if violated(system.conditions, box) if is_large else is_empty(system, box):
            return Finding(Verdict.REFUTED, "it holds no solution")
        return Finding(Verdict.UNDECIDED, str(failure))
    return _CONFIRMED


def _check_uniqueness(system: System, box: Box) -> Finding:
    wide = [i for i in range(len(system.variables)) if not box[i].is_point]
    wide = [axis for axis in wide if axis not in system.elusive]
    if not wide or (set(wide) <= set(system.reals) and is_injective(system.equations, box, wide)):
        return _CONFIRMED
    samples = {axis: system.axes[axis].samples(box[axis]) for axis in wide}
    solutions = []
    for k in range(3):
        start = [Range.point(samples[i][k]) if i in samples else x for i, x in enumerate(box)]
        with contextlib.suppress(NotShown):
            solutions.append(enclose_solution(system, box, start))
    for first, second in itertools.combinations(solutions, 2):
        if not all(map(Range.meets, first, second)):
            where = " and at ".join(system.describe(each, wide) for each in (first, second))
            return Finding(Verdict.REFUTED, f"it holds two solutions, at {where}")
    return _NOT_SHOWN_UNIQUE
