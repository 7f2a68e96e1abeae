"""How many concepts are there?"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from parbp.float_state import standard_floats_throughout
from parbp.questions.families.sorting import FamilySorter
from parbp.results.boxes import Findings
from parbp.runtime.interruption import Interruption
from parbp.runtime.limits import Limits

DEFAULT_SECONDS = 4.0


@standard_floats_throughout
class Families:
    """A result's designs, sorted by the connected part of the solutions that they lie in.

    `labels` gives each design's family, from 0 to `count - 1` in the order found. At least `proven`
    families are cut off from one another, and `missed` more hold none of the result's designs.
    Two families with different `classes` are proven to be apart. That the designs of one family are
    joined is a heuristic. There was no time for `uncompared` designs: each is a family of its own,
    for which `compared` is False.
    """

    def __init__(self, result: Findings, time_limit: float | None = None) -> None:
        seconds = Limits(time_limit=time_limit).time_limit or DEFAULT_SECONDS
        self.result, self.interrupted = result, False
        labels = classes = witnessed = np.zeros(0, np.int64)
        compared = np.zeros(0, bool)
        if len(result.boxes):
            with Interruption() as interruption:
                sorter = FamilySorter(result, seconds, lambda: interruption.requested)
                labels, classes, compared = sorter.families(), sorter.classes, sorter.compared
                witnessed, self.interrupted = classes[sorter.proven], interruption.requested
        self.labels: NDArray[np.int64] = labels[: len(result.boxes)]
        self.sizes: NDArray[np.int64] = np.bincount(self.labels)
        self.count = len(self.sizes)
        firsts = np.unique(self.labels, return_index=True)[1]
        self.classes: NDArray[np.int64] = classes[firsts]
        # A design that is alone in its class needs no comparison.
        is_alone = np.bincount(self.classes)[self.classes] == 1
        self.compared: NDArray[np.bool_] = compared[firsts] | is_alone
        self.uncompared = int(np.count_nonzero(~self.compared))
        self.proven = len(np.intersect1d(witnessed, self.classes))
        self.missed = len(np.setdiff1d(witnessed, self.classes))

    def as_dict(self) -> dict[str, Any]:
        counts = {name: getattr(self, name) for name in ("count", "proven", "missed", "uncompared")}
        arrays = ("sizes", "classes", "compared", "labels")
        lists = {name: getattr(self, name).tolist() for name in arrays}
        return {"model": self.result.model.name, **counts, **lists, "interrupted": self.interrupted}

    def __repr__(self) -> str:
        from parbp.report.families import families_summary

        return families_summary(self)
