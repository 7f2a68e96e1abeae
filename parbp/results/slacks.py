"""Which limits a design is measured against, and how."""

import math
import sys
from collections.abc import Sequence

import numpy as np

from parbp.interval.opcodes import Op
from parbp.jit import Floats, FloatTable
from parbp.model import Constant, Constraint, Expression, Model
from parbp.model.alternatives import (
    AllOf,
    AnyOf,
    Tree,
    When,
    compared_value,
    condition_of,
    tree_of,
)
from parbp.model.functions import combine

_UNLIMITED = Constant((sys.float_info.max, math.inf))  # which is infinite in floats
_ON_THE_LIMIT = 1e-6  # of a limit's value: a design that the search moved there is about this near


def reported(model: Model) -> list[Constraint]:
    """The constraints that have a label. If none has, the inequalities."""
    comparisons = [each for each in model.constraints if isinstance(each, Constraint)]
    return [each for each in comparisons if each.given_label] or _inequalities(model)


def limits_of(model: Model) -> list[Constraint]:
    """The inequalities, and the bounds of the design's real variables."""
    limits = _inequalities(model)
    for variable in (each for each in model.variables if each.kind == "real" and each.is_design):
        low, high = variable.domain
        limits += [] if low is None else [variable >= low]
        limits += [] if high is None else [variable <= high]
    return limits


def slack_of(constraint: Constraint) -> Expression:
    """That of its best alternative. It is infinite where a condition turns the constraint off."""
    tree = tree_of(constraint)
    return _of_comparison(constraint) if tree is constraint else slack_of_tree(tree)


def slack_of_tree(tree: Tree) -> Expression:
    if isinstance(tree, When):
        return tree.condition.select(slack_of_tree(tree.body), _UNLIMITED)
    if isinstance(tree, AllOf):
        return combine(Op.MIN, map(slack_of_tree, tree.members))
    if isinstance(tree, AnyOf):
        return -combine(Op.EITHER, (-slack_of_tree(member) for member in tree.members))
    if compared_value(tree):  # one value of a discrete variable is no nearer than another
        return condition_of(tree).select(_UNLIMITED, -_UNLIMITED)
    return _of_comparison(tree)


def _of_comparison(comparison: Constraint) -> Expression:
    left, right = comparison.expressions
    if comparison.relation == "==":
        return -abs(left - right)
    return right - left if comparison.relation[0] == "<" else left - right


def margins(slacks: FloatTable, sizes: FloatTable) -> Floats:
    """Each design's least slack, as a share of the mean at its limit. `sizes` are the limits.

    A limit on which all the designs lie does not distinguish them, and so does not count.
    """
    table = np.fmax(slacks, 0.0)
    counts = table < 1e300  # a limit that a condition turns off has no slack to count
    telling = (counts & (table > _ON_THE_LIMIT * np.abs(sizes))).any(axis=0)
    table, counts = table[:, telling], counts[:, telling]
    if not table.size:
        return np.ones(len(slacks))
    shares = np.where(counts, table, 0.0) / table.mean(axis=0, where=counts)
    return shares.min(axis=1, where=counts, initial=shares.max())


def _inequalities(model: Model) -> list[Constraint]:
    constraints: Sequence[object] = model.constraints
    return [each for each in constraints if isinstance(each, Constraint) and each.relation != "=="]
