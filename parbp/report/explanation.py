"""Why a model has no solution, in a few plain sentences."""

import math
from collections.abc import Mapping
from fractions import Fraction

from parbp.formats.escaping import printable
from parbp.reductions.loosening import Bound, bounds_of
from parbp.report.objectives import design_text
from parbp.report.ranges import aligned
from parbp.report.rounded import IF_MOVED, meaning_of_rounded
from parbp.report.summary import ending
from parbp.report.wording import counted, paragraph, rounded_down, rounded_up, short
from parbp.results.explained import Explained

_SHOWN = 20
_LABEL_LENGTH = 72
_CLOSE = 1.01  # an amount's two ends read as one below this ratio


def explanation_summary(found: Explained) -> str:
    facts = {
        "status": _status(found),
        "under": _restrictions(found),
        "design": _design(found),
        "conflict": _conflict(found),
        "bounds": _bounds(found),
        "hint": _hint(found),
        "rounded": meaning_of_rounded("this design") if found.at_rounding_level else "",
        "search": (
            f"{counted(found.nodes, 'node')} of {counted(found.searches, 'search')} "
            f"in {found.elapsed:.3g} s"
        ),
    }
    return paragraph(f"{printable(found.model.name)}: {_headline(found)}", facts.items())


def _headline(found: Explained) -> str:
    if found.at_rounding_level:
        return f"there is a solution {IF_MOVED}, and so no conflict"
    if found.status == "feasible":
        return "there is a solution, and so no conflict"
    if found.status != "infeasible":
        return "undecided: no solution is proven, and no conflict"
    if not found.conflict:
        return "no solution, whatever the constraints"
    return f"no solution, because of {counted(len(found.conflict), 'constraint')}"


def _status(found: Explained) -> str:
    if found.status == "exhausted":
        return (
            "exhausted: what is left can be neither refuted nor proven\n"
            "constraints may just touch or just miss, or equations may repeat one another"
        )
    return ending(found.stopped, found.default_limits) if found.stopped else ""


def _restrictions(found: Explained) -> str:
    options = {"the tolerance": found.options.tolerance, "the contractor": found.options.contractor}
    return " and ".join(name for name, value in options.items() if value)


def _design(found: Explained) -> str:
    if found.point is None:
        return ""
    return design_text(found.model, found.point)


def _conflict(found: Explained) -> str:
    if not found.conflict:
        return ""
    if len(found.conflict) == 1:
        heading = "within the domains, this cannot hold:"
    else:
        needed = "each is needed for that" if found.minimal else "fewer may do"
        heading = f"within the domains, these cannot all hold, and {needed}:"
    return _table(heading, {label: _amount(*pair) for label, pair in found.relaxations.items()})


def _bounds(found: Explained) -> str:
    bounds = {bound.constraint.label: bound for bound in bounds_of(found.model.variables)}
    helpful = {
        label: _amount(lower, upper, f", to {_moved(bounds[label], upper)},")
        for label, (lower, upper) in found.bounds.items()
        if upper < math.inf
    }
    return _table("or widen one domain:", helpful) if helpful else ""


def _moved(bound: Bound, amount: float) -> str:
    """The bound once it gives by the printed amount, rounded outward so that it still suffices."""
    limit = bound.variable.domain[bound.side]
    assert limit is not None
    declared = Fraction(limit.enclosure[bound.side]) if limit.exact is None else limit.exact
    step = Fraction(rounded_up(amount))
    moved = declared + (step if bound.side else -step)
    digits = 4 + math.ceil(math.log10(min(max(abs(moved) / amount, 1), 1e13))) if amount else 17
    return (rounded_up if bound.side else rounded_down)(moved, digits)


def _hint(found: Explained) -> str:
    empty = [short(variable.name) for variable in found.model.variables if variable.is_empty]
    if empty:
        return f"these domains hold no whole number: {', '.join(empty[:_SHOWN])}"
    amounts = [*found.relaxations.values(), *found.bounds.values()]
    if amounts and all(lower == math.inf for lower, _ in amounts):
        return "once this is mended, explain again: there may be another conflict"
    return ""


def _table(heading: str, amounts: Mapping[str, str]) -> str:
    rows = [["", short(label, _LABEL_LENGTH), text] for label, text in amounts.items()]
    more = f"\n  and {len(rows) - _SHOWN:,} more" if len(rows) > _SHOWN else ""
    return f"{heading}\n{aligned(rows[:_SHOWN])}{more}"


def _amount(lower: float, upper: float, outcome: str = "") -> str:
    if lower == math.inf:
        return "loosening this alone cannot do"
    if upper == math.inf:
        return f"must give more than {rounded_down(lower)}" if lower else "no amount is known"
    enough = f"loosening it by {rounded_up(upper)}{outcome} would do"
    return (
        enough
        if upper <= _CLOSE * lower or not lower
        else f"{enough}, but not by {rounded_down(lower)}"
    )
