"""A descent in logarithms, where a geometric programme has one minimum and needs no scaling."""

import math

import numpy as np

from parbp.contractors.logarithms import InLogarithms
from parbp.heuristics.local import LocalSearch, approach_design, new_local_search
from parbp.interval.sets import ZERO, midpoint
from parbp.jit import Box, Floats, Interval, compiled, method
from parbp.jit.random import Random
from parbp.kernel.boxes import clamp
from parbp.kernel.logarithms import FARTHEST, NO_GAP, to_logarithms
from parbp.kernel.propagation import EVERY_VARIABLE, PAPER_RATIO, probe
from parbp.kernel.workspace import Workspace, new_workspace
from parbp.search.policies.objectives.primal import Start
from parbp.search.space.space import Space


class DescentInLogarithms(Start):
    """It runs where that relaxation leads. The descent on all of the rows comes after it."""

    contractor: InLogarithms
    space: Space
    local: LocalSearch
    sums: Workspace
    box: Box  # of the problem's variables, unlike the three below
    image: Box
    costs: Floats
    point: Floats

    @method
    def refine(self, node: Box, costs: Floats, point: Floats) -> int:
        logs, space, effort = self.contractor.logs, self.space, self.local.effort
        if not self.contractor.leads:
            return 0
        objectives = len(node) - space.first_objective
        for k in range(objectives):
            self.costs[len(self.costs) - objectives + k] = costs[space.first_objective + k]
        _start_at(self, point)
        for i in range(len(node)):
            self.box[i] = node[i] if i < space.first_objective else space.root[i]
        to_logarithms(logs, self.box, self.image)
        for k in range(len(logs.gap)):
            if logs.gap[k] != NO_GAP:
                self.image[logs.gap[k]] = ZERO
        if approach_design(self.local, self.image, self.costs, self.point):
            for k in range(objectives, len(logs.source)):
                size = math.exp(min(self.point[logs.high[k]], FARTHEST))
                point[logs.source[k]] = clamp(logs.sign[k] * size, node[logs.source[k]])
        return self.local.effort - effort


def new_descent(contractor: InLogarithms, space: Space, random: Random) -> DescentInLogarithms:
    logs = contractor.logs
    count, objectives = len(logs.tape.kind), len(space.eps) - space.first_objective
    return DescentInLogarithms(
        contractor=contractor,
        space=space,
        local=new_local_search(logs.tape, list(range(count - objectives, count)), random),
        sums=new_workspace(logs.sums, np.zeros(count)),
        box=np.zeros_like(space.root),
        image=np.zeros((count, 2)),
        costs=np.zeros(count),
        point=np.zeros(count),
    )


@compiled
def _start_at(descent: DescentInLogarithms, point: Floats) -> None:
    """Take the logarithms of a point. A quantity that is 0 there starts at its typical size."""
    logs, image = descent.contractor.logs, descent.image
    for i in range(len(point)):
        descent.box[i] = Interval(point[i], point[i])
    for k in range(len(logs.source)):
        i = logs.source[k]
        if not 0.0 < logs.sign[k] * point[i] < math.inf:
            size = logs.sign[k] * descent.space.magnitudes[i]
            descent.box[i] = Interval(size, size)
    to_logarithms(logs, descent.box, image)
    probe(descent.sums, image, EVERY_VARIABLE, PAPER_RATIO)
    for i in range(len(image)):
        descent.point[i] = midpoint(image[i]) if image[i].hi - image[i].lo < FARTHEST else 0.0
