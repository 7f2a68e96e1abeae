"""The amount of a tolerance, which is read by the same rule as a number in a model."""

import re
from fractions import Fraction

from parbp.model import Constant
from parbp.model.constants import as_constant
from parbp.model.expression import exact_value

Amount = float | str  # a text is a share of the value, in percent

_SHARE = re.compile(r"\s*(?:±|\+/?-)?\s*([0-9]+\.?[0-9]*|\.[0-9]+)\s*%\s*")


class ExactAmount(float):
    """The float nearest to an amount that no plain float would be read as, such as one third."""

    exact: Fraction


def amount_of(value: object) -> float:
    """A plain float, wherever that means the same number."""
    constant = as_constant(value)
    nearest, exact = float(constant), exact_value(constant)
    if exact is None or exact == exact_value(as_constant(nearest)):
        return nearest
    amount = ExactAmount(nearest)
    amount.exact = exact
    return amount


def share_of(text: str) -> Fraction | None:
    """That of a text such as "1%" or "±0.5 %", and None for any other text."""
    match = _SHARE.fullmatch(text)
    return Fraction(match[1]) / 100 if match else None


def constant_of(amount: Amount) -> Constant:
    if isinstance(amount, str):
        return as_constant(share_of(amount))
    return as_constant(amount.exact if isinstance(amount, ExactAmount) else amount)
