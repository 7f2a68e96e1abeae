"""All that a result says of one of its boxes: the proof, tolerance, values and outputs."""

from functools import cached_property
from typing import Any

from parbp.verify.claims import check, check_as_searched
from parbp.verify.deviations import check_design
from parbp.verify.figures import Figures
from parbp.verify.findings import Finding, Verdict
from parbp.verify.objectives import ObjectiveClaims
from parbp.verify.system import System


class Checker:
    def __init__(self, result: Any) -> None:
        model, objectives = result.model, ObjectiveClaims(result)
        self._result, self._objectives = result, objectives
        self._tolerance = getattr(getattr(result, "options", None), "tolerance", None)
        self._system = self._new_system(moved=False)
        outputs = result.columns.outputs if hasattr(result, "columns") else {}
        self._outputs = Figures(model, model.outputs, outputs) if outputs else None
        self._values = None
        if objectives.costs is not None:
            expressions = {each.name: each.expression for each in model.objectives}
            columns = dict(zip(expressions, result.values.T, strict=True))
            self._values = Figures(model, expressions, columns)

    def checked(self) -> list[str]:
        """Besides the proofs."""
        outputs = ["its outputs are right, to within rounding"] if self._outputs else []
        return self._objectives.checked() + outputs

    def not_checked(self) -> list[str]:
        return self._objectives.not_checked()

    def check(self, row: int) -> Finding:
        bounds, point = self._result.boxes[row].tolist(), self._result.points[row].tolist()
        proof, costs = str(self._result.proofs[row]), self._objectives.costs_of(row)
        if fault := self._objectives.fault_in_values(row):
            return fault
        if proof == "rounded":
            finding = check(self._moved, proof, bounds, point, costs)
        elif costs is None:
            finding = check_as_searched(self._system, proof, bounds, point)
        else:
            finding = check(self._system, proof, bounds, point, costs)
        if self._tolerance and finding.verdict != Verdict.REFUTED:
            borne = check_design(self._constraints, proof, bounds, point, self._tolerance)
            if proof == "rounded" and borne.verdict == Verdict.REFUTED:
                borne = Finding(Verdict.UNDECIDED, f"with the numbers as written, {borne.reason}")
            finding = finding if borne.verdict == Verdict.CONFIRMED else borne
        if finding.verdict == Verdict.REFUTED:
            return finding
        return (
            (self._values and self._values.fault(row, bounds))
            or (self._outputs and self._outputs.fault(row, [(x, x) for x in point]))
            or finding
        )

    @cached_property
    def _constraints(self) -> System:
        """Without the limit of `within`, which bounds the nominal design and not its deviations."""
        return System(self._result.model, with_objectives=self._objectives.exist, moved=False)

    @cached_property
    def _moved(self) -> System:
        return self._new_system(moved=True)

    def _new_system(self, *, moved: bool) -> System:
        system = System(self._result.model, with_objectives=self._objectives.exist, moved=moved)
        threshold = self._objectives.threshold
        return system if threshold is None else system.within(threshold)
