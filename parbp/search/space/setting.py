"""From a problem and the options to the space that is searched."""

from collections.abc import Sequence

import numpy as np

from parbp.jit import Box, Floats, FloatTable, Interval
from parbp.kernel.lowering import lower
from parbp.kernel.propagation import EVERY_VARIABLE, PAPER_RATIO, propagate
from parbp.kernel.subdivision import lower_bound
from parbp.kernel.tape import Kind
from parbp.kernel.units import natural_units, typical_magnitudes, working_units
from parbp.kernel.workspace import new_workspace
from parbp.model import Model, Variable
from parbp.reductions.problem import Problem
from parbp.search.leaves.paving import is_square
from parbp.search.options import DefaultEps, Options, fitted
from parbp.search.space.features import Features, new_features, weigh_variables
from parbp.search.space.space import Selection, Space, horizons, new_space, visible

_FINEST = 1e-10  # of a domain, or of its unit if that is less: the eps of a search with objectives
# Of a variable's least size. A root's proof needs a box that is more than a few floats wide.
_FINEST_DEFAULT = 1e-13
_ALL_BUT_FIXED = 1e-7  # a relative width that is more likely a residue of contraction than a range
_RANGE_SPLITS = 100  # for each bound of an output: it sets a scale, and need not be sharp


def space_for(problem: Problem, options: Options, gauges: FloatTable | None) -> tuple[Space, bool]:
    """The space, and whether the first contraction refutes it. `gauges` come from a saved run."""
    model, tape, root = problem.model, problem.tape, problem.tape.outer.copy()
    work = new_workspace(tape, np.zeros(len(root)))
    refuted = not propagate(work, root, EVERY_VARIABLE, PAPER_RATIO)
    magnitudes = (
        typical_magnitudes(tape, root, problem.first_objective) if problem.objectives else None
    )
    if gauges is None and magnitudes is not None:
        gauges = _gauges_for_objectives(problem, options, magnitudes)
    elif gauges is None:
        gauges = _gauges_for_paving(problem, options, root)
    eps, logs, units = gauges.T.copy()
    space = new_space(tape, root, eps, options.chosen_scale, logarithmic=logs > 0, units=units)
    space.original_size, space.first_objective = (
        len(problem.original.variables),
        problem.first_objective,
    )
    space.magnitudes = units if magnitudes is None else magnitudes
    if names := options.spread_over_for(model):
        _select(space, model, names)
    return space, refuted


def gauges_of(space: Space) -> FloatTable:
    """By variable: its eps, whether its scale is logarithmic, and its unit.

    A run file holds them, since pending nodes name cells of the grid that they define.
    """
    logs = space.ratios > 0
    return np.column_stack([np.where(logs, space.ratios, space.eps), logs, space.units])


def _gauges_for_objectives(problem: Problem, options: Options, magnitudes: Floats) -> FloatTable:
    tape, first, units = problem.tape, problem.first_objective, working_units(magnitudes)
    # Units above 1 are cut to 1. A large value sets its own scale, and a large unit would make the
    # margins of proofs too wide for small values.
    units[:first] = units[:first].clip(max=1.0)
    with np.errstate(over="ignore"):
        eps = _FINEST * np.minimum(np.clip(np.ptp(tape.outer, axis=1), 1e-280, 1.0), units)
    if not isinstance(options.eps, DefaultEps):
        given = options.given_eps(problem.original)
        eps[: len(given)] = [each or own for each, own in zip(given, eps.tolist(), strict=False)]
    eps[first:] = np.inf
    if not problem.has_further_rows:  # no value of a variable in no row is better than another
        eps[np.diff(tape.watching) == 0] = np.inf
    if problem.cells:  # a cell is split until it is one number, and the rest follow from it
        cells = problem.cells.cells
        eps[cells.first : first] = np.inf
        eps[cells.first : cells.first + len(cells.source)] = 0.75
    return np.column_stack([eps, np.zeros(len(eps)), units])


def _gauges_for_paving(problem: Problem, options: Options, root: Box) -> FloatTable:
    model, tape = problem.model, problem.tape
    eps, units = np.array(options.eps_for(model)), np.ones(len(root))
    logs = np.array([v.scale == "log" for v in model.variables]) & (tape.kind == Kind.REAL)
    # The contraction of a square system closes in on its roots, and so sets no scale.
    if options.chosen_scale == "domain" and not is_square(tape):
        units = natural_units(tape, root)
        reach = horizons(root, units)[:, None]
        ranges = np.clip(root, -reach, reach).tolist()
        for variable, given in zip(model.variables, options.given_eps(model), strict=True):
            i, (lo, hi) = variable.index, ranges[variable.index]
            if given is None and variable.kind == "choice" and lo < hi:
                eps[i] = min(eps[i], hi - lo)  # or else small values would count for nothing
            elif given is None and hi - lo > _ALL_BUT_FIXED * max(abs(lo), eps[i] ** 2):
                eps[i] = fitted(eps[i], variable, lo, hi)
    if tape.has_equations:
        least = np.abs(np.clip(0.0, *root.T))
        is_default = np.array([given is None for given in options.given_eps(model)])
        is_floored = is_default & ~logs & (tape.kind == Kind.REAL) & np.isfinite(least)
        eps[is_floored] = np.maximum(eps, _FINEST_DEFAULT * least)[is_floored]
    return np.column_stack([eps, logs, units])


def _select(space: Space, model: Model, names: Sequence[str]) -> None:
    chosen = dict.fromkeys(model[name] for name in names)
    outputs = [each for each in chosen if not isinstance(each, Variable)]
    tape = lower(model, outputs)[0] if outputs else space.tape
    space.selection = selection = Selection(
        variables=np.array([v.index for v in chosen if isinstance(v, Variable)], np.int32),
        tape=tape,
        rows=np.arange(len(tape.form) - len(outputs), len(tape.form), dtype=np.int32),
        ranges=np.tile([-np.inf, np.inf], (len(outputs), 1)),
        is_chosen=True,
    )
    for output, row in enumerate(selection.rows):
        alone = selection.replace(variables=selection.variables[:0], rows=row[None].copy())
        alone.ranges = selection.ranges[[output]]
        metric = new_features(space.replace(selection=alone), by_domain=False, by_ratio=False)
        lo, hi = _least(metric, 1.0), -_least(metric, -1.0)
        selection.ranges[output] = (lo, hi) if lo <= hi else (0.0, 0.0)


def _least(metric: Features, sign: float) -> float:
    """A lower bound on the one output, times `sign`, by a short branch and bound.

    The output's enclosure on the root can be far too wide, which would make its weight tiny.
    """
    space = metric.space
    value, influences = np.zeros((1, 2)), np.zeros(len(space.eps))

    def bound_on(box: Box) -> float:
        metric.of_box(box, value)
        return float(sign * value[0, int(sign < 0)])

    def cut_of(box: Box) -> tuple[int, float] | None:
        weigh_variables(metric, box, influences)
        i = int(influences.argmax())
        lo, hi = visible(space, i, Interval(*box[i]))
        return (i, lo / 2 + hi / 2) if influences.any() else None

    work = new_workspace(space.tape, space.eps)
    return lower_bound(work, [space.root], bound_on, cut_of, _RANGE_SPLITS)
