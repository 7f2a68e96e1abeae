"""The compiled contractors and prover on one model, as the search calls them."""

import numpy as np

import parbp
from parbp.contractors.consistency import Consistency, contract, new_consistency
from parbp.jit import Box, entry
from parbp.kernel.lowering import lower
from parbp.kernel.propagation import EVERY_VARIABLE
from parbp.kernel.workspace import backtrack, new_workspace
from parbp.provers.prover import Proof, is_inner, new_prover, prove


@entry
def _contract_afresh(consistency: Consistency, box: Box) -> bool:
    feasible = contract(consistency, box, EVERY_VARIABLE)
    backtrack(consistency.work, 0)
    return feasible


def minibex(variables, constraints, constants=""):
    heading = f"constants {constants};" if constants else ""
    return parbp.loads(f"{heading} variables {variables}; constraints {constraints}; end")


class Engine:
    def __init__(self, model, eps=1e-3):
        self.model = model
        self.tape, _ = lower(model)
        self.work = new_workspace(self.tape, np.full(len(model.variables), eps))
        self.prover = new_prover(self.work)

    def box(self, bounds=None):
        return np.array(self.tape.outer if bounds is None else bounds, float, order="C")

    def contract(self, bounds=None, *, shaving=False, newton=False):
        """The contracted box, or None."""
        box = self.box(bounds)
        consistency = new_consistency(self.prover.dense, shaving=shaving, newton=newton)
        return box if _contract_afresh(consistency, box) else None

    def is_inner(self, bounds=None):
        return is_inner(self.work, self.box(bounds))

    def prove(self, point, bounds=None):
        """The proof, the box that it speaks of, and the witness."""
        box, point = self.box(bounds), np.array(point, float)
        proof = Proof(prove(self.prover, box, point))
        return proof, self.prover.solution.copy() if proof == Proof.UNIQUE else box, point

    def prove_near(self, point, radius=5e-4):
        """`prove`, on a leaf around the point whose discrete variables are fixed."""
        reach = [radius * (variable.kind == "real") for variable in self.model.variables]
        box = np.transpose([np.subtract(point, reach), np.add(point, reach)])
        return self.prove(point, box.clip(self.tape.outer[:, :1], self.tape.outer[:, 1:]))
