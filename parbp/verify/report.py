"""Check the proofs of a result, and say what came of it."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from parbp.errors import OptionError, ParbpError
from parbp.float_state import call_users, standard_floats
from parbp.model import Model
from parbp.results.tolerance_box import ToleranceBox
from parbp.verify.findings import Finding, Verdict

CLAIMS = {
    "inner": "every point of the box is a solution",
    "unique": "the box holds exactly one solution",
    "exists": "the box holds a solution",
    "rounded": "the box holds a solution once rounded data move by 1e-13 of their size",
    "tolerances": "the box holds a solution for every value of what varies",
}
NEVER_CHECKED = (
    "that no solution was lost: the pruning, the pending boxes, the status and the gap",
    "that the boxes do not overlap, and the indicators",
    "that the model in the file is the one you wrote, and the enclosures of its constants, like pi",
)
_BOXES_SHOWN = 10


class Claims(Protocol):
    """The part of a result that is checked, with any `values`, `bounds`, `optimum` or `columns`."""

    @property
    def model(self) -> Model: ...
    @property
    def boxes(self) -> NDArray[np.float64]: ...
    @property
    def proofs(self) -> NDArray[np.str_]: ...
    @property
    def points(self) -> NDArray[np.float64]: ...


@dataclass
class Report:
    """`findings` is by place in the result's boxes, and has only those that were checked."""

    proofs: list[str]
    findings: dict[int, Finding] = field(default_factory=dict)
    interrupted: bool = False
    also_checked: list[str] = field(default_factory=list)  # with each proof
    also_not_checked: list[str] = field(default_factory=list)

    @property
    def confirmed(self) -> list[int]:
        return self._boxes(Verdict.CONFIRMED)

    @property
    def undecided(self) -> list[int]:
        return self._boxes(Verdict.UNDECIDED)

    @property
    def refuted(self) -> list[int]:
        return self._boxes(Verdict.REFUTED)

    def counts(self) -> dict[str, dict[str, int]]:
        """For each kind of proof in the result, how many boxes got each verdict."""
        tally = Counter((self.proofs[box], found.verdict) for box, found in self.findings.items())
        return {
            proof: {verdict.value: tally[proof, verdict] for verdict in Verdict}
            for proof in CLAIMS
            if proof in self.proofs
        }

    def not_checked(self) -> list[str]:
        unproven = self.proofs.count("none")
        skipped = len(self.proofs) - unproven - len(self.findings)
        cause = "before the interruption" if self.interrupted else "by the sample"
        by_count = {
            f"proofs that were not reached {cause}": skipped,
            "boxes without a proof, which claim nothing": unproven,
        }
        counted = [f"{what}: {n:,}" for what, n in by_count.items() if n]
        return [*counted, *self.also_not_checked, *NEVER_CHECKED]

    def as_dict(self) -> dict[str, Any]:
        listed = {
            verdict.value: [
                {"box": box, "proof": self.proofs[box], "reason": self.findings[box].reason}
                for box in self._boxes(verdict)
            ]
            for verdict in (Verdict.REFUTED, Verdict.UNDECIDED)
        }
        also = {"also_checked": self.also_checked} if self.also_checked else {}
        return {"counts": self.counts(), **listed, **also, "not_checked": self.not_checked()}

    def __str__(self) -> str:
        return "\n".join(self._lines())

    def _boxes(self, verdict: Verdict) -> list[int]:
        return [box for box, finding in self.findings.items() if finding.verdict == verdict]

    def _lines(self) -> Iterator[str]:
        confirmed, undecided, refuted = (len(self._boxes(verdict)) for verdict in Verdict)
        if self.findings:
            yield f"Proofs: {confirmed:,} confirmed, {undecided:,} undecided, {refuted:,} refuted."
        else:
            yield "No proof was checked."
        for proof, counts in self.counts().items():
            if tally := ", ".join(f"{n:,} {verdict}" for verdict, n in counts.items() if n):
                yield f"  {proof} ({CLAIMS[proof]}): {tally}"
        yield from (f"  checked with each: {claim}" for claim in self.also_checked if self.findings)
        yield from self._listing(Verdict.REFUTED, "Refuted:")
        yield from self._listing(Verdict.UNDECIDED, "Undecided, so neither confirmed nor refuted:")
        yield "\nNot checked:"
        yield from (f"  {item}" for item in self.not_checked())

    def _listing(self, verdict: Verdict, title: str) -> Iterator[str]:
        boxes = self._boxes(verdict)
        if boxes:
            yield f"\n{title}"
        for box in boxes[:_BOXES_SHOWN]:
            yield f"  boxes[{box}], {self.proofs[box]}: {self.findings[box].reason}"
        if len(boxes) > _BOXES_SHOWN:
            yield f"  ... and {len(boxes) - _BOXES_SHOWN:,} more, which --json lists"


@standard_floats
def verify(
    result: Claims | ToleranceBox,
    *,
    sample: int | None = None,
    progress: Callable[[int, int], object] | None = None,
) -> Report:
    """Check every proof of `result`, or `sample` of them, evenly spaced. Ctrl-C stops early.

    `progress` is called with the number of proofs that are checked, and that are to be.
    """
    # This needs pyinterval, and explains its absence as it is imported.
    from parbp.verify.checker import Checker

    if sample is not None and not (isinstance(sample, int) and sample >= 1):
        raise OptionError(f"sample must be a whole number >= 1, not {sample!r}")
    if isinstance(result, ToleranceBox):
        return _verify_tolerances(result)
    if not (hasattr(result, "proofs") and hasattr(result, "boxes")):
        raise OptionError(
            "verify takes a result of solve, optimize, pareto or tolerances, "
            f"and not this {type(result).__name__}"
        )
    report = Report([str(proof) for proof in result.proofs])
    if unknown := set(report.proofs) - {*CLAIMS, "none"}:
        raise ParbpError(f"{min(unknown)!r} is not a kind of proof")
    chosen = [box for box, proof in enumerate(report.proofs) if proof != "none"]
    if sample is not None and sample < len(chosen):
        chosen = [chosen[k * len(chosen) // sample] for k in range(sample)]
    checker = Checker(result)
    report.also_checked, report.also_not_checked = checker.checked(), checker.not_checked()
    try:
        for box in chosen:
            report.findings[box] = checker.check(box)
            if progress is not None:
                call_users(progress, len(report.findings), len(chosen))
    except KeyboardInterrupt:
        report.interrupted = True
    return report


def _verify_tolerances(found: ToleranceBox) -> Report:
    from parbp.verify.deviations import check_box
    from parbp.verify.system import System

    if found.box is None or found.point is None:
        return Report([])
    report, bounds, point = Report(["tolerances"]), found.box.tolist(), found.point.tolist()
    try:
        report.findings[0] = check_box(System(found.model), bounds, point, found.vary)
    except KeyboardInterrupt:
        report.interrupted = True
    return report
