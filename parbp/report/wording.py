"""Numbers and names in sentences."""

import math
from collections.abc import Iterable, Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from fractions import Fraction
from typing import TYPE_CHECKING

from parbp.formats.escaping import printable

if TYPE_CHECKING:
    from parbp.model import Objective, Variable

Number = float | Fraction | Decimal

_LABEL_LENGTH = 32
_NAMES_LISTED = 10
_WHOLE_DIGITS = 16  # a whole number of up to so many digits is exact as a float
_PLURALS = {
    "box": "boxes",
    "family": "families",
    "search": "searches",
    "inequality": "inequalities",
}


def counted(count: int, noun: str) -> str:
    """Of a phrase, the last word is the noun."""
    before, space, last = noun.rpartition(" ")
    return f"{count:,} {before}{space}{last if count == 1 else _PLURALS.get(last, last + 's')}"


def paragraph(headline: str, facts: Iterable[tuple[str, str]]) -> str:
    """A headline, and under it each label that has a text, of one or more lines."""
    lines = (
        f"  {label:<10}" + text.replace("\n", "\n" + " " * 12) for label, text in facts if text
    )
    return "\n".join([headline, *lines])


def short(name: str, length: int = _LABEL_LENGTH) -> str:
    """A name cut in the middle to fit a label: long names mostly differ at their ends."""
    name = printable(name)
    half = (length - 1) // 2
    return name if len(name) <= length else f"{name[:half]}…{name[-half:]}"


def listed(names: Sequence[str]) -> str:
    hidden = len(names) - _NAMES_LISTED
    return ", ".join(map(short, names[:_NAMES_LISTED])) + f" and {hidden:,} more" * (hidden > 0)


def listing(heading: str, lines: Sequence[str]) -> str:
    """A heading, and the first of the lines under it."""
    shown = [heading, *(f"  {printable(line)}" for line in lines[:_NAMES_LISTED])]
    hidden = len(lines) - _NAMES_LISTED
    return "\n".join(shown + [f"  and {hidden:,} more"] * (hidden > 0))


def aim(objective: "Objective", length: int = _LABEL_LENGTH, between: str = " ") -> str:
    """An objective as the name of an axis."""
    return f"{short(objective.name, length)}{between}({objective.sense})"


def rounded_up(value: Number, digits: int = 4) -> str:
    """An upper bound that is still one in few digits."""
    return _rounded(value, digits, ROUND_CEILING)


def rounded_down(value: Number, digits: int = 4) -> str:
    return _rounded(value, digits, ROUND_FLOOR)


def rounded_outward(variable: "Variable", side: int, value: float, digits: int = 4) -> str:
    """A bound on a variable's values: the lower for the `side` 0, and the upper for 1."""
    declared, bound = variable.domain[side], Fraction(value) if math.isfinite(value) else value
    if variable.kind == "choice":
        return in_full(value)
    if declared is not None and declared.exact is not None:
        # A float may stick out of the domain, by which a bound of 0.1 would read as 0.1001.
        bound = (max, min)[side](bound, declared.exact)
    return (rounded_down, rounded_up)[side](bound, max(digits, digits_for(value, variable)))


def digits_for(value: float, variable: "Variable | None" = None) -> int:
    """Those that show a whole number in full, or 0 for any other, or for a real variable."""
    is_whole = abs(value) < 10**_WHOLE_DIGITS and value == int(value)
    is_real = variable is not None and variable.kind == "real"
    return len(str(abs(int(value)))) if is_whole and not is_real else 0


def number(value: float, digits: int) -> str:
    """The nearest decimal, but a whole number in full."""
    return f"{value + 0.0:.{max(digits, digits_for(value))}g}"


def in_full(value: float) -> str:
    """The shortest decimal that reads back as this float."""
    return repr(float(value) + 0.0).removesuffix(".0")


def decimal_text(value: Decimal, digits: int) -> str:
    """Every digit of `value`, laid out as the format `g` would with that precision."""
    if not value:
        return "0"
    value = value.normalize()
    power = value.adjusted()
    if -4 <= power < max(digits, len(value.as_tuple().digits)):
        return f"{value:f}"
    return f"{value.scaleb(-power):f}e{power:+03d}"


def _rounded(value: Number, digits: int, rounding: str) -> str:
    if isinstance(value, float) and not math.isfinite(value):
        return str(float(value))
    numerator, denominator = value.as_integer_ratio()
    return decimal_text(Context(digits, rounding).divide(numerator, denominator), digits)
