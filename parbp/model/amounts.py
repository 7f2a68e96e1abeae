"""The amount of a tolerance, which is read by the same rule as a number in a model."""

from fractions import Fraction

from parbp.model import Constant
from parbp.model.constants import as_constant
from parbp.model.expression import exact_value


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


def constant_of(amount: float) -> Constant:
    return as_constant(amount.exact if isinstance(amount, ExactAmount) else amount)
