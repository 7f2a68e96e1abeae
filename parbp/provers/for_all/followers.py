"""The variables that follow the others through the equations, solved for block after block.

A block's Newton test has all else as interval parameters, the earlier blocks' enclosures too. Most
designs are chains of formulas, whose blocks are single equations and pass on wide boxes.
"""

import math
from collections.abc import Sequence
from itertools import accumulate

import numpy as np

from parbp.errors import OptionError
from parbp.interval.arithmetic import add, div, mul, neg, sub
from parbp.interval.sets import ENTIRE, ZERO, is_empty, midpoint, mignitude
from parbp.jit import (
    Box,
    Boxes,
    Flags,
    IndexTable,
    Indices,
    Interval,
    Struct,
    compiled,
    copy,
    entry,
)
from parbp.kernel.newton import (
    choose_columns,
    conditioner,
    enclose_jacobian,
    new_system,
    newton_image,
    precondition_jacobian,
    precondition_residual,
)
from parbp.kernel.tape import Kind
from parbp.kernel.workspace import Workspace
from parbp.provers.for_all.blocks import Block
from parbp.provers.roots import Root, enclose_root, root_fields, tighten_root

SOLVED = -1  # in place of the block that failed
_MOST_STEPS = 50  # of Newton's method in floats, the ones taken back included
_CONVERGED = 1e-12  # of a value: near enough for the interval test to take over
_MOST_SWEEPS = 10  # of the interval method, which doubles its digits in each once it works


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
    # By place and variable: encloses the follower's difference quotients along a free variable.
    slopes: Boxes
    right_sides: Boxes  # of the linear system for a block's slopes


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
    return Followers(
        root=root,
        starts=np.array([0, *accumulate(sizes)], np.int32),
        rows=np.array([row for block in blocks for row in block.equations], np.int32),
        variables=variables,
        inputs=inputs,
        place=place,
        is_free=(kind == Kind.REAL) & (place < 0),
        slopes=np.zeros((len(variables), len(kind), 2)),
        right_sides=np.zeros((max(sizes, default=0), len(kind), 2)),
    )


@entry
def _select(followers: Followers, block: int) -> None:
    system, first = followers.root.system, followers.starts[block]
    system.size = followers.starts[block + 1] - first
    for variable in range(len(system.freedom)):
        system.freedom[variable] = 0.0
    for row in range(system.size):
        variable = followers.variables[first + row]
        system.rows[row], system.columns[row] = followers.rows[first + row], variable
        system.freedom[variable] = 1.0


@entry
def _linearise(root: Root) -> bool:
    """Set up the block's Newton operator at the middle of the box at hand."""
    system, box = root.system, root.solution
    if not (enclose_jacobian(system, box) and choose_columns(system)):
        return False
    for row in range(system.size):
        system.anchor[system.columns[row]] = midpoint(box[system.columns[row]])
    precondition_jacobian(system)
    precondition_residual(system, box)
    return True


@compiled
def _converge(root: Root) -> bool:
    """Newton's method on a point. On one equation, it goes half way back from a bad step."""
    system, box = root.system, root.solution
    for step in range(_MOST_STEPS):
        converged = is_regular = _linearise(root)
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
        if not enclose_root(root):
            return block
        tighten_root(root)
    copy(root.solution, box)
    return SOLVED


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
def _subtract(line: Box, factor: Interval, other: Box) -> None:
    for i in range(len(line)):
        line[i] = sub(line[i], mul(factor, other[i]))


@compiled
def _eliminate(matrix: Boxes, sides: Boxes, size: int) -> bool:
    """Interval Gauss-Jordan elimination, which leaves the solutions in `sides`."""
    for k in range(size):
        pivot = matrix[k, k]
        if not mignitude(pivot) > 0.0:
            return False
        for column in range(size):
            matrix[k, column] = div(matrix[k, column], pivot)
        for i in range(len(sides[k])):
            sides[k, i] = div(sides[k, i], pivot)
        for row in range(size):
            factor = matrix[row, k]
            if row != k:
                _subtract(matrix[row], factor, matrix[k])
                _subtract(sides[row], factor, sides[k])
    return True


@entry
def _differentiate(followers: Followers, block: int, is_linearised: bool) -> None:
    """The implicit function theorem: A S = -C J, with J the slopes along all but the block."""
    system, sides, first = followers.root.system, followers.right_sides, followers.starts[block]
    for row in range(system.size):
        fill(followers.slopes[first + row], ZERO)
    for row in range(system.size if is_linearised else 0):
        fill(sides[row], ZERO)
        for equation in range(system.size):
            factor = neg(conditioner(system, row, equation))
            add_slopes(followers, system.rows[equation], factor, sides[row])
    is_solved = is_linearised and _eliminate(system.matrix, sides, system.size)
    for row in range(system.size):
        if is_solved:
            copy(sides[row], followers.slopes[followers.place[system.columns[row]]])
        else:
            fill(followers.slopes[first + row], ENTIRE)


@compiled
def _sweep(root: Root) -> bool:
    """One step of the interval Newton method. True if it halved a width."""
    system, box, gained = root.system, root.solution, False
    for row in range(system.size):
        x = box[system.columns[row]]
        image = newton_image(system, box, row, x)
        if not is_empty(image):
            box[system.columns[row]] = image
            gained |= image.hi - image.lo < 0.5 * (x.hi - x.lo)
    return gained


@entry
def narrow(followers: Followers, box: Box, with_slopes: bool) -> None:
    """Contract the followers of a part of a box that `enclose` gave. No root is lost."""
    root = followers.root
    copy(box, root.solution)
    for block in range(len(followers.inputs)):
        _select(followers, block)
        tighten_root(root)
        is_linearised = False
        for _ in range(_MOST_SWEEPS):
            is_linearised = _linearise(root)
            if not (is_linearised and _sweep(root)):
                break
        if with_slopes:
            _differentiate(followers, block, is_linearised)
    copy(root.solution, box)
