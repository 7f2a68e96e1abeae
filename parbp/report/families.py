"""A result's families in a few plain sentences."""

import numpy as np

from parbp.formats.escaping import printable
from parbp.model.variable import either
from parbp.report.summary import what_is_refuted
from parbp.report.wording import counted, number, paragraph, short
from parbp.results.family_labels import FamilyLabels
from parbp.results.parts import design_names

_FAMILIES_SHOWN = 10
_VARIABLES_SHOWN = 3
_MOST_SHOWN = 6  # variables, if it takes more to tell the families apart


def families_summary(families: FamilyLabels) -> str:
    result = families.result
    found = f"{_how_many(families)} among {counted(len(families.labels), 'design')}"
    facts = {
        "status": "interrupted: stopped on request" * families.interrupted,
        "unsorted": _uncompared(families),
        "proven": _proven(families),
        "heuristic": _heuristic(families),
        "discrete": _discrete(families),
        "missed": _missed(families.missed),
        "families": _listing(families),
    }
    if result.status == "infeasible":
        found = f"{what_is_refuted(result)}, and so no family"
    return paragraph(f"{printable(result.model.name)}: {found}", facts.items())


def families_line(families: FamilyLabels) -> str:
    """How many there are, and how much of that is proven."""
    count = f"{_count(families)} found" + " before an interruption" * families.interrupted
    claims = "; ".join(filter(None, [count, _proven(families)]))
    return "\n".join(filter(None, [claims, _uncompared(families), _heuristic(families)]))


def _count(families: FamilyLabels) -> str:
    least = f"between {max(families.proven, 1):,} and " if families.uncompared else ""
    return f"{least}{families.count:,}"


def _how_many(families: FamilyLabels) -> str:
    return f"{_count(families)} {'family' if families.count == 1 else 'families'}"


def _uncompared(families: FamilyLabels) -> str:
    if not families.uncompared:
        return ""
    designs = counted(families.uncompared, "design")
    return f"there was no time to compare {designs} with the others; give a longer time limit"


def _proven(families: FamilyLabels) -> str:
    count, proven = families.count, families.proven
    if count == proven:
        return f"all {count:,} are cut off from one another" if count > 1 else ""
    apart = f"{proven:,} are cut off from one another"
    if families.uncompared:
        return apart if proven > 1 else ""
    apart = apart if proven > 1 else "no two are known to be cut off"
    if len(set(families.classes.tolist())) == count:
        return f"{apart}; the others have no proven design"
    return f"{apart}; the others only seem so, and a longer time limit may prove it"


def _heuristic(families: FamilyLabels) -> str:
    if families.count == len(families.labels):
        return ""
    return "the designs of one family seem to be joined, which is not proven"


def _discrete(families: FamilyLabels) -> str:
    result = families.result
    reals = {each.name for each in result.model.variables if each.kind == "real"}
    discrete = (name for name in design_names(result.model) if name not in reals)
    names = [short(name) for name in discrete if len(np.unique(result[name])) > 1]
    shown = " or ".join(names[:_VARIABLES_SHOWN]) + " and so on" * (len(names) > _VARIABLES_SHOWN)
    return f"designs that differ in {shown} are never of one family" if names else ""


def _missed(count: int) -> str:
    return f"none of these designs is in {counted(count, 'further family')}" if count else ""


def _listing(families: FamilyLabels) -> str:
    known = np.flatnonzero(families.compared)
    shown = np.sort(known[np.argsort(-families.sizes[known], kind="stable")[:_FAMILIES_SHOWN]])
    result, members = families.result, [families.labels == label for label in shown]
    columns = {
        name: [result[name][each] for each in members] for name in design_names(result.model)
    }
    telling = _most_telling(columns) if members else []
    lines = []
    for place, label in enumerate(shown):
        ranges = ", ".join(f"{short(name)} {_span(columns[name][place])}" for name in telling)
        lines.append(f"{label}: {counted(families.sizes[label], 'design')}, {ranges}")
    if len(known) > len(shown):
        lines.append(f"and {len(known) - len(shown):,} more")
    return "\n".join(lines)


def _most_telling(columns: dict[str, list[np.ndarray]]) -> list[str]:
    """Those in which the families are narrowest. Each has an array of values for each family."""
    names, shares = list(columns), np.array(list(map(_share, columns.values())))
    count = np.clip(np.count_nonzero(shares == 0), _VARIABLES_SHOWN, _MOST_SHOWN)
    return [names[i] for i in sorted(np.argsort(shares, kind="stable")[:count])]


def _share(families: list[np.ndarray]) -> float:
    """The families' widths against all the designs' range. NaN if all the designs agree."""
    together = np.concatenate(families)
    if together.dtype.kind == "U":
        return 0.0 if len(set(together)) > 1 else np.nan
    with np.errstate(all="ignore"):
        return float(sum(map(np.ptp, families)) / np.ptp(together))


def _span(values: np.ndarray) -> str:
    if values.dtype.kind == "U":
        return f"= {short(either(np.unique(values).tolist()))}"
    lo, hi = number(values.min(), 4), number(values.max(), 4)
    return f"= {lo}" if lo == hi else f"from {lo} to {hi}"
