"""The search for the largest share that is borne, which narrows the bounds of what was found."""

import math
from collections.abc import Mapping
from fractions import Fraction

from parbp.model import Model
from parbp.questions.explain.trials import Trials
from parbp.questions.result import Optimum, Result
from parbp.questions.searches import Searches
from parbp.reductions.flexibility import at_share, with_free_share
from parbp.results.borne import Borne

_FIRST_EFFORT, _GROWTH = 200, 4  # in nodes, of a round of the search for the optimum
_PROBE = 0.05  # of that effort, for one fixed share
_MOST_PROBES = 8  # in a round
_FOR_THE_SHARE = 0.9  # of the time: the rest is kept for the critical values


class LargestShare:
    """The search for an optimum proves its designs at their limits, which can be too hard.

    So between its rounds, fixed shares between the bounds are tried, where a proof has more room.
    """

    def __init__(
        self, found: Borne, model: Model, given: Mapping[int, float], trials: Trials
    ) -> None:
        self._found, self._model, self._given, self._trials = found, model, given, trials

    def find(self, searches: Searches, gap: float) -> None:
        found, budget, restrictions = self._found, searches.budget, self._trials.restrictions
        scaled, tolerance = with_free_share(self._model, restrictions["tolerance"])
        options = {**restrictions, "tolerance": tolerance, "rel_gap": 0.0, "abs_gap": gap}
        end, effort = budget.elapsed + _FOR_THE_SHARE * budget.seconds_left, _FIRST_EFFORT
        with searches.open(scaled, with_workers=True, goal="best", **options) as runner:
            while not found.status:
                best = searches.run(runner, effort, seconds=end - budget.elapsed)
                assert isinstance(best, Optimum)
                self._narrow(best, *best.bounds)
                if best.status in ("max_nodes", "exhausted"):
                    self._bisect(searches, math.ceil(_PROBE * effort), gap, end)
                if found.point is not None and found.bounds[1] - found.bounds[0] <= gap:
                    found.status = "optimal"
                elif best.status != "max_nodes" or budget.status:
                    is_ended = best.status in ("optimal", "infeasible", "exhausted")
                    found.status = best.status if is_ended else budget.status or best.status
                effort *= _GROWTH
        if found.bounds[0] < found.bounds[1] == 1 and not budget.status:
            # Scaling a range rounds it outward, and the search stops anywhere within the gap.
            self._narrow(self._trials.decide(self._model, _FIRST_EFFORT), 1.0, 1.0)
            found.status = "optimal" if found.bounds[0] == 1 else found.status

    def _bisect(self, searches: Searches, effort: int, gap: float, end: float) -> None:
        """The upper bound is mostly tight, so the first share is just below it."""
        found, budget = self._found, searches.budget
        ceiling = found.bounds[1]  # the least share that was tried in vain
        share = ceiling - 0.9 * gap
        for _ in range(_MOST_PROBES):
            if ceiling - found.bounds[0] <= gap or budget.status or budget.elapsed >= end:
                return
            model = at_share(self._model, Fraction(share))
            model.minimize(0)
            result = self._trials.minimize(model, effort)
            self._narrow(result, share, share if result.status == "infeasible" else 1.0)
            ceiling = ceiling if len(result.points) else share
            share = (found.bounds[0] + ceiling) / 2

    def _narrow(self, result: Result, lower: float, upper: float) -> None:
        """`lower` counts only if the result has a design, which bears it."""
        found, (least, most) = self._found, self._found.bounds
        if len(result.points) and (found.point is None or lower > least):
            found.point = result.points[0, : len(found.names)].copy()
            found.point[list(self._given)] = list(self._given.values())
            found.proof, least = str(result.proofs[0]), min(max(least, lower), 1.0)
        found.bounds = least, max(least, min(most, upper))
