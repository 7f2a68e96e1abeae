"""Boxes that nobody is working on, packed without loss into one array of bits.

Each number is written against two that are known by then, and that it often repeats:

    a lower bound    the same variable's two bounds in the row before
    an upper bound   the same
    a point          its own two bounds
    a tag's field    that of the row before, and 0

Any other number is written as the bits in which it differs from a base: its own lower bound, if it
has one, or else the number in the row before. Close numbers share their leading bits, and planes
of a grid their trailing ones.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import leading_zeros, trailing_zeros

from parbp.jit import IndexTable, Ints, IntTable, entry, inlined
from parbp.search.storage.nodes import (
    BYTES_BY_VARIABLE,
    FLAGS,
    HAS_POINT,
    Contents,
    Nodes,
    new_nodes,
)

# Each number starts with its form. _FIRST and _SECOND repeat a known number. _TAIL has the count of
# leading bits that equal the base's, and then the other bits. _MIDDLE also counts the equal
# trailing bits, and leaves them out.
_FIRST, _SECOND, _TAIL, _MIDDLE = range(4)
_FORM_BITS, _COUNT_BITS = 2, 6
_MOST_BITS = _FORM_BITS + _COUNT_BITS + 64


class Block(NamedTuple):
    """Never changed once it is made."""

    words: Ints
    size: int  # rows
    variables: int

    @property
    def bytes_saved(self) -> int:
        """The bytes saved, compared with its boxes and points as floats."""
        return BYTES_BY_VARIABLE * self.size * self.variables - self.words.nbytes


def packed(rows: Contents) -> Block:
    """A row has a point only if its first tag says so."""
    boxes, points, tags = rows
    words = np.empty((boxes.size + points.size + tags.size) * _MOST_BITS // 64 + 2, np.int64)
    bits = _pack(*_as_integers(rows), words)
    return Block(words[: bits // 64 + 2].copy(), *points.shape)  # two words are read at once


def unpacked(blocks: Sequence[Block]) -> Nodes:
    """Blocks of nodes, end to end."""
    nodes = new_nodes(blocks[0].variables, sum(block.size for block in blocks))
    for block in blocks:
        rows = slice(nodes.size, nodes.size + block.size)
        unpack_into(block, (nodes.boxes[rows], nodes.points[rows], nodes.tags[rows]))
        nodes.size += block.size
    return nodes


def unpack_into(block: Block, rows: Contents) -> None:
    """The arrays must have the shapes of those that were packed."""
    _unpack(*_as_integers(rows), block.words)


def _as_integers(rows: Contents) -> tuple[IntTable, IntTable, IndexTable]:
    boxes, points, tags = rows
    bounds = boxes.view(np.int64).reshape(len(points), 2 * points.shape[1])
    return bounds, points.view(np.int64), tags


@inlined
def _shifted_down(word: int, places: int) -> int:
    return np.int64(np.uint64(word) >> np.uint64(places))  # type: ignore[return-value]


@inlined
def _write(words: Ints, at: int, bits: int) -> None:
    """All that follows bit `at` in its word is still zero."""
    words[at >> 6] |= bits << (at & 63)
    words[(at >> 6) + 1] = _shifted_down(_shifted_down(bits, 1), 63 - (at & 63))


@inlined
def _read(words: Ints, at: int) -> int:
    """The next 64 bits."""
    return _shifted_down(words[at >> 6], at & 63) | words[(at >> 6) + 1] << 1 << 63 - (at & 63)


@inlined
def _put(words: Ints, at: int, number: int, first: int, second: int, base: int) -> int:
    """Returns the place after the number."""
    if (number == first) | (number == second):
        _write(words, at, _FIRST if number == first else _SECOND)
        return at + _FORM_BITS
    change = number ^ base
    leading = leading_zeros(change | 1)
    trailing = trailing_zeros(change | 1 << 63 - leading)
    is_middle = trailing > _COUNT_BITS
    trailing *= is_middle
    counts = leading | trailing << _COUNT_BITS
    _write(words, at, _TAIL + is_middle | counts << _FORM_BITS)
    at += _FORM_BITS + _COUNT_BITS * (1 + is_middle)
    _write(words, at, _shifted_down(change, trailing))
    return at + 64 - leading - trailing


@inlined
def _get(words: Ints, at: int, first: int, second: int, base: int) -> tuple[int, int]:
    """The number, and the place after it."""
    head = _read(words, at)
    form, counts = head & 3, head >> _FORM_BITS
    if form < _TAIL:
        return first if form == _FIRST else second, at + _FORM_BITS
    is_middle = form == _MIDDLE
    leading, trailing = counts & 63, (counts >> _COUNT_BITS & 63) * is_middle
    at += _FORM_BITS + _COUNT_BITS * (1 + is_middle)
    change = _read(words, at) << trailing & _shifted_down(-1, leading)
    return base ^ change, at + 64 - leading - trailing


@entry
def _pack(bounds: IntTable, points: IntTable, tags: IndexTable, words: Ints) -> int:
    """Returns the number of bits."""
    at = words[0] = 0
    for row in range(len(tags)):
        box, point, tag = bounds[row], points[row], tags[row]
        for i in range(len(tag)):
            last = tags[row - 1, i] if row else 0
            at = _put(words, at, tag[i], last, 0, last)
        for i in range(len(point)):
            lo, hi = box[2 * i], box[2 * i + 1]
            last_lo, last_hi = _interval_before(bounds, row, i)
            at = _put(words, at, lo, last_lo, last_hi, last_lo)
            at = _put(words, at, hi, last_lo, last_hi, lo)
            if tag[FLAGS] & HAS_POINT:
                at = _put(words, at, point[i], lo, hi, lo)
    return at


@entry
def _unpack(bounds: IntTable, points: IntTable, tags: IndexTable, words: Ints) -> None:
    at = 0
    for row in range(len(tags)):
        box, point, tag = bounds[row], points[row], tags[row]
        for i in range(len(tag)):
            last = tags[row - 1, i] if row else 0
            tag[i], at = _get(words, at, last, 0, last)
        for i in range(len(point)):
            last_lo, last_hi = _interval_before(bounds, row, i)
            lo, at = _get(words, at, last_lo, last_hi, last_lo)
            hi, at = _get(words, at, last_lo, last_hi, lo)
            box[2 * i], box[2 * i + 1] = lo, hi
            if tag[FLAGS] & HAS_POINT:
                point[i], at = _get(words, at, lo, hi, lo)


@inlined
def _interval_before(bounds: IntTable, row: int, variable: int) -> tuple[int, int]:
    if row == 0:
        return 0, 0
    return bounds[row - 1, 2 * variable], bounds[row - 1, 2 * variable + 1]
