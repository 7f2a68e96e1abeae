"""How many ways are left to choose the discrete variables of a box."""

import numpy as np

from parbp.interval.rounding import next_up
from parbp.jit import Box, Interval, compiled, entry
from parbp.kernel.alternatives.switches import count_sure_equations
from parbp.kernel.discrete import first_choice_from
from parbp.kernel.tape import Form, Kind, Tape
from parbp.search.space.space import Space


def is_all_discrete(space: Space) -> bool:
    """Whether the discrete variables decide a design, since equations leave no real one free."""
    is_real = (space.tape.kind == Kind.REAL) & np.isfinite(space.eps)
    is_real &= space.root[:, 0] < space.root[:, 1]
    return bool(space.tape.has_discrete and is_real.sum() <= count_sure_equations(space.tape))


@entry
def count_values(tape: Tape, variable: int, x: Interval) -> float:
    """The values in `x` of a discrete variable. A real one counts as 1."""
    if tape.kind[variable] == Kind.CHOICE:
        end = first_choice_from(tape, variable, next_up(x.hi))
        return float(end - first_choice_from(tape, variable, x.lo))
    return x.hi - x.lo + 1.0 if tape.kind[variable] == Kind.INTEGER else 1.0


@compiled
def _is_in_a_table(tape: Tape, variable: int) -> bool:
    for item in range(tape.watching[variable], tape.watching[variable + 1]):
        if tape.form[tape.watchers[item]] == Form.TABLE:
            return True
    return False


@entry
def count_combinations(tape: Tape, box: Box) -> float:
    """An estimate, in which a table counts as its column with the most values left."""
    count = 1.0
    for i in range(len(box)):
        is_used = tape.watching[i] < tape.watching[i + 1]
        if is_used and not _is_in_a_table(tape, i):
            count *= count_values(tape, i, box[i])
    for row in range(len(tape.form)):
        if tape.form[row] == Form.TABLE:
            most = 1.0
            for item in range(tape.scopes[row], tape.scopes[row + 1]):
                most = max(most, count_values(tape, tape.scope[item], box[tape.scope[item]]))
            count *= most
    return count
