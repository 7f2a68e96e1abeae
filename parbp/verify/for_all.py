"""Check that every scenario in a box has a solution, with followers and settings to suit it.

The box is split into pieces. On each, the settings get a decision rule and the followers an
enclosure, and then the conditions are bounded.
"""

import math
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, NoReturn

from parbp.interval.opcodes import Op
from parbp.verify.bounding import CENTRAL, GREATEST, LEAST, Bounding, Failure, Region
from parbp.verify.branches import Branch
from parbp.verify.conditions import Comparison, Condition, violated
from parbp.verify.findings import Finding, Verdict
from parbp.verify.graph import Box, Node
from parbp.verify.implicit import Implicit, replaced
from parbp.verify.ranges import Range
from parbp.verify.rules import Hints, affine_rule
from parbp.verify.subdivision import Emptiness
from parbp.verify.system import System

_STEPS_OF_A_RULE = 30  # a piece that takes more is split, since its halves get better rules
_WIDEST_EVERY = 3  # splits: the slopes under one rule may hide an axis that calls for another
_MOST_SHORTFALLS = 8  # scenarios in which settings are neither found nor ruled out
_CHEAP_CUBE = 16
_SMALL = 1e-3  # of the box


@dataclass(frozen=True)
class Claim:
    """In `box`, the `unknowns` may take any value, and every other axis must take every value."""

    system: System
    box: Box
    nominal: Box  # a point, whose unknowns are only near a solution
    unknowns: set[int]
    hints: Callable[[frozenset[int]], Hints]  # of the axes that it is given
    # These axes stand for values in their domains, whose bounds may not be known exactly.
    in_domain: set[int] = field(default_factory=set)
    tables: Sequence[Condition] = ()  # besides those of the system
    # By axis: how far the design that was proven may be from its point, which is a float.
    rounding: Mapping[int, Range] = field(default_factory=dict)
    sides: Mapping[int, Range] = field(default_factory=dict)  # around the nominal followers


class _Piece(NamedTuple):
    part: Box  # with guesses of the unknowns
    pin: Box | None  # a root on the branch to keep to, in a scenario of the part
    depth: int = 0
    is_second: bool = False  # a half, whose pin is to come from the other half


class _Ended(Exception):
    def __init__(self, verdict: Verdict, reason: str) -> None:
        self.finding = Finding(verdict, reason)


class ForAll:
    """An unknown that no equation is solved for is a setting, or else keeps its nominal value."""

    def __init__(self, claim: Claim, most_steps: int) -> None:
        system, box, unknowns = claim.system, claim.box, claim.unknowns
        self._claim, self._system = claim, system
        self._steps = self._shortfalls = 0
        self._equations = [each for each in system.equations if each not in system.implied]
        implicit = Implicit(self._equations, unknowns & system.continuous, system.adjustable)
        self._implicit = implicit.without_those_off(box)
        # A step on a system costs the cube of its size, and a check should end within minutes.
        largest = max((len(block.equations) for block in self._implicit.blocks), default=1)
        self._most_steps = most_steps // max(largest**3 // _CHEAP_CUBE, 1)
        self._followers = followers = set(self._implicit.followers)
        self._settings = (unknowns & system.adjustable) - followers
        wide = {axis for axis, x in enumerate(box) if not x.is_point}
        self._region = Region(system.axes, box, sorted(wide - unknowns - system.elusive))
        self._tied = followers - system.adjustable
        # An adjustable follower is a setting on any piece where its equation is off.
        self._may_be_idle = {
            axis: equation
            for axis, equation in self._implicit.solving.items()
            if axis in system.adjustable and equation.is_conditional
        }
        self._branch = Branch(self._implicit, self._tied, self._settings)
        # Where some of the design must follow, a refutation holds for any choice of those that do.
        self._open = unknowns if self._tied else followers | self._settings
        recourse, conditions = followers | self._settings, list(self._all_conditions())
        self._separate = [each for each in conditions if recourse.isdisjoint(each.scope)]
        self._coupled = [each for each in conditions if not recourse.isdisjoint(each.scope)]
        self._inputs = {axis for each in (*self._coupled, *self._equations) for axis in each.scope}
        self._proven: list[tuple[Box, Implicit]] = []  # the pieces, with their enclosures
        self._is_anchored = False  # the pins are on the branch through the nominal design

    def finding(self) -> Finding:
        try:
            self._check()
        except _Ended as ended:
            return ended.finding
        return Finding(Verdict.CONFIRMED)

    def _check(self) -> None:
        start = _taken(self._claim.box, self._claim.nominal, self._claim.unknowns)
        self._require(start, self._separate, Implicit([], ()))
        pieces = [_Piece(start, self._first_pin(start))] if self._followers | self._settings else []
        while pieces:
            piece = pieces.pop()
            self._spend(1)
            if piece.is_second and self._tied:
                piece = piece._replace(pin=self._pin_on_the_face(piece.part))
            has_settings = self._settings or self._may_be_idle
            pieces += self._adjusted(piece) if has_settings else self._followed(piece)

    def _all_conditions(self) -> Iterator[Condition]:
        system, exempt = self._system, self._followers | self._claim.in_domain
        for place, condition in enumerate(system.conditions):  # the domains come first
            if isinstance(condition, Comparison) and condition in system.implied:
                is_defined = Node(2**62, Op.MUL, (Node(-1), condition.difference))
                yield Comparison(is_defined, "<=", condition.label)
            elif place not in exempt and condition not in self._implicit.solved:
                yield condition
        yield from self._claim.tables
        for axis in self._implicit.followers:
            x, node = self._claim.box[axis] & system.domains[axis], Node(0, axis=axis)
            low, high = (Node(1, constant=Range.point(bound)) for bound in (x.lo, x.hi))
            for sides, bound in (((low, node), x.lo), ((node, high), x.hi)):
                if -math.inf < bound < math.inf:
                    label = f"the bounds of {system.axes[axis].name}"
                    yield Comparison(Node(2, Op.SUB, sides), "<=", label)

    def _followed(self, piece: _Piece) -> list[_Piece]:
        """Where there are no settings to choose. It returns the pieces that are left."""
        part = self._branch.with_guesses(piece.part, piece.pin) if piece.pin else piece.part
        adjusts = not self._followers <= self._tied
        if adjusts and (hint := self._hint(self._region.sample(part, CENTRAL))):
            part = _taken(part, hint, self._followers)
        part, blamed = self._enclosed(part, self._implicit, piece.pin)
        if blamed is not None:
            shares = self._region.shares(part, self._region.free).values()
            if piece.depth == 0 or min(shares, default=0.0) < _SMALL:
                self._refute_in(part, "the equations")
            return self._split(piece, part, self._region.shares(part, blamed))
        if adjusts:  # another root may serve on a smaller piece
            weights = self._attempt(part, self._implicit, piece)
            return [] if weights is None else self._split(piece, part, weights)
        self._require(part, self._coupled, self._implicit)
        self._proven.append((part, self._implicit))
        return []

    def _adjusted(self, piece: _Piece) -> list[_Piece]:
        """First with constant settings, and then with affine ones."""
        part = self._branch.with_guesses(piece.part, piece.pin) if piece.pin else piece.part
        middle = self._region.sample(part, CENTRAL)
        middle = self._hint(middle) or middle
        part, weights = _taken(part, middle, self._settings | self._followers), dict[int, float]()
        for implicit in self._with_rules(part, middle):
            roots, blamed = self._enclosed(part, implicit, piece.pin)
            if blamed is not None:
                weights = self._region.shares(part, blamed)
            elif (found := self._attempt(roots, implicit, piece)) is None:
                return []
            else:
                weights = found
        return self._split(piece, part, weights)

    def _with_rules(self, part: Box, middle: Box) -> Iterator[Implicit]:
        """The gains are the slopes of the hints between opposite faces."""
        idle = {axis for axis, each in self._may_be_idle.items() if each.is_off_at(middle)}
        yield (implicit := self._implicit.without(idle))
        system = self._system
        steered = (self._settings | idle) & system.continuous
        gains: dict[int, dict[int, float]] = {axis: {} for axis in steered}
        for i in self._inputs.intersection(self._region.free) if steered else ():
            x, is_variable = part[i], i in system.continuous
            faces = [replaced(middle, [i], [Range.point(end)]) for end in x.ends]
            hints = [self._hint(face) for face in faces] if is_variable and x.is_bounded else []
            if len(hints) == 2 and (low := hints[0]) and (high := hints[1]):
                for axis in (each for each in steered if high[each] != low[each]):
                    gains[axis][i] = (high[axis].centre - low[axis].centre) / float(x.hi - x.lo)
        ruled = [i for i, row in gains.items() if row and all(map(math.isfinite, row.values()))]
        if ruled:
            rules = [affine_rule(i, middle, gains[i], system.domains[i]) for i in ruled]
            solved = [each for each in self._equations if each in implicit.solved]
            yield Implicit([*rules, *solved], [*ruled, *implicit.followers])

    def _attempt(self, roots: Box, implicit: Implicit, piece: _Piece) -> dict[int, float] | None:
        """None if it proves the piece, and otherwise weights for the axes to split."""
        bounding = Bounding(self._region, implicit)
        unsolved = [each for each in self._may_be_idle.values() if each not in implicit.solved]
        conditions = [*self._coupled, *unsolved]
        failure = bounding.failure(roots, conditions, _STEPS_OF_A_RULE + 4 * len(conditions))
        self._spend(bounding.steps)
        if failure is None:
            self._proven.append((roots, implicit))
            return None
        if failure.is_violated:
            self._hint(failure.where)  # it ends the check if no other settings serve there
        smears = (piece.depth + 1) % _WIDEST_EVERY and bounding.smears(roots, failure.condition)
        return smears or self._region.shares(roots, self._inputs)

    def _require(self, box: Box, conditions: Sequence[Condition], implicit: Implicit) -> None:
        """End the check unless the conditions hold, which no choice of settings bears on."""
        bounding = Bounding(self._region, implicit)
        failure = bounding.failure(box, conditions, self._most_steps - self._steps)
        self._spend(bounding.steps)
        if failure is not None:
            self._end_with(failure, is_coupled=conditions is self._coupled)

    def _enclosed(
        self, part: Box, implicit: Implicit, pin: Box | None
    ) -> tuple[Box, set[int] | None]:
        """As `Implicit.enclose`, but on the branch through the pin."""
        roots, blamed = implicit.enclose(part)
        if blamed is not None or pin is None or self._branch.has_one_root(roots):
            return roots, blamed
        root = implicit.narrow(_taken(roots, pin, self._region.free))
        return roots, None if root and self._branch.connects(pin, root) else self._inputs

    def _first_pin(self, start: Box) -> Box | None:
        """In a box without the nominal scenario, such as another load case, any root will do."""
        claim, region = self._claim, self._region
        if not self._tied:
            return None
        values = [_nearest(claim.nominal[axis], start[axis]) for axis in region.free]
        point = replaced(start, region.free, values)
        pin = self._branch.root_near(point)
        is_nominal = all(map(Range.meets, point, claim.nominal))
        is_the_design = pin and all(pin[i].meets(claim.sides.get(i, pin[i])) for i in self._tied)
        if is_nominal and not (is_the_design or self._branch.has_one_root(point)):
            self._refute_in(start, "the equations")
            raise _Ended(Verdict.UNDECIDED, "the equations have no regular root at its point")
        self._is_anchored = is_nominal and pin is not None
        return pin

    def _pin_on_the_face(self, part: Box) -> Box | None:
        """The other half is proven by now, and its pieces are the latest."""
        free = self._region.free
        for roots, implicit in reversed(self._proven):
            if all(roots[axis].meets(part[axis]) for axis in free):
                face = replaced(roots, free, [roots[axis] & part[axis] for axis in free])
                point = self._region.sample(face, CENTRAL)
                return implicit.narrow(point) or point
        return None  # the halves are of a discrete axis

    def _split(self, piece: _Piece, part: Box, weights: Mapping[int, float]) -> list[_Piece]:
        """The half that has the pin goes on top."""
        region, pin, depth = self._region, piece.pin, piece.depth + 1
        halves = region.halves(part, weights) or region.halves(
            part, region.shares(part, self._inputs)
        )
        if not halves:
            raise _Ended(Verdict.UNDECIDED, f"it is too near a border at {self._describe(part)}")
        if pin and not all(pin[axis].within(halves[1][axis]) for axis in region.free):
            halves.reverse()
        return [_Piece(halves[0], None, depth, is_second=True), _Piece(halves[1], pin, depth)]

    def _hint(self, point: Box) -> Box | None:
        """The point, with settings and followers that may suit it."""
        found, margin = self._claim.hints(frozenset(self._settings | self._followers)).at(point)
        if margin < 0:
            self._refute_at(point, "the constraints, whatever the settings are,")
            self._shortfalls += 1
            if self._shortfalls > _MOST_SHORTFALLS:
                where = self._describe(point)
                raise _Ended(Verdict.UNDECIDED, f"no settings are found for {where}")
        values = {axis: self._system.setting(axis, t) for axis, t in found.items()}
        return replaced(point, list(values), list(values.values())) if values else None

    def _end_with(self, failure: Failure, *, is_coupled: bool) -> NoReturn:
        label, where = failure.condition.label, self._describe(failure.where)
        if not failure.is_violated:
            raise _Ended(Verdict.UNDECIDED, f"it is too near a border at {where}")
        self._refute_at(failure.where, label)
        if is_coupled and self._is_anchored and self._claim.unknowns == self._followers:
            root = self._branch.root_near(self._as_proven(failure.where))
            is_same = root and all(root[i].meets(failure.where[i]) for i in self._followers)
            if root and is_same and violated([failure.condition], root):
                reason = f"it violates {label} at {where}, on the branch through its point"
                raise _Ended(Verdict.REFUTED, reason)
        reason = "a root of the equations" if is_coupled else "its point, which is rounded,"
        others = ", and there may be others," * is_coupled
        raise _Ended(Verdict.UNDECIDED, f"{reason} violates {label}{others} at {where}")

    def _refute_in(self, part: Box, label: str) -> None:
        for place in (CENTRAL, LEAST, GREATEST):
            self._refute_at(self._region.sample(part, place), label)

    def _refute_at(self, point: Box, label: str) -> None:
        """End the check if no value of the unknowns gives a solution there."""
        claim = self._claim
        box = _taken(self._as_proven(point), claim.box, self._open)
        conditions = [*self._system.conditions, *claim.tables]
        if Emptiness(self._system, conditions, self._open, self._implicit.narrow).holds(box):
            raise _Ended(Verdict.REFUTED, f"it violates {label} at {self._describe(point)}")

    def _as_proven(self, point: Box) -> Box:
        """A box around the point that certainly holds a scenario of the design that was proven."""
        claim, box = self._claim, list(point)
        for axis in claim.in_domain:
            box[axis] = _nearest(box[axis], self._system.domains[axis])
        for axis in claim.rounding.keys() - self._open:
            box[axis] += claim.rounding[axis]
        return box

    def _spend(self, steps: int) -> None:
        self._steps += steps
        if self._steps >= self._most_steps:
            reason = f"{self._most_steps:,} steps of subdivision do not settle it"
            raise _Ended(Verdict.UNDECIDED, reason)

    def _describe(self, point: Box) -> str:
        shown = {*self._region.free, *self._system.uncertain}
        return self._system.describe(point, sorted(shown))


def _taken(box: Box, source: Box, axes: Collection[int]) -> Box:
    return [source[axis] if axis in axes else x for axis, x in enumerate(box)]


def _nearest(point: Range, side: Range) -> Range:
    return Range.point(min(max(point.lo, side.lo), side.hi))
