"""The parts of `pareto`."""

from functools import cached_property

from parbp.search.archives.front import Front
from parbp.search.assemble.objectives import WithObjectives
from parbp.search.branchers.brancher import Brancher
from parbp.search.policies.guide import Guide
from parbp.search.policies.objectives.front_search import AlongTheFront
from parbp.search.policies.objectives.largest_gap import InObjectivesToo, LargestGap
from parbp.search.policies.policy import Policy


class TradingOff(WithObjectives):
    keeps_ties = True

    @cached_property
    def archive(self) -> Front:  # type: ignore[override]
        return Front.create(self.paving, self.options)

    def new_policy(self) -> Policy:
        return LargestGap.create(self.archive, self.options)

    def new_default_brancher(self) -> Brancher:
        return InObjectivesToo(space=self.space, inner=self.by_violation, front=self.archive)

    def new_guide(self) -> Guide:
        return AlongTheFront(**self.guide_fields(), front=self.archive)
