"""What a proof claims, checked in mpmath without any of the solver's arithmetic."""

import contextlib
import itertools
from fractions import Fraction

import numpy as np

from parbp.model import Constraint
from tests.model.reference import satisfies, value

_STEP = Fraction(1, 10**18)
_SLACK = Fraction(1, 10**22)  # the reference works to 40 digits


def is_equation(constraint):
    return isinstance(constraint, Constraint) and constraint.relation == "=="


def exact_point(model, point):
    """A point as fractions, each choice as the catalogue value that its float stands for."""
    return [
        next((c.exact for c in variable.values if float(c) == t), Fraction(t))
        for variable, t in zip(model.variables, point, strict=True)
    ]


def in_domain(model, point):
    for variable, t in zip(model.variables, point, strict=True):
        low, high = (None if bound is None else bound.exact for bound in variable.domain)
        if (low is not None and t < low - _SLACK) or (high is not None and t > high + _SLACK):
            return False
        if variable.kind == "integer" and t.denominator != 1:
            return False
        if variable.kind == "choice" and t not in [c.exact for c in variable.values]:
            return False
    return True


def refine(model, point, weights):
    """A root of the equations near `point`, by weighted Gauss-Newton steps."""
    sides = [c.left - c.right for c in model.constraints if is_equation(c)]

    def residuals(at):
        return np.array([value(side, at) for side in sides], object)

    def slopes(i):
        """Upward, unless that step crosses a jump of a chi."""
        for step in (_STEP, -_STEP):
            moved = [t + step * (j == i) for j, t in enumerate(point)]
            changes = (residuals(moved) - residuals(point)).astype(float)
            if np.abs(changes).max() < 1e-3:
                break
        return changes / float(step)

    inverse = None
    for _ in range(12):
        errors = residuals(point).astype(float)
        if np.all(np.abs(errors) < 1e-36 * max(1e6, *map(abs, point)) ** 2):
            return point
        if inverse is None:
            columns = [slopes(i) * w if w else 0 * errors for i, w in enumerate(weights)]
            inverse = np.linalg.pinv(np.transpose(columns))
        steps = weights * (inverse @ errors)
        point = [t - Fraction(step) for t, step in zip(point, steps, strict=True)]
    raise AssertionError(f"no root near {[float(t) for t in point]}: the residuals are {errors}")


def check_witness(model, box, point):
    """`point` refines to a solution in `box`, which is returned."""
    assert np.all((box[:, 0] <= point) & (point <= box[:, 1]))
    real = np.array([variable.kind == "real" for variable in model.variables])
    room = np.minimum(point - box[:, 0], box[:, 1] - point).clip(max=1.0)
    widths = (box[:, 1] - box[:, 0]).clip(max=1.0)
    square = sum(map(is_equation, model.constraints)) >= real.sum()
    weights = (real & (widths > 0)) * (1.0 if square else room + 1e-6 * widths)
    # A variable on the box's border stays there, unless the equations need it.
    # At a corner, only one of them may be able to.
    but_one = [weights * (np.arange(len(box)) != i) for i in np.flatnonzero(room == 0)]
    off_jumps = weights * (point != np.round(point))  # a root may hold only exactly on a jump
    for each in (weights * (square | (room > 0)), weights, *but_one, off_jumps):
        with contextlib.suppress(AssertionError):
            return _check_root(model, box, point, each)
    return _check_root(model, box, point, real * widths)


def _check_root(model, box, point, weights):
    real = np.array([variable.kind == "real" for variable in model.variables])
    root = refine(model, exact_point(model, point), weights)
    for t, (lo, hi) in itertools.compress(zip(root, box, strict=True), real):
        assert lo == -np.inf or Fraction(lo) - _SLACK <= t, (box, point)
        assert hi == np.inf or t <= Fraction(hi) + _SLACK, (box, point)
    assert in_domain(model, root), point
    for constraint in model.constraints:
        assert is_equation(constraint) or satisfies(_Only(constraint), *root), (constraint, point)
    return root


def check_inner(model, box, rng):
    """Some corners and inner points of `box` are all solutions."""
    real = np.array([variable.kind == "real" for variable in model.variables])
    for trial in range(8):
        shares = rng.random(len(box))
        shares = np.where(real & (trial >= 6), shares, shares.round())
        point = (box[:, 0] * (1 - shares) + box[:, 1] * shares).clip(*box.T)
        exact = exact_point(model, point)
        assert in_domain(model, exact) and satisfies(model, *exact), (box, point)


class _Only:
    def __init__(self, constraint):
        self.constraints = [constraint]
