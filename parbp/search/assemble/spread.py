"""The parts of `spread`. On a square system, it uses Newton, shaving and smear throughout."""

from functools import cached_property

import numpy as np

from parbp.contractors.contractor import Contractor
from parbp.contractors.on_demand import new_on_demand
from parbp.jit import Box
from parbp.kernel.sparse import is_large
from parbp.kernel.tape import Tape
from parbp.kernel.workspace import Workspace, new_workspace
from parbp.reductions.cells.reduction import rows_with_trees
from parbp.reductions.consequences import consequences
from parbp.reductions.presolve import presolved_if_simpler
from parbp.reductions.problem import Problem
from parbp.search.assemble.assembly import composed
from parbp.search.assemble.paving import Classic
from parbp.search.branchers.brancher import Brancher, new_brancher
from parbp.search.leaves.paving import PavingCertifier, is_square
from parbp.search.policies.guide import Guide
from parbp.search.policies.policy import Policy
from parbp.search.policies.spread import tuning
from parbp.search.policies.spread.grid import Grid, OnGrid, new_grid
from parbp.search.policies.spread.marks import SpreadMarks
from parbp.search.policies.spread.policy import Spread
from parbp.search.policies.spread.pushing import new_pusher
from parbp.search.policies.spread.scan import Scan, new_scan
from parbp.search.policies.spread.steering import MarkedContractor, SmearWhereFailing, Steering
from parbp.search.policies.spread.witnesses import new_finder
from parbp.search.space.features import Features, new_metric
from parbp.search.space.space import least_units
from parbp.search.state import NEVER


class Spreading(Classic):
    trees_of = staticmethod(rows_with_trees)

    @staticmethod
    def consequences_of(problem: Problem, root: Box) -> Tape | None:
        return consequences(problem.model, root)

    @classmethod
    def reduce(cls, problem: Problem) -> Problem:
        return presolved_if_simpler(problem)

    @cached_property
    def is_square(self) -> bool:
        return is_square(self.space.tape)

    @cached_property
    def grid(self) -> Grid:
        return new_grid(self.space)

    @cached_property
    def metric(self) -> Features:
        return new_metric(self.space)

    @cached_property
    def scan(self) -> Scan:
        return new_scan(self.paving.found, self.metric, tuning.SCAN_UNTIL)

    @property
    def may_relax(self) -> bool:
        return self.options.relaxation is not False

    @property
    def uses_newton(self) -> bool:
        return self.is_square if self.options.newton is None else self.options.newton

    def new_certifier(self, work: Workspace) -> PavingCertifier:
        certifier = super().new_certifier(work)
        certifier.projector.units = least_units(self.space)
        certifier.refuting |= self.options.prove
        return certifier

    def new_policy(self) -> Policy:
        # The dive's workspace skips the constraints that hold on the dive's own node.
        certifier = self.new_certifier(new_workspace(self.space.tape, self.space.eps))
        pusher = new_pusher(self.grid, self.scan, certifier, self.options)
        return Spread.create(self.archive, self.options, pusher=pusher)

    def new_contractor(self) -> Contractor:
        on_demand = new_on_demand(self.dive, self.space.root, self.is_square)
        last = [on_demand] if self.options.relaxation is None else []
        # Shaving a large model takes far longer than finding a root of it.
        is_eager = self.is_square and not is_large(self.space.tape)
        shaving_from = {None: 0 if is_eager else tuning.SHAVING_FROM, True: 0, False: NEVER}
        cell, scratch = np.zeros((2, *self.space.root.shape))
        return MarkedContractor(
            inner=composed(*self.implied_contractors(), *self.contractors, *last),
            on_demand=on_demand,
            consistency=self.certifier.consistency,
            shaving_from=shaving_from[self.options.shaving],
            grid=self.grid,
            dive=self.dive,
            cell=cell,
            scratch=scratch,
        )

    def new_brancher(self) -> Brancher:
        brancher = new_brancher(self.options.bisector or "smear", self.space, self.work)
        if not (self.is_square or self.options.bisector):
            brancher = SmearWhereFailing(**brancher.fields(), metric=self.metric)
        return OnGrid(space=self.space, grid=self.grid, inner=brancher)

    def new_guide(self) -> Guide:
        grid, found, random = self.grid, self.paving.found, self.dive.random
        return Steering(
            **self.guide_fields(),
            marks=SpreadMarks(grid=grid),
            finder=new_finder(grid, self.metric, self.certifier, self.repair, found, random),
            pusher=new_pusher(grid, self.scan, self.certifier, self.options),
        )
