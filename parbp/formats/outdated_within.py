"""Run files whose `within` measured from the best design even where the bound reaches further.

That happens with a share above 1 and an open gap below 0. Such a search has pruned designs that
would now count, so it keeps the limit that it began with, as an absolute amount.
"""

import math
from dataclasses import replace
from fractions import Fraction

from parbp.errors import notify
from parbp.model import Model
from parbp.model.rationals import enclose
from parbp.search.options import Options


def with_former_limit(model: Model, options: Options) -> Options:
    if options.optimum is None or (options.within or 0) <= 1:
        return options
    objective = model.objectives[0]
    sign, best = objective.sign, options.optimum[objective.sign > 0]
    if math.isinf(best):
        return options
    former = replace(options, optimum=(best, best)).threshold(objective)
    if sign * options.threshold(objective) <= sign * former:
        return options
    amount = enclose(abs(Fraction(former) - Fraction(best)))[0]
    notify(
        f"this run of {model.name} measured within={options.within:g} from its best design, so it "
        f"may lack designs that are within that share of the true optimum. It now counts as a run "
        f"with within_abs={amount:g}, which has the same limit: for the others, solve it afresh"
    )
    return replace(options, within=None, within_abs=amount)
