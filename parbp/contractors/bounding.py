"""The contractor of a search with objectives. It raises their lower bounds as far as it can."""

from types import SimpleNamespace

import numpy as np

from parbp.contractors.contractor import Contractor
from parbp.contractors.control import Saved
from parbp.contractors.first_order import (
    FirstOrder,
    fix_monotone,
    mean_value,
    new_first_order,
)
from parbp.contractors.long_rows import Estimates
from parbp.contractors.relaxation import Relaxation, new_relaxation, relax, tighten, warm_start
from parbp.contractors.relaxation.scaling import column_magnitudes
from parbp.jit import Box, Floats, compiled, copy, method
from parbp.kernel.node import Node
from parbp.kernel.propagation import EVERY_VARIABLE, propagate
from parbp.kernel.units import working_units
from parbp.kernel.workspace import Workspace
from parbp.provers.for_all.row import ForAll

_RATIO = 0.1  # propagation may stop early, because the relaxation comes next
_PASSES = 6  # the passes over the tape that a node's propagation and gradients cost
_ROOT_ROUNDS, _WORTH_A_ROUND = 5, 0.2  # tightening goes on while a variable loses this share
_TIGHTENING_SHARE = 0.2  # the share of the effort that bound tightening gets below the root


class Bounding(Contractor):
    """If a contraction `solved` the relaxation, `violations` describes the solution."""

    work: Workspace
    archive: Contractor  # it removes what the designs found so far rule out
    first_order: FirstOrder
    relaxation: Relaxation
    relaxing: bool
    may_tighten: bool = True  # below the root
    estimates: Estimates
    steps: int  # of the tape, but for the long rows, whose effort comes with their estimates
    solved: bool = False
    violations: Floats
    before: Box
    effort: int = 0  # so far, in interval operations
    tightening_effort: int = 0

    @method
    def contract(self, node: Node) -> bool:
        self.solved, self.relaxation.effort = False, 0
        feasible = self.archive.contract(node) and _propagate(self, node.box)
        if feasible and self.relaxing:
            feasible = _relax(self, node.box)
            is_due = self.may_tighten and self.tightening_effort < _TIGHTENING_SHARE * self.effort
            for _ in range(_ROOT_ROUNDS if node.depth == 0 else is_due):
                copy(node.box, self.before)
                feasible = feasible and _tighten(self, node.box)
                if not (feasible and _has_shrunk(self, node.box)):
                    break
        self.effort += self.relaxation.effort + self.estimates.effort
        self.estimates.effort = 0
        return feasible and self.archive.contract(node)

    def saved(self) -> Saved:
        arrays = warm_start(self.relaxation)
        return {
            "bounding_effort": (self, "effort"),
            "tightening_effort": (self, "tightening_effort"),
            **{f"relaxation_{name}": (SimpleNamespace(**arrays), name) for name in arrays},
        }


class Charged(Contractor):
    """That of a for-all row, whose effort counts as the bounds' do, and so earns local search."""

    inner: Contractor
    for_all: ForAll
    bounding: Bounding

    @method
    def contract(self, node: Node) -> bool:
        effort = self.for_all.effort
        feasible = self.inner.contract(node)
        self.bounding.effort += self.for_all.effort - effort
        return feasible


def new_bounding(
    work: Workspace,
    archive: Contractor,
    estimates: Estimates,
    first_objective: int,
    magnitudes: Floats,
    *,
    relaxing: bool,
    may_fix: bool,
) -> Bounding:
    relaxation = new_relaxation(work.tape, relaxing, estimates)
    programme = relaxation.scaled.programme
    programme.unit = working_units(column_magnitudes(programme, magnitudes)).clip(min=1.0)
    skipped = estimates.sole_rows()
    return Bounding(
        work=work,
        archive=archive,
        first_order=new_first_order(work, first_objective, may_fix, skipped),
        estimates=estimates,
        steps=len(work.tape.op) - np.diff(work.tape.steps)[skipped].sum(),
        relaxation=relaxation,
        relaxing=relaxation.usable,
        violations=np.zeros(len(work.eps)),
        before=np.zeros_like(work.tape.outer),
    )


@compiled
def _propagate(bounding: Bounding, box: Box) -> bool:
    work, first_order = bounding.work, bounding.first_order
    bounding.effort += _PASSES * (bounding.steps + len(box))
    if not propagate(work, box, EVERY_VARIABLE, _RATIO):
        return False
    if fix_monotone(first_order, box) and not propagate(work, box, EVERY_VARIABLE, _RATIO):
        return False
    for objective in range(first_order.first_objective, len(box)):
        if not mean_value(first_order, box, objective):
            return False
    return True


@compiled
def _relax(bounding: Bounding, box: Box) -> bool:
    relaxation, first = bounding.relaxation, bounding.first_order.first_objective
    bounding.solved = True
    for objective in range(first, len(box)):
        if not relax(relaxation, box, objective):
            return False
        bounding.solved &= relaxation.solved
        for i in range(len(box)):
            earlier = bounding.violations[i] if objective > first else 0.0
            bounding.violations[i] = earlier + relaxation.violations[i]
    return True


@compiled
def _tighten(bounding: Bounding, box: Box) -> bool:
    effort = bounding.relaxation.effort
    feasible = tighten(bounding.relaxation, box, 2 * len(box))
    feasible = feasible and _propagate(bounding, box) and _relax(bounding, box)
    bounding.tightening_effort += bounding.relaxation.effort - effort
    return feasible


@compiled
def _has_shrunk(bounding: Bounding, box: Box) -> bool:
    for i in range(bounding.first_order.first_objective):
        old = bounding.before[i]
        if box[i].hi - box[i].lo < (1.0 - _WORTH_A_ROUND) * (old.hi - old.lo):
            return True
    return False
