"""Check that there is a solution at every deviation: for a tolerance box, or around a design."""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import islice, product

from parbp.interval.opcodes import Op
from parbp.model.amounts import constant_of
from parbp.model.naming import entries_named
from parbp.verify.conditions import Cell, Comparison, Condition, unproven, violated
from parbp.verify.findings import Finding, Verdict
from parbp.verify.graph import Box, Evaluation, Node, enclosure
from parbp.verify.implicit import Implicit
from parbp.verify.ranges import Range
from parbp.verify.subdivision import is_empty
from parbp.verify.system import System

MOST_STEPS = 5000
_MOST_PIECES = 4096  # of a box that crosses seams

Bounds = Sequence[Sequence[float]]
_Task = tuple[Box, Condition | None]  # with None, the followers are yet to be enclosed


class _Ended(Exception):
    def __init__(self, verdict: Verdict, reason: str) -> None:
        self.finding = Finding(verdict, reason)


def check_box(
    system: System, bounds: Bounds, point: Sequence[float], vary: Collection[str]
) -> Finding:
    """For every value of the variables in `vary`, a solution has the others within `bounds`."""
    sides = zip(bounds, point, strict=True)
    if not all(-math.inf < lo <= value <= hi < math.inf for (lo, hi), value in sides):
        return Finding(Verdict.REFUTED, "its point is not in the box")
    if (box := system.read(bounds)) is None:
        return Finding(Verdict.REFUTED, "a discrete variable has a value that it cannot take")
    varying = {axis for axis, each in enumerate(system.variables) if each.name in vary}
    unknowns = {axis for axis in _adjustable(system) - varying if not box[axis].is_point}
    for axis in system.fixed - varying:
        if system.domains[axis].within(box[axis]):
            box[axis] = system.domains[axis]
    return _check_pieces(system, box, varying, unknowns, point)


def check_design(
    system: System,
    proof: str,
    bounds: Bounds,
    point: Sequence[float],
    tolerance: Mapping[str, float],
) -> Finding:
    """Its point bears the tolerance, or all of an `inner` box. The plain proof is checked first."""
    box = system.read(bounds if proof == "inner" else zip(point, point, strict=True))
    assert box is not None
    radii = _radii_by_axis(system, tolerance)
    unknowns = _adjustable(system) - radii.keys()
    for axis in unknowns | system.fixed:
        box[axis] = system.domains[axis]
    for axis, radius in radii.items():
        design = box[axis].exact()
        if proof != "inner" and axis not in system.circles:
            design = _with_room(design, system.domains[axis], radius, Range(*bounds[axis]))
        box[axis] = design + Range(-radius, radius)
    deviating = [axis for axis, radius in radii.items() if radius]
    found = _check_pieces(system, box, deviating, unknowns, point)
    return Finding(found.verdict, found.reason and f"under its deviations, {found.reason}")


def _with_room(design: Range, domain: Range, radius: Fraction, side: Range) -> Range:
    """A point stands for a number next to it, such as 3.3, if only that has room to deviate."""
    if domain.lo == -math.inf or domain.hi == math.inf:
        return design
    least, most = Fraction(domain.lo) + radius, Fraction(domain.hi) - radius
    is_next = abs(least - Fraction(design.lo)) < math.ulp(design.lo) and least in side
    return Range.point(least) if is_next and not least <= design.lo <= most else design


def _check_pieces(
    system: System, box: Box, deviating: Collection[int], unknowns: set[int], point: Sequence[float]
) -> Finding:
    """What a periodic variable has past one of its bounds is checked inside the other."""
    wrapping = {axis for axis in deviating if axis in system.circles}
    sides = [_pieces(x, system.circles[i]) if i in wrapping else [x] for i, x in enumerate(box)]
    found = Finding(Verdict.CONFIRMED)
    if math.prod(map(len, sides)) > _MOST_PIECES:
        found = Finding(Verdict.UNDECIDED, "it crosses too many seams")
    for piece in islice(product(*sides), _MOST_PIECES):
        finding = _Check(system, list(piece), unknowns, point, wrapping).finding()
        if finding.verdict == Verdict.REFUTED:
            return finding
        found = found if finding.verdict == Verdict.CONFIRMED else finding
    return found


def _pieces(x: Range, domain: Cell) -> list[Range]:
    x, inner, outer = x.exact(), domain.certain.exact(), domain.possible.exact()
    if x.within(inner):
        return [x]
    period = Range(inner.hi - inner.lo, outer.hi - outer.lo)
    turns = math.floor((x.lo - inner.lo) / period.lo)
    moved = (x - period * Range.point(Fraction(turn)) for turn in range(turns - 1, turns + 2))
    return [each & outer for each in moved if each.meets(outer)]


def _radii_by_axis(system: System, amounts: Mapping[str, float]) -> dict[int, Fraction]:
    tolerance = {name: Fraction(enclosure(constant_of(x)).hi) for name, x in amounts.items()}
    axes = {variable.name: axis for axis, variable in enumerate(system.variables)}
    arrays = {
        axes[entry]: radius
        for name, radius in tolerance.items()
        if name not in axes
        for entry in entries_named(name, axes)[0]
    }
    return arrays | {axes[name]: radius for name, radius in tolerance.items() if name in axes}


def _adjustable(system: System) -> set[int]:
    nodes = (node for equation in system.equations for node in equation.difference.program)
    axes = {node.axis for node in nodes if node.unit is None}
    return {axis for axis in system.reals if axis in axes and axis not in system.fixed}


class _Check:
    """In `box`, the `unknowns` may take any value, and every other axis must take every value.

    The `wrapped` axes stand for values in their domains, whose bounds may not be known exactly.
    """

    def __init__(
        self,
        system: System,
        box: Box,
        unknowns: set[int],
        point: Sequence[float],
        wrapped: set[int],
    ) -> None:
        self._wrapped = wrapped
        self._system, self._box, self._unknowns = system, box, unknowns
        equations = [each for each in system.equations if each not in system.implied]
        self._implicit = Implicit(equations, unknowns)
        self._start = [Range.point(point[i]) if i in unknowns else x for i, x in enumerate(box)]
        wide = {axis for axis, x in enumerate(box) if not x.is_point}
        self._free = sorted(wide - unknowns - system.elusive)
        self._conditions = list(self._all_conditions())

    def finding(self) -> Finding:
        tasks: list[_Task] = [(self._start, None)]
        try:
            for _ in range(MOST_STEPS):
                part, condition = tasks.pop()
                tasks += self._solve(part) if condition is None else self._bound(part, condition)
                if not tasks:
                    return Finding(Verdict.CONFIRMED)
        except _Ended as ended:
            return ended.finding
        return Finding(Verdict.UNDECIDED, f"{MOST_STEPS:,} steps of subdivision do not settle it")

    def _all_conditions(self) -> Iterator[Condition]:
        system, followers = self._system, self._implicit.followers
        exempt = {*followers, *self._wrapped}
        for place, condition in enumerate(system.conditions):  # the domains come first
            if isinstance(condition, Comparison) and condition in system.implied:
                is_defined = Node(2**62, Op.MUL, (Node(-1), condition.difference))
                yield Comparison(is_defined, "<=", condition.label)
            elif place not in exempt and condition not in self._implicit.solved:
                yield condition
        for axis in followers:
            x, node = self._box[axis] & system.domains[axis], Node(0, axis=axis)
            low, high = (Node(1, constant=Range.point(bound)) for bound in (x.lo, x.hi))
            for sides, bound in (((low, node), x.lo), ((node, high), x.hi)):
                if -math.inf < bound < math.inf:
                    label = f"the bounds of {system.axes[axis].name}"
                    yield Comparison(Node(2, Op.SUB, sides), "<=", label)

    def _solve(self, part: Box) -> list[_Task]:
        part, blamed = self._implicit.enclose(part)
        if blamed is None:
            return [(part, condition) for condition in unproven(self._conditions, part)]
        for place in (1, 0, 2) if part is self._start or self._is_small(part) else ():
            self._refute_at(self._sample(part, dict.fromkeys(self._free, place)), "the equations")
        return [(half, None) for half in self._halves(part, self._shares(part, blamed))]

    def _bound(self, part: Box, condition: Condition) -> list[_Task]:
        part = self._implicit.narrow(part) or part
        if condition.truth(Evaluation(part)):
            return []
        axes = [axis for axis in self._free if not part[axis].is_point]
        node = condition.difference if isinstance(condition, Comparison) else None
        found = node and self._implicit.slopes(node, part, axes)
        if not (isinstance(condition, Comparison) and condition.relation != "==" and found):
            return self._bound_by_splitting(part, condition)
        slopes = dict(zip(axes, found, strict=True))
        face = list(part)
        for axis, slope in slopes.items():
            if slope.lo >= 0 or slope.hi <= 0:
                face[axis] = Range.point(part[axis].hi if slope.lo >= 0 else part[axis].lo)
        if face != list(part):
            return [(face, condition)]
        self._probe(part, condition, {i: 2 * (slope.centre > 0) for i, slope in slopes.items()})
        centre = self._probe(part, condition, dict.fromkeys(axes, 1))
        terms = {axis: slope * (part[axis] - centre[axis]) for axis, slope in slopes.items()}
        if sum(terms.values(), Evaluation(centre).value(condition.difference).range).hi < 0:
            return []
        smears = {axis: float(abs(term).hi) for axis, term in terms.items()}
        weights = smears if max(smears.values()) < math.inf else self._shares(part, axes)
        return [(half, condition) for half in self._halves(part, weights)]

    def _bound_by_splitting(self, part: Box, condition: Condition) -> list[_Task]:
        if not unproven([condition], part):  # in exact arithmetic
            return []
        for place in range(3):
            self._probe(part, condition, dict.fromkeys(self._free, place))
        shares = self._shares(part, self._implicit.inputs_of(condition.scope))
        return [(half, condition) for half in self._halves(part, shares)]

    def _sample(self, part: Box, places: Mapping[int, int]) -> Box:
        """Each of these axes at its least, central or greatest value, by its place: 0, 1 or 2."""
        axes = self._system.axes
        return [
            Range.point(axes[axis].samples(x)[places[axis]]) if axis in places else x
            for axis, x in enumerate(part)
        ]

    def _probe(self, part: Box, condition: Condition, places: Mapping[int, int]) -> Box:
        """A point of the part. The check ends if the condition fails there."""
        point = self._sample(part, places)
        point = self._implicit.narrow(point) or point
        if violated([condition], point):
            self._refute_at(point, condition.label)
            reason = f"a root of the equations violates {condition.label}, and there may be others"
            raise _Ended(Verdict.UNDECIDED, f"{reason}, at {self._describe(point)}")
        return point

    def _refute_at(self, point: Box, label: str) -> None:
        """End the check if no value of the unknowns gives a solution there."""
        box = [self._box[axis] if axis in self._unknowns else x for axis, x in enumerate(point)]
        narrowed = self._implicit.narrow(box)
        if narrowed is None or is_empty(self._system, narrowed):
            raise _Ended(Verdict.REFUTED, f"it violates {label} at {self._describe(point)}")

    def _shares(self, part: Box, axes: Collection[int]) -> dict[int, float]:
        return {
            axis: float((part[axis].hi - part[axis].lo) / (self._box[axis].hi - self._box[axis].lo))
            for axis in self._free
            if axis in axes
        }

    def _is_small(self, part: Box) -> bool:
        return min(self._shares(part, self._free).values(), default=0.0) < 1e-3

    def _halves(self, part: Box, weights: Mapping[int, float]) -> list[Box]:
        for axis in sorted(weights, key=weights.__getitem__, reverse=True):
            if halves := self._system.axes[axis].halves(part[axis]):
                return [[*part[:axis], half, *part[axis + 1 :]] for half in halves]
        raise _Ended(Verdict.UNDECIDED, f"it is too near a border at {self._describe(part)}")

    def _describe(self, point: Box) -> str:
        return self._system.describe(point, self._free)
