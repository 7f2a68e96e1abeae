"""A contractor that a user's Python function computes."""

from collections.abc import Callable
from typing import Any

import numpy as np

from parbp.contractors.contractor import Contractor
from parbp.contractors.control import Control, halt
from parbp.errors import OptionError
from parbp.float_state import call_users
from parbp.interval.sets import intersect, is_empty
from parbp.jit import Box, Boxes, Floats, Interval, compiled, method
from parbp.jit.callbacks import Callback, call_back
from parbp.kernel.discrete import snap
from parbp.kernel.node import Node

Narrowing = Callable[[Any], Any]  # from boxes of the shape (k, n, 2) to narrower ones


class Custom(Contractor):
    """Where the function fails, the box stays as it was and the dive halts, so nothing is lost."""

    control: Control
    narrowed: Box  # the user's variables, which come first in a node's box
    callback: int = 0

    @method
    def contract(self, node: Node) -> bool:
        box, narrowed = node.box, self.narrowed
        for i in range(len(narrowed)):
            narrowed[i] = box[i]
        for i in range(len(narrowed) if _call_function(self) else 0):
            box[i] = snap(self.control.work.tape, i, intersect(box[i], narrowed[i]))
            if is_empty(box[i]):
                return False
        return True

    @method
    def keeps(self, point: Floats) -> bool:
        for i in range(len(self.narrowed)):
            self.narrowed[i] = Interval(point[i], point[i])
        is_kept = _call_function(self)
        for i in range(len(self.narrowed)):
            is_kept &= self.narrowed[i].lo <= point[i] <= self.narrowed[i].hi
        return is_kept

    def bind(self, function: Narrowing) -> None:
        self._function, self._callback = function, Callback(self._call)
        self._errors: list[BaseException] = []
        self.callback = self._callback.address

    def raise_error(self) -> None:
        if self._errors:
            raise self._errors.pop()

    def _call(self) -> bool:
        try:
            self.narrowed[:] = narrowed_by(self._function, self.narrowed[None])[0]
        except BaseException as error:
            self._errors[:] = [error]
        return not self._errors


@compiled
def _call_function(custom: Custom) -> bool:
    succeeded = call_back(custom.callback)
    if not succeeded:
        halt(custom.control)
    return succeeded


def new_custom(function: Narrowing, control: Control, variables: int) -> Custom:
    custom = Custom(control=control, narrowed=np.zeros((variables, 2)))
    custom.bind(function)
    return custom


def narrowed_by(function: Narrowing, given: Boxes) -> Boxes:
    """What the user's function makes of a copy of the boxes, once that is checked."""
    answer = call_users(function, given.copy())
    try:
        boxes = np.asarray(answer, np.float64)
    except (TypeError, ValueError):
        boxes = np.array(0.0)
    if boxes.shape != given.shape:
        got = f"the shape {boxes.shape}" if boxes.ndim else f"{answer!r:.60}"
        raise OptionError(
            f"the contractor must return boxes of the shape that it is given, {given.shape}: "
            f"it returned {got}"
        )
    # NaN usually comes from inf - inf, and must not count as a refutation.
    if np.isnan(boxes).any():
        raise OptionError(
            "the contractor returned NaN: to discard a box, put a lower bound above its upper one"
        )
    return boxes
