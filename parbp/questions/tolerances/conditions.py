"""The proof that a box holds under the model's conditions and the caller's tolerance."""

from collections.abc import Collection, Iterator, Mapping

import numpy as np

from parbp.jit import Box, Floats
from parbp.kernel.values import values_at
from parbp.model import Constraint, Model
from parbp.model.amounts import Amount
from parbp.polling import poll
from parbp.provers.for_all.robust import adjust_nominally, bears, breaks, take_design
from parbp.reductions.for_all.roles import Roles
from parbp.reductions.for_all.row import new_row
from parbp.reductions.for_all.tapes import lowered
from parbp.search.assemble.for_all import robust_for

_EFFORT = 1_000_000  # of one proof. Growing a box takes hundreds.


class UnderConditions:
    """The for-all row in which the `vary` variables deviate too, so that all else follows them."""

    def __init__(
        self, model: Model, tolerance: Mapping[str, Amount], vary: Collection[int]
    ) -> None:
        roles = Roles(model, tolerance, vary)
        self._row = new_row(roles, (), ())
        tapes = lowered(self._row, roles.cases, adjusts=bool(roles.adjustable), has_nominal=True)
        self._robust, self._domains = robust_for(tapes.statement, _EFFORT), roles.tape.outer

    def hold_on(self, box: Box) -> bool:
        take_design(self._robust, box)
        is_stated = not self._robust.conditions.is_between_floats.any()
        return is_stated and bears(self._robust, _EFFORT, False)

    def worst_cases(self, box: Box) -> Iterator[tuple[Floats, Floats]]:
        """Where `box` fails: the point, and by variable its uncertain value or its deviation."""
        robust = self._robust
        take_design(robust, box)
        if not bears(robust, _EFFORT, True):
            yield robust.witness.copy(), robust.scenario.copy()
            for limit in range(0 if robust.adjusts else len(robust.prover.limits.bars)):
                poll()
                if breaks(robust, limit, _EFFORT):
                    yield robust.witness.copy(), robust.scenario.copy()

    def broken(self) -> list[Constraint]:
        """The inequalities that are broken where the last proof failed, at the best settings."""
        model = self._row.model
        limits = [c for c in model.constraints if isinstance(c, Constraint) and c.relation != "=="]
        excesses = [c.left - c.right if c.relation[0] == "<" else c.right - c.left for c in limits]
        values = values_at(model, excesses, self._robust.witness[None, : len(model.variables)])[0]
        return [each for each, value in zip(limits, values, strict=True) if not value <= 0]

    def adjusted(self, design: Box) -> Floats:
        """The design with the settings and followers that suit the nominal conditions best."""
        take_design(self._robust, design)
        adjust_nominally(self._robust, self._domains)
        return np.array(self._robust.point[: len(design)])
