"""What a summary says of where the solutions are: each variable's range, or a few roots."""

import math
from collections.abc import Sequence
from decimal import Decimal
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from parbp.model import Variable
from parbp.model.alternatives import has_equation
from parbp.report.objectives import value_text
from parbp.report.wording import counted, in_full, rounded_down, rounded_outward, rounded_up, short

if TYPE_CHECKING:
    from parbp.results.boxes import Findings

_ROOTS_SHOWN = 10
_ROWS_SHOWN, _COLUMNS_SHOWN = 10, 6  # variables
_DIGITS = 4
SUCH = "such design"  # one that bears the conditions which the summary has just named
_REMARKS = {"none": "(unproven)", "rounded": "(rounded)"}


def whereabouts(result: "Findings") -> dict[str, str]:
    is_complete, count = result.status == "complete", len(result.boxes)
    are_points = (is_complete and not result.options.keep_inner) or all(result.proofs == "unique")
    are_few = 0 < count <= _ROOTS_SHOWN and are_points
    has_equations = any(map(has_equation, result.model.constraints))
    return {
        "roots" if has_equations else "points": _roots(result) if are_few else "",
        "ranges": _ranges(result) if count and not (are_few and is_complete) else "",
    }


def aligned(rows: Sequence[Sequence[str]]) -> str:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)


def _roots(result: "Findings") -> str:
    from parbp.results.decimals import DesignRounder  # loads the compiler

    chosen = [variable for variable in result.model.variables if not variable.is_uncertain]
    shown, rows = chosen[:_COLUMNS_SHOWN], []
    rounder = DesignRounder(result.model, result.options.tolerance)
    for k in np.lexsort(result.points.T[::-1]) if shown else ():
        is_proven, count = result.proofs[k] != "none", shown[-1].index + 1
        decimals = (rounder.rounded if is_proven else rounder.nearest)(result.points[k], count)
        cells = [
            f"{short(each.name)} = {_value(result, each, k, decimals[each.index])}"
            for each in shown
        ]
        rows.append([*cells, _REMARKS.get(result.proofs[k], "")])
    return aligned(rows) + _more(len(chosen) - len(shown))


def _value(result: "Findings", variable: Variable, k: int, decimal: Decimal) -> str:
    if variable.labels:
        return short(result[variable.name][k])
    lo, hi = result.boxes[k, variable.index]
    if decimal.is_nan():
        return "unknown"
    is_zero = result.proofs[k] == "unique" and lo <= 0 <= hi and variable.is_design
    return "0" if is_zero else value_text(variable, decimal)


def wanted(result: "Findings") -> str:
    """What the search is for, where that is not every solution of the model."""
    if result.options.tolerance or result.model.has_conditions:
        return SUCH
    return "solution" if result.optimum is None else "nearly optimal solution"


def _ranges(result: "Findings") -> str:
    proven = result.proofs != "none"
    counting = proven if proven.any() else ~proven
    rows = [["", "reached" if proven.any() else "unproven", f"no {wanted(result)} is outside"]]
    design = [variable for variable in result.model.variables if variable.is_design]
    for variable in design[:_ROWS_SHOWN]:
        values, (lo, hi) = result.points[counting, variable.index], result.hull[variable.index]
        if variable.labels:
            reached = f"{len(np.unique(values)):,} of {counted(len(variable.labels), 'label')}"
            rows.append([short(variable.name), reached, ""])
            continue
        digits = _digits(float(lo), float(hi))
        outer = (rounded_outward(variable, *end, digits) for end in enumerate([lo, hi]))
        rows.append([short(variable.name), _reached(variable, values, digits), _span(*outer)])
    return aligned(rows) + _more(len(design) - _ROWS_SHOWN) if design else ""


def _reached(variable: Variable, values: NDArray[np.float64], digits: int) -> str:
    """Rounded inward, as no design is known farther out."""
    least, most = in_full(values.min()), in_full(values.max())
    if variable.kind != "real":
        return _span(least, most)
    for precision in range(digits, digits + 4):
        lo, hi = rounded_up(Decimal(least), precision), rounded_down(Decimal(most), precision)
        if Decimal(lo) < Decimal(hi):
            return _span(lo, hi)
    nearest = f"{float(least):.{digits}g}"
    return nearest if Decimal(nearest) == Decimal(least) == Decimal(most) else f"about {nearest}"


def _digits(lo: float, hi: float) -> int:
    """More of them for a range that is narrow beside its size."""
    share = (hi - lo) / max(abs(lo), abs(hi)) if 0 < hi - lo < math.inf else 1.0
    return _DIGITS if share < 1e-12 else _DIGITS + max(0, math.floor(-math.log10(share)))


def _span(lo: str, hi: str) -> str:
    return lo if lo == hi else f"{lo} to {hi}"


def _more(hidden: int) -> str:
    return f"\nand {counted(hidden, 'more variable')}" if hidden > 0 else ""
