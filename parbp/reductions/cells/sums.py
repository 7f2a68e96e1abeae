"""Finding the weighted sums of decision trees in a model, and flattening them."""

import itertools
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from parbp.interval.arithmetic import mul
from parbp.interval.dispatch import forward
from parbp.interval.opcodes import Op
from parbp.interval.sets import ONE
from parbp.jit import Box, Indices, Interval, entry
from parbp.kernel.cells import LEAF, Trees
from parbp.model import Constant, Expression, Operation
from parbp.polling import poll
from parbp.reductions.cells.axes import Axis, Test

FEWEST_FORKS = 32  # a smaller sum costs little on the tape


def large_sums(
    operations: Sequence[Operation], roots: Iterable[Expression], tests: Mapping[Expression, Test]
) -> list[Expression]:
    """Those that are not just part of another. `operations` has operands before their users."""
    # The forks of each tree and of each sum. They count a shared part as often as it is used.
    trees: dict[Expression, int] = {}
    sums: dict[Expression, int] = {}
    used = list(roots)

    def forks(node: Expression, *, in_tree: bool = False) -> float:
        if node in trees:
            return trees[node]
        if isinstance(node, Constant):
            return 0 if math.isfinite(node.span[0] + node.span[1]) else math.inf
        return math.inf if in_tree else sums.get(node, math.inf)

    for node in operations:
        operands, found, count = node.operands, sums, math.inf
        if node.op is Op.CHI and operands[0] in tests:
            found = trees
            count = 1 + forks(operands[1], in_tree=True) + forks(operands[2], in_tree=True)
            used.append(operands[0])
        elif node not in tests and (parts := _parts(node)):
            count = sum(forks(part) for part, *_ in parts)
            count = count or math.inf  # the tape folds constants
        # Shared parts can make a few nodes stand for exponentially many.
        if count <= len(operations):
            found[node] = int(count)
        else:
            used += operands
    return [node for node in dict.fromkeys(used) if FEWEST_FORKS <= forks(node) < math.inf]


def _parts(node: Operation) -> list[tuple[Expression, Op, Constant | None]]:
    """Of a linear operation: each operand, and by what and how it is scaled."""
    op, left, right = node.op, node.operands[0], node.operands[-1]
    if op is Op.ADD or op is Op.SUB:
        return [(left, Op.ADD, None), (right, Op.NEG if op is Op.SUB else Op.ADD, None)]
    if op is Op.NEG:
        return [(left, Op.NEG, None)]
    if op is Op.MUL and isinstance(left, Constant):
        left, right = right, left
    if op in (Op.MUL, Op.DIV) and isinstance(right, Constant):
        lo, hi = right.span
        is_safe = math.isfinite(lo + hi) and (op is Op.MUL or not lo <= 0 <= hi)
        return [(left, op, right)] if is_safe else []
    return []


def _weighted_trees(total: Expression) -> Iterator[tuple[Expression, Interval]]:
    """A constant is a tree of one leaf."""
    waiting = [(total, ONE)]
    while waiting:
        node, weight = waiting.pop()
        if not isinstance(node, Operation) or node.op is Op.CHI:
            yield node, weight
            continue
        for part, op, factor in _parts(node):
            other = weight if factor is None else Interval(*factor.span)
            waiting.append((part, weight if op is Op.ADD else forward(op, weight, other)))


class Flattening:
    """The arrays of `Trees`, as they grow. `axes` numbers those that have been met."""

    def __init__(self, tests: Mapping[Expression, Test]) -> None:
        self.axes: dict[Axis, int] = {}
        self._tests = tests
        self._members, self._scopes = [0], list[list[int]]()
        self._root, self._axis, self._rank, self._right = (list[int]() for _ in range(4))
        self._leaves: list[Indices] = []
        self._values: list[Box] = []

    def add_sum(self, total: Expression) -> Interval:
        """Returns an enclosure of its values."""
        start, enclosure = len(self._axis), Interval(0.0, 0.0)
        for tree, weight in _weighted_trees(total):
            poll()
            values = self._add_tree(tree, weight)
            enclosure = forward(Op.ADD, enclosure, Interval(values[0, 0], values[-1, 1]))
        self._members.append(len(self._root))
        self._scopes.append(sorted(set(self._axis[start:]) - {LEAF}))
        return enclosure

    def _add_tree(self, tree: Expression, weight: Interval) -> Box:
        axis, rank, right, leaves, spans = self._axis, self._rank, self._right, [], []
        self._root.append(len(axis))
        waiting = [(tree, -1)]  # each with the fork whose right child it is
        while waiting:
            node, fork = waiting.pop()
            if fork >= 0:
                right[fork] = len(axis)
            right.append(0)
            if isinstance(node, Constant):
                leaves.append(len(axis))
                spans.append(node.span)
                axis.append(LEAF)
                rank.append(0)
            else:
                condition, if_left, if_right = node.operands
                test = self._tests[condition]
                waiting += (if_right, len(axis)), (if_left, -1)
                axis.append(self.axes.setdefault(test.axis, len(self.axes)))
                rank.append(test.rank)
        values = np.array(spans, np.float64)
        _scale(values, weight)
        order = np.argsort(values[:, 0], kind="stable")
        values = values[order]
        values[:, 1] = np.maximum.accumulate(values[:, 1])
        self._leaves.append(np.array(leaves, np.int32)[order])
        self._values.append(values)
        return values

    def trees(self, totals: Sequence[int]) -> Trees:
        """`totals` are the variables of the sums."""
        leaf, rank = np.concatenate([indices(()), *self._leaves]), indices(self._rank)
        rank[leaf] = np.arange(len(leaf))
        return Trees(
            total=indices(totals),
            members=indices(self._members),
            scopes=offsets(self._scopes),
            scope=indices(itertools.chain.from_iterable(self._scopes)),
            root=indices(self._root),
            axis=indices(self._axis),
            rank=rank,
            right=indices(self._right),
            leaf=leaf,
            value=np.concatenate([np.zeros((0, 2)), *self._values]),
        )


@entry
def _scale(values: Box, weight: Interval) -> None:
    for i in range(len(values)):
        values[i] = mul(weight, values[i])


def indices(numbers: Iterable[int]) -> Indices:
    return np.fromiter(numbers, np.int32)


def offsets(lists: Iterable[Sequence[Any]]) -> Indices:
    return indices(itertools.accumulate(map(len, lists), initial=0))
