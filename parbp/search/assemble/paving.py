"""The parts of a paving. By default they are the paper's, on the model as it stands."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

from parbp.contractors.contractor import Contractor, Propagation
from parbp.kernel.workspace import Workspace
from parbp.provers.prover import new_prover
from parbp.search.archives.everything import Everything
from parbp.search.assemble.assembly import Assembly, composed, late
from parbp.search.branchers.brancher import Brancher, new_brancher
from parbp.search.leaves.paving import PavingCertifier, new_paving_certifier
from parbp.search.options import Options
from parbp.search.policies.guide import Guide, Marks
from parbp.search.policies.policy import Policy
from parbp.search.space.space import Space
from parbp.search.state import NEVER, capped

# What follows propagation: the function in `contractors` that makes it, and when it is wanted.
_CONTRACTORS: dict[str, Callable[[Space, Options], object]] = {
    "relaxing.new_forced": lambda space, options: options.relaxation,
}
_TILING_GAIN = 8  # a node of an exhaustive dive is rarely contracted, so it is this much cheaper


class Classic(Assembly):
    @cached_property
    def archive(self) -> Everything:
        return Everything.create(self.paving, self.options)

    @property
    def policy_class(self) -> Any:
        score = self.options.chosen_strategy.score
        return late(f"search.policies.{'custom.Custom' if callable(score) else score.policy}")

    def new_policy(self) -> Policy:
        return self.policy_class.create(self.archive, self.options)

    @property
    def may_relax(self) -> bool:
        return bool(self.options.relaxation)

    @property
    def uses_newton(self) -> bool:
        return bool(self.options.newton)

    @cached_property
    def certifier(self) -> PavingCertifier:
        return self.new_certifier(self.work)

    def new_certifier(self, work: Workspace) -> PavingCertifier:
        tape, singular = self.space.tape, None
        if self.options.prove and (tape.has_equations or tape.has_rounded):
            singular = late("provers.active_set.new_active_set")(tape)
        shared = {
            "space": self.space,
            "for_all": self.for_all,
            "scenarios": self.scenarios,
            "has_for_all": self.setup.for_all is not None,
            "filter": self.filter,
        }
        return new_paving_certifier(
            new_prover(work, singular), self.options, self.uses_newton, **shared
        )

    @cached_property
    def contractors(self) -> list[Contractor]:
        wanted = (path for path, test in _CONTRACTORS.items() if test(self.space, self.options))
        return [
            self.after_long_rows(Propagation(consistency=self.certifier.consistency)),
            *self.hull_contractors,
            *(late(f"contractors.{path}")(self.dive, self.space.root) for path in wanted),
            *self.further_contractors,
        ]

    def new_contractor(self) -> Contractor:
        return composed(*self.contractors)

    def new_brancher(self) -> Brancher:
        return new_brancher(self.options.bisector or "round-robin", self.space, self.work)

    def new_guide(self) -> Guide:
        return Guide(**self.guide_fields(), marks=Marks())

    def guide_fields(self) -> dict[str, Any]:
        strategy, dead_ends = self.options.chosen_strategy, self.options.dead_ends
        limit = capped(strategy.dead_ends if dead_ends is None else dead_ends) or NEVER
        return {
            "space": self.space,
            "dive": self.dive,
            "diving": strategy.diving,
            "dead_end_limit": limit,
        }

    @property
    def tiles(self) -> bool:
        tape = self.space.tape
        is_plain = not (tape.has_equations or tape.has_discrete or self.options.keep_inner)
        return is_plain and len(self.contractors) == 1 + len(self.hull_contractors)

    def stride(self, cheap: int) -> int:
        is_tiled = self.tiles and self.policy_class.is_exhaustive and not self.options.shaving
        return cheap * _TILING_GAIN if is_tiled else super().stride(cheap)
