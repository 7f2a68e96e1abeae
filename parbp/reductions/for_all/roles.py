"""Which variables of a model differ from one scenario to the next, and why."""

import copy
import math
from collections.abc import Collection, Iterable, Mapping
from functools import cached_property

import numpy as np

from parbp.errors import ModelError, OptionError
from parbp.kernel.alternatives.exclusions import with_exclusions_shown
from parbp.kernel.lowering import as_searched, lower, new_graph
from parbp.kernel.tape import Form, Kind
from parbp.model import Constraint, Expression, Model, TableConstraint, Variable, walk
from parbp.model.amounts import Amount
from parbp.model.expression import exactly
from parbp.provers.for_all.roles import blocks_of, with_followers
from parbp.reductions.deviating import check_deviating
from parbp.reductions.for_all.deviations import deviations_of

_MOST_CASES = 100_000  # combinations of load cases, each of which takes a proof of its own
_SPARE = 1e-9  # of a listed value: room in a domain for the rounding of its deviations


class Roles:
    """All sets hold the places of variables.

    `model` is the given one, with each variable declared as the kind that a search takes it for.
    In `actual`, a listed variable that deviates is a real, and its tables are left out.
    """

    def __init__(
        self,
        model: Model,
        tolerance: Mapping[str, Amount] | None,
        ranging: Collection[int] = (),
        following: Collection[int] = (),
    ) -> None:
        """`ranging` variables deviate even with a tolerance of 0: proofs give them whole ranges.

        Equations are solved for the `following` ones before any others.
        """
        self.model = with_true_kinds(model)
        variables = self.model.variables
        # A tolerance of 0 keeps a real from following. A listed value never follows.
        self.deviations = {
            i: each
            for i, each in deviations_of(model, tolerance).items()
            if not (each.is_zero and variables[i].kind == "choice")
        }
        self.deviating = {i for i, each in self.deviations.items() if not each.is_zero} | {*ranging}
        self.listed = {i for i in self.deviations if variables[i].kind == "choice"}
        _check_tables(self.model, self.deviating - self.listed)
        plain = [each for each in self.model.constraints if not self.lists_deviating(each)]
        shown = with_exclusions_shown(plain, new_graph(self.model))
        self.actual = self.model.with_constraints(shown).with_variables(
            map(self._real, self.listed)
        )
        self.tape, self.sources = lower(self.actual)
        unfixed = [v for v in variables if self.tape.kind[v.index] != Kind.FIXED]
        self.uncertain = {v.index for v in unfixed if v.is_uncertain}
        self.adjustable = {v.index for v in unfixed if v.adjustable}
        given = self.deviations.keys() | self.uncertain
        if self.deviations:
            check_deviating(self.actual, self.tape, sorted(self.deviations), "tolerance", given)
        self.blocks = blocks_of(self.tape, given, {*following, *self.adjustable})
        self.varying = self.with_followers(self.deviating | self.uncertain | self.adjustable)
        self.followers = {i for block in self.blocks for i in block.variables} & self.varying

    def with_followers(self, places: Collection[int]) -> set[int]:
        return with_followers(self.tape, self.blocks, places)

    def lists_deviating(self, constraint: Constraint | TableConstraint) -> bool:
        """Whether it is a table of listed values that deviate, and so about the nominal ones."""
        return isinstance(constraint, TableConstraint) and mentions(constraint, self.listed)

    @cached_property
    def implied(self) -> set[Constraint | TableConstraint]:
        """The equations of `actual` that follow from the others."""
        rows = np.flatnonzero(self.tape.form != Form.IMPLIED).tolist()
        needed = {place for row in rows for place in self.sources[row]}
        return {each for place, each in enumerate(self.actual.constraints) if place not in needed}

    @cached_property
    def cases(self) -> int:
        """The number of combinations of load cases."""
        discrete = (self.model.variables[i] for i in self.uncertain)
        count = math.prod(len(values_of(each)) for each in discrete if each.kind != "real")
        if count > _MOST_CASES:
            raise ModelError(
                f"the load cases have {count:,} combinations, and the limit is {_MOST_CASES:,}: "
                "give some as ranges, or as one list of arrays"
            )
        return count

    def _real(self, place: int) -> Variable:
        variable, (_, moves) = self.model.variables[place], self.deviations[place].moves
        is_share = self.deviations[place].is_share
        ends = [x * move if is_share else x + move for x in variable.outer for move in moves]
        spare = _SPARE * max(map(abs, [*ends, *variable.outer, 1e-290]))
        domain = exactly(min(ends) - spare), exactly(max(ends) + spare)
        return Variable(variable.name, place, "real", domain)


def values_of(variable: Variable) -> range | list[float]:
    """Those of a discrete variable, as a box holds them."""
    if variable.kind == "choice":
        return list(map(float, variable.values))
    return range(int(variable.outer[0]), int(variable.outer[1]) + 1)


def places_in(roots: Iterable[Expression]) -> set[int]:
    return {node.index for node in walk(roots) if isinstance(node, Variable)}


def mentions(constraint: Constraint | TableConstraint, places: Collection[int]) -> bool:
    return bool(places) and not places_in(constraint.expressions).isdisjoint(places)


def _check_tables(model: Model, deviating: Collection[int]) -> None:
    """A real's deviations must stay in its table, which would rule out each single value there."""
    for table in (each for each in model.constraints if isinstance(each, TableConstraint)):
        for variable, cells in zip(table.variables, zip(*table.rows, strict=True), strict=False):
            if variable.index in deviating and any(low is high for low, high in cells):
                raise OptionError(
                    f"tolerance: {variable.name} cannot deviate: its column in a table must hold "
                    "either plain numbers, which then scatter, or ranges, which it stays within"
                )


def with_true_kinds(model: Model) -> Model:
    """A constraint may confine a real to whole or listed values. That must outlast dropping it."""
    variables, listed = as_searched(model)
    changed = []
    for declared, searched in zip(model.variables, variables, strict=True):
        values = tuple(listed.get(declared.index, ()))
        if searched is declared and len(values) == len(declared.values):
            continue
        if declared.is_uncertain:
            raise ModelError(
                f"a constraint confines the uncertain {declared.name} to some of its values, "
                "so no design could bear them all: declare those with values="
            )
        variable = copy.copy(declared)
        variable.kind, variable.domain = searched.kind, searched.domain
        if values:
            values = tuple(sorted(values, key=float))
            variable.kind, variable.domain, variable.labels = "choice", (values[0], values[-1]), ()
            variable.values = values
        changed.append(variable)
    return model.with_variables(changed)
