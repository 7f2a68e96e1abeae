"""What a result says of its objectives. A cost is an objective with the sign that minimises it."""

import math
import sys
from fractions import Fraction
from typing import Any

import numpy as np

from parbp.verify.findings import Finding, Verdict


class ObjectiveClaims:
    """Designs come with values. A run with `within` has one `threshold` for all of its boxes."""

    def __init__(self, result: Any) -> None:
        objectives, values = result.model.objectives, getattr(result, "values", None)
        signs = [objective.sign for objective in objectives]
        self.costs = None if values is None else np.asarray(values, dtype=float) * signs
        self._is_worst_case = any(each.is_uncertain for each in result.model.variables)
        self.is_front = self.costs is not None and len(objectives) > 1
        self._signs, self._bounds = signs, getattr(result, "bounds", None)
        self.is_near_optimal = getattr(result, "optimum", None) is not None
        self.threshold: Fraction | None = None
        if self.is_near_optimal:
            bound, best = sorted(signs[0] * each for each in result.optimum)
            self.threshold = _threshold(bound, best, result.options)

    @property
    def exist(self) -> bool:
        return self.costs is not None or self.threshold is not None

    def checked(self) -> list[str]:
        has_values, is_worst = self.costs is not None, self._is_worst_case
        claims = {
            "a solution in the box is at least as good as its values": has_values,
            "its values are those of the objectives there": has_values and not is_worst,
            "that is so in the worst case": has_values and is_worst,
            "no other design dominates it": self.is_front,
            "those solutions are as near to the optimum as within asks": self.threshold is not None,
        }
        return [claim for claim, is_made in claims.items() if is_made]

    def not_checked(self) -> list[str]:
        if self.is_front:
            return ["that no better design exists: the lower bounds, and front_gap"]
        if self.costs is not None:
            return ["that no better design exists: the lower bound (of a maximum, the upper)"]
        return ["the bounds on the optimum, which within measures from"] if self.exist else []

    def costs_of(self, design: int) -> list[float] | None:
        return None if self.costs is None else self.costs[design].tolist()

    def fault_in_values(self, design: int) -> Finding | None:
        """What the values alone refute."""
        if self.is_near_optimal and self.threshold is None:
            return Finding(Verdict.REFUTED, "the run has no optimum for it to be near")
        if self.costs is None:
            return None
        own = self.costs[design]
        if not np.isfinite(own).all():
            return Finding(Verdict.REFUTED, "it has a value that is not finite")
        if self._bounds is not None:
            bound, best = (self._signs[0] * each for each in self._bounds[:: self._signs[0]])
            if not bound <= best == own[0]:
                return Finding(Verdict.REFUTED, "the bounds on the optimum do not end at its value")
        better = (self.costs <= own).all(axis=1) & (self.costs < own).any(axis=1)
        if better.any():
            return Finding(Verdict.REFUTED, f"boxes[{better.argmax()}] dominates it")
        return None


def _threshold(bound: float, best: float, options: Any) -> Fraction | None:
    """The greatest cost that is nearly optimal. The best design always is."""
    if not math.isfinite(best):
        return None
    is_closed = best - bound <= max(options.abs_gap or 0, options.rel_gap * abs(best)) < math.inf
    share, amount = Fraction(options.within or 0), Fraction(options.within_abs or 0)
    anchors = [Fraction(bound if is_closed else best)]
    if share > 1 and not is_closed:  # so large a share of a lower, negative optimum reaches higher
        anchors.append(Fraction(max(bound, -sys.float_info.max)))
    worst = max(anchor + max(share * abs(anchor), amount) for anchor in anchors)
    return min(max(worst, Fraction(best)), Fraction(sys.float_info.max))
