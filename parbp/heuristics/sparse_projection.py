"""The step of a projection in a large model, from sparse factors of the Jacobian itself.

The normal equations would square its condition, which a fine grid cannot afford. So the rows are
solved for a basis of the variables, and conjugate gradients in the others shorten that step.
"""

from typing import Any

import numpy as np

from parbp.heuristics.projection import Projector
from parbp.jit import Floats, compiled, entry, method
from parbp.jit.alarm import must_stop
from parbp.kernel.algebra import NO_PIVOT, add_multiple, clear, dot
from parbp.kernel.sparse.factors import (
    LEFT_OUT,
    Factors,
    factorise,
    new_factors,
    solve,
    solve_transposed,
)
from parbp.kernel.tape import Form

_SINGULAR = 1e-12  # a row is dependent if elimination leaves no more than this share of it
_MOST_ROUNDS = 30
_SHORT_ENOUGH = 1e-3  # the reduced gradient of the step's length, as a share of that length


class SparseProjector(Projector):
    factors: Factors
    sides: Floats  # by constraint
    # By variable. The first two are in units of `scale`, and are 0 for the basis.
    descent: Floats
    direction: Floats
    move: Floats  # along `direction`, with the basis following
    image: Floats

    @method
    def solve_sparse(self) -> bool:
        factors = self.factors
        is_square = _select(self)
        is_solved = factorise(factors, _SINGULAR)
        if is_solved:
            for k in range(self.size):
                self.sides[self.rows[k]] = self.targets[k] - self.value[self.rows[k]]
            _follow(self, self.step)
            if not is_square:
                _shorten(self)
        self.sweeps += 1 + factors.effort // (2 * len(self.tape.op) + 1)
        factors.effort = 0
        return is_solved and not is_square


def new_sparse_projector(**fields: Any) -> SparseProjector:
    """`fields` are those of any projector."""
    tape = fields["tape"]
    descent, direction, move, image = np.zeros((4, len(tape.kind)))
    return SparseProjector(
        **fields,
        is_sparse=True,
        factors=new_factors(tape).replace(slopes=fields["at"].slopes),
        sides=np.zeros(len(tape.form)),
        descent=descent,
        direction=direction,
        move=move,
        image=image,
    )


@compiled
def _select(projector: SparseProjector) -> bool:
    """Offer the rows and the variables. True if the equations alone leave no freedom."""
    factors, form, surplus = projector.factors, projector.tape.form, 0
    for i in range(len(projector.step)):
        factors.freedom[i] = 0.0 if projector.blocked[i] else projector.scale[i]
        projector.step[i] = projector.step[i] if projector.blocked[i] else 0.0
        surplus += projector.scale[i] > 0.0
    for row in range(len(form)):
        factors.rank[row] = 0 if projector.selected[row] else LEFT_OUT
        surplus -= projector.selected[row] and form[row] == Form.EQUATION
    for row in range(len(form) if surplus <= 0 else 0):
        if projector.selected[row] and form[row] != Form.EQUATION:
            factors.rank[row] = 1
    return surplus <= 0


@entry
def _follow(projector: SparseProjector, step: Floats) -> None:
    """Move the basis too, so that the step changes each row by its entry of `sides`."""
    factors, tape = projector.factors, projector.tape
    for k in range(factors.size):
        row = factors.rows[k]
        for item in range(tape.scopes[row], tape.scopes[row + 1]):
            projector.sides[row] -= factors.slopes[item] * step[tape.scope[item]]
    solve(factors, projector.sides, projector.image)
    add_multiple(step, 1.0, projector.image, 0, len(step))


@compiled
def _is_free(projector: SparseProjector, i: int) -> bool:
    return projector.scale[i] > 0.0 and not projector.blocked[i]


@entry
def _reduce_gradient(projector: SparseProjector, step: Floats) -> float:
    """Return the step's squared length, and put half of its reduced gradient in `image`."""
    factors, tape, scale, image = (
        projector.factors,
        projector.tape,
        projector.scale,
        projector.image,
    )
    square = 0.0
    for i in range(len(step)):
        image[i] = step[i] / scale[i] / scale[i] if _is_free(projector, i) else 0.0
        square += image[i] * step[i]
    solve_transposed(factors, image, projector.sides)
    clear(image, len(image))
    for k in range(factors.size):
        row = factors.rows[k]
        for item in range(tape.scopes[row], tape.scopes[row + 1]):
            image[tape.scope[item]] -= projector.sides[row] * factors.slopes[item]
    for i in range(len(step)):
        is_outside = _is_free(projector, i) and factors.position[i] == NO_PIVOT
        image[i] = step[i] / scale[i] + scale[i] * image[i] if is_outside else 0.0
    return square


@compiled
def _shorten(projector: SparseProjector) -> None:
    """Every round keeps the rows met, so that it may end at any time."""
    descent, direction, move = projector.descent, projector.direction, projector.move
    size, length = len(move), _reduce_gradient(projector, projector.step)
    for i in range(size):
        descent[i] = direction[i] = -projector.image[i]
    slope = dot(descent, descent, 0, size)
    for _ in range(_MOST_ROUNDS):
        if not slope > _SHORT_ENOUGH**2 * length or must_stop():
            return
        for i in range(size):
            move[i] = direction[i] * projector.scale[i]
        clear(projector.sides, len(projector.sides))
        _follow(projector, move)
        share = slope / _reduce_gradient(projector, move)
        if not 0.0 < share < 2.0:  # the curvature is at least 1, unless something overflowed
            return
        add_multiple(projector.step, share, move, 0, size)
        add_multiple(descent, -share, projector.image, 0, size)
        length, last, slope = length - share * slope, slope, dot(descent, descent, 0, size)
        for i in range(size):
            direction[i] = descent[i] + slope / last * direction[i]
