"""An order that a user's Python function computes."""

from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import NDArray

from parbp.contractors.control import Saved
from parbp.errors import OptionError
from parbp.float_state import call_users
from parbp.jit import Boxes, FloatTable, entry, method
from parbp.kernel.node import Node
from parbp.search.archives.archive import Archive
from parbp.search.options import Options
from parbp.search.policies.policy import Policy, entry_for, take_top
from parbp.search.storage.frontier import gather
from parbp.search.storage.heap import (
    AGE,
    KEY,
    SLOT,
    STAMP,
    Entry,
    Heap,
    add,
    heap_fits,
    reserve_heap,
)
from parbp.search.storage.nodes import DEPTH
from parbp.search.strategies import Strategy


class Custom(Policy):
    queue_names: ClassVar[tuple[str, ...]] = (*Policy.queue_names, "unscored")
    unscored: Heap
    dynamic: bool
    scored_for: int = 0  # the count of found boxes that the scores have seen

    @classmethod
    def create(cls, archive: Archive, options: Options, **fields: Any) -> Self:
        policy = super().create(archive, options, dynamic=options.chosen_strategy.dynamic)
        vars(policy)["strategy"] = options.chosen_strategy
        return policy

    @method
    def enqueue(self, slot: int, node: Node) -> None:
        add(self.unscored, entry_for(self.paving, slot, 0.0))

    @method
    def select(self, node: Node) -> bool:
        outdated = self.dynamic and self.scored_for < self.paving.found.count
        self.is_stalled = outdated or self.unscored.size > 0
        return not self.is_stalled and take_top(self.paving, self.open, node)

    @method
    def fits(self, nodes: int, boxes: int) -> bool:
        return heap_fits(self.unscored, nodes)

    def refresh(self) -> None:
        """Score the new nodes, or all of them if a dynamic score is out of date."""
        found = self.paving.found.boxes[: self.paving.found.count]
        found.flags.writeable = False
        outdated = self.dynamic and self.scored_for < len(found)
        queues = (self.open, self.unscored) if outdated else (self.unscored,)
        rows = np.concatenate([queue.rows[: queue.size] for queue in queues])
        if len(rows):
            rows = rows[np.argsort(rows[:, AGE])]
            nodes = gather(self.paving.frontier, rows[:, SLOT].astype(np.int64))
            depths = nodes.tags[:, DEPTH].astype(np.int64)
            rows[:, KEY] = _scores(vars(self)["strategy"], nodes.boxes, depths, found)
        reserve_heap(self.open, len(rows))
        for queue in queues:  # only now, since the function may raise
            queue.size = 0
        _add_all(self.open, rows)
        self.scored_for, self.is_stalled = len(found), False

    def saved(self) -> Saved:
        return {"scored_for": (self, "scored_for")}


def _scores(
    strategy: Strategy, boxes: Boxes, depths: NDArray[np.int64], found: Boxes
) -> NDArray[np.float64]:
    assert callable(strategy.score)
    answer = call_users(strategy.score, boxes, depths, found)
    try:
        scores = np.asarray(answer, np.float64)
    except (TypeError, ValueError):
        raise OptionError(f"the score of {strategy.name} must return numbers") from None
    if scores.shape != depths.shape:
        raise OptionError(
            f"the score of {strategy.name} must return one number for each box: "
            f"it got {len(boxes)}, and returned the shape {scores.shape}"
        )
    if np.isnan(scores).any():
        raise OptionError(f"the score of {strategy.name} returned NaN")
    return scores


@entry
def _add_all(queue: Heap, rows: FloatTable) -> None:
    for place in range(len(rows)):
        row = rows[place]
        add(queue, Entry(row[KEY], int(row[AGE]), int(row[SLOT]), int(row[STAMP])))
