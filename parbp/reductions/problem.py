"""The model that is searched for a question, which may have more than the user's."""

import copy
import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from parbp.errors import OptionError
from parbp.jit import Floats
from parbp.kernel.lowering import lower
from parbp.kernel.tape import Tape
from parbp.model import Constant, Expression, Model, Variable
from parbp.model.expression import exactly
from parbp.model.objective import Objective
from parbp.reductions.epigraph import epigraph
from parbp.reductions.presolve import presolve, presolve_if_simpler
from parbp.search.options import Options

MOST_OBJECTIVES = 5  # beyond that, nearly every design is on the front
FINEST = 1e-10  # of a domain, or of its unit if that is less: the eps of a search with objectives


class Problem(NamedTuple):
    """The tape has the user's variables, and then one for each objective that is pursued."""

    model: Model
    tape: Tape
    eps: Floats
    definitions: dict[Variable, Expression]  # of the variables that are left out of the search


def check_objectives(model: Model, options: Options) -> None:
    count, names = len(model.objectives), ", ".join(each.name for each in model.objectives)
    has = f"{model.name} has {count or 'none'}" + (f": {names}" if count else "")
    how = "add one with model.minimize or model.maximize, or in the model's file"
    if options.goal == "front" and not 2 <= count <= MOST_OBJECTIVES:
        advice = {0: f". To trade them off, {how}", 1: ". For one, use optimize"}.get(count, "")
        raise OptionError(f"pareto needs 2 to {MOST_OBJECTIVES} objectives, and {has}{advice}")
    if (options.goal == "best" or options.is_near_optimal) and count != 1:
        advice = "For trade-offs between several, use pareto" if count else f"First {how}"
        asker = "optimize" if options.goal == "best" else "within"
        raise OptionError(f"{asker} needs one objective, and {has}. {advice}")


def problem_for(model: Model, options: Options) -> Problem:
    check_objectives(model, options)
    if options.goal == "all":
        searched = _near_optimal(model, options) if options.optimum else model
        if options.is_spread and not options.tolerance:  # whose checks name the constraints
            searched = presolve_if_simpler(searched)
        return Problem(searched, lower(searched)[0], np.array(options.eps_for(model)), {})
    searched, definitions = epigraph(model)
    searched = presolve(searched)
    tape, _ = lower(searched)
    with np.errstate(over="ignore"):
        eps = FINEST * np.clip(np.ptp(tape.outer, axis=1), 1e-280, 1.0)
    eps[len(model.variables) :] = eps[np.diff(tape.watching) == 0] = math.inf
    return Problem(searched, tape, eps, definitions)


def threshold(objective: Objective, options: Options) -> float:
    """The worst value that is nearly optimal: from the bound if it is close, else the design.

    While the gap is open, no design is left out that may be near the optimum.
    """
    assert options.optimum is not None
    sign = objective.sign
    bound, best = sorted(sign * each for each in options.optimum)
    if best == math.inf:
        return -sign * math.inf

    def from_(value: float) -> Fraction:
        share = Fraction(options.within or 0) * abs(Fraction(value))
        return Fraction(value) + max(share, Fraction(options.within_abs or 0))

    if options.closes(bound, best):
        worst = min(map(from_, [best, bound, min(max(0.0, bound), best)]))
    elif (options.within or 0) <= 1:
        worst = from_(best)
    elif bound > -math.inf:  # so large a share of a lower, negative optimum reaches higher
        worst = max(from_(best), from_(bound))
    else:
        return sign * math.inf
    return sign * max(Constant(worst).enclosure[0], best)


def _near_optimal(model: Model, options: Options) -> Model:
    objective, bounded = model.objectives[0], copy.copy(model)
    worst = threshold(objective, options)
    if objective.sign * worst == math.inf:  # any value may be nearly optimal
        return bounded
    if math.isinf(worst):  # there is no solution
        bounded.add(Constant(Fraction(1)) <= 0, label=f"{objective.name} has an optimum")
    elif objective.sense == "minimize":
        bounded.add(objective.expression <= exactly(worst))
    else:
        bounded.add(objective.expression >= exactly(worst))
    return bounded
