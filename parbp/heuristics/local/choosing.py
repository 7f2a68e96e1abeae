"""Taking one alternative of each choice, before a descent.

A row has no slope in its switch, so no descent could choose. Either the values that the relaxation
gave the switches decide, which suits units that are built or not, or the alternative that the point
is nearest to meeting is taken, which keeps the order of a schedule or a layout.
"""

import math

import numpy as np

from parbp.heuristics.local.diving import Diver, narrow
from parbp.interval.opcodes import Op
from parbp.interval.sets import contains
from parbp.jit import Floats, Interval, Struct, compiled, copy, entry
from parbp.jit.alarm import must_stop_at
from parbp.jit.random import Random, below, uniform
from parbp.kernel.alternatives.switches import Choices, new_choices
from parbp.kernel.boxes import clamp
from parbp.kernel.points import value_of

_BY_NEARNESS = 0.6  # the share of the attempts


class Chooser(Struct):
    diver: Diver
    choices: Choices
    scores: Floats  # by case: the least is tried first


def new_chooser(diver: Diver) -> Chooser:
    choices = new_choices(diver.work.tape)
    return Chooser(diver=diver, choices=choices, scores=np.zeros(len(choices.values)))


@compiled
def _excess_under(chooser: Chooser, case: int) -> float:
    """By how much the point at hand breaks the rows that this case turns on."""
    program, variable = chooser.diver.program, chooser.choices.variables[case]
    tape, values, total = program.tape, program.at.values, 0.0
    own, values[variable] = values[variable], chooser.choices.values[case]
    for item in range(tape.watching[variable], tape.watching[variable + 1]):
        row = tape.watchers[item]
        first, end = tape.steps[row], tape.steps[row + 1]
        if first < end and tape.op[end - 1] == Op.CHI:
            value = value_of(program.at, row)
            excess = abs(value - clamp(value, tape.allowed[row])) / program.row_units[row]
            total += excess if excess < 1e100 else 1e100  # also where it is undefined
            program.effort += 2 + end - first
    values[variable] = own
    return total


@compiled
def _take_best(chooser: Chooser, choice: int) -> bool:
    """Take the case of the least score that propagation does not refute."""
    choices, scores, box = chooser.choices, chooser.scores, chooser.diver.box
    first, end = choices.starts[choice], choices.starts[choice + 1]
    for _ in range(end - first):
        best = first
        for case in range(first, end):
            best = case if scores[case] < scores[best] else best
        variable, t, scores[best] = choices.variables[best], choices.values[best], math.inf
        if contains(box[variable], t) and narrow(chooser.diver, variable, Interval(t, t)):
            return True
    return False


@entry
def take_alternatives(chooser: Chooser, random: Random, point: Floats) -> bool:
    """Fix the switches in the diver's box. False if that meets a dead end."""
    choices, count = chooser.choices, len(chooser.choices.starts) - 1
    if count == 0:
        return True
    weight, first = 1.0 if uniform(random) < _BY_NEARNESS else 0.0, below(random, count)
    copy(point, chooser.diver.program.at.values)
    for case in range(len(choices.values)):
        distance = abs(point[choices.variables[case]] - choices.values[case])
        chooser.scores[case] = min(1e-9 * distance, 1.0) + weight * _excess_under(chooser, case)
    for turn in range(count):
        if must_stop_at(turn) or not _take_best(chooser, (first + turn) % count):
            return False
    return True
