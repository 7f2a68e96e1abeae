"""The proof that the followers stay on one continuous branch, where a box is split into parts.

On each part, Newton's test gives one root for each point, and so a continuous branch. The branches
of two halves agree on all of their common face if they agree at one point of it, since the face is
connected and each root is isolated. So each part has an anchor: a point whose root it must have.
The half with its parent's anchor is proven first, and gives the other the root at its own.
"""

import numpy as np

from parbp.jit import Box, Boxes, Flags, Floats, Interval, Struct, compiled, copy, entry
from parbp.kernel.boxes import clamp
from parbp.provers.for_all.followers import SOLVED, Followers, enclose, locate, narrow


class Anchors(Struct):
    """By place in the stack of parts."""

    followers: Followers
    boxes: Boxes  # a point in the free variables, and once it `is_rooted`, the followers there
    is_rooted: Flags


def new_anchors(followers: Followers, depth: int) -> Anchors:
    boxes = np.zeros((depth * bool(len(followers.variables)), len(followers.place), 2))
    return Anchors(followers=followers, boxes=boxes, is_rooted=np.zeros(depth, bool))


@entry
def anchor_at(anchors: Anchors, part: Box, origin: Floats) -> int:
    """Anchor the first part at the root that its followers start near. SOLVED, or a block."""
    followers, anchor = anchors.followers, anchors.boxes[0]
    for i in range(len(part)):
        t = clamp(origin[i], part[i])
        anchor[i] = Interval(t, t) if followers.is_free[i] else part[i]
    block, anchors.is_rooted[0] = locate(followers, anchor), True
    return enclose(followers, anchor) if block == SOLVED else block


@compiled
def start_from_anchor(anchors: Anchors, place: int, part: Box) -> None:
    for item in range(len(anchors.followers.variables)):
        variable = anchors.followers.variables[item]
        part[variable] = anchors.boxes[place, variable]


@compiled
def block_off_anchor(anchors: Anchors, place: int) -> int:
    """After `enclose`: SOLVED if its root is the anchor's, or else the first block in doubt."""
    followers = anchors.followers
    for block in range(len(followers.inputs)):
        for item in range(followers.starts[block], followers.starts[block + 1]):
            variable = followers.variables[item]
            x, region = anchors.boxes[place, variable], followers.regions[variable]
            if not (anchors.is_rooted[place] and region.lo <= x.lo and x.hi <= region.hi):
                return block
    return SOLVED


@entry
def anchor_halves(anchors: Anchors, parts: Boxes, place: int, i: int) -> None:
    """The part at `place` was split along `i`. Put the half that has its anchor on top."""
    if not parts[place + 1, i].lo <= anchors.boxes[place, i].lo <= parts[place + 1, i].hi:
        parts[place, i], parts[place + 1, i] = parts[place + 1, i], parts[place, i]
    copy(anchors.boxes[place], anchors.boxes[place + 1])
    plane = clamp(anchors.boxes[place, i].lo, parts[place, i])
    anchors.boxes[place, i] = Interval(plane, plane)
    anchors.is_rooted[place + 1], anchors.is_rooted[place] = anchors.is_rooted[place], False


@entry
def root_anchors(anchors: Anchors, part: Box, waiting: int) -> None:
    """Give the root of this part to each waiting one whose anchor it holds."""
    followers = anchors.followers
    for place in range(waiting):
        anchor, is_held = anchors.boxes[place], not anchors.is_rooted[place]
        for i in range(len(part)):
            is_held &= not followers.is_free[i] or part[i].lo <= anchor[i].lo <= part[i].hi
        if is_held:
            for item in range(len(followers.variables)):
                anchor[followers.variables[item]] = part[followers.variables[item]]
            narrow(followers, anchor, False)
            anchors.is_rooted[place] = True
