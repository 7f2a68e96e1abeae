"""What `tolerances` is asked: the variables that vary, and the design that the box must hold."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from parbp.errors import OptionError
from parbp.jit import Box, Floats
from parbp.kernel.boxes import centre
from parbp.kernel.lowering import lower
from parbp.kernel.propagation import EVERY_VARIABLE, PAPER_RATIO, propagate
from parbp.kernel.tape import Kind
from parbp.kernel.workspace import new_workspace
from parbp.model import Constraint, Model, TableConstraint, Variable
from parbp.model.naming import flattened
from parbp.polling import poll
from parbp.provers.for_all.followers import SOLVED, locate
from parbp.provers.for_all.limits import new_box_prover
from parbp.provers.for_all.roles import blocks_of, with_followers
from parbp.provers.for_all.throughout import holds_throughout, is_broken
from parbp.questions.tolerances.conditions import UnderConditions
from parbp.questions.tolerances.points import values_of
from parbp.questions.tolerances.sample import ContractorSample
from parbp.reductions.deviating import check_deviating, free_variables, label_of, places_named
from parbp.reductions.for_all.deviations import deviations_of, periods_of
from parbp.reductions.for_all.roles import mentions, with_true_kinds
from parbp.search.options import Options

_MOST_STEPS = 3000  # of one proof
_ROUNDING = 1e-12  # A point within this share of a solution misses it only by rounding.
_TYPED = 0.01  # A follower's value that was typed with few digits may be off by this share.


class Request:
    """A design is held as a box of zero width.

    In any box here, a follower's entry is only a guess, from which the prover solves for it.
    """

    def __init__(self, model: Model, point: object, vary: object, options: Options) -> None:
        self.model, self.has_contractor = model, options.contractor is not None
        self.tape, self.sources = lower(model)
        self.uncertain = [each.index for each in model.variables if each.is_uncertain]
        self.adjustable = [each.index for each in model.variables if each.adjustable]
        self.deviations = deviations_of(model, options.tolerance)
        self.vary = self._varying(vary)
        self.periods = periods_of(model, self.vary)
        self._set_up_nominal_proof()
        self.root = self._contracted(self.tape.outer)
        self._set_up_restrictions(options)
        optional = self.followers + self.adjusted
        self.point = None if point is None else values_of(point, model, self.tape, optional)
        self.design = None if self.point is None else self._checked(self.point)

    def _set_up_nominal_proof(self) -> None:
        """It leaves out the `adjusted` variables: free settings, and what follows from those."""
        model, tape, sources = self.model, self.tape, self.sources
        blocks = blocks_of(tape, {*self.vary, *self.uncertain, *self.deviations}, self.adjustable)
        solved = {place for block in blocks for place in block.variables}
        free = [i for i in self.adjustable if i not in solved and tape.kind[i] != Kind.FIXED]
        adjusted = with_followers(tape, blocks, free)
        if adjusted:
            model = with_true_kinds(model)
            kept = (each for each in model.constraints if not mentions(each, adjusted))
            model = model.with_constraints(kept)
            tape, sources = lower(model)
        self.adjusted, self._nominal, self._sources = sorted(adjusted), model, sources
        self._blocks = blocks_of(tape, set(range(len(tape.kind))) - (solved - adjusted))
        self.prover = new_box_prover(tape, self._blocks, self.periods, _MOST_STEPS)
        self.followers: list[int] = self.prover.followers.variables.tolist()

    def _set_up_restrictions(self, options: Options) -> None:
        causes = {"the tolerance": options.tolerance, "the conditions": self.model.has_conditions}
        self._cause = " and ".join(name for name, is_given in causes.items() if is_given)
        self.tolerance, self._conditions, self._sample = options.tolerance, None, None
        if self._cause:
            # With a tolerance of 0, a variable that varies is never taken to follow.
            names = [self.model.variables[i].name for i in self.vary if i not in self.deviations]
            self.tolerance = {**(options.tolerance or {}), **dict.fromkeys(names, 0.0)}
            self._conditions = UnderConditions(self.model, self.tolerance, self.vary)
        if options.contractor is not None:
            self._sample = ContractorSample(
                options.contractor, options.seed, self.prover, self.vary, self.periods
            )

    def design_at(self, point: Floats) -> Box:
        is_fixed = (self.tape.kind == Kind.FIXED)[:, None]
        return np.where(is_fixed, self.tape.outer, point[:, None])

    def allows(self, box: Box) -> bool:
        """Whether the constraints are proven throughout `box`, and nothing else rules it out."""
        return holds_throughout(self.prover, box) and not self._restriction(box)

    def _restriction(self, box: Box) -> str | None:
        """What rules out `box`, on which the nominal constraints have just been proven."""
        whole = self._with_hull(box)
        if self._conditions is not None and not self._conditions.hold_on(whole):
            return self._cause
        is_kept = self._sample is None or self._sample.keeps(box, whole)
        return None if is_kept else "the contractor"

    def _with_hull(self, box: Box) -> Box:
        """The box, with the ranges that the last proof found for the followers."""
        whole = box.copy()
        whole[self.followers] = self.prover.hull[self.followers]
        return whole

    def worst_conditions(self, box: Box) -> Iterator[tuple[Floats, Floats]]:
        """Those of `UnderConditions`, if the box holds at the nominal values."""
        if self._conditions is not None and holds_throughout(self.prover, box):
            yield from self._conditions.worst_cases(self._with_hull(box))

    def constraints_of(self, limit: int) -> list[Constraint | TableConstraint]:
        """Those behind a limit of the prover: none for the bound of a follower."""
        row = int(self.prover.limits.rows[limit])
        return [self._nominal.constraints[i] for i in (self._sources[row] if row >= 0 else ())]

    def broken_limits(self, box: Box) -> Iterator[int]:
        """The prover's `failure` describes each one as it is yielded."""
        for limit in range(len(self.prover.limits.bars)):
            poll()
            if is_broken(self.prover, box, limit):
                yield limit

    def adjust(self, design: Box) -> Floats:
        """The design as a point, with settings that suit the nominal conditions."""
        point = design[:, 0] / 2 + design[:, 1] / 2
        if self.adjusted and self._conditions is not None:
            point[self.adjusted] = self._conditions.adjusted(design)[self.adjusted]
        return point

    def adjusted_ranges(self, box: Box) -> Box:
        """They hold all the values that the `adjusted` variables can take in `box`."""
        is_plain = self.periods[:, :1] == 0
        box = np.where(is_plain, box, self.root)
        box[self.adjusted] = self.root[self.adjusted]
        box[self.uncertain] = self.root[self.uncertain]
        return self._contracted(box)[self.adjusted]

    def obstacles(self, box: Box) -> list[str]:
        """The labels of what keeps `box` from being proven."""
        prover = self.prover
        if holds_throughout(prover, box):
            if not (cause := self._restriction(box)):
                return []
            rows = self._conditions.broken() if self._conditions and cause == self._cause else []
            return [*dict.fromkeys(each.label for each in rows), cause]
        if prover.failure.block != SOLVED:
            return list(map(self._label_of_row, self._blocks[prover.failure.block].equations))
        if (first := prover.failure.limit) < 0:
            return list(self._broken_bounds(box))
        broken = sorted({first, *self.broken_limits(box)})
        return list(dict.fromkeys(map(self._label, broken)))

    def _label_of_row(self, row: int) -> str:
        return label_of(self._nominal, self._sources[row])

    def _label(self, limit: int) -> str:
        limits = self.prover.limits
        row, sign = limits.rows[limit], limits.signs[limit]
        if row < 0:
            return _bound_label(self.model.variables[limits.variables[limit]], int(sign > 0))
        sources = self._sources[row]
        return label_of(self._nominal, self._on_side(sources, sign) or sources)

    def _on_side(self, sources: list[int], sign: float) -> list[int]:
        """Of the constraints that share a row, those that set this one of its two limits."""
        if len(sources) == 1:
            return sources
        alone = [self._nominal.with_constraints([self._nominal.constraints[i]]) for i in sources]
        bars = [sign * lower(model)[0].certain[0, int(sign > 0)] for model in alone]
        return [each for each, bar in zip(sources, bars, strict=True) if bar == min(bars)]

    def _broken_bounds(self, box: Box) -> Iterator[str]:
        is_outside = ((box - self.tape.inner) * [-1, 1] > 0) & (self.periods == 0)
        for place, side in np.argwhere(is_outside).tolist():
            if place not in self.followers and self.tape.kind[place] != Kind.FIXED:
                yield _bound_label(self.model.variables[place], side)

    def _varying(self, vary: Any) -> list[int]:
        if vary is None:
            places = free_variables(self.tape, [*self.uncertain, *self.deviations], self.adjustable)
            places += [i for i in self.deviations if self.tape.kind[i] == Kind.REAL]
        else:
            names = list(flattened(vary))
            places = [place for name in names for place in places_named(self.model, name, "vary")]
        if not places:
            has_reals = (self.tape.kind == Kind.REAL).any()
            cause = (
                "the equations fix all its real variables" if has_reals else "it has no real one"
            )
            raise OptionError(
                f"no variable of {self.model.name} can vary: {cause}"
                if vary is None
                else "vary must name at least one variable"
            )
        if foreign := {*self.uncertain, *self.adjustable}.intersection(places):
            variable = self.model.variables[min(foreign)]
            trait = "adjustable" if variable.adjustable else "uncertain"
            raise OptionError(f"vary takes variables of the design, and {variable.name} is {trait}")
        check_deviating(self.model, self.tape, places, "vary", [*self.uncertain, *self.deviations])
        return sorted(set(places))

    def _checked(self, point: Floats) -> Box:
        """The design at `point`, which gets the values of the followers that it lacks."""
        is_given, reals = ~np.isnan(point), self.vary
        for design in self._starts(point):
            if locate(self.prover.followers, design) == SOLVED:
                self._check_followers(point, design[:, 0])
            if self.allows(design):
                point[~is_given], point[reals] = design[~is_given, 0], design[reals, 0]
                point[self.adjusted] = self.adjust(design)[self.adjusted]
                self.prover.has_origin, self.prover.origin[:] = True, point
                return design
        raise OptionError(self._complaint(design))

    def _starts(self, point: Floats) -> Iterator[Box]:
        """Guesses for the followers that the point lacks: their middles, and then to each side.

        A middle that lies between two roots may lead to neither.
        """
        is_given, middle = ~np.isnan(point), np.empty(len(point))
        ranges = self._contracted(np.where(is_given[:, None], point[:, None], self.root))
        centre(ranges, middle)
        lows, highs = np.where(np.isfinite(ranges), ranges, middle[:, None] + [-1, 1]).T
        for guess in (middle, highs / 2 + middle / 2, lows / 2 + middle / 2):
            design = self.design_at(np.where(is_given, point, guess))
            # A decimal bound such as 0.1 may lie just inside its nearest float.
            design[self.vary] = np.clip(design[self.vary], *self.tape.inner[self.vary].T[..., None])
            yield design

    def _complaint(self, design: Box) -> str:
        """Why the design is refused."""
        if holds_throughout(self.prover, design):
            return f"the point is ruled out by {self._restriction(design)}"
        block = self.prover.failure.block
        labels = "; ".join(self.obstacles(design))
        if block != SOLVED:
            names = ", ".join(self.model.variables[i].name for i in self._blocks[block].variables)
            return f"at the point, {labels} has no regular solution for {names}"
        around = design + _ROUNDING * np.abs(design) * [-1, 1]
        if not self._propagate(around):
            return f"the point is no solution: it breaks {labels}"
        return f"the point is within rounding of the limit of {labels}: move it inside a little"

    def _check_followers(self, given: Floats, solved: Floats) -> None:
        for block in self._blocks:
            for place in block.variables:
                floor = 1e-6 * min(np.ptp(self.root[place]), 1.0)
                if abs(given[place] - solved[place]) > _TYPED * abs(solved[place]) + floor:
                    labels = map(self._label_of_row, block.equations)
                    raise OptionError(
                        f"the point is no solution: by {'; '.join(labels)}, "
                        f"{self.model.variables[place].name} is {solved[place]:.6g} there, and not "
                        f"{given[place]:.6g}. Leave it out of a dict to have it computed"
                    )

    def _contracted(self, box: Box) -> Box:
        """A copy of the box after propagation."""
        box = box.copy()
        self._propagate(box)
        return box

    def _propagate(self, box: Box) -> bool:
        work = new_workspace(self.tape, self.prover.work.eps)
        return propagate(work, box, EVERY_VARIABLE, PAPER_RATIO)


def _bound_label(variable: Variable, side: int) -> str:
    return f"the {('lower', 'upper')[side]} bound of {variable.name}"
