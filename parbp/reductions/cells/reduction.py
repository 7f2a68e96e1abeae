"""A problem with thresholds, as one in which variables say which cell each quantity is in.

Its model tests those variables in place of the quantities, and has one more for each large sum of
trees. It does not tie them to the others: `Cells` does, through a contractor. So that model serves
only to prune, and designs are proven for the exact one, which has the same variables.
"""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from parbp.interval.opcodes import Op
from parbp.kernel.cells import Cells, Trees
from parbp.kernel.lowering import lower
from parbp.kernel.tape import Tape
from parbp.model import Constant, Expression, Model, Operation, Variable, apply, walk
from parbp.model.expression import exactly
from parbp.model.integrality import declares_kind
from parbp.model.lattice import Lattice
from parbp.model.substitution import Substitution
from parbp.reductions.cells.axes import Axes, Axis, Test
from parbp.reductions.cells.sums import FEWEST_FORKS, Flattening, indices, large_sums, offsets
from parbp.reductions.for_all.row import free_name
from parbp.reductions.presolve import presolve
from parbp.reductions.problem import CellRow, Problem

_MOST_PRESOLVED = 1000  # nodes of trees, in which presolve finds nothing
_HALF = Constant(Fraction(1, 2))


class _Restated(NamedTuple):
    model: Model
    cells: Cells
    moved: dict[Variable, Variable]  # the last variables, which have made way for the new ones


def with_cells(problem: Problem) -> Problem:
    """The new variables come just before the objectives."""
    restated = problem.may_get_cells and _restated(problem.model, problem.first_objective, 2)
    if not restated:
        return problem
    model, cells, moved = restated
    exact = model.with_constraints(map(Substitution(moved).constraint, problem.model.constraints))
    exact = exact if len(cells.trees.axis) > _MOST_PRESOLVED else presolve(exact)
    return replace(problem, model=model, cells=CellRow(cells, lower(exact)[0]))


def rows_with_trees(model: Model) -> tuple[Cells, Tape] | None:
    """For a search that keeps its variables: the rows that have large sums, in terms of cells."""
    restated = _restated(model, len(model.variables), FEWEST_FORKS)
    if restated is None or not len(restated.cells.trees.total):
        return None
    unchanged = set(model.constraints)
    rows = [c for c in restated.model.constraints if c not in unchanged or declares_kind(c)]
    return restated.cells, lower(restated.model.with_constraints(rows))[0]


def _restated(model: Model, first: int, fewest_tests: int) -> _Restated | None:
    """None unless it has a large sum of trees, or tests a real quantity twice."""
    sides = [side for constraint in model.constraints for side in constraint.expressions]
    operations = [node for node in walk(sides) if isinstance(node, Operation)]
    conditions = [node.operands[0] for node in operations if node.op is Op.CHI]
    if len(conditions) < fewest_tests:
        return None
    axes = Axes(model, dict.fromkeys(conditions))
    sums = large_sums(operations, sides, axes.tests) if len(conditions) >= FEWEST_FORKS else []
    flattening = Flattening(axes.tests)
    enclosures = list(map(flattening.add_sum, sums))
    tested = [*(axis.quantity for axis in flattening.axes), *sides]
    on_tape, places = _tests_on_tape(tested, sums, axes.tests), flattening.axes
    for axis, count in Counter(test.axis for test in on_tape.values()).items():
        if count > 1:
            places.setdefault(axis, len(places))
    if not places:
        return None
    on_tape = {node: test for node, test in on_tape.items() if test.axis in places}

    base = model.with_first_variables(first)
    cell_of = {axis: _new(base, "cell", 0.0, len(axis.thresholds)) for axis in places}
    sources = [_new(base, "axis") if axis.variable is None else axis.variable for axis in places]
    totals = [_new(base, "trees", *enclosure) for enclosure in enclosures]
    moved = {old: base.real(old.name) for old in model.variables[first:]}

    is_strict = any(getattr(each, "relation", "") in ("<", ">") for each in model.constraints)
    rewrite = Substitution(moved)
    for total, variable in zip(sums, totals, strict=True):
        lattice = axes.graph.lattices.get(axes.graph.add(total)) if is_strict else None
        rewrite.replace(total, _on_lattice(variable, lattice))
    for node, (axis, rank) in on_tape.items():
        branches = map(rewrite, node.operands[1:])
        rewrite.replace(node, apply(Op.CHI, cell_of[axis] - (rank + _HALF), *branches))
    rows = [rewrite.constraint(each) for each in model.constraints]
    for axis, source in zip(places, sources, strict=True):
        rows += [source == rewrite(axis.quantity)] if axis.variable is None else []
    trees = flattening.trees([each.index for each in totals])
    cells = _new_cells(first, places, sources, on_tape.values(), trees)
    return _Restated(base.with_constraints(rows), cells, moved)


def _new_cells(
    first: int,
    places: Mapping[Axis, int],
    sources: Sequence[Variable],
    on_tape: Iterable[Test],
    trees: Trees,
) -> Cells:
    thresholds = [axis.thresholds for axis in places]
    starts = offsets(thresholds)
    counts = np.zeros(starts[-1] + 1, np.int32)
    for axis, rank in on_tape:
        counts[starts[places[axis]] + rank + 1] += 1
    return Cells(
        first=first,
        source=indices(each.index for each in sources),
        starts=starts,
        thresholds=np.array([span for each in thresholds for span in each], np.float64),
        tests_before=np.cumsum(counts, dtype=np.int32),
        trees=trees,
    )


def _tests_on_tape(
    roots: Sequence[Expression], sums: Sequence[Expression], tests: Mapping[Expression, Test]
) -> dict[Expression, Test]:
    """The `chi` outside these sums that test a real axis, with operands before their users."""
    choices = (n for n in walk(roots, set(sums)) if isinstance(n, Operation) and n.op is Op.CHI)
    found = ((node, tests.get(node.operands[0])) for node in choices)
    return {node: test for node, test in found if test is not None and test.axis.is_real}


def _new(model: Model, name: str, lo: float = -math.inf, hi: float = math.inf) -> Variable:
    bounds = (exactly(end) if math.isfinite(end) else end for end in (lo, hi))
    return model.real(free_name(model, f"{name} {len(model.variables)}"), *bounds)


def _on_lattice(variable: Variable, lattice: Lattice | None) -> Expression:
    """The same value, in a form whose ties a strict inequality can refute."""
    if lattice is None or lattice.divisor > 1 or not lattice.unit:
        return variable
    return Constant(lattice.unit) * apply(Op.FLOOR, variable / Constant(lattice.unit) + _HALF)
