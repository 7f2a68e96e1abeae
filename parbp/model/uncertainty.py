"""Quantities that the designer does not choose: ranges of values, and load cases."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from parbp.errors import ModelError, blaming
from parbp.interval.opcodes import Op
from parbp.model.constants import as_constant, exceeds
from parbp.model.expression import Constant, Expression, apply, exact_value, exactly
from parbp.model.inputs import entries_of
from parbp.model.parameters import as_formula, declared_nominal, has_parameter
from parbp.model.variable import Variable


def make_uncertain(variable: Variable, nominal: object = None) -> None:
    """Let a design hold for every value in the variable's domain."""
    name = variable.name
    if variable.adjustable:
        raise ModelError(f"{name} cannot be both uncertain and adjustable")
    if not all(map(math.isfinite, variable.outer)):
        raise ModelError(f"the uncertain {name} needs a range with two finite bounds")
    if variable.is_empty:
        raise ModelError(f"the uncertain {name} has no whole number in its range")
    with blaming(f"the nominal value of {name}"):
        nominal = declared_nominal(variable, nominal)
        variable.nominal = _middle(variable) if nominal is None else _checked(variable, nominal)


def make_adjustable(variable: Variable, adjustable: object = True) -> Variable:
    """Let the variable be set anew for each value of the uncertain quantities."""
    if adjustable not in (True, False, None):
        raise ModelError(
            f"adjustable is True or False, and for {variable.name} it is {adjustable!r}"
        )
    if adjustable and variable.is_uncertain:
        raise ModelError(f"{variable.name} cannot be both uncertain and adjustable")
    variable.adjustable = bool(adjustable)
    return variable


def _middle(variable: Variable) -> Constant:
    if variable.kind == "choice":
        return variable.values[(len(variable.values) - 1) // 2]
    if variable.kind == "integer":
        return as_constant(sum(map(int, variable.inner)) // 2)
    low, high = variable.domain
    assert low is not None and high is not None
    if low is high or (low.exact is not None and low.exact == high.exact):
        return low
    lo, hi = exact_value(low), exact_value(high)
    if lo is None or hi is None:
        return exactly(low.enclosure[1] / 2 + high.enclosure[0] / 2)
    return Constant((lo + hi) / 2)


def _checked(variable: Variable, given: object) -> Constant:
    is_label = variable.labels and (isinstance(given, str) or variable.is_only_a_label(given))
    nominal = variable.value_labelled(str(given)) if is_label else as_constant(given)
    if variable.kind == "choice":
        for value in (each for each in variable.values if each.exact == nominal.exact):
            return value
        cases = ", ".join(variable.labels or map(repr, variable.values))
        raise ModelError(f"{nominal} is none of its cases, which are {cases:.80}")
    low, high = variable.domain
    assert low is not None and high is not None
    if exceeds(low, nominal) or exceeds(nominal, high):
        raise ModelError(f"{nominal} is outside its range [{low}, {high}]")
    if variable.kind == "integer" and (nominal.exact is None or nominal.exact.denominator != 1):
        raise ModelError(f"{nominal} is no whole number")
    return nominal


def cases_of(values: object) -> tuple[list[str], list[Any]]:
    """The labels, if they have any, and the values of the load cases."""
    if isinstance(values, str) or not isinstance(values, Iterable):
        raise ModelError(f"expected a list of load cases, and got {values!r}")
    if isinstance(values, Mapping):
        return list(map(str, values)), list(values.values())
    return [], list(values) if getattr(values, "ndim", 0) > 1 else entries_of(values)


def by_case(case: Variable, values: Sequence[object]) -> Expression:
    """The value that goes with `case`, which counts from 0."""

    def among(first: int, end: int) -> Expression:
        if end - first == 1:
            return (as_formula if has_parameter(values[first]) else as_constant)(values[first])
        middle = (first + end) // 2
        return apply(Op.CHI, case - (middle - 1), among(first, middle), among(middle, end))

    return among(0, len(values))
