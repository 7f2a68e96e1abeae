"""How much of the uncertainty a design bears, in a few plain sentences."""

from fractions import Fraction

from parbp.formats.escaping import printable
from parbp.reductions.flexibility import ranges_of
from parbp.report.conditions import scenario_text
from parbp.report.deviations import roles
from parbp.report.objectives import design_text
from parbp.report.parameters import parameters_text
from parbp.report.rounded import meaning_of_rounded
from parbp.report.summary import ending
from parbp.report.wording import counted, listed, listing, paragraph, rounded_down, rounded_up
from parbp.results.borne import Borne

_DIGITS = 5


def flexibility_summary(found: Borne) -> str:
    facts = {
        "status": _status(found),
        "with": parameters_text(found.model),
        "share": _share(found),
        "in full": _in_full(found),
        "design": _design(found),
        **roles(found.model, found.holding),
        "critical": _critical(found),
        "binding": _binding(found),
        "rounded": meaning_of_rounded("this design") if found.proof == "rounded" else "",
        "search": (
            f"{counted(found.nodes, 'node')} of {counted(found.searches, 'search')} "
            f"in {found.elapsed:.3g} s"
        ),
    }
    return paragraph(f"{printable(found.model.name)}: {_headline(found)}", facts.items())


def _headline(found: Borne) -> str:
    is_chosen = not found.given and any(each.is_design for each in found.model.variables)
    subject = "a design" if is_chosen else "the design"
    if found.status == "infeasible":
        fails = "every design fails" if is_chosen else "the design fails"
        return f"{fails}, even " + (
            "with each range at its nominal value"
            if ranges_of(found.model)
            else "in the load cases"
        )
    if found.point is None:
        return f"undecided: it is not proven that {subject} holds even at the nominal values"
    if found.bounds[0] == 1:
        return f"{subject} bears all of the uncertainty"
    percent = rounded_down(100 * Fraction(found.bounds[0]))
    least = "" if found.status == "optimal" else "at least "
    return (
        f"{'the best design' if is_chosen else subject} bears {least}{percent}% of the uncertainty"
    )


def _status(found: Borne) -> str:
    if found.status == "exhausted":
        return "exhausted: the shares between the bounds can be neither refuted nor proven"
    is_ended = found.status in ("optimal", "infeasible")
    return "" if is_ended else ending(found.status, found.default_limits)


def _share(found: Borne) -> str:
    lower, upper = found.bounds
    if found.status == "infeasible" or lower == 1:
        return ""
    return (
        f"between {rounded_down(lower, _DIGITS)} and {rounded_up(upper, _DIGITS)} of the way "
        "from nominal to the ends of all ranges at once"
    )


def _in_full(found: Borne) -> str:
    cases = [v.name for v in found.model.variables if v.is_uncertain and v.kind != "real"]
    parts = {
        f"each case of {listed(cases)}": cases,
        "the tolerance": found.options.tolerance,
        "the contractor": found.options.contractor,
    }
    return ", ".join(text for text, value in parts.items() if value)


def _design(found: Borne) -> str:
    if found.point is None or not any(each.is_design for each in found.model.variables):
        return ""
    given = f"\ngiven: {listed(found.given)}; the rest is chosen, or follows the equations"
    is_partly_given = 0 < len(found.given) < sum(v.is_design for v in found.model.variables)
    return design_text(found.model, found.point) + given * is_partly_given


def _critical(found: Borne) -> str:
    if not found.critical:
        is_missed = found.point is not None and found.bounds[0] < 1
        return "no values were found at which it fails" * is_missed
    if found.critical_is_proven:
        return f"it is proven to fail at {scenario_text(found.critical)}"
    return f"in floats, it fails or is at its limit at {scenario_text(found.critical)}"


def _binding(found: Borne) -> str:
    is_conflict = found.status == "infeasible"
    heading = "these cannot all hold:" if is_conflict else "there, it is held back by:"
    return listing(heading, found.binding) if found.binding else ""
