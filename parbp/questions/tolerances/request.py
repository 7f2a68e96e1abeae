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
from parbp.model import Model, Variable
from parbp.model.naming import flattened
from parbp.polling import poll
from parbp.provers.for_all.followers import SOLVED, locate
from parbp.provers.for_all.roles import blocks_of
from parbp.provers.for_all.throughout import holds_throughout, is_broken, new_box_prover
from parbp.questions.tolerances.points import values_of
from parbp.questions.tolerances.restrictions import Restrictions
from parbp.reductions.deviating import check_deviating, free_variables, label_of, places_named
from parbp.reductions.for_all.deviations import periods_of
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
        self._uncertain = [each.index for each in model.variables if each.is_uncertain]
        self._adjustable = [each.index for each in model.variables if each.adjustable]
        self.vary = self._varying(vary)
        self.blocks = blocks_of(self.tape, self.vary + self._uncertain, self._adjustable)
        self.periods = periods_of(model, self.vary)
        self.prover = new_box_prover(self.tape, self.blocks, self.periods, _MOST_STEPS)
        self.followers: list[int] = self.prover.followers.variables.tolist()
        self._restrictions = Restrictions(model, options, self.prover, self.vary, self.periods)
        if held := [model.variables[i].name for i in self._adjustable if i not in self.followers]:
            raise OptionError(
                f"tolerances would have to hold the adjustable {held[0]} at one value. To let it "
                "be adjusted, give the deviations to solve or optimize, as tolerance="
            )
        self.root = self._contracted(self.tape.outer)
        self.point = None if point is None else values_of(point, model, self.tape, self.followers)
        self.design = None if self.point is None else self._checked(self.point)

    def design_at(self, point: Floats) -> Box:
        is_fixed = (self.tape.kind == Kind.FIXED)[:, None]
        return np.where(is_fixed, self.tape.outer, point[:, None])

    def allows(self, box: Box) -> bool:
        """Whether the constraints are proven throughout `box`, and nothing else rules it out."""
        return holds_throughout(self.prover, box) and not self._restrictions.obstacle(box)

    def broken_limits(self, box: Box) -> Iterator[int]:
        """The prover's `failure` describes each one as it is yielded."""
        for limit in range(len(self.prover.limits.bars)):
            poll()
            if is_broken(self.prover, box, limit):
                yield limit

    def obstacles(self, box: Box) -> list[str]:
        """The labels of what keeps `box` from being proven."""
        prover = self.prover
        if holds_throughout(prover, box):
            return list(filter(None, [self._restrictions.obstacle(box)]))
        if prover.failure.block != SOLVED:
            rows = self.blocks[prover.failure.block].equations
            return [label_of(self.model, self.sources[row]) for row in rows]
        if (first := prover.failure.limit) < 0:
            return list(self._broken_bounds(box))
        broken = sorted({first, *self.broken_limits(box)})
        return list(dict.fromkeys(map(self._label, broken)))

    def _label(self, limit: int) -> str:
        limits = self.prover.limits
        row, sign = limits.rows[limit], limits.signs[limit]
        if row < 0:
            return _bound_label(self.model.variables[limits.variables[limit]], int(sign > 0))
        sources = self.sources[row]
        return label_of(self.model, self._on_side(sources, sign) or sources)

    def _on_side(self, sources: list[int], sign: float) -> list[int]:
        """Of the constraints that share a row, those that set this one of its two limits."""
        if len(sources) == 1:
            return sources
        alone = [self.model.with_constraints([self.model.constraints[each]]) for each in sources]
        bars = [sign * lower(model)[0].certain[0, int(sign > 0)] for model in alone]
        return [each for each, bar in zip(sources, bars, strict=True) if bar == min(bars)]

    def _broken_bounds(self, box: Box) -> Iterator[str]:
        is_outside = ((box - self.tape.inner) * [-1, 1] > 0) & (self.periods == 0)
        for place, side in np.argwhere(is_outside).tolist():
            if place not in self.followers and self.tape.kind[place] != Kind.FIXED:
                yield _bound_label(self.model.variables[place], side)

    def _varying(self, vary: Any) -> list[int]:
        if vary is None:
            places = free_variables(self.tape, self._uncertain, self._adjustable)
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
        if foreign := {*self._uncertain, *self._adjustable}.intersection(places):
            variable = self.model.variables[min(foreign)]
            trait = "adjustable" if variable.adjustable else "uncertain"
            raise OptionError(f"vary takes variables of the design, and {variable.name} is {trait}")
        check_deviating(self.model, self.tape, places, "vary", self._uncertain)
        return sorted(set(places))

    def _checked(self, point: Floats) -> Box:
        """The design at `point`, which gets the values of the followers that it lacks."""
        is_given, reals = ~np.isnan(point), self.vary
        for design in self._starts(point):
            if locate(self.prover.followers, design) == SOLVED:
                self._check_followers(point, design[:, 0])
            if self.allows(design):
                point[~is_given], point[reals] = design[~is_given, 0], design[reals, 0]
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
            return f"the point is ruled out by {self._restrictions.obstacle(design)}"
        block = self.prover.failure.block
        labels = "; ".join(self.obstacles(design))
        if block != SOLVED:
            names = ", ".join(self.model.variables[i].name for i in self.blocks[block].variables)
            return f"at the point, {labels} has no regular solution for {names}"
        around = design + _ROUNDING * np.abs(design) * [-1, 1]
        if not self._propagate(around):
            return f"the point is no solution: it breaks {labels}"
        return f"the point is within rounding of the limit of {labels}: move it inside a little"

    def _check_followers(self, given: Floats, solved: Floats) -> None:
        for block in self.blocks:
            for place in block.variables:
                floor = 1e-6 * min(np.ptp(self.root[place]), 1.0)
                if abs(given[place] - solved[place]) > _TYPED * abs(solved[place]) + floor:
                    labels = (label_of(self.model, self.sources[row]) for row in block.equations)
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
