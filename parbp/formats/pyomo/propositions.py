"""Pyomo's logical constraints, as linear rows on binaries wherever their form allows that.

A *literal* is a node of Pyomo's with the truth that it should have, and a *clause* is a list of
literals of which at least one must hold.
"""

from collections.abc import Iterator
from typing import Any

import pyomo.core.expr as tree

from parbp.formats.pyomo.expressions import COUNTS, RELATIONS, Translator
from parbp.formats.reading.conditions import ZERO
from parbp.model import Constraint, Expression
from parbp.model.logic import all_of, any_of, negation

Literal = tuple[Any, bool]
Clause = list[Literal]

_PAIRS = (tree.EquivalenceExpression, tree.XorExpression)


def proposition(root: Any, translator: Translator) -> Iterator[Constraint]:
    waiting: list[Clause] = [[(root, True)]]
    while waiting:
        clause = _flattened(waiting.pop())
        splits = [(place, _conjuncts(each, len(clause) == 1)) for place, each in enumerate(clause)]
        splits = [(place, conjuncts) for place, conjuncts in splits if conjuncts is not None]
        # Multiplying out one conjunction keeps the size in bounds, and several would not.
        if len(splits) == 1:
            ((place, conjuncts),) = splits
            rest = clause[:place] + clause[place + 1 :]
            waiting += [rest + each for each in reversed(conjuncts or [])]
        else:
            yield _stated(clause, translator)


def _flattened(clause: Clause) -> Clause:
    """With `not` moved inward, and each `or` replaced by its terms."""
    flat, waiting = [], clause[::-1]
    while waiting:
        node, truth = waiting.pop()
        if isinstance(node, tree.NotExpression):
            waiting.append((node.args[0], not truth))
        elif isinstance(node, tree.OrExpression if truth else tree.AndExpression):
            waiting += [(each, truth) for each in reversed(node.args)]
        elif isinstance(node, tree.ImplicationExpression) and truth:
            waiting += [(node.args[1], True), (node.args[0], False)]
        else:
            flat.append((node, truth))
    return flat


def _conjuncts(literal: Literal, is_alone: bool) -> list[Clause] | None:
    """Of a flattened literal. An equivalence doubles its sides, so nested ones are not split."""
    node, truth = literal
    if isinstance(node, tree.AndExpression | tree.OrExpression):
        return [[(each, truth)] for each in node.args]
    if isinstance(node, tree.ImplicationExpression):
        return [[(node.args[0], True)], [(node.args[1], False)]]
    if isinstance(node, _PAIRS) and is_alone:
        (a, b), agree = node.args, truth == isinstance(node, tree.EquivalenceExpression)
        return [[(a, False), (b, agree)], [(a, True), (b, not agree)]]
    return None


def _stated(clause: Clause, translator: Translator) -> Constraint:
    counted: list[Expression] = []
    alternatives: list[Constraint] = []
    for node, truth in clause:
        if isinstance(node, (*RELATIONS, *COUNTS)):
            holds = all_of(translator.constraints(node))
            alternatives.append(holds if truth else negation(holds))
        else:
            counted.append(
                translator.expression(node) if truth else 1 - translator.expression(node)
            )
    if counted or not alternatives:
        alternatives.insert(0, sum(counted, ZERO) >= 1)
    return any_of(alternatives)
