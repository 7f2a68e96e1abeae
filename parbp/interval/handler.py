"""What declares an operation that has data, such as a lookup table.

An opcode cannot say which data, so each such step of a tape has a record whose methods are its
rules. They are compiled only when a model has such an operation.
"""

import math

from parbp.interval.sets import ENTIRE
from parbp.jit import Floats, Interval, Part, inlined, method
from parbp.jit.memory import Records, record_at

PLACES = 3
RESULT = PLACES  # where a place is expected, it stands for the operation's value

# An operation with fewer operands uses the last places, and ignores the others.
Operands = tuple[Interval, Interval, Interval]
Point = tuple[float, float, float]


class Handler(Part):
    """A function that is defined and continuous everywhere. It is read-only: threads share it."""

    first_place: int
    magnitudes: Floats  # by place, and then that of the result: the size of a typical value

    @method
    def enclose(self, at: Operands) -> Interval:
        """Holds the value at each point of the box. Empty in, empty out."""
        return ENTIRE

    @method
    def narrow(self, place: int, z: Interval, at: Operands) -> Interval:
        """The operand at `place`, less only points that cannot give a value in `z`."""
        return at[place]

    @method
    def derivative(self, place: int, at: Operands) -> Interval:
        """Holds each difference quotient along this place, between two points of the box."""
        return ENTIRE

    @method
    def estimator(self, at: Operands, sign: float, number: int) -> tuple[Interval, Point]:
        """The intercept and the slopes of a plane that bounds the function on the box.

        It lies below for the sign 1, and above for -1. The numbers 0 and 1 give two such planes.
        """
        return ENTIRE, (0.0, 0.0, 0.0)

    @method
    def value(self, x: Point) -> float:
        """In floats, for searches that prove nothing."""
        return math.nan

    @method
    def slope(self, place: int, x: Point) -> float:
        """In floats. At a kink, it is the slope of one side."""
        return 0.0


_handler_at = record_at(Handler)


@inlined
def handler_of(handlers: Records, number: int) -> Handler:
    return _handler_at(handlers.addresses[number])
