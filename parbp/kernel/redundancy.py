"""Equations that are linear combinations of earlier ones, as one of a set of flow balances is.

They make the Jacobian singular, so proofs leave them out. The elimination is in exact fractions,
and takes each nonlinear term for one more unknown.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction

from parbp.interval.opcodes import Op
from parbp.kernel.graph import Graph

Combination = dict[int, Fraction]  # the coefficient of each node, in a sum that is zero

_ONE = -1  # in place of a node, for the constant term
_BUDGET = 50_000  # products of small fractions: elimination is cubic, and lowering must stay quick


def combination(
    graph: Graph, nodes: Sequence[int], bound: int, fixed: Mapping[int, Fraction]
) -> Combination:
    """The last of `nodes` less `bound`, with its sums and constant factors multiplied out."""
    weights: Combination = defaultdict(Fraction, {nodes[-1]: Fraction(1)})
    for node in reversed(nodes):
        if node in weights and (terms := _linear_terms(graph, node)):
            weight = weights.pop(node)
            for operand, factor in terms:
                weights[operand] += weight * factor
    weights[bound] -= 1
    for node in list(weights):
        if (exact := graph.exact.get(node, fixed.get(node))) is not None:
            weights[_ONE] += weights.pop(node) * exact
    return {node: weight for node, weight in weights.items() if weight}


def implied(equations: Sequence[Combination]) -> Iterator[int]:
    """The places of the equations that those before them imply, for as long as the budget lasts."""
    uses = Counter(node for equation in equations for node in equation)
    pivots: dict[int, tuple[int, Combination]] = {}
    budget = _BUDGET
    for place, equation in enumerate(equations):
        if any(uses[node] == 1 for node in equation):  # no combination can cancel that term
            continue
        rest = dict(equation)
        while known := [node for node in rest if node in pivots]:
            node = min(known, key=lambda each: pivots[each][0])
            budget -= len(rest) + _eliminate(rest, node, pivots[node][1])
            if budget < 0:
                return
        if not rest:
            yield place
        elif unknowns := [node for node in rest if node != _ONE]:  # or else a contradiction
            pivots[min(unknowns, key=uses.__getitem__)] = place, rest


def _linear_terms(graph: Graph, node: int) -> list[tuple[int, Fraction | int]]:
    if node not in graph.steps:
        return []
    op, operands = graph.steps[node]
    left, right = operands[0], operands[-1]
    if op in (Op.ADD, Op.SUB):
        return [(left, 1), (right, 1 if op == Op.ADD else -1)]
    if op == Op.MUL and left in graph.exact:
        return [(right, graph.exact[left])]
    if op == Op.DIV and graph.exact.get(right):
        return [(left, 1 / graph.exact[right])]
    return [(left, -1)] if op == Op.NEG else []


def _eliminate(equation: Combination, node: int, by: Combination) -> int:
    """Take off the multiple of `by` that cancels `node`, and return what that cost."""
    factor = equation[node] / by[node]
    for other, weight in by.items():
        equation[other] = equation.get(other, 0) - factor * weight
        if not equation[other]:
            del equation[other]
    return len(by) * (1 + (factor.numerator.bit_length() + factor.denominator.bit_length()) // 128)
