"""How far each design is from its limits, in plain floats."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from parbp.kernel.values import values_at
from parbp.model import Constraint, Expression, Model

_ON_THE_LIMIT = 1e-6  # of a limit's value: a design that the search moved there is about this near


def slacks(model: Model, points: NDArray[np.float64]) -> dict[str, NDArray[np.float64]]:
    """The slacks by label, the least for a shared one. If none is labelled, by inequality."""
    comparisons = [each for each in model.constraints if isinstance(each, Constraint)]
    chosen = [each for each in comparisons if each.given_label] or _inequalities(model)
    table = values_at(model, map(_slack, chosen), points)
    by_label: dict[str, NDArray[np.float64]] = {}
    for constraint, column in zip(chosen, table.T, strict=True):
        least = np.minimum(column, by_label.get(constraint.label, column)) + 0.0
        least.flags.writeable = False
        by_label[constraint.label] = least
    return by_label


def margins(model: Model, points: NDArray[np.float64]) -> NDArray[np.float64]:
    """Each design's least slack in an inequality or a real's bound, as a share of its mean there.

    A limit on which all the designs lie does not distinguish them, and so does not count.
    """
    limits = _inequalities(model)
    for variable in (each for each in model.variables if each.kind == "real"):
        low, high = variable.domain
        limits += [] if low is None else [variable >= low]
        limits += [] if high is None else [variable <= high]
    table = np.fmax(values_at(model, map(_slack, limits), points), 0.0)
    sizes = np.abs(values_at(model, (limit.right for limit in limits), points))
    table = np.minimum(table[:, (table > _ON_THE_LIMIT * sizes).any(axis=0)], 1e300)
    return (table / table.mean(axis=0)).min(axis=1) if table.size else np.ones(len(points))


def _inequalities(model: Model) -> list[Constraint]:
    constraints: Sequence[object] = model.constraints
    return [each for each in constraints if isinstance(each, Constraint) and each.relation != "=="]


def _slack(constraint: Constraint) -> Expression:
    left, right = constraint.expressions
    if constraint.relation == "==":
        return -abs(left - right)
    return right - left if constraint.relation[0] == "<" else left - right
