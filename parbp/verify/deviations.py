"""The scenarios that a design or a tolerance box must bear: deviations and uncertain values."""

import copy
import math
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cache, lru_cache, partial
from itertools import islice, product

from parbp.model import Constant, Constraint, Model, TableConstraint, Variable
from parbp.model.amounts import Amount, constant_of
from parbp.model.naming import entries_named
from parbp.verify.axes import values_of
from parbp.verify.conditions import Cell, Condition, Membership
from parbp.verify.findings import Finding, Verdict
from parbp.verify.for_all import Claim, ForAll
from parbp.verify.graph import enclosure
from parbp.verify.implicit import replaced
from parbp.verify.ranges import ENTIRE, ONE, ZERO, Bound, Range
from parbp.verify.rules import Hints
from parbp.verify.system import System

MOST_STEPS = 20_000
_STEPS_TO_REFUTE = 100  # of each further case, once one is undecided
_MOST_PIECES = 4096  # of a box that crosses seams, or that has many listed values
_ROUNDING = 1e-9  # of a coordinate or of its side: the design that was proven may be so far off

Bounds = Sequence[Sequence[float]]


def check_box(
    system: System, bounds: Bounds, point: Sequence[float], vary: Collection[str]
) -> Finding:
    """For every value of the variables in `vary`, a solution has the others within `bounds`."""
    sides = zip(bounds, point, strict=True)
    if not all(lo <= value <= hi for (lo, hi), value in sides):
        return Finding(Verdict.REFUTED, "its point is not in the box")
    box, nominal = system.read(bounds), system.read(zip(point, point, strict=True))
    if box is None or nominal is None:
        return Finding(Verdict.REFUTED, "a discrete variable has a value that it cannot take")
    if not all(x.is_bounded or axis in system.adjustable for axis, x in enumerate(box)):
        return Finding(Verdict.REFUTED, "it has no bounds")
    varying = {axis for axis, each in enumerate(system.variables) if each.name in vary}
    followers = {axis for axis in _in_equations(system) - varying if not box[axis].is_point}
    for axis in system.fixed - varying:
        if system.domains[axis].within(box[axis]):
            box[axis] = system.domains[axis]
    hints, room = cache(partial(Hints, system.model)), {i: box[i] - nominal[i] for i in followers}
    claim = Claim(system, box, nominal, followers, hints, rounding=room, sides=dict(enumerate(box)))
    return _check_all(_across_seams(_under_conditions(claim, varying), varying))


class Designs:
    """Checks that the designs of a model bear its uncertain values and a tolerance.

    In `_actual`, a listed variable that deviates is a real, and its tables are about the others.
    """

    def __init__(
        self,
        model: Model,
        tolerance: Mapping[str, Amount] | None = None,
        *,
        with_objectives: bool = False,
    ) -> None:
        self._written = self._actual = System(model, with_objectives=with_objectives)
        self._amounts = _amounts_by_axis(model, tolerance or {})
        self._radii = {
            axis: radius
            for axis, amount in self._amounts.items()
            if (radius := Fraction(enclosure(constant_of(amount)).hi))
        }
        self._listed = {axis for axis in self._radii if values_of(model.variables[axis], model)}
        if self._listed:
            self._actual = System(_unlisted(model, self._listed), with_objectives=with_objectives)
        self._hints = lru_cache(maxsize=2)(self._new_hints)

    def check(
        self, proof: str, bounds: Bounds, point: Sequence[float], costs: Sequence[Bound] = ()
    ) -> Finding:
        """Of its point, or of all of an `inner` box. With `costs`, no scenario may cost more."""
        written, system, is_inner = self._written, self._actual, proof == "inner"
        nominal = written.read(zip(point, point, strict=True))
        box = written.read(bounds) if is_inner else nominal and list(nominal)
        if box is None or nominal is None:
            return Finding(Verdict.REFUTED, "a discrete variable has a value that it cannot take")
        followers = set() if is_inner else _in_equations(written) - self._amounts.keys()
        for axis in system.fixed:
            box[axis] = nominal[axis] = system.domains[axis]
        for axis in followers:
            box[axis] = system.cells[axis].possible
        design = written.continuous - written.uncertain - written.adjustable
        near = {} if is_inner else {i: _near(point[i], Range(*bounds[i])) for i in design}
        claim = Claim(
            system.costing_at_most(costs) if costs else system,
            box,
            nominal,
            followers,
            partial(self._hints, tuple(costs)),
            rounding={axis: x for axis, x in near.items() if x != ZERO},
            sides={i: Range(*bounds[i]) + _near(point[i], None) for i in followers & design},
        )
        claims = self._deviated(_under_conditions(claim, ()), bounds, is_inner)
        found = _check_all(piece for each in claims for piece in _across_seams(each, self._radii))
        under = "under its deviations, " if self._radii and found.reason else ""
        return Finding(found.verdict, under + found.reason)

    def _new_hints(self, costs: Sequence[Bound], chosen: frozenset[int]) -> Hints:
        model = copy.copy(self._actual.model)
        for objective, cost in zip(model.objectives, costs, strict=False):  # there may be none
            model.add(objective.sign * objective.expression <= Constant(Fraction(cost)))
        return Hints(model, chosen)

    def _deviated(self, claim: Claim, bounds: Bounds, is_inner: bool) -> Iterator[Claim]:
        """One for each combination of the listed values in the box."""
        options = [self._designs(i, claim.box[i], Range(*bounds[i]), is_inner) for i in self._radii]
        for sides in product(*options):
            designs = dict(zip(self._radii, sides, strict=True))
            moved = [self._moved(axis, x) for axis, x in designs.items()]
            listed = {axis: designs[axis] for axis in self._listed}
            tables = list(_tables_at(self._written, listed))
            yield replace(claim, box=replaced(claim.box, list(designs), moved), tables=tables)

    def _designs(self, axis: int, x: Range, side: Range, is_inner: bool) -> list[Range]:
        if self._written.model.variables[axis].kind == "choice":
            return [
                Range.point(value) for value in self._written.variables[axis].listed if value in x
            ]
        if is_inner or axis in self._listed or axis in self._written.circles:
            return [x.exact()]
        domain, is_share = self._written.domains[axis], isinstance(self._amounts[axis], str)
        return [_with_room(x.exact(), domain, self._radii[axis], is_share, side)]

    def _moved(self, axis: int, design: Range) -> Range:
        moves = Range(-self._radii[axis], self._radii[axis])
        return design * (ONE + moves) if isinstance(self._amounts[axis], str) else design + moves


def _under_conditions(claim: Claim, varying: Collection[int]) -> Claim:
    """The uncertain and the adjustable variables get their whole domains."""
    system, nominal = claim.system, list(claim.nominal)
    uncertain, adjustable = (x - set(varying) for x in (system.uncertain, system.adjustable))
    axes = sorted(uncertain | adjustable)
    for axis in adjustable:
        nominal[axis] = system.setting(axis, nominal[axis].centre)
    box = replaced(claim.box, axes, [system.cells[axis].possible for axis in axes])
    unknowns = (claim.unknowns - uncertain) | adjustable
    return replace(claim, box=box, nominal=nominal, unknowns=unknowns, in_domain=uncertain)


def _across_seams(claim: Claim, deviating: Collection[int]) -> Iterator[Claim]:
    """What a periodic variable has past one of its bounds is checked inside the other."""
    circles = {axis: cell for axis, cell in claim.system.circles.items() if axis in deviating}
    for sides in product(*(_pieces(claim.box[axis], cell) for axis, cell in circles.items())):
        box = replaced(claim.box, list(circles), sides)
        yield replace(claim, box=box, in_domain=claim.in_domain | circles.keys())


def _load_cases(claim: Claim) -> Iterator[Claim]:
    system, cases = claim.system, dict[int, Iterable[Fraction]]()
    for variable in (system.model.variables[axis] for axis in sorted(system.uncertain)):
        x = claim.box[variable.index]
        if variable.kind == "integer":
            cases[variable.index] = map(Fraction, range(math.ceil(x.lo), math.floor(x.hi) + 1))
        elif variable.kind == "choice":
            cases[variable.index] = system.variables[variable.index].listed
    for values in product(*cases.values()):
        yield replace(claim, box=replaced(claim.box, list(cases), list(map(Range.point, values))))


def _check_all(claims: Iterator[Claim]) -> Finding:
    found = Finding(Verdict.CONFIRMED)
    for case in (case for claim in islice(claims, _MOST_PIECES) for case in _load_cases(claim)):
        is_open = found.verdict == Verdict.CONFIRMED
        finding = ForAll(case, MOST_STEPS if is_open else _STEPS_TO_REFUTE).finding()
        if finding.verdict == Verdict.REFUTED:
            return finding
        found = finding if is_open else found
    if next(claims, None):
        return Finding(Verdict.UNDECIDED, "it crosses too many seams, or lists too many values")
    return found


def _near(value: float, side: Range | None) -> Range:
    """How far a number of the side may be from the float, which stands for it."""
    width = side.hi - side.lo if side and side.is_bounded else 0.0
    radius = _ROUNDING * max(abs(value), float(width))
    return Range(-radius, radius) & (side - Range.point(value) if side else ENTIRE)


def _with_room(design: Range, domain: Range, radius: Fraction, share: bool, side: Range) -> Range:
    """A point stands for a number next to it, such as 3.3, if only that has room to deviate."""
    if not domain.is_bounded or (share and radius >= 1):
        return design
    lo, hi = Fraction(domain.lo), Fraction(domain.hi)
    least, most = lo + radius, hi - radius
    if share:
        least = lo / (1 - radius if lo > 0 else 1 + radius)
        most = hi / (1 + radius if hi > 0 else 1 - radius)
    is_next = abs(least - Fraction(design.lo)) < math.ulp(design.lo) and least in side
    return Range.point(least) if is_next and not least <= design.lo <= most else design


def _pieces(x: Range, domain: Cell) -> list[Range]:
    x, inner, outer = x.exact(), domain.certain.exact(), domain.possible.exact()
    if x.within(inner):
        return [x]
    period = Range(inner.hi - inner.lo, outer.hi - outer.lo)
    turns = math.floor((x.lo - inner.lo) / period.lo)
    moved = (x - period * Range.point(Fraction(turn)) for turn in range(turns - 1, turns + 2))
    return [each & outer for each in moved if each.meets(outer)]


def _amounts_by_axis(model: Model, tolerance: Mapping[str, Amount]) -> dict[int, Amount]:
    axes = {variable.name: variable.index for variable in model.variables}
    arrays = {
        axes[entry]: amount
        for name, amount in tolerance.items()
        if name not in axes
        for entry in entries_named(name, axes)[0]
    }
    return arrays | {axes[name]: amount for name, amount in tolerance.items() if name in axes}


def _in_equations(system: System) -> set[int]:
    return {axis for equation in system.equations for axis in equation.scope} & system.continuous


def _unlisted(model: Model, listed: Collection[int]) -> Model:
    """These variables are reals without bounds, and their columns are gone from the tables."""
    constraints: list[Constraint | TableConstraint] = []
    for each in model.constraints:
        if not isinstance(each, TableConstraint):
            constraints.append(each)
        elif kept := [
            k for k, variable in enumerate(each.variables) if variable.index not in listed
        ]:
            rows = tuple(tuple(row[k] for k in kept) for row in each.rows)
            constraints.append(TableConstraint(tuple(each.variables[k] for k in kept), rows))
    reals = (Variable(model.variables[i].name, i, "real", (None, None)) for i in listed)
    return model.with_constraints(constraints).with_variables(reals)


def _tables_at(system: System, listed: Mapping[int, Range]) -> Iterator[Condition]:
    """What the tables and the domains leave the other variables, at these nominal values."""
    for table in (each for each in system.conditions if isinstance(each, Membership)):
        if own := {k: listed[axis] for k, axis in enumerate(table.scope) if axis in listed}:
            others = [k for k in range(len(table.scope)) if k not in own]
            rows = [
                [row[k] for k in others]
                for row in table.rows
                if all(x.within(row[k].certain) for k, x in own.items())
            ]
            yield Membership([table.scope[k] for k in others], rows, table.label)
