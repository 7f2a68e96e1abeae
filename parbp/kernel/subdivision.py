"""A short branch and bound in Python, for bounds that are worked out before a search starts."""

import heapq
import math
from collections.abc import Callable, Iterable
from itertools import count

from parbp.jit import Box, Interval
from parbp.kernel.discrete import snap
from parbp.kernel.propagation import EVERY_VARIABLE, PAPER_RATIO, probe
from parbp.kernel.workspace import Workspace


def lower_bound(
    work: Workspace,
    boxes: Iterable[Box],
    bound_on: Callable[[Box], float],
    cut_of: Callable[[Box], tuple[int, float] | None],
    most_splits: int,
) -> float:
    """Bound a function on the solutions in `boxes`, or return infinity if all are refuted.

    `bound_on` bounds the function on one box. The box with the least bound is split next, and the
    newest of equals, at the variable and the value that `cut_of` gives. None ends the search.
    """
    queue: list[tuple[float, int, Box]] = []
    ages = count()

    def enqueue(box: Box) -> None:
        if (box[:, 0] <= box[:, 1]).all() and probe(work, box, EVERY_VARIABLE, PAPER_RATIO):
            heapq.heappush(queue, (bound_on(box), -next(ages), box))

    for box in boxes:
        enqueue(box.copy())
    for _ in range(most_splits):
        if not queue or (cut := cut_of(queue[0][2])) is None:
            break
        (variable, plane), box = cut, heapq.heappop(queue)[2]
        for part in (Interval(box[variable, 0], plane), Interval(plane, box[variable, 1])):
            half = box.copy()
            half[variable] = snap(work.tape, variable, part)
            enqueue(half)
    return queue[0][0] if queue else math.inf
