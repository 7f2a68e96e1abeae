"""From the designs of a searched problem back to the user's model."""

import numpy as np

from parbp.jit import Boxes, Ints
from parbp.kernel.tape import Kind
from parbp.model.alternatives import has_equation
from parbp.search.measures.pending import Pending
from parbp.search.policies.guide import Marks
from parbp.search.search import Search
from parbp.search.space.space import Space, new_space
from parbp.search.storage.found import Found, new_found
from parbp.search.storage.frontier import new_frontier
from parbp.search.storage.nodes import new_nodes
from parbp.search.storage.sealed import FoundView
from parbp.search.unstarted import Unstarted

_MARGIN = 1e-10  # `verify` needs this share of a value around a root to confirm it


def in_user_variables(
    search: Search | Unstarted, found: Found, rows: Ints
) -> tuple[FoundView, Pending]:
    """Those designs, as if a search of the user's model had found just them."""
    space, count = _users_space(search), len(search.model.variables)
    boxes, points = search.problem.in_original(found.boxes[rows], found.points[rows])
    if any(map(has_equation, search.model.constraints)):
        boxes = _widened(search.space, boxes)
    designs = new_found(count).replace(boxes=boxes, points=points, proofs=found.proofs[rows])
    designs.count = designs.proven = len(rows)
    designs.milestones[0] = search.elapsed, len(rows), search.nodes
    designs.milestone_count = min(len(rows), 1)
    frontier, loose = new_frontier(count), new_nodes(count)
    return FoundView(designs), Pending(space=space, frontier=frontier, loose=loose, marks=Marks())


def _users_space(search: Search | Unstarted) -> Space:
    """A space that serves only to measure designs, since its tape still has the objectives."""
    space, count = search.space, len(search.model.variables)
    return new_space(space.tape, space.root[:count].copy(), space.eps[:count], "raw")


def _widened(space: Space, boxes: Boxes) -> Boxes:
    count = boxes.shape[1]
    outer, is_real = space.tape.outer[:count], space.tape.kind[:count] == Kind.REAL
    sizes = np.minimum(outer[:, 1] / 2 - outer[:, 0] / 2, space.units[:count])
    margins = _MARGIN * is_real * np.nan_to_num(np.abs(boxes).max(axis=2) + 1e-3 * sizes)
    return np.clip(boxes + margins[:, :, None] * [-1, 1], outer[:, :1], outer[:, 1:])
