"""Where a proof may put a variable, and the value for which it solves a row."""

from parbp.interval.sets import EMPTY, LARGEST
from parbp.jit import Interval, compiled, entry
from parbp.kernel.tape import Form, Kind, Tape
from parbp.provers.ratios import equal, read


@entry
def domain_of(tape: Tape, i: int, is_moved: bool) -> Interval:
    """Where a proof may put a variable. It is finite, since at infinity 1 / x would pass for 0."""
    x = tape.outer[i] if tape.kind[i] == Kind.FIXED else tape.inner[i]
    x = tape.reach[i] if is_moved and tape.reach[i].lo <= tape.reach[i].hi else x
    return Interval(max(x.lo, -LARGEST), min(x.hi, LARGEST))


@compiled
def target_of(tape: Tape, limit: int) -> Interval:
    """An interval that holds a value which satisfies the row: the exact limit, if it is known."""
    row = limit >> 1
    certain, allowed, exact = tape.certain[row], tape.allowed[row], read(tape.exact_limits, limit)
    if tape.form[row] == Form.EQUATION or equal(exact, read(tape.exact_limits, limit ^ 1)):
        return allowed if allowed.lo <= allowed.hi else EMPTY
    if not certain.lo <= certain.hi:
        return EMPTY
    inside, outside = (certain.hi, allowed.hi) if limit & 1 else (certain.lo, allowed.lo)
    outside = outside if exact.bottom != 0 else inside
    return Interval(min(inside, outside), max(inside, outside))
