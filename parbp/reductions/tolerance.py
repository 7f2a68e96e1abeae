"""A tolerance as a for-all row. Its radii are subtracted from the domains in rationals."""

import math
from collections.abc import Collection, Mapping
from dataclasses import replace
from fractions import Fraction

import numpy as np

from parbp.jit import Box
from parbp.kernel.tape import Tape
from parbp.model import Constant, Model, Variable
from parbp.model.amounts import constant_of
from parbp.model.expression import exact_value
from parbp.model.rationals import Bounds, enclose
from parbp.provers.for_all.radii import Radii
from parbp.reductions.deviating import amounts_by_place, check_deviating
from parbp.reductions.problem import ForAllRow, Problem

_Ends = tuple[Fraction | float, Fraction | float]  # a float only where it is infinite


def with_tolerance(problem: Problem, tolerance: Mapping[str, float]) -> Problem:
    model, tape = problem.model, problem.tape
    amounts = radii_by_place(model, tolerance)
    check_deviating(model, tape, sorted(amounts), "tolerance")
    return replace(problem, for_all=ForAllRow(tape, new_radii(model, tape, amounts), nominal=tape))


def radii_by_place(model: Model, tolerance: Mapping[str, float]) -> dict[int, Constant]:
    return {i: constant_of(amount) for i, amount in amounts_by_place(model, tolerance).items()}


def new_radii(model: Model, tape: Tape, amounts: Mapping[int, Constant]) -> Radii:
    size, deviating = (
        len(model.variables),
        [i for i, radius in amounts.items() if radius.exact != 0],
    )
    radii = Radii(
        is_named=np.isin(range(size), list(amounts)),
        lengths=np.zeros((size, 2)),
        periods=periods_of(model, deviating),
        possible=tape.outer.copy(),
        certain=tape.outer.copy(),
        is_between_floats=np.zeros(size, bool),
    )
    for i in deviating:
        variable, radius = model.variables[i], amounts[i]
        radii.lengths[i] = radius.span[0], radius.enclosure[1]
        if variable.periodic:
            continue
        low, high = _possible(variable, radius)
        radii.possible[i] = _around(low)[0], _around(high)[1]
        low, high = _certain(variable, radius)
        radii.certain[i] = lo, hi = _around(low)[1], _around(high)[0]
        if low <= high and lo > hi:
            radii.certain[i], radii.is_between_floats[i] = _around(low), True
    return radii


def periods_of(model: Model, places: Collection[int]) -> Box:
    """By variable: for the periodic ones among `places`, an enclosure of the period, and else 0."""
    periods = np.zeros((len(model.variables), 2))
    for variable in (model.variables[i] for i in places if model.variables[i].periodic):
        least, most = (Fraction(hi) - Fraction(lo) for lo, hi in (variable.inner, variable.outer))
        periods[variable.index] = enclose(least)[0], enclose(most)[1]
    return periods


def _possible(variable: Variable, radius: Constant) -> _Ends:
    """The most that may be left of the domain, whatever the last digits of rounded data are."""
    (low, high), length = variable.domain, _allowed(radius)[0]
    lo = -math.inf if low is None else _allowed(low)[0] + length
    return lo, math.inf if high is None else _allowed(high)[1] - length


def _certain(variable: Variable, radius: Constant) -> _Ends:
    """The least that is left of the domain, with the numbers as they are written."""
    (low, high), length = variable.domain, _written(radius)[1]
    lo = -math.inf if low is None else _written(low)[1] + length
    return lo, math.inf if high is None else _written(high)[0] - length


def _allowed(constant: Constant) -> _Ends:
    exact = exact_value(constant)
    return _rational(constant.span) if exact is None else (exact, exact)


def _written(constant: Constant) -> _Ends:
    exact = constant.exact
    return _rational(constant.enclosure) if exact is None else (exact, exact)


def _rational(bounds: Bounds) -> _Ends:
    lo, hi = (Fraction(end) if math.isfinite(end) else end for end in bounds)
    return lo, hi


def _around(end: Fraction | float) -> Bounds:
    return enclose(end) if isinstance(end, Fraction) else (end, end)
