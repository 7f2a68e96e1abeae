"""Moving a point towards chosen values of the outputs, since no split can set an output."""

import math

from parbp.heuristics.projection import Projector, new_projector, project
from parbp.jit import Box, Floats, Interval, Struct, entry
from parbp.jit.random import Random, below, uniform
from parbp.kernel.tape import Form
from parbp.kernel.workspace import new_workspace
from parbp.search.policies.targets import any_target, draw_linear
from parbp.search.space.features import Features
from parbp.search.space.space import near_part


class Aim(Struct):
    """The projector's tape has an equation for each output. One that is settled is left free."""

    metric: Features
    projector: Projector
    features: Box
    is_set: bool = False


def new_aim(metric: Features, plain: Projector) -> Aim:
    selection, projector = metric.space.selection, plain
    if len(selection.rows):
        tape = selection.tape
        tape = tape.replace(form=tape.form.copy(), allowed=tape.allowed.copy())
        tape.form[selection.rows] = Form.EQUATION
        projector = new_projector(new_workspace(tape, metric.space.eps))
        projector.units = plain.units
    return Aim(metric=metric, projector=projector, features=metric.root.copy())


@entry
def set_aim(aim: Aim, random: Random, box: Box) -> None:
    """Draw target values within `box`: for one random output, and for each other half the time."""
    metric, projector, rows = aim.metric, aim.projector, aim.metric.space.selection.rows
    metric.of_box(box, aim.features)
    sure, first = below(random, len(rows)), len(aim.features) - len(rows)
    for k in range(len(rows)):
        x = near_part(metric.horizon[first + k], aim.features[first + k])
        wanted = 0.0 < x.hi - x.lo < math.inf and (k == sure or uniform(random) < 0.5)
        projector.settled[rows[k]] = not wanted
        if wanted:
            t = draw_linear(random, x, any_target(random))
            projector.tape.allowed[rows[k]], aim.is_set = Interval(t, t), True


@entry
def approach(aim: Aim, box: Box, point: Floats) -> int:
    """Project towards the targets, and return the sweeps. An unreachable one gives an extreme."""
    aim.projector.sweeps = 0
    project(aim.projector, box, point)
    return aim.projector.sweeps
