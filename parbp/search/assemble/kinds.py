"""The parts of a search for the best design of each kind."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from parbp.contractors.bounding import Bounding
from parbp.jit import FloatTable
from parbp.model import Model
from parbp.reductions.kinds import with_keys
from parbp.reductions.problem import Problem
from parbp.search.archives.kinds import BestOfEachKind
from parbp.search.assemble.assembly import Setup
from parbp.search.assemble.optimum import Optimizing
from parbp.search.branchers.brancher import Brancher
from parbp.search.kind_options import KindOptions
from parbp.search.options import Options
from parbp.search.policies.guide import Guide
from parbp.search.policies.objectives.each_kind import InTurns, KeysFirst, WithinItsKind
from parbp.search.policies.policy import Policy


class OfEachKind(Optimizing):
    @classmethod
    def state(cls, model: Model, options: Options) -> Problem:
        assert isinstance(options, KindOptions)
        return with_keys(super().state(model, options), options.keys)

    @classmethod
    def set_up(cls, problem: Problem, options: Options, gauges: FloatTable | None) -> Setup:
        assert isinstance(options, KindOptions)
        by_name = {variable.name: variable.index for variable in problem.model.variables}
        places = tuple(by_name[key.variable] for key in options.keys)
        return super().set_up(problem, replace(options, places=places), gauges)

    @cached_property
    def archive(self) -> BestOfEachKind:  # type: ignore[override]
        options = self.setup.options
        assert isinstance(options, KindOptions)
        return BestOfEachKind.of(self.paving, options, options.places)

    @cached_property
    def bounding(self) -> Bounding:
        """Moving a key to its better bound would drop the other kinds."""
        bounding = super().bounding
        bounding.first_order.movable[self.archive.places] = False
        return bounding

    def new_policy(self) -> Policy:
        return InTurns.create(self.archive, self.options)

    def new_brancher(self) -> Brancher:
        return KeysFirst(space=self.space, places=self.archive.places, inner=super().new_brancher())

    def new_guide(self) -> Guide:
        return WithinItsKind(
            **self.guide_fields(),
            best=self.archive,
            kinds=self.archive,
            scope=self.space.root.copy(),
            is_begun=np.zeros(len(self.archive.rows), bool),
        )
