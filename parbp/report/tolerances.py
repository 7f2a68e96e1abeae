"""A tolerance box in a few plain lines."""

import math
from collections.abc import Iterator
from decimal import Context, Decimal

from parbp.formats.escaping import printable
from parbp.report.conditions import is_uncertain, uncertain_text
from parbp.report.parameters import parameters_text
from parbp.report.summary import ending
from parbp.report.wording import counted, in_full, paragraph, rounded_down, rounded_up, short
from parbp.results.columns import Columns
from parbp.results.tolerance_box import ToleranceBox

_LINES_SHOWN = 20  # for each kind of variable
_LABEL_LENGTH = 60
_ENDINGS = {
    "optimal": "it is proven that no box is larger by more than the gap",
    "converged": "the search no longer gains, though a larger box is not ruled out",
    "infeasible": "it is proven that the model has no solution; explain says why",
    "exhausted": "no design was found that could be proven to bear any deviation",
    "unbounded": "nothing stopped the box, as far as it was grown",
}


def summary(found: ToleranceBox) -> str:
    volume = (
        f"a proven box of {_size(found)} {rounded_down(found.exact_volume)} in {_names(found.vary)}"
    )
    headline = f"{printable(found.model.name)}: {'no box' if found.box is None else volume}"
    return paragraph(headline, ((label, _cut(texts)) for label, texts in _facts(found).items()))


def _size(found: ToleranceBox) -> str:
    return "width" if len(found.vary) == 1 else "volume"


def _cut(texts: list[str]) -> str:
    if len(texts) > _LINES_SHOWN + 1:
        texts = [*texts[:_LINES_SHOWN], f"and {len(texts) - _LINES_SHOWN:,} more"]
    return "\n".join(texts)


def _facts(found: ToleranceBox) -> dict[str, list[str]]:
    facts = {"status": list(_status(found))}
    if text := parameters_text(found.model):
        facts["with"] = [text]
    if found.box is not None and found.point is not None:
        others = [v for v in found.model.variables if v.name not in found.vary]
        others = [v for v in others if not v.is_uncertain]
        ranging = [v.name for v in others if not math.isclose(*found[v.name], rel_tol=1e-15)]
        facts["varies"] = ["\n".join(_sides(found, name)) for name in found.vary]
        when = ", at the nominal values" * is_uncertain(found.model)
        facts["follows"] = [
            f"{short(name)} within {_outer(*found[name])}{when}" for name in ranging
        ]
        parts = Columns(found.model, found.point[None]).parts
        facts["held"] = [f"{short(name)} = {short(texts[0])}" for name, texts in parts.items()]
        for v in (each for each in others if each.name not in ranging):
            t = found.point[v.index]
            text = dict(zip(map(float, v.values), v.labels, strict=False)).get(t, in_full(t))
            facts["held"].append(f"{short(v.name)} = {printable(text)}")
        facts["uncertain"] = [uncertain_text(found.model)]
        if found.has_contractor:
            facts["heuristic"] = ["the contractor keeps a sample of its points, which is no proof"]
    return facts | {"search": [f"{counted(found.nodes, 'node')} in {found.elapsed:.3g} s"]}


def _status(found: ToleranceBox) -> Iterator[str]:
    if found.status in _ENDINGS:
        yield f"{found.status}: {_ENDINGS[found.status]}"
    else:
        yield ending(printable(found.status), found.default_limits)
    if found.status == "unbounded":
        endless = [name for name, sides in found.limiting.items() if not all(sides)]
        yield f"give {_names(endless)} bounds, or leave them out of vary"
    elif found.box is not None and found.log_volume_bound < math.inf:
        bound = Context(20).exp(Decimal(found.log_volume_bound))
        yield f"no box has a {_size(found)} above {rounded_up(bound)}"


def _sides(found: ToleranceBox, name: str) -> Iterator[str]:
    """Rounded inward, so that what is printed is proven too."""
    lo, hi = found[name]
    yield f"{short(name)} {_inner(lo, hi)}{_wrapping(found, name)}"
    for side, labels in zip(("below", "above"), found.limiting.get(name, ()), strict=False):
        if labels:
            shown = "; ".join(short(label, _LABEL_LENGTH) for label in labels[:3])
            yield f"  {side}: {shown}{'; ...' * (len(labels) > 3)}"


def _inner(lo: float, hi: float) -> str:
    if lo == hi:
        return f"only at {in_full(lo)}"
    digits = 5 + int(math.log10(max(abs(lo), abs(hi)) / (hi - lo)) + 0.5)
    return f"from {rounded_up(lo, digits)} to {rounded_down(hi, digits)}"


def _wrapping(found: ToleranceBox, name: str) -> str:
    (lo, hi), variable = found[name], found.model.variables[found.names.index(name)]
    crosses = variable.periodic and (lo < variable.outer[0] or hi > variable.outer[1])
    return ", across its seam" * crosses


def _outer(lo: float, hi: float) -> str:
    return f"[{rounded_down(lo)}, {rounded_up(hi)}]"


def _names(names: list[str]) -> str:
    return ", ".join(map(short, names)) if len(names) <= 8 else counted(len(names), "variable")
