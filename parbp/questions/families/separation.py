"""Which designs are proven to be cut off from one another.

A path of solutions cannot leave a component of a cover, since the cover holds every solution.
"""

import numpy as np
from numpy.typing import NDArray

from parbp.jit import Boxes, Flags, Ints
from parbp.kernel.tape import Kind
from parbp.model import Model
from parbp.search.measures.components import components
from parbp.search.space.space import Space


def common_refinement(*labellings: NDArray[np.generic]) -> Ints:
    """Labels from 0 up, in the order met, that are equal just where all the given ones are."""
    joint = np.zeros(len(labellings[0]), np.int64)
    for labels in labellings:
        pairs = joint * len(joint) + np.unique(labels, return_inverse=True)[1]
        _, firsts, inverse = np.unique(pairs, return_index=True, return_inverse=True)
        joint = np.argsort(np.argsort(firsts))[inverse]
    return joint


class Separation:
    """No path of solutions leads between the boxes of two designs of different `classes`."""

    def __init__(self, model: Model, space: Space, boxes: Boxes, unique: Flags) -> None:
        periodic = np.array([variable.periodic for variable in model.variables], bool)
        self.seams = np.where(periodic[:, None], space.tape.inner, np.nan)
        self._slack = np.where(space.tape.kind == Kind.REAL, space.eps, 0.0)
        self._boxes = boxes
        discrete = boxes[:, space.tape.kind >= Kind.INTEGER]
        fixed = (discrete[:, :, 0] == discrete[:, :, 1]).all(axis=0)  # not so beyond 2^53
        self.classes = common_refinement(self._isolated(unique), *discrete[:, fixed, 0].T)

    def refine(self, cover: Boxes) -> None:
        labels = self._components(np.concatenate([self._boxes, cover]))
        self.classes = common_refinement(self.classes, labels[: len(self._boxes)])

    def _isolated(self, unique: Flags) -> Ints:
        """A label for each root that has no other solution near it, and -1 for the rest."""
        unique = unique & ~self._on_seam(self._boxes)
        if not unique.any():
            return np.full(len(unique), -1)
        labels = self._components(self._boxes.copy())  # another box may hold the same root
        return np.where(np.isin(labels, labels[~unique]), -1, labels)

    def _on_seam(self, boxes: Boxes) -> Flags:
        ends = (boxes[:, :, 0] <= self.seams[:, 0]) | (boxes[:, :, 1] >= self.seams[:, 1])
        return np.asarray(ends.any(axis=1))

    def _components(self, boxes: Boxes) -> Ints:
        """Boxes on a seam are widened in place: with 3.14159 for pi, a curve's ends do not meet."""
        boxes[self._on_seam(boxes)] += self._slack[:, None] * [-1, 1]
        return components(boxes, self.seams)
