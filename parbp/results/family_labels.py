"""Which family each design of a result belongs to, as data."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from parbp.results.boxes import Findings


class Sorting(NamedTuple):
    """By design: the result's own come first, and then any that further searches have found."""

    labels: NDArray[np.int64]  # from 0 up, in the order found
    classes: NDArray[np.int64]  # designs of different classes are proven to be apart
    compared: NDArray[np.bool_]  # whether there was time to compare it with the others
    proven: NDArray[np.bool_]  # whether it is proven to be a solution


class FamilyLabels:
    def __init__(self, result: Findings, sorting: Sorting) -> None:
        self.result, self.interrupted, self.elapsed = result, False, 0.0
        self.labels: NDArray[np.int64] = sorting.labels[: len(result.boxes)]
        self.sizes: NDArray[np.int64] = np.bincount(self.labels)
        self.count = len(self.sizes)
        firsts = np.unique(self.labels, return_index=True)[1]
        self.classes: NDArray[np.int64] = sorting.classes[firsts]
        # A design that is alone in its class needs no comparison.
        is_alone = np.bincount(self.classes)[self.classes] == 1
        self.compared: NDArray[np.bool_] = sorting.compared[firsts] | is_alone
        self.uncompared = int(np.count_nonzero(~self.compared))
        inhabited = sorting.classes[sorting.proven]
        self.proven = len(np.intersect1d(inhabited, self.classes))
        self.missed = len(np.setdiff1d(inhabited, self.classes))

    def as_dict(self) -> dict[str, Any]:
        counts = {name: getattr(self, name) for name in ("count", "proven", "missed", "uncompared")}
        arrays = ("sizes", "classes", "compared", "labels")
        lists = {name: getattr(self, name).tolist() for name in arrays}
        return {"model": self.result.model.name, **counts, **lists, "interrupted": self.interrupted}
