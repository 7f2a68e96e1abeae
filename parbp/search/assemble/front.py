"""The parts of `pareto`."""

from functools import cached_property

import numpy as np

from parbp.kernel.discrete import is_discrete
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
        front = Front.create(self.paving, self.options)
        if self.options.keep_ties:
            tape, is_used = self.space.tape, np.diff(self.space.tape.watching) > 0
            places = [i for i in self.setup.design if is_used[i] and is_discrete(tape, i)]
            front.telling = np.array(places, np.int32)
        return front

    def new_policy(self) -> Policy:
        return LargestGap.create(self.archive, self.options)

    def new_default_brancher(self) -> Brancher:
        return InObjectivesToo(space=self.space, inner=self.by_violation, front=self.archive)

    def new_guide(self) -> Guide:
        return AlongTheFront(**self.guide_fields(), front=self.archive)
