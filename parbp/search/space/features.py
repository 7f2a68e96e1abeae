"""Distances in chosen variables and outputs, some of them on a log scale."""

import math

import numpy as np

from parbp.interval.monotone import ln
from parbp.interval.sets import intersect, is_empty, magnitude
from parbp.jit import Box, Flags, Floats, Interval, compiled, copy, entry, method
from parbp.kernel.boxes import set_to_point
from parbp.kernel.evaluation import differentiate, evaluate
from parbp.kernel.workspace import Workspace, new_workspace
from parbp.search.space.metric import Metric
from parbp.search.space.space import Space, domain_weights, extent, horizons, on_log_scales, visible

# This stands for an output that is undefined. With its bounds reversed, its distance to any box is
# 0, and any box's distance to it is infinite.
_UNDEFINED = Interval(math.inf, -math.inf)


class Features(Metric):
    """First the selected variables, and then the outputs.

    A design's output is its value at the point: the enclosure can be far too wide.
    """

    space: Space
    work: Workspace  # on the selection's tape
    by_ratio: Flags  # by selected variable

    @method
    def of_box(self, box: Box, features: Box) -> None:
        copy(box, self.work.values)
        _fill(self, box, features)

    @method
    def of_design(self, box: Box, point: Floats, features: Box) -> None:
        set_to_point(self.work.values, point)
        _fill(self, box, features)


@entry
def _fill(metric: Features, box: Box, features: Box) -> None:
    selection = metric.space.selection
    for k in range(len(selection.variables)):
        x = box[selection.variables[k]]
        features[k] = ln(x) if metric.by_ratio[k] else x
    for k in range(len(selection.rows)):
        x = intersect(evaluate(metric.work, selection.rows[k]), selection.ranges[k])
        features[len(selection.variables) + k] = _UNDEFINED if is_empty(x) else x


@compiled
def _add_output(metric: Features, box: Box, output: int, influences: Floats) -> None:
    """Raise the influences of an output's variables to their smears on it."""
    space, work, tape = metric.space, metric.work, metric.work.tape
    row, weight = space.selection.rows[output], metric.weights[len(metric.by_ratio) + output]
    value = evaluate(work, row)
    if not value.lo < value.hi:
        return
    differentiate(work, row)
    for item in range(tape.scopes[row], tape.scopes[row + 1]):
        i, slope = tape.scope[item], magnitude(work.gradients[item])
        x = visible(space, i, box[i])
        # At a pole or a jump the slope says nothing, so the variable's width is used.
        is_telling = 0.0 < slope < math.inf
        influence = weight * slope * (x.hi - x.lo) if is_telling else extent(space, i, x)
        influences[i] = max(influences[i], min(influence, 1e300))


@entry
def weigh_variables(metric: Features, box: Box, influences: Floats) -> None:
    """How far each variable, by itself, can move the features within `box`."""
    space, variables = metric.space, metric.space.selection.variables
    for i in range(len(box)):
        influences[i] = 0.0
    for k in range(len(variables)):
        influences[variables[k]] = extent(space, variables[k], box[variables[k]])
    copy(box, metric.work.values)
    for output in range(len(space.selection.rows)):
        _add_output(metric, box, output, influences)


def new_features(space: Space, by_domain: bool, by_ratio: bool) -> Features:
    variables, ranges = space.selection.variables, space.selection.ranges
    logarithmic = (space.ratios[variables] > 0) & by_ratio
    eps = np.where(logarithmic, space.ratios[variables], space.eps[variables])
    root, eps = on_log_scales(space.root[variables], eps, logarithmic)
    # An output has no eps, so a floor on its range keeps rounding errors from being magnified.
    noise = 1e-9 * np.abs(np.nan_to_num(ranges, posinf=0.0, neginf=0.0)).max(axis=1) + 1e-300
    root, eps = np.vstack([root, ranges]), np.append(eps, noise)
    horizon = np.append(space.horizon[variables], horizons(ranges))
    return Features(
        is_identity=not (space.selection.is_chosen or logarithmic.any()),
        root=root,
        weights=domain_weights(root, eps, horizon) if by_domain else np.ones(len(root)),
        horizon=horizon,
        space=space,
        work=new_workspace(space.selection.tape, space.eps),
        by_ratio=logarithmic,
    )


def new_metric(space: Space) -> Features:
    """The metric by which the search spreads its boxes."""
    metric, variables = new_features(space, space.by_domain, True), space.selection.variables
    metric.weights[: len(variables)] = space.weights[variables]
    return metric


def reported_metric(space: Space, scaled: bool) -> Features:
    """In the features' own units, or else as shares of their ranges."""
    return new_features(space, by_domain=scaled, by_ratio=scaled)
