"""The design that a caller gives to `evaluate`, and the models that test it."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from parbp.errors import OptionError
from parbp.jit import Floats
from parbp.kernel.lowering import lower
from parbp.kernel.tape import Kind
from parbp.model import Constant, Constraint, Model, TableConstraint, Variable
from parbp.model.alternatives import has_equation
from parbp.model.amounts import Amount
from parbp.model.definedness import ZERO
from parbp.model.expression import exactly
from parbp.model.integrality import declares_kind
from parbp.model.labels import catalogues_of
from parbp.model.part import Selection
from parbp.provers.for_all.roles import blocks_of
from parbp.questions.flexibility.design import check_role
from parbp.questions.tolerances.points import entries_of, finite_number, only_design
from parbp.reductions.corners import at_worst_corners
from parbp.reductions.fixing import (
    admitting,
    at_nominal,
    fixed,
    folded,
    is_single,
    meant_by,
    nearest_float,
    with_own_labels,
    with_real_powers,
)
from parbp.reductions.flexibility import ranges_of
from parbp.reductions.for_all.roles import Roles, places_in
from parbp.reductions.pinning import Pinned, pinned
from parbp.report.wording import listed
from parbp.results.diagnosis import first_contraction
from parbp.results.parts import fixed_by_parts

# A value that a program has computed solves an equation only to within rounding. So it stands for
# any that is within this share of its size. A domain says nothing here, since it may be very loose.
_REACH = 1e-10


class GivenDesign:
    """`model` admits its numbers, and `nominal` has them put in, at the nominal values."""

    def __init__(self, model: Model, design: Any, tolerance: Mapping[str, Amount] | None) -> None:
        entries = only_design(design, model, "evaluate")
        roles = Roles(with_own_labels(_barring_parts(model, entries)), tolerance)
        self._roles, self._user, self._tolerance = roles, roles.model, tolerance
        self._is_typed = entries is design  # in a result, even a short number is computed
        given = _numbers(entries, model)
        self.numbers = {i: meant_by(x, roles.model.variables[i]) for i, x in given.items()}
        self.model = admitting(roles.model, self.numbers, roles.deviating - roles.listed)
        self._guarded = with_real_powers(self.model)
        self._unfixed = at_nominal(self._guarded)
        self.nominal = fixed(self._unfixed, self.numbers)
        self.has_scenarios = bool(roles.uncertain or roles.deviating)
        self._check_complete()

    @property
    def point(self) -> Floats:
        """With NaN for what is yet to be filled in."""
        ends = (each.domain[0] if is_single(each) else None for each in self.nominal.variables)
        return np.array([math.nan if end is None else nearest_float(end) for end in ends])

    def computed(self) -> list[Variable]:
        """The given reals that an equation has, but for those that were typed as decimals."""
        equations = filter(has_equation, self.model.constraints)
        places = places_in(side for each in equations for side in each.expressions)
        variables = (self.model.variables[i] for i in sorted(places & self.numbers.keys()))
        return [
            each
            for each in variables
            if each.kind == "real" and not is_single(each)
            if self.numbers[each.index].has_rounded or not self._is_typed
        ]

    def nearly(self) -> Model:
        """As `nominal`, but the computed values may move in their last digits."""
        moving = {each.index for each in self.computed()}
        model = fixed(self._unfixed, {i: x for i, x in self.numbers.items() if i not in moving})
        for place in sorted(moving):
            variable, value = model.variables[place], float(self.numbers[place])
            reach = _REACH * abs(value)
            model.add(variable >= exactly(value - reach), variable <= exactly(value + reach))
        return model

    def in_all_scenarios(self) -> Pinned:
        """A given value that an equation determines is then only the nominal one."""
        held = pinned(self._guarded, self.numbers, self._tolerance)
        kept = (i for i in self.numbers if i not in held.followers)
        exact = [i for i in kept if held.model.variables[i].name not in held.tolerance]
        model = folded(held.model, exact)
        ranges = {
            each.index: (low, high)
            for each in ranges_of(model)
            for low, high in [each.domain]
            if low is not None and high is not None
        }
        for place in self._roles.deviating & self.numbers.keys():
            if not self._user.variables[place].periodic:
                ranges[place] = self._roles.deviations[place].ends(self.numbers[place])
        known = {*exact, *ranges, *(each.index for each in model.variables if each.is_uncertain)}
        unknown = {each.index for each in model.variables if not is_single(each)} - known
        return held._replace(model=at_worst_corners(model, ranges, unknown))

    def _check_complete(self) -> None:
        """What plays no part, as in an alternative that is not taken, may be left out."""
        model, own = self.nominal, self._user.variables
        missing = {v.index for v in model.variables if own[v.index].is_design and not is_single(v)}
        if not missing:
            return
        tape, _ = lower(model)
        blocks = blocks_of(tape, (), {each.index for each in own if each.adjustable})
        missing -= {place for block in blocks for place in block.variables}
        missing -= _used(self._user) - _used(model)
        missing -= _forced(model, {i for i in missing if tape.kind[i] != Kind.REAL})
        if missing:
            parts = fixed_by_parts(self._user)
            names = list(dict.fromkeys(parts.get(i, own[i].name) for i in sorted(missing)))
            raise OptionError(
                f"the design has no value for {listed(names)}, and no equation gives one. "
                f"Give {'them' if names[1:] else 'it'}, or let solve or optimize choose"
            )


def _barring_parts(model: Model, design: Any) -> Model:
    """A constraint on a part's name or text fails for the part that the design names.

    The search sees only numbers, and an allowed part may have the same.
    """
    named: dict[int, set[int]] = {}  # by the id of a catalogue, those of the rows
    for heading, catalogue in catalogues_of(model).items():
        if hasattr(design, "keys") and heading in design:
            pairs = zip(catalogue.rows, catalogue.texts[heading], strict=True)
            named[id(catalogue)] = {id(row) for row, text in pairs if text == str(design[heading])}

    def judged(row: Constraint | TableConstraint) -> Constraint | TableConstraint:
        if not isinstance(row, Selection):
            return row
        own = named.get(id(row.catalogue))
        is_barred = own and own.isdisjoint(map(id, row.rows))
        return Constraint(ZERO, "<", ZERO, row.label) if is_barred else row

    return model.with_constraints(map(judged, model.constraints))


def _numbers(design: Any, model: Model) -> dict[int, Constant]:
    """A point has the settings and the uncertain values too, which are no design."""
    numbers: dict[int, Constant] = {}
    for place, given in entries_of(design, model, "design"):
        variable = model.variables[place]
        if not (variable.is_design or isinstance(design, Mapping)):
            continue
        number = finite_number(given, variable, "design")
        check_role(variable, float(number))
        if variable.labels and not any(meant_by(number, variable) is x for x in variable.values):
            raise OptionError(
                f"{variable.name} takes one of {listed(variable.labels)}, not {given}"
            )
        if place in numbers and float(numbers[place]) != float(number):
            values = f"{numbers[place]} and {number}"
            raise OptionError(f"the design gives {variable.name} two values, {values}")
        if variable.is_design:
            numbers[place] = number
    return numbers


def _used(model: Model) -> set[int]:
    sides = (side for each in model.constraints for side in each.expressions)
    return places_in([*sides, *model.outputs.values(), *(o.expression for o in model.objectives)])


def _forced(model: Model, discrete: set[int]) -> set[int]:
    """Those to which the equations and the tables leave one value, or none at all."""
    if not discrete:
        return set()
    defining = [each for each in model.constraints if has_equation(each) or declares_kind(each)]
    box, _ = first_contraction(model.with_constraints(defining))
    if box is None:
        return discrete & places_in(side for each in defining for side in each.expressions)
    return {place for place in discrete if box[place, 0] == box[place, 1]}
