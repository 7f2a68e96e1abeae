"""Nearly optimal designs: the solutions of the model with a limit on its objective."""

import copy
import math
from dataclasses import replace
from fractions import Fraction

from parbp.model import Constant
from parbp.model.expression import exactly
from parbp.model.rationals import Bounds
from parbp.reductions.problem import Problem


def within(problem: Problem, worst: float) -> Problem:
    """The limit is on the design itself, and not on its deviations."""
    objective, model = problem.model.objectives[0], copy.copy(problem.model)
    if objective.sign * worst == math.inf:  # any value may be nearly optimal
        return problem
    if math.isinf(worst):  # there is no solution
        model.add(exactly(1) <= 0, label=f"{objective.name} has an optimum")
    elif objective.sense == "minimize":
        model.add(objective.expression <= exactly(worst))
    else:
        model.add(objective.expression >= exactly(worst))
    return replace(problem, model=model, undeviated=(len(model.constraints) - 1,))


def threshold(
    sign: int, optimum: Bounds, is_closed: bool, share: float | None, amount: float | None
) -> float:
    """The worst value that is nearly optimal: from the bound if it is close, else the design.

    While the gap is open, no design is left out that may be near the optimum.
    """
    bound, best = sorted(sign * each for each in optimum)
    if best == math.inf:
        return -sign * math.inf

    def from_(value: float) -> Fraction:
        return Fraction(value) + max(
            Fraction(share or 0) * abs(Fraction(value)), Fraction(amount or 0)
        )

    if is_closed:
        worst = min(map(from_, [best, bound, min(max(0.0, bound), best)]))
    elif (share or 0) <= 1:
        worst = from_(best)
    elif bound > -math.inf:  # so large a share of a lower, negative optimum reaches higher
        worst = max(from_(best), from_(bound))
    else:
        return sign * math.inf
    return sign * max(Constant(worst).enclosure[0], best)
