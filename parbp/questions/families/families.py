"""How many concepts are there?"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from parbp.errors import OptionError, notify
from parbp.float_state import standard_floats_throughout
from parbp.formats.options_record import Unsaved, name_of
from parbp.questions.families.sorting import load_searches, sort_into_families
from parbp.results.boxes import Findings
from parbp.results.family_labels import FamilyLabels
from parbp.runtime.budget import Budget
from parbp.runtime.limits import Limits
from parbp.search.options import Narrowing, Options

DEFAULT_SECONDS = 4.0


@standard_floats_throughout
class Families(FamilyLabels):
    """A result's designs, sorted by the connected part of the solutions that they lie in.

    `labels` gives each design's family, from 0 to `count - 1` in the order found. At least `proven`
    families are cut off from one another, and `missed` more hold none of the result's designs.
    Two families with different `classes` are proven to be apart. That the designs of one family are
    joined is a heuristic. There was no time for `uncompared` designs: each is a family of its own,
    for which `compared` is False.
    """

    def __init__(
        self,
        result: Findings,
        time_limit: float | None = None,
        *,
        tolerance: Mapping[Any, float] | None = None,
        contractor: Narrowing | None = None,
    ) -> None:
        limits = Limits(time_limit=DEFAULT_SECONDS if time_limit is None else time_limit)
        options = _of_the_run(result.options, Options(tolerance=tolerance, contractor=contractor))
        load_searches()
        with Budget(limits) as budget:
            super().__init__(result, sort_into_families(result, options, budget))
            self.interrupted, self.elapsed = budget.is_interrupted, budget.elapsed

    def __repr__(self) -> str:
        from parbp.report.families import families_summary

        return families_summary(self)


def _of_the_run(run: Options, given: Options) -> Options:
    """The run's options, with the contractor that its file could not hold, if that is given."""
    is_unsaved = isinstance(run.contractor, Unsaved)
    for name in ("tolerance",) if is_unsaved else ("tolerance", "contractor"):
        if getattr(given, name) not in (None, getattr(run, name)):
            raise OptionError(
                f"these designs were not found with that {name}: give it to the search, "
                "and their families will keep to it"
            )
    if run.contractor and is_unsaved and not given.contractor:
        notify(
            f"a run file holds no code, so families that only {name_of(run.contractor)} separates "
            "may count as one: give it again, as in result.families(contractor=...)"
        )
    return replace(run, contractor=given.contractor) if is_unsaved else run
