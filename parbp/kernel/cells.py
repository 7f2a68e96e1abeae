"""The cells into which thresholds divide a model's quantities, and the sums of trees on them.

An axis is a quantity that `chi` compares with constants. Its thresholds are numbered in rising
order, and its cell `c` lies above threshold `c - 1` and at or below threshold `c`. Two boxes that
meet at a threshold both hold it, but two ranges of cells exclude each other. So the search gets a
variable for each axis's cell, and one for the value of each large sum of trees.
"""

from parbp.jit import Box, Indices, Struct

LEAF = -1


class Trees(Struct):
    """Decision trees with constant leaves. Lists of lists are stored as on the tape."""

    # By sum.
    total: Indices  # the variable that equals it
    members: Indices  # offsets into the trees
    scopes: Indices  # offsets into `scope`, the axes that its trees test
    scope: Indices
    # By tree.
    root: Indices
    # By node. A fork's left child is the node after it.
    axis: Indices  # or LEAF
    rank: Indices  # a fork's threshold, up to whose cell it goes left; or a leaf's place
    right: Indices
    # By place, where each tree's leaves are together, and neither bound of their values falls.
    leaf: Indices  # the node
    value: Box  # times the tree's weight in its sum


class Cells(Struct):
    """The cell of axis `a` is the variable `first + a`. It is real, and only whole values count."""

    first: int
    # By axis.
    source: Indices  # the variable that equals it
    starts: Indices  # offsets into the thresholds
    # By threshold.
    thresholds: Box
    tests_before: Indices  # how many steps of the tape test an earlier one; with a last entry
    trees: Trees
