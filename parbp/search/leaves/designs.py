"""The leaves of a search with objectives: each is tried as a design, or else set aside."""

import math

from parbp.contractors.contractor import Contractor
from parbp.heuristics.local import prove_design
from parbp.interval.sets import subset
from parbp.jit import Box, compiled, method
from parbp.kernel.boxes import centre
from parbp.kernel.node import Node, State
from parbp.provers.prover import Proof
from parbp.search.branchers.cuts import NO_CUT, Cut
from parbp.search.leaves.certifier import Certifier, Verdict
from parbp.search.policies.guide import Guide
from parbp.search.policies.objectives.primal import (
    Primal,
    archive_design,
    hand_back_design,
    is_wanted,
)


class DesignCertifier(Certifier):
    primal: Primal
    bounding: Contractor
    keeps_ties: bool  # the archive accounts for every design that it is offered, kept or not

    @method
    def certify(self, guide: Guide, node: Node) -> tuple[int, Cut]:
        """A leaf that no design rules out is set aside, and its bounds still count."""
        primal = self.primal
        centre(node.box, primal.point)
        if prove_design(primal.local, primal.point) and is_wanted(primal):
            is_kept = archive_design(primal)
            if self.keeps_ties and _covers(self, primal.local.solution, node.box):
                if not is_kept:  # the coordinator's archive must account for it too
                    hand_back_design(primal)
                return Verdict.EMPTY.value, NO_CUT
        centre(node.box, node.point)
        node.state, node.proof, node.has_point = State.ASIDE.value, Proof.NONE.value, True
        # The last narrowing of the leaf has not been propagated, and the cut may have changed.
        return Verdict.FINISHED.value if self.bounding.contract(
            node
        ) else Verdict.EMPTY.value, NO_CUT


@compiled
def _covers(certifier: DesignCertifier, design: Box, box: Box) -> bool:
    """Whether a design is all of the box, but for variables that no row has, whose eps is inf."""
    space = certifier.space
    for i in range(len(box)):
        if i >= space.first_objective:
            if not abs(design[i].hi) < math.inf:
                return False
        elif space.eps[i] < math.inf and not subset(box[i], design[i]):
            return False
    return True
