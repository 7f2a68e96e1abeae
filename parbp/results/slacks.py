"""Which limits a design is measured against, and how."""

from collections.abc import Sequence

import numpy as np

from parbp.jit import Floats, FloatTable
from parbp.model import Constraint, Expression, Model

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
    left, right = constraint.expressions
    if constraint.relation == "==":
        return -abs(left - right)
    return right - left if constraint.relation[0] == "<" else left - right


def margins(slacks: FloatTable, sizes: FloatTable) -> Floats:
    """Each design's least slack, as a share of the mean at its limit. `sizes` are the limits.

    A limit on which all the designs lie does not distinguish them, and so does not count.
    """
    table = np.fmax(slacks, 0.0)
    table = np.minimum(table[:, (table > _ON_THE_LIMIT * np.abs(sizes)).any(axis=0)], 1e300)
    return (table / table.mean(axis=0)).min(axis=1) if table.size else np.ones(len(slacks))


def _inequalities(model: Model) -> list[Constraint]:
    constraints: Sequence[object] = model.constraints
    return [each for each in constraints if isinstance(each, Constraint) and each.relation != "=="]
