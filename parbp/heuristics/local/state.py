"""The memory of a local search."""

import numpy as np

from parbp.heuristics.local.choosing import Chooser, new_chooser
from parbp.heuristics.local.diving import Diver, new_diver
from parbp.heuristics.local.program import Program, new_program
from parbp.heuristics.local.proof import Design, new_design
from parbp.heuristics.local.quadratic import new_quadratic
from parbp.heuristics.local.sqp import Sqp, new_sqp
from parbp.heuristics.projection import Projector, new_projector
from parbp.jit import Box, Floats, Part, Struct, method
from parbp.jit.late import load_module
from parbp.jit.random import Random
from parbp.kernel.tape import Tape
from parbp.kernel.workspace import Workspace, new_workspace

_MOST_DENSE = 400  # free variables


class SparseDescent(Part):
    """Only a model with many variables needs one, and compiles it: see barrier.py."""

    weighs_rows: bool = True  # a step is judged by the Lagrangian, and not by the cost alone

    @method
    def descend(self, costs: Floats, point: Floats, tolerance: float, budget: int) -> bool:
        """From the point last evaluated to about a local minimum. False if it cannot be used."""
        return False


class LocalSearch(Struct):
    """No call depends on the one before, except through `random`."""

    tape: Tape
    random: Random
    solution: Box  # holds a solution, after a call that proved one
    proof: int = 0  # of that solution
    effort: int = 0  # so far, in units of about one interval operation
    work: Workspace
    program: Program
    sqp: Sqp
    diver: Diver
    chooser: Chooser
    design: Design
    # With more than `most_dense` free variables, these replace the dense algebra.
    most_dense: int
    sparse: SparseDescent
    projector: Projector
    below: Box  # the box, with bounds on the objectives
    # By variable.
    root: Box  # the call's box, after propagation
    origin: Box  # the box at the start of a dive
    decisions: Box  # the range to which the dive has rounded each variable
    fork: Box  # the box before the last decision
    fallback: Floats  # the point before the last decision
    current: Floats  # of a neighbourhood search
    candidate: Floats


def new_local_search(tape: Tape, objectives: list[int], random: Random) -> LocalSearch:
    """`objectives` are the variables z of the rows `f - z <= 0`."""
    variables = len(tape.kind)
    most_dense = min(variables, _MOST_DENSE)
    eps = np.full(variables, 1e-3)
    work = new_workspace(tape, eps)
    program = new_program(work, objectives)
    qp, diver = new_quadratic(program, most_dense), new_diver(program, work)
    solution, below, root, origin, decisions, fork = np.zeros((6, variables, 2))
    fallback, current, candidate = np.zeros((3, variables))
    sparse = SparseDescent()
    if variables > most_dense:
        sparse = load_module("parbp.heuristics.local.barrier").new_barrier(program)
    return LocalSearch(
        tape=tape,
        random=random,
        solution=solution,
        work=work,
        program=program,
        sqp=new_sqp(qp),
        diver=diver,
        chooser=new_chooser(diver),
        design=new_design(qp, diver),
        most_dense=most_dense,
        sparse=sparse,
        projector=new_projector(new_workspace(tape, eps)),  # whose rows are never settled
        below=below,
        root=root,
        origin=origin,
        decisions=decisions,
        fork=fork,
        fallback=fallback,
        current=current,
        candidate=candidate,
    )
