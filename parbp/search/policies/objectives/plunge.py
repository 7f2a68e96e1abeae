"""A dive in search of good designs: local search at its nodes, on a ration of the effort."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from parbp.contractors.bounding import Bounding, new_bounding
from parbp.heuristics.local import LocalSearch, new_local_search, prove_design
from parbp.heuristics.local.feasibility import (
    Sampler,
    new_sampler,
    sample_towards_feasibility,
)
from parbp.interval.sets import ENTIRE
from parbp.jit import Box, Flags, Floats, IndexTable, Struct, compiled, entry, inlined, method
from parbp.jit.random import uniform
from parbp.kernel.boxes import centre, clamp, is_within
from parbp.kernel.units import row_magnitudes, working_units
from parbp.provers.prover import Proof
from parbp.search.archives.archive import Archive
from parbp.search.archives.designs import Designs
from parbp.search.assembly import plain_engine
from parbp.search.branchers.cuts import Cut
from parbp.search.branchers.violation import ByViolation, new_by_violation
from parbp.search.engine import Engine
from parbp.search.options import Options
from parbp.search.policies.guide import Guide, Halves, Marks, meet_dead_end
from parbp.search.policies.targets import any_target, draw_point
from parbp.search.space.space import Space
from parbp.search.state import Dive, Saved, give_up
from parbp.search.storage.nodes import MARK, Node, State, push, push_leaf

LEASED_SHARE = 8  # one node in so many: most must be searched in any case, in any order
LOWER_HALF, UPPER_HALF = 0, 1  # marks, for the pseudo-costs


class Primal(Struct):
    """A local search with its arguments, and where its designs go."""

    space: Space
    archive: Designs
    dive: Dive
    local: LocalSearch
    sampler: Sampler
    box: Box
    costs: Floats
    point: Floats


@inlined
def _hand_back_design(primal: Primal) -> None:
    solution, proof = primal.local.solution, primal.local.proof
    push_leaf(primal.dive.out, solution, primal.point, proof, State.DUE.value)


@entry
def offer(primal: Primal) -> bool:
    """Give the archive the design just proven, and the coordinator too if it is kept."""
    gains, solution = primal.archive.gains, primal.local.solution
    primal.archive.keep(solution, primal.point, primal.local.proof)
    if primal.archive.gains > gains:
        _hand_back_design(primal)
    return primal.archive.gains > gains


@entry
def search_in(primal: Primal, box: Box) -> None:
    """Let local search range over the box, whatever the objectives come to."""
    for i in range(len(box)):
        primal.box[i] = box[i] if i < primal.space.first_objective else ENTIRE


@entry
def start_in(primal: Primal, bounding: Bounding, node: Node) -> None:
    """At the solution of the node's relaxation, or else anywhere in the node."""
    search_in(primal, node.box)
    if not bounding.solved:
        start_anywhere(primal)
    for i in range(len(node.box) if bounding.solved else 0):
        primal.point[i] = clamp(bounding.relaxation.point[i], node.box[i])


@entry
def start_anywhere(primal: Primal) -> None:
    """While there is no design, gradients have failed, so every second start is sampled first."""
    random = primal.dive.random
    draw_point(primal.space, random, primal.box, any_target(random), primal.point)
    if primal.archive.paving.found.count == 0 and uniform(random) < 0.5:
        sample_towards_feasibility(primal.sampler, primal.box, primal.point)


class HalfMarks(Marks):
    def are_valid(self, tags: IndexTable) -> Flags:
        return np.isin(tags[:, MARK], (LOWER_HALF, UPPER_HALF))


class Plunge(Guide):
    """It follows the relaxation's solution down, to the first dead end."""

    primal: Primal
    bounding: Bounding
    brancher: ByViolation

    @method
    def divide(self, node: Node, cut: Cut) -> Halves:
        if self.bounding.solved and self.bounding.relaxation.point[cut.variable] > cut.plane:
            return Halves(True, LOWER_HALF, UPPER_HALF)
        return Halves(False, UPPER_HALF, LOWER_HALF)

    @method
    def finish(self, node: Node) -> None:
        """A leaf that no design rules out is set aside, and its bounds still count."""
        primal = self.primal
        centre(node.box, primal.point)
        if prove_design(primal.local, primal.point):
            is_kept = offer(primal)
            if _is_all_of(primal, node.box) and self.stands_for_ties():
                if not is_kept:  # the coordinator's archive must stand for it too
                    _hand_back_design(primal)
                meet_dead_end(self)
                return
        if self.bounding.contract(node):  # its last narrowing has not been propagated
            node.state, node.proof = State.ASIDE.value, Proof.NONE.value
            push(self.dive.out, node)
        give_up(self.dive)

    @method
    def stands_for_ties(self) -> bool:
        """Whether the archive accounts for every design that it is offered, kept or not."""
        return False

    def saved(self) -> Saved:
        return {
            "local_effort": (self.primal.local, "effort"),
            "pseudo_costs": (self.brancher, "pseudo_costs"),
        }


@compiled
def _is_all_of(primal: Primal, box: Box) -> bool:
    """Whether the design just proven covers the box, in each variable that is in a row."""
    tape, solution = primal.space.tape, primal.local.solution
    for i in range(len(box)):
        matters = i < primal.space.first_objective and tape.watching[i] < tape.watching[i + 1]
        primal.box[i] = box[i] if matters else solution[i]
    for i in range(primal.space.first_objective, len(box)):
        if not abs(solution[i].hi) < math.inf:
            return False
    return is_within(primal.box, solution)


def plunging_engine(
    kind: type[Plunge], space: Space, options: Options, archive: Archive, **fields: Any
) -> Engine:
    """`fields` are those that the kind of guide adds."""
    assert isinstance(archive, Designs)
    options = replace(options, dead_ends=1, prove=False)
    engine = plain_engine(space, options, archive)
    dive, variables = engine.dive, len(space.eps)
    dive.stride = 1  # a node may take milliseconds
    bounding = new_bounding(dive.work, archive, options.relaxation is not False)
    objectives = list(range(space.first_objective, variables))
    local = new_local_search(space.tape, objectives, dive.random)
    local.program.units = space.units
    local.program.row_units = working_units(row_magnitudes(space.tape, space.magnitudes))
    primal = Primal(
        space=space,
        archive=archive,
        dive=dive,
        local=local,
        sampler=new_sampler(local, space.first_objective),
        box=np.zeros((variables, 2)),
        costs=(np.arange(variables) >= space.first_objective).astype(float),
        point=np.zeros(variables),
    )
    engine.contractor, engine.brancher = bounding, new_by_violation(space, bounding)
    fields |= {"primal": primal, "bounding": bounding, "brancher": engine.brancher}
    engine.guide = kind(**engine.guide.fields(), **fields)
    engine.guide.marks = HalfMarks()
    return engine
