"""Sending the search to one region: the nodes outside it are parked, and stay pending."""

import math
import numbers
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from parbp.errors import OptionError
from parbp.jit import Box, Interval
from parbp.kernel.discrete import snap
from parbp.kernel.node import State
from parbp.kernel.propagation import EVERY_VARIABLE
from parbp.search.branchers.cuts import cut_slab, overlaps
from parbp.search.options import check_choice
from parbp.search.policies.guide import Marks
from parbp.search.space.space import Space
from parbp.search.storage.nodes import (
    CONTRACTED,
    FLAGS,
    MARK,
    PARKED,
    SPLIT,
    STATE_MASK,
    Nodes,
    batch_of,
    contents,
)


def region_box(space: Space, names: Sequence[str], region: Mapping[str, Any]) -> Box:
    box = np.tile([-math.inf, math.inf], (len(names), 1))
    for name, bounds in region.items():
        check_choice("variable to focus on", name, names)
        variable = names.index(name)
        lo, hi = _bounds(name, bounds)
        least, most = space.tape.outer[variable]
        lo, hi = snap(space.tape, variable, Interval(max(lo, least), min(hi, most)))
        if not lo <= hi:
            raise OptionError(f"the focus on {name}, {bounds}, holds no value of its domain")
        box[variable] = lo, hi
    return box


def _bounds(name: str, bounds: Any) -> tuple[float, float]:
    pair = (bounds, bounds) if isinstance(bounds, numbers.Real) else bounds
    try:
        lo, hi = pair
        lo, hi = -math.inf if lo is None else float(lo), math.inf if hi is None else float(hi)
    except (TypeError, ValueError, OverflowError):
        lo = hi = math.nan
    if isinstance(bounds, str) or not lo <= hi:
        raise OptionError(f"the focus on {name} must be a value or (low, high), not {bounds!r}")
    return lo, hi


def refocus(space: Space, marks: Marks, nodes: Nodes, region: Box) -> Iterator[Nodes]:
    """Nodes that cover what `nodes` do, with those that cross the region's border cut along it."""
    boxes, points, tags = contents(nodes)
    inside = ((region[:, 0] <= boxes[:, :, 0]) & (boxes[:, :, 1] <= region[:, 1])).all(axis=1)
    meeting = ((region[:, 0] <= boxes[:, :, 1]) & (boxes[:, :, 0] <= region[:, 1])).all(axis=1)
    crossing = meeting & ~inside & (tags[:, FLAGS] & STATE_MASK == State.OPEN)
    for row in np.flatnonzero(crossing):
        crossing[row] = overlaps(space, boxes[row], region)
    tags[:, FLAGS] = np.where(inside, tags[:, FLAGS] & ~PARKED, tags[:, FLAGS] | PARKED)
    yield batch_of(boxes[~crossing], points[~crossing], tags[~crossing])
    tags[:, FLAGS] &= ~CONTRACTED  # a piece is contracted anew
    tags[:, SPLIT], tags[:, MARK] = EVERY_VARIABLE, marks.of_pieces(tags[:, MARK])
    for row in np.flatnonzero(crossing):
        inner, slab, point, tag = boxes[row], np.empty_like(region), points[row, None], tags[[row]]
        while cut_slab(space, inner, region, slab):
            yield batch_of(slab[None], point, tag)
        tag[:, FLAGS] &= ~PARKED
        yield batch_of(inner[None], point, tag)
