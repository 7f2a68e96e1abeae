"""What distances are measured between."""

import numpy as np

from parbp.jit import Box, Floats, Part, compiled, copy, method


class Metric(Part):
    """A distance is the weighted max-norm between features. By default those are the variables."""

    is_identity: bool = True
    # By feature.
    root: Box
    weights: Floats
    horizon: Floats  # as in a `Space`

    @method
    def of_box(self, box: Box, features: Box) -> None:
        """Enclose the features of the solutions in `box`."""
        copy(box, features)

    @method
    def of_design(self, box: Box, point: Floats, features: Box) -> None:
        """The features of a found box, or of one that may be found."""
        copy(box, features)


@compiled
def breadth(features: Box, weights: Floats) -> float:
    """The largest weighted width."""
    widest = 0.0
    for i in range(len(features)):
        widest = max(widest, (features[i].hi - features[i].lo) * weights[i])
    return widest


def plain_metric(root: Box, weights: Floats) -> Metric:
    return Metric(root=root, weights=weights, horizon=np.full(len(root), np.inf))
