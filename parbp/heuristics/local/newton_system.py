"""The Newton system of a barrier method, solved without the Hessian's entries.

    (H + S) d + A'y = a        H is the Hessian of the Lagrangian, and S and D are diagonal.
          A d - D y = b

With a positive diagonal in place of H, the matrix is quasi-definite, so that it has factors in any
symmetric order. Conjugate gradients make up for the difference, and take their products with H
from differences of gradients. A vector has the tape's variables and then its constraints.
"""

import math

import numpy as np

from parbp.heuristics.local.program import Program
from parbp.jit import Floats, Indices, Struct, compiled, copy, entry
from parbp.jit.alarm import must_stop
from parbp.kernel.algebra import add_multiple, clear, dot
from parbp.kernel.points import Pointwise, gradient, new_pointwise, value_of
from parbp.kernel.sparse.factors import LEFT_OUT, Factors, Pattern, factorise, factors_for, solve
from parbp.kernel.sparse.ordering import symmetric_ordering

_NUDGE = 1e-7  # of the scales, for a difference of gradients
_MOST_ROUNDS, _PROBES = 50, 4
_ACCURACY = 1e-4  # of the preconditioned squared residual, as a share of the first


class NewtonSystem(Struct):
    """A caller fills the first three vectors. An unknown whose `diagonal` is 0 takes no part."""

    program: Program
    nearby: Pointwise
    factors: Factors
    # Places in the factors' matrix, whose rows start with their diagonal entries.
    in_row: Indices  # by item of the tape's scope
    in_column: Indices
    diagonal: Floats  # S, and then -D
    sides: Floats
    weights: Floats  # of each constraint in the Lagrangian
    solution: Floats
    guess: Floats  # stands for H on the diagonal
    residual: Floats
    solved: Floats  # the residual, preconditioned
    direction: Floats
    image: Floats  # the preconditioner times the direction
    product: Floats
    is_convex: bool = True  # as far as the last solve has seen


def new_newton_system(program: Program) -> NewtonSystem:
    tape = program.tape
    variables, size = len(tape.kind), len(tape.kind) + len(tape.form)
    own, row_of = (
        np.arange(size),
        variables + np.repeat(range(len(tape.form)), np.diff(tape.scopes)),
    )
    rows, columns = np.r_[own, row_of, tape.scope], np.r_[own, tape.scope, row_of]
    order = np.argsort(rows, kind="stable")
    in_row, in_column = np.argsort(order)[size:].astype(np.int32).reshape(2, -1)
    starts = np.r_[0, np.cumsum(np.bincount(rows))].astype(np.int32)
    pattern = Pattern(scopes=starts, scope=columns[order].astype(np.int32), watching=starts)
    factors = factors_for(pattern, symmetric_ordering(size, row_of, tape.scope))
    factors.is_symmetric = True
    diagonal, sides, weights, solution, guess = np.zeros((5, size))
    residual, solved, direction, image, product = np.zeros((5, size))
    return NewtonSystem(
        program=program,
        nearby=new_pointwise(tape),
        factors=factors,
        in_row=in_row,
        in_column=in_column,
        diagonal=diagonal,
        sides=sides,
        weights=weights,
        solution=solution,
        guess=guess,
        residual=residual,
        solved=solved,
        direction=direction,
        image=image,
        product=product,
    )


@entry
def _multiply(system: NewtonSystem, vector: Floats) -> None:
    """Make `product` (H - `guess`) times the vector, at the point last linearised."""
    program, tape, nearby = system.program, system.program.tape, system.nearby
    variables, length = len(tape.kind), 1e-200
    for j in range(program.size):
        i, x, t = program.free[j], program.limits[j], program.value[j]
        room = 0.1 * min(t - x.lo, x.hi - t) if program.fragile[i] else math.inf
        length = max(length, abs(vector[i]) / (min(_NUDGE * program.scale[j], room) + 1e-200))
    for i in range(variables):
        nearby.values[i] = program.at.values[i] + vector[i] / length
        system.product[i] = -system.guess[i] * vector[i]
    for line in range(program.size, program.lines):
        row = program.row[line]
        weight = length * system.weights[variables + row]
        if weight != 0.0 and abs(value_of(nearby, row)) < math.inf:
            gradient(nearby, row)
            for item in range(tape.scopes[row], tape.scopes[row + 1]):
                if program.column[tape.scope[item]] >= 0:
                    change = nearby.slopes[item] - program.at.slopes[item]
                    system.product[tape.scope[item]] += weight * change
    program.effort += program.sweep


@compiled
def _guess_curvature(system: NewtonSystem) -> None:
    """The magnitudes of H's row sums, under a few patterns of signs: exact for a diagonal H."""
    program, probe, largest = system.program, system.direction, system.image
    clear(system.guess, len(probe))
    clear(largest, len(probe))
    clear(probe, len(probe))
    for pattern in range(_PROBES):
        for j in range(program.size):
            is_negative = ((j + 1) * 40503 % 65521) ** 2 * pattern % 65521 & 1
            probe[program.free[j]] = -program.scale[j] if is_negative else program.scale[j]
        _multiply(system, probe)
        for j in range(program.size):
            i = program.free[j]
            largest[i] = max(largest[i], abs(system.product[i]) / program.scale[j])
    copy(largest, system.guess)


@compiled
def _factorise(system: NewtonSystem) -> bool:
    factors, slopes = system.factors, system.program.at.slopes
    for item in range(len(slopes)):
        factors.slopes[system.in_row[item]] = factors.slopes[system.in_column[item]] = slopes[item]
    for k in range(len(system.diagonal)):
        factors.slopes[factors.pattern.scopes[k]] = system.diagonal[k] + system.guess[k]
        factors.freedom[k] = 1.0 if system.diagonal[k] != 0.0 else 0.0
        factors.rank[k] = 0 if system.diagonal[k] != 0.0 else LEFT_OUT
    return factorise(factors, 0.0)


@compiled
def _refine(system: NewtonSystem) -> None:
    """Conjugate gradients from the preconditioner's solution, while the curvature is positive."""
    residual, solved, direction = system.residual, system.solved, system.direction
    size, variables = len(residual), len(system.program.tape.kind)
    _multiply(system, system.solution)
    clear(residual, size)
    clear(direction, size)
    clear(system.image, size)
    add_multiple(residual, -1.0, system.product, 0, variables)
    first, last, system.is_convex = 0.0, math.inf, True
    for _ in range(_MOST_ROUNDS):
        solve(system.factors, residual, solved)
        square = dot(residual, solved, 0, variables)
        first = max(first, square)
        if not square > _ACCURACY * first or must_stop():
            return
        for k in range(size):
            direction[k] = solved[k] + square / last * direction[k]
            system.image[k] = residual[k] + square / last * system.image[k]
        _multiply(system, direction)
        add_multiple(system.product, 1.0, system.image, 0, variables)
        curvature, last = dot(direction, system.product, 0, variables), square
        if not curvature > 0.0:
            system.is_convex = False
            return
        add_multiple(system.solution, square / curvature, direction, 0, size)
        add_multiple(residual, -square / curvature, system.product, 0, variables)


@entry
def solve_newton_system(system: NewtonSystem) -> bool:
    """False if the factors run out of memory or time."""
    _guess_curvature(system)
    is_factorised = _factorise(system)
    if is_factorised:
        solve(system.factors, system.sides, system.solution)
        _refine(system)
    system.program.effort += system.factors.effort >> 3
    system.factors.effort = 0
    return is_factorised
