"""The back-off of a search with objectives: it descends again, so that the least is given up."""

import numpy as np

from parbp.heuristics.back_off import BackOff, back_off_fields
from parbp.heuristics.local import LocalSearch, approach_design, new_local_search
from parbp.heuristics.projection import project
from parbp.jit import Box, Floats, copy, method
from parbp.jit.random import Random
from parbp.kernel.units import row_magnitudes, working_units
from parbp.provers.for_all.robust import Robust
from parbp.provers.for_all.statement import Sample


class DescendingBackOff(BackOff):
    local: LocalSearch
    # What the search's own local search was asked last.
    aim: Box
    weights: Floats
    # By variable of the sample.
    costs: Floats
    trial: Floats

    @method
    def approach(self) -> bool:
        local = self.local
        local.random.counter = local.effort = 0  # so that no call depends on the one before
        for i in range(len(self.weights)):
            self.costs[i] = self.weights[i]
            if local.program.objective_of[i] >= 0:
                self.room[i] = self.aim[i]
        copy(self.point, self.trial)
        is_found = approach_design(local, self.room, self.costs, self.trial)
        self.robust.effort += local.effort
        if is_found:
            copy(self.trial, self.point)
            return True
        for i in range(len(self.weights)):
            if local.program.objective_of[i] >= 0:
                self.room[i] = local.tape.outer[i]
        return project(self.projector, self.room, self.point)


def new_descending_back_off(
    robust: Robust, sample: Sample, search: LocalSearch, magnitudes: Floats, aim: Box
) -> DescendingBackOff:
    """`search` is the search's own, whose variables have these `magnitudes`."""
    size, program = len(sample.origins), search.program
    fields = back_off_fields(robust, sample, program.units, is_sampled=True)
    local = new_local_search(sample.tape, program.objectives.tolist(), Random(counter=0))
    local.program.units = fields["projector"].units
    magnitudes = np.pad(magnitudes, (0, size - len(magnitudes)))
    local.program.row_units = working_units(row_magnitudes(sample.tape, magnitudes))
    costs, trial = np.zeros((2, size))
    return DescendingBackOff(
        **fields, local=local, aim=aim, weights=search.sqp.costs, costs=costs, trial=trial
    )
