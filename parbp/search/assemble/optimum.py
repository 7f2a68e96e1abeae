"""The parts of `optimize`."""

from functools import cached_property

from parbp.contractors.contractor import Contractor
from parbp.reductions.consequences import growth
from parbp.search.archives.best import Best
from parbp.search.assemble.objectives import WithObjectives
from parbp.search.policies.guide import Guide
from parbp.search.policies.objectives.best_bound import BestBound, Learning, TowardsTheBest
from parbp.search.policies.policy import Policy


class Optimizing(WithObjectives):
    consequences_of = staticmethod(growth)

    @cached_property
    def archive(self) -> Best:  # type: ignore[override]
        return Best.create(self.paving, self.options)

    def new_policy(self) -> Policy:
        return BestBound.create(self.archive, self.options)

    def new_contractor(self) -> Contractor:
        return Learning(
            inner=super().new_contractor(), best=self.archive, brancher=self.by_violation
        )

    def new_guide(self) -> Guide:
        return TowardsTheBest(**self.guide_fields(), best=self.archive, scope=self.space.root)
