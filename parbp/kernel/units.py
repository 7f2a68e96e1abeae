"""Typical magnitudes of variables and constraints, for use where domains are loose or absent.

A constraint suggests the magnitude at which a variable's terms match the terms that they are added
to. So it changes with the variable's unit just as its values do. Inside this module, sizes are
logarithms, and NaN where they are unknown.
"""

import math

import numpy as np

from parbp.interval.handler import PLACES, RESULT, handler_of
from parbp.interval.opcodes import Op
from parbp.jit import Box, Flags, Floats, compiled, entry
from parbp.kernel.evaluation import operand_slots
from parbp.kernel.tape import DECIMAL, Form, Kind, Tape

_MOST_ROUNDS = 8  # each round propagates sizes through one more constraint
_LOOSE = 1e8  # modellers write bounds of up to this many times the values that they expect
_NO_BOUND = 1e19  # a bound of this size or more stands for infinity
_LEAST_ORDINARY, _MOST_ORDINARY = 1e-3, 1e8  # heuristics work well in between with a unit of 1
_DECADES_ABOVE = 1e4  # a variable that cannot be 0 is at most this many times its least value


def natural_units(tape: Tape, root: Box) -> Floats:
    """By unbounded variable, the largest magnitude that a constraint suggests. Others get 1."""
    unknown: Flags = ~np.isfinite(root).all(axis=1).ravel()
    sizes = _slot_sizes(tape, root)
    _spread(tape, sizes, unknown, least=False)
    return np.where(unknown, np.nan_to_num(np.exp(sizes[: len(root)]), nan=1.0), 1.0)


def typical_magnitudes(tape: Tape, root: Box, first_objective: int) -> Floats:
    """By variable, the least magnitude that its domain or a constraint suggests.

    It errs on the small side, because what is negligible is measured against it.
    """
    count, is_real = len(root), tape.kind == Kind.REAL
    largest, least = np.abs(root).max(axis=1), np.abs(np.clip(0.0, *tape.outer.T))
    sizes = _slot_sizes(tape, root)
    is_variable = np.arange(count) < first_objective
    sizes[:count][~is_variable | (is_real & (least < largest))] = math.nan
    _spread(tape, sizes, np.isnan(sizes[:count]) & is_variable, least=True)
    by_domain = np.where(largest < 1, largest, np.maximum(largest / _LOOSE, 1.0))
    has_domain = is_variable & (largest > 0) & (largest < _NO_BOUND) & np.isnan(sizes[:count])
    sizes[:count][has_domain] = np.log(by_domain[has_domain])
    _spread(tape, sizes, np.isnan(sizes[:count]) & is_variable, least=True)
    magnitudes = np.nan_to_num(np.exp(sizes[:count]), nan=1.0)
    with np.errstate(over="ignore"):
        for limit in (largest, _DECADES_ABOVE * least):
            magnitudes = np.where(limit > 0, np.minimum(magnitudes, limit), magnitudes)
    by_row = row_magnitudes(tape, np.where(is_variable, magnitudes, 0.0))
    for z in range(first_objective, count):
        magnitudes[z] = by_row[tape.watchers[tape.watching[z] : tape.watching[z + 1]]].min()
    return magnitudes.clip(1e-280, 1e280)


def row_magnitudes(tape: Tape, magnitudes: Floats) -> Floats:
    """By constraint, the magnitude of its largest term where the variables have `magnitudes`."""
    sizes, rows = _slot_sizes(tape, magnitudes[:, None]), np.full(len(tape.form), math.nan)
    _size_rows(tape, sizes, rows)
    return np.nan_to_num(np.exp(rows.clip(-600, 600)), nan=1.0)


def working_units(magnitudes: Floats) -> Floats:
    """The units for heuristics. A large magnitude is reduced, as it may come from a loose bound."""
    large = np.where(magnitudes > _MOST_ORDINARY, magnitudes / math.sqrt(_MOST_ORDINARY), 1.0)
    return np.where(magnitudes < _LEAST_ORDINARY, magnitudes, large)


def _slot_sizes(tape: Tape, root: Box) -> Floats:
    return np.concatenate([_sizes(root), _sizes(tape.initial[len(root) :])])


def _sizes(box: Box) -> Floats:
    magnitudes = np.abs(np.where(np.isfinite(box), box, 0.0)).max(axis=1)
    return np.log(np.where(magnitudes > 0, magnitudes, math.nan))


def _spread(tape: Tape, sizes: Floats, wanted: Flags, least: bool) -> None:
    """Give the wanted variables the least or the largest size that their constraints suggest."""
    unknown, limits = wanted.copy(), _sizes(tape.allowed)
    sizes[np.flatnonzero(unknown)] = math.nan
    for _ in range(_MOST_ROUNDS if unknown.any() else 0):
        matching, suggested = np.full(len(sizes), math.nan), np.full(len(unknown), math.nan)
        _suggest(tape, sizes, limits, matching, suggested, least)
        new = np.flatnonzero(unknown & ~np.isnan(suggested))
        if not len(new):
            break
        sizes[new], unknown[new] = suggested[new].clip(-200, 200), False


@entry
def _suggest(
    tape: Tape, sizes: Floats, limits: Floats, matching: Floats, suggested: Floats, least: bool
) -> None:
    for row in range(len(tape.form)):
        if tape.form[row] == Form.TABLE:
            continue
        for item in range(tape.scopes[row], tape.scopes[row + 1]):
            matching[tape.scope[item]] = math.nan
        _match(tape, row, sizes, limits[row], matching, least)
        for item in range(tape.scopes[row], tape.scopes[row + 1]):
            i = tape.scope[item]
            old, new = suggested[i], matching[i]
            suggested[i] = -_larger(-old, -new) if least else _larger(old, new)


@entry
def _size_rows(tape: Tape, sizes: Floats, rows: Floats) -> None:
    for row in range(len(tape.form)):
        if tape.form[row] != Form.TABLE:
            _size_steps(tape, row, sizes)
            rows[row] = sizes[tape.root[row]]


@compiled
def _larger(a: float, b: float) -> float:
    return b if math.isnan(a) or b > a else a


@compiled
def _is_adding(op: int) -> bool:
    """Whether the operands have the unit of the result."""
    is_sum = op == Op.ADD or op == Op.SUB or op == Op.NEG
    picks_one = op == Op.MIN or op == Op.MAX or op == Op.CHI or op == Op.EITHER
    return is_sum or picks_one or op == Op.ABS or op == Op.LOG_MEAN or op == DECIMAL


@compiled
def _factors(tape: Tape, step: int) -> tuple[float, float]:
    """An operation's size is the sum of its operands' sizes, each times its factor.

    Both are 0 for a function whose argument has no unit, such as the sine.
    """
    op, exponent = tape.op[step], tape.initial[tape.right[step]].lo
    if op == Op.POW or op == Op.POWN:
        return exponent if math.isfinite(exponent) else 0.0, 0.0
    if op == Op.MUL or op == Op.DIV:
        return 1.0, 1.0 if op == Op.MUL else -1.0
    return 2.0 if op == Op.SQR else 0.5 if op == Op.SQRT else 0.0, 0.0


@compiled
def _times(factor: float, size: float) -> float:
    return factor * size if factor else 0.0


@compiled
def _size_in_table(tape: Tape, step: int, place: int) -> float:
    """A table has units of its own: one for each axis, and one for its values."""
    magnitude = handler_of(tape.handlers, tape.out[step]).magnitudes[place]
    return math.log(magnitude) if magnitude > 0.0 else math.nan


@compiled
def _size_steps(tape: Tape, row: int, sizes: Floats) -> None:
    for step in range(tape.steps[row], tape.steps[row + 1]):
        out, x, y = tape.out[step], sizes[tape.left[step]], sizes[tape.right[step]]
        a, b = _factors(tape, step)
        sizes[out] = _larger(x, y) if _is_adding(tape.op[step]) else _times(a, x) + _times(b, y)
        if tape.op[step] == Op.INTERP:
            sizes[out] = _size_in_table(tape, step, RESULT)


@compiled
def _match(
    tape: Tape, row: int, sizes: Floats, limit: float, matching: Floats, least: bool
) -> None:
    """Raise each variable's `matching` size to what this constraint asks of it."""
    first, end = tape.steps[row], tape.steps[row + 1]
    _size_steps(tape, row, sizes)
    for step in range(first, end):
        matching[tape.out[step]] = math.nan
    if first < end:  # a row without steps is only a bound, which suggests nothing
        matching[tape.root[row]] = limit
    for step in range(end - 1, first - 1, -1):
        out, left, right = tape.out[step], tape.left[step], tape.right[step]
        if tape.op[step] == Op.INTERP:
            for place in range(PLACES):
                slot = operand_slots(tape, step)[place]
                matching[slot] = _larger(matching[slot], _size_in_table(tape, step, place))
            continue
        a, b = _factors(tape, step)
        to_left = to_right = 0.0
        if _is_adding(tape.op[step]):
            to_left = to_right = _larger(matching[out], sizes[out])
        elif least and tape.op[step] == Op.LN:  # another unit would only add a constant
            to_left = to_right = math.nan
        elif a:
            to_left = (matching[out] - _times(b, sizes[right])) / a
            to_right = (matching[out] - a * sizes[left]) / b if b else math.nan
        matching[left] = _larger(matching[left], to_left)
        matching[right] = _larger(matching[right], to_right)
