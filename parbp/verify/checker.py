"""All that a result says of one of its boxes: the proof, its conditions, values and outputs."""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

from parbp.model import Expression, Variable, walk
from parbp.verify.claims import check, check_as_searched, check_projected
from parbp.verify.deviations import Bounds, Designs
from parbp.verify.figures import Figures
from parbp.verify.findings import Finding, Verdict
from parbp.verify.nominal import Nominal
from parbp.verify.objectives import ObjectiveClaims
from parbp.verify.ranges import Bound
from parbp.verify.system import System


class Checker:
    def __init__(self, result: Any) -> None:
        model, objectives = result.model, ObjectiveClaims(result)
        self._result, self._objectives, self._nominal = result, objectives, Nominal(model)
        self._tolerance = getattr(getattr(result, "options", None), "tolerance", None)
        self._uncertain = {each.index for each in model.variables if each.is_uncertain}
        self._adjustable = {each.index for each in model.variables if each.adjustable}
        self._is_projection = bool(self._adjustable) and objectives.costs is None
        self._system = self._new_system(moved=False)
        outputs = result.columns.outputs if hasattr(result, "columns") else {}
        self._outputs = Figures(model, model.outputs, outputs) if outputs else None
        self._values = None
        if objectives.costs is not None:
            expressions = {each.name: each.expression for each in model.objectives}
            columns = zip(expressions, result.values.T, strict=True)
            nominal = {name: x for name, x in columns if not self._may_vary(expressions[name])}
            self._values = Figures(model, expressions, nominal)

    def checked(self) -> list[str]:
        """Besides the proofs."""
        claims = {
            "it holds for every value of the uncertain quantities": self._uncertain,
            "it holds at every deviation within the tolerance": self._tolerance,
            "its outputs are right, to within rounding": self._outputs,
        }
        return self._objectives.checked() + [claim for claim, is_made in claims.items() if is_made]

    def not_checked(self) -> list[str]:
        settings = ["the settings that the points show, though there are some that serve"]
        return self._objectives.not_checked() + settings * self._is_projection

    def check(self, row: int) -> Finding:
        bounds, point = self._result.boxes[row].tolist(), self._result.points[row].tolist()
        proof, costs = str(self._result.proofs[row]), self._objectives.costs_of(row)
        if fault := self._objectives.fault_in_values(row) or self._nominal.fault(bounds, point):
            return fault
        bounds = self._nominal.sides(bounds)
        finding = self._check_nominally(proof, bounds, point, costs)
        if finding.verdict == Verdict.REFUTED:
            return finding
        for borne in self._check_under_conditions(proof, bounds, point, costs):
            if borne.verdict == Verdict.REFUTED and proof != "rounded":
                return borne
            if borne.verdict != Verdict.CONFIRMED:
                written = "with the numbers as written, " * (borne.verdict == Verdict.REFUTED)
                finding = Finding(Verdict.UNDECIDED, written + borne.reason)
        return (
            (self._values and self._values.fault(row, bounds))
            or (self._outputs and self._outputs.fault(row, [(x, x) for x in point]))
            or finding
        )

    def _check_nominally(
        self, proof: str, bounds: Bounds, point: Sequence[float], costs: Sequence[float] | None
    ) -> Finding:
        system = self._moved if proof == "rounded" else self._system
        if self._is_projection:
            if not all(map(math.isfinite, point)):
                return Finding(Verdict.REFUTED, "its point is not in the box")
            return check_projected(system, proof, bounds, point, self._adjustable)
        if proof != "rounded" and costs is None:
            return check_as_searched(system, proof, bounds, point)
        return check(system, proof, bounds, point, costs)

    def _check_under_conditions(
        self, proof: str, bounds: Bounds, point: Sequence[float], costs: Sequence[float] | None
    ) -> Iterator[Finding]:
        """An objective counts at every uncertain value, but at no deviation."""
        threshold = self._objectives.threshold
        limits: Sequence[Bound] = costs or ([] if threshold is None else [threshold])
        if self._tolerance:
            yield self._deviated.check(proof, bounds, point)
        if not (self._uncertain or self._is_projection):
            return
        if costs and proof == "inner":  # the values are those of its point alone
            yield self._undeviated.check(proof, bounds, point)
            proof = "exists"
        if limits or not self._tolerance:
            yield self._undeviated.check(proof, bounds, point, limits)

    def _may_vary(self, objective: Expression) -> bool:
        """Then its value is a bound on the worst case, and not a figure of the nominal one."""
        followers = (axis for each in self._system.equations for axis in each.scope)
        varying = {*self._uncertain, *self._adjustable, *followers} if self._uncertain else set()
        return any(isinstance(x, Variable) and x.index in varying for x in walk([objective]))

    @cached_property
    def _deviated(self) -> Designs:
        return Designs(self._result.model, self._tolerance)

    @cached_property
    def _undeviated(self) -> Designs:
        held = dict.fromkeys(self._tolerance or (), 0.0)  # so that the same variables follow
        return Designs(self._result.model, held, with_objectives=self._objectives.exist)

    @cached_property
    def _moved(self) -> System:
        return self._new_system(moved=True)

    def _new_system(self, *, moved: bool) -> System:
        system = System(self._nominal.model, with_objectives=self._objectives.exist, moved=moved)
        threshold = self._objectives.threshold
        return system if threshold is None else system.within(threshold)
