"""The variables that follow the others through the equations, solved for block after block.

A block's Newton test has all else as interval parameters, the earlier blocks' enclosures too. Most
designs are chains of formulas, whose blocks are single equations and pass on wide boxes.
"""

import math
from collections.abc import Sequence
from itertools import accumulate

import numpy as np

from parbp.errors import OptionError
from parbp.interval.arithmetic import add, mul, neg
from parbp.interval.opcodes import Op
from parbp.interval.sets import ENTIRE, ZERO, midpoint, mignitude
from parbp.jit import (
    Box,
    Boxes,
    Flags,
    Floats,
    IndexTable,
    Indices,
    Interval,
    Struct,
    compiled,
    copy,
    entry,
)
from parbp.kernel.algebra import NO_PIVOT, inverse_at, solve_enclosed
from parbp.kernel.evaluation import holds
from parbp.kernel.newton import (
    HALVED,
    choose_columns,
    enclose_jacobian,
    linearise,
    new_system,
    precondition_jacobian,
    sweep,
)
from parbp.kernel.tape import Kind
from parbp.kernel.workspace import Workspace
from parbp.provers.for_all.blocks import Block
from parbp.provers.roots import Root, enclose_root, root_fields, tighten_root

SOLVED = -1  # in place of the block that failed
_MOST_STEPS = 50  # of Newton's method in floats, counting the steps that are halved
_CONVERGED = 1e-12  # of a value: near enough for the interval test to take over
_MOST_SWEEPS = 10  # of the interval method, which doubles its digits in each once it works
_WORTH_A_SPLIT = 0.02  # of the diagonal of a preconditioned Jacobian, which is near 1


class Followers(Struct):
    """Block `b` solves `rows[starts[b]:starts[b + 1]]` for the same part of `variables`."""

    root: Root  # its `solution` is the box at hand
    starts: Indices
    rows: Indices
    variables: Indices
    inputs: IndexTable  # by block and variable, 1 if the block depends on it
    # By variable.
    place: Indices  # in `variables`, or -1
    is_free: Flags  # real, and no follower
    regions: Box  # after `enclose`, each block has no other root within these
    is_coupled: bool  # some block has several equations
    # By place and variable: encloses the follower's difference quotients along a free variable.
    slopes: Boxes
    # The linear system for a block's slopes, by the block's row.
    right_side: Box  # by variable, for the row at hand
    lines: Boxes
    scales: Floats
    pivots: Indices
    multipliers: Floats  # by place, of the equations in a Lagrangian


def new_followers(work: Workspace, blocks: Sequence[Block]) -> Followers:
    kind, root = work.tape.kind, Root(**root_fields(new_system(work)))
    sizes = [len(block.variables) for block in blocks]
    if sum(sizes) > len(root.system.rows):
        raise OptionError(f"{sum(sizes):,} equations are too many for a proof of tolerances")
    variables = np.array([v for block in blocks for v in block.variables], np.int32)
    place, inputs = np.full(len(kind), -1, np.int32), np.zeros((len(blocks), len(kind)), np.int32)
    place[variables] = range(len(variables))
    for line, block in zip(inputs, blocks, strict=True):
        line[list(block.inputs)] = 1
    largest = max(sizes, default=0)
    return Followers(
        root=root,
        starts=np.array([0, *accumulate(sizes)], np.int32),
        rows=np.array([row for block in blocks for row in block.equations], np.int32),
        variables=variables,
        inputs=inputs,
        place=place,
        is_free=(kind == Kind.REAL) & (place < 0),
        regions=np.zeros((len(kind), 2)),
        is_coupled=largest > 1,
        multipliers=np.zeros(len(variables)),
        slopes=np.zeros((len(variables), len(kind), 2)),
        right_side=np.zeros((len(kind), 2)),
        lines=np.zeros((largest, largest + len(kind), 2)),
        scales=np.ones(largest),
        pivots=np.zeros(largest, np.int32),
    )


@compiled
def _is_off(followers: Followers, row: int) -> bool:
    """Whether a condition makes the row hold on the box at hand, whatever the followers are."""
    work, last = followers.root.work, followers.root.work.tape.steps[row + 1] - 1
    if last < work.tape.steps[row] or work.tape.op[last] != Op.CHI:
        return False
    copy(followers.root.solution, work.values)
    for place in range(len(followers.variables)):
        work.values[followers.variables[place]] = ENTIRE
    return holds(work, row)


@entry
def _select(followers: Followers, block: int) -> None:
    """An equation that is off is left out, so that its follower keeps the value that it has."""
    system = followers.root.system
    system.size, system.has_wide_parameters = 0, False
    for variable in range(len(system.freedom)):
        system.freedom[variable] = 0.0
    for place in range(followers.starts[block], followers.starts[block + 1]):
        row, variable = followers.rows[place], followers.variables[place]
        if not _is_off(followers, row):
            system.rows[system.size], system.columns[system.size] = row, variable
            system.freedom[variable] = 1.0
            system.size += 1


@compiled
def _converge(root: Root) -> bool:
    """Newton's method on a point. On one equation, it goes half way back from a bad step."""
    system, box = root.system, root.solution
    for step in range(_MOST_STEPS):
        converged = is_regular = linearise(system, box)
        if not is_regular and (step == 0 or system.size > 1):
            return False
        for row in range(system.size):
            i = system.columns[row]
            p, error = system.anchor[i], system.residual[row]
            t = p - midpoint(error) if is_regular else 0.5 * (p + box[i].lo)
            if not abs(t) < math.inf:
                return False
            box[i] = Interval(t, t)
            converged &= mignitude(error) <= _CONVERGED * abs(p)
        if converged:
            return True
    return False


@entry
def locate(followers: Followers, box: Box) -> int:
    """Move the followers from their middles to the root at the centre of `box`, in floats.

    Returns SOLVED, or the block that failed.
    """
    point = followers.root.solution
    for i in range(len(box)):
        t = midpoint(box[i])
        point[i] = Interval(t, t) if followers.is_free[i] or followers.place[i] >= 0 else box[i]
    for block in range(len(followers.inputs)):
        _select(followers, block)
        if not _converge(followers.root):
            return block
    for place in range(len(followers.variables)):
        box[followers.variables[place]] = point[followers.variables[place]]
    return SOLVED


@entry
def enclose(followers: Followers, box: Box) -> int:
    """Widen the located followers until, at every point of the rest, they hold a root.

    Returns SOLVED, or else the block that failed, and leaves `box` as it was.
    """
    root = followers.root
    copy(box, root.solution)
    for block in range(len(followers.inputs)):
        _select(followers, block)
        root.system.has_wide_parameters = root.system.size > 1
        if not enclose_root(root):
            return block
        for place in range(followers.starts[block], followers.starts[block + 1]):
            followers.regions[followers.variables[place]] = root.trial[followers.variables[place]]
        tighten_root(root)
    copy(root.solution, box)
    return SOLVED


@compiled
def _spread_of_jacobian(root: Root) -> float:
    """The widths on the diagonal of the preconditioned Jacobian, which have no unit."""
    system, total = root.system, 0.0
    if not enclose_jacobian(system, root.solution):
        return math.inf
    precondition_jacobian(system)
    for row in range(system.size):
        total += system.matrix[row, row].hi - system.matrix[row, row].lo
    return total


@entry
def input_to_blame(followers: Followers, block: int, box: Box) -> int:
    """After `enclose` has failed on a system: the input that most widens its Jacobian, or -1."""
    root, blamed = followers.root, -1
    for place in range(followers.starts[block], followers.starts[block + 1]):
        root.solution[followers.variables[place]] = box[followers.variables[place]]
    _select(followers, block)
    if root.system.size == 1 or not linearise(root.system, root.solution):
        return -1
    least = _spread_of_jacobian(root) - _WORTH_A_SPLIT
    for i in range(len(box)):
        x, t = box[i], midpoint(box[i])
        if followers.is_free[i] and followers.inputs[block, i] != 0 and x.lo < t < x.hi:
            root.solution[i] = Interval(t, t)
            spread = _spread_of_jacobian(root)
            root.solution[i] = x
            if spread < least:
                blamed, least = i, spread
    return blamed


@entry
def add_slopes(followers: Followers, constraint: int, factor: Interval, total: Box) -> None:
    """Add a multiple of the constraint's slopes, by the chain rule, from its `gradients`."""
    work = followers.root.work
    for item in range(work.tape.scopes[constraint], work.tape.scopes[constraint + 1]):
        variable, slope = work.tape.scope[item], mul(factor, work.gradients[item])
        place = followers.place[variable]
        if followers.is_free[variable]:
            total[variable] = add(total[variable], slope)
        for i in range(len(total) if place >= 0 else 0):
            total[i] = add(total[i], mul(slope, followers.slopes[place, i]))


@compiled
def fill(box: Box, x: Interval) -> None:
    for i in range(len(box)):
        box[i] = x


@compiled
def _solve_for_slopes(followers: Followers) -> bool:
    """The implicit function theorem: A S = -C J, with J the slopes along all but the block."""
    system, lines, side = followers.root.system, followers.lines, followers.right_side
    size = system.size
    for row in range(size):
        fill(side, ZERO)
        for equation in range(size):
            factor = neg(inverse_at(system, row, equation))
            add_slopes(followers, system.rows[equation], factor, side)
            lines[row, equation] = system.matrix[row, equation]
        for i in range(len(side)):
            lines[row, size + i] = side[i]
    solve_enclosed(lines, size, followers.scales, size, size + len(side), followers.pivots)
    for row in range(size):
        if followers.pivots[row] == NO_PIVOT:
            return False
        place = followers.place[system.columns[followers.pivots[row]]]
        for i in range(len(side)):
            followers.slopes[place, i] = lines[row, size + i]
    return True


@entry
def narrow(followers: Followers, box: Box, with_slopes: bool) -> None:
    """Contract the followers of a part of a box that `enclose` gave. No root is lost."""
    root = followers.root
    copy(box, root.solution)
    for block in range(len(followers.inputs)):
        _select(followers, block)
        tighten_root(root)
        is_linearised, root.system.has_wide_parameters = False, with_slopes and root.system.size > 1
        for _ in range(_MOST_SWEEPS):
            is_linearised = linearise(root.system, root.solution)
            if not (is_linearised and sweep(root.system, root.solution) == HALVED):
                break
        for place in range(followers.starts[block], followers.starts[block + 1] * with_slopes):
            fill(followers.slopes[place], ZERO)
        if with_slopes and not (is_linearised and _solve_for_slopes(followers)):
            for place in range(followers.starts[block], followers.starts[block + 1]):
                fill(followers.slopes[place], ENTIRE)
    copy(root.solution, box)


@entry
def add_gradient(work: Workspace, constraint: int, factor: float, total: Box) -> None:
    """Add a multiple of the constraint's `gradients`, by variable."""
    for item in range(work.tape.scopes[constraint], work.tape.scopes[constraint + 1]):
        variable = work.tape.scope[item]
        total[variable] = add(total[variable], mul(Interval(factor, factor), work.gradients[item]))


@entry
def add_equations(followers: Followers, box: Box, gradient: Box, chooses: bool) -> bool:
    """Make a function's gradient over `box` that of its Lagrangian. False if that may jump.

    The Lagrangian adds multiples of the equations, and so equals the function at every root. With
    `chooses`, the multiples are those that leave it all but flat in the followers. Without, they
    are those of the last call.
    """
    system = followers.root.system
    for block in range(len(followers.inputs) - 1, -1, -1):
        _select(followers, block)
        if not enclose_jacobian(system, box) or (chooses and not choose_columns(system)):
            return False
        first = followers.starts[block]
        for equation in range(system.size if chooses else 0):
            multiplier = 0.0
            for row in range(system.size):
                slope = midpoint(gradient[system.columns[row]])
                multiplier -= slope * inverse_at(system, row, equation).lo
            followers.multipliers[first + equation] = (
                multiplier if abs(multiplier) < math.inf else 0.0
            )
        for row in range(system.size):
            add_gradient(
                system.work, system.rows[row], followers.multipliers[first + row], gradient
            )
    return True
