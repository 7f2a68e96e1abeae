"""A node of the search tree."""

from enum import IntEnum

import numpy as np

from parbp.jit import Box, Floats, Struct
from parbp.kernel.propagation import EVERY_VARIABLE


class State(IntEnum):
    OPEN = 0  # to be searched
    LEAF = 1  # finished, and waiting until the policy adds it to the found boxes
    DUE = 2  # finished, and to be added to the found boxes at once
    ASIDE = 3  # finished, but unproven where only proven boxes are wanted


class Node(Struct):
    box: Box
    point: Floats
    depth: int = 0
    split: int = EVERY_VARIABLE  # the variable that was cut to make this node
    state: int = State.OPEN
    proof: int = 0
    mark: int = 0  # 32 bits that belong to the policy; 0 where it knows nothing
    has_point: bool = False  # a leaf's witness, or whatever the policy keeps there
    contracted: bool = False
    exhaustive: bool = False  # its subtree is searched to the end in one dive
    parked: bool = False  # outside the focus
    trail_size: int = 0  # of the workspace, when this node was made


def new_node(variables: int) -> Node:
    return Node(box=np.zeros((variables, 2)), point=np.zeros(variables))
