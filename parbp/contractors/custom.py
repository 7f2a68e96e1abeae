"""A contractor that a user's Python function computes."""

import numpy as np

from parbp.contractors.contractor import Contractor
from parbp.errors import OptionError
from parbp.float_state import call_users
from parbp.interval.sets import intersect, is_empty
from parbp.jit import Box, method
from parbp.jit.callbacks import Callback, call_back
from parbp.kernel.discrete import snap
from parbp.search.options import Narrowing
from parbp.search.state import Dive
from parbp.search.storage.nodes import Node


class Custom(Contractor):
    """Where the function fails, the box stays as it was and the dive halts, so nothing is lost."""

    dive: Dive
    narrowed: Box
    callback: int = 0

    @method
    def contract(self, node: Node) -> bool:
        box, narrowed = node.box, self.narrowed
        for i in range(len(box)):
            narrowed[i] = box[i]
        if not call_back(self.callback):
            self.dive.halted, self.dive.until_nodes = True, 0
            return True
        for i in range(len(box)):
            box[i] = snap(self.dive.work.tape, i, intersect(box[i], narrowed[i]))
            if is_empty(box[i]):
                return False
        return True

    def bind(self, function: Narrowing) -> None:
        self._function, self._callback = function, Callback(self._call)
        self._errors: list[BaseException] = []
        self.callback = self._callback.address

    def raise_error(self) -> None:
        if self._errors:
            raise self._errors.pop()

    def _call(self) -> bool:
        try:
            answer = call_users(self._function, self.narrowed[None].copy())
            self.narrowed[:] = _checked(answer, self.narrowed)
        except BaseException as error:
            self._errors[:] = [error]
        return not self._errors


def new_custom(function: Narrowing, dive: Dive) -> Custom:
    custom = Custom(dive=dive, narrowed=np.zeros_like(dive.node.box))
    custom.bind(function)
    dive.stride = 1  # a call may take any time
    return custom


def _checked(answer: object, box: Box) -> Box:
    try:
        boxes = np.asarray(answer, np.float64)
    except (TypeError, ValueError):
        boxes = np.array(0.0)
    if boxes.shape != (1, *box.shape):
        got = f"the shape {boxes.shape}" if boxes.ndim else f"{answer!r:.60}"
        raise OptionError(
            f"the contractor must return boxes of the shape that it is given, {(1, *box.shape)}: "
            f"it returned {got}"
        )
    if np.isnan(boxes).any():  # mostly inf - inf, which must not pass for a refutation
        raise OptionError(
            "the contractor returned NaN: to discard a box, put a lower bound above its upper one"
        )
    return boxes[0]
