"""The values and the gradients of a programme's cost and limits, and whether they are smooth."""

from collections.abc import Sequence

import numpy as np

from parbp.jit import Flags, Floats, FloatTable, Ints
from parbp.kernel.evaluation import differentiate, enclose_gradient, evaluate
from parbp.kernel.lowering import lower
from parbp.kernel.points import gradient, new_pointwise, value_of
from parbp.kernel.tape import scope_of
from parbp.kernel.workspace import new_workspace
from parbp.model import Expression, Model

# A gradient is enclosed on two boxes, with these radii as shares of the variables' scales. Where it
# is smooth, the enclosures differ in width as the boxes do. At a kink, both span its jump.
_NEAR, _FAR = 1e-7, 1e-5
LEAST_SCALE = 1e-200  # that of a parameter which is 0, and so has no size to measure rounding by
_AS_WIDE = 0.2
_ROUNDING = 1e-9  # of the largest entry of a gradient


class Derivatives:
    """Its rows are the given expressions, of a model without constraints."""

    def __init__(self, model: Model, expressions: Sequence[Expression]) -> None:
        self.tape, _ = lower(model, expressions)
        self._at, self._size = new_pointwise(self.tape), len(model.variables)
        self._work = new_workspace(self.tape, np.zeros(self._size))
        self._row_of = np.repeat(np.arange(len(expressions)), np.diff(self.tape.scopes))

    def evaluate(self, point: Floats, rows: Ints) -> Floats:
        """Their values. The next two methods then read the gradients of these rows."""
        at, values = self._at, np.empty(len(rows))
        at.values[: self._size] = point
        for k, row in enumerate(rows.tolist()):
            values[k] = value_of(at, row)
            gradient(at, row)
        return values

    def jacobian(self, rows: Ints) -> FloatTable:
        lines = np.full(len(self.tape.form), -1)
        lines[rows] = np.arange(len(rows))
        table = np.zeros((len(rows) + 1, self._size))  # the last line takes the other rows
        table[lines[self._row_of], self.tape.scope] = self._at.slopes
        return table[:-1]

    def norms(self, scales: Floats) -> Floats:
        """By row, the length of its gradient where each variable is measured in its scale."""
        norms = np.zeros(len(self.tape.form))
        np.hypot.at(norms, self._row_of, self._at.slopes * scales[self.tape.scope])
        return norms

    def of_sum(self, point: Floats, weights: Floats) -> Floats:
        """The gradient of that sum of the rows. NaN if one of them is undefined."""
        if not np.isfinite(self.evaluate(point, np.flatnonzero(weights))).all():
            return np.full(self._size, np.nan)
        terms = self._at.slopes * weights[self._row_of]
        return np.bincount(self.tape.scope, terms, self._size).astype(float)

    def scope(self, row: int) -> list[int]:
        return scope_of(self.tape, row)

    def steep(self, row: int, point: Floats, scales: Floats) -> set[int]:
        """The variables in which its slope is infinite."""
        self._take_box(point, _NEAR * scales)
        evaluate(self._work, row)
        differentiate(self._work, row)
        is_infinite = np.isinf(self._work.gradients[self._items(row)]).any(axis=1)
        return set(np.compress(is_infinite, self.scope(row)).tolist())

    def kinks(self, row: int, point: Floats, scales: Floats) -> Flags | None:
        """By variable, whether the slope in it jumps or is infinite. None if the row jumps.

        A variable with the scale 0 is held, and the slope in it is judged all the same.
        """
        near, far = (self._widths(row, point, radius * scales) for radius in (_NEAR, _FAR))
        if near is None:
            return None
        scope, slopes = self.scope(row), np.abs(self._at.slopes[self._items(row)])
        own, kinks = scales[scope], np.zeros(self._size, bool)
        sizes = np.divide(
            (slopes * own).max(initial=0.0), own, out=slopes.copy(), where=own > LEAST_SCALE
        )
        is_as_wide = near > _AS_WIDE * (np.inf if far is None else far)
        kinks[scope] = ~np.isfinite(near) | (is_as_wide & (near > _ROUNDING * sizes))
        return kinks

    def bend(self, row: int, point: Floats, scales: Floats) -> float:
        """About how much the gradient changes over the variables' scales. 0 if that is unknown."""
        widths = self._widths(row, point, _NEAR * scales)
        changes = np.zeros(1) if widths is None else widths * scales[self.scope(row)] / _NEAR
        return float(changes[np.isfinite(changes)].max(initial=0.0))

    def _items(self, row: int) -> slice:
        return slice(self.tape.scopes[row], self.tape.scopes[row + 1])

    def _take_box(self, point: Floats, radii: Floats) -> None:
        box, domains = point[:, None] + radii[:, None] * [-1, 1], self.tape.outer
        self._work.values[: self._size] = np.clip(box, domains[:, :1], domains[:, 1:])

    def _widths(self, row: int, point: Floats, radii: Floats) -> Floats | None:
        """Of the gradient's enclosure on that box within the domains, by variable of the row."""
        self._take_box(point, radii)
        if not enclose_gradient(self._work, row):
            return None
        return np.ptp(self._work.gradients[self._items(row)], axis=1)
