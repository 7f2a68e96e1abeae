"""What `tolerances` has found, as data."""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from parbp.errors import ParbpError, UnknownNameError, suggestion
from parbp.model import Model
from parbp.results.parameters import WithParameters


@dataclass(frozen=True, eq=False, repr=False)
class ToleranceBox(WithParameters):
    """For every value of the `vary` variables in `box`, a solution has the others in `box`.

    The sides of a periodic variable may lie past its bounds, where they stand for values a period
    further in. The volume of many narrow sides may be too small for a float: see `log_volume`.
    """

    model: Model
    status: str
    vary: list[str]
    box: NDArray[np.float64] | None
    point: NDArray[np.float64] | None  # the one given, or else the design in the middle
    limiting: dict[str, tuple[list[str], list[str]]]  # for the lower and the upper side
    volume_bound: float  # no box that could have been returned is larger
    log_volume_bound: float
    nodes: int
    elapsed: float
    default_limits: bool
    has_contractor: bool = False  # that the box was tried on. Files do not record it.

    @property
    def names(self) -> list[str]:
        return [variable.name for variable in self.model.variables]

    @property
    def volume(self) -> float:
        """The product of the widths of the `vary` variables; 0 if there is no box."""
        if self.box is None:
            return 0.0
        return math.prod(hi - lo for lo, hi in map(self.__getitem__, self.vary))

    @property
    def exact_volume(self) -> Fraction:
        if self.box is None:
            return Fraction(0)
        widths = (Fraction(hi) - Fraction(lo) for lo, hi in map(self.__getitem__, self.vary))
        return math.prod(widths, start=Fraction(1))

    @property
    def log_volume(self) -> float:
        numerator, denominator = self.exact_volume.as_integer_ratio()
        return math.log(numerator) - math.log(denominator) if numerator else -math.inf

    def __getitem__(self, name: str) -> tuple[float, float]:
        """A variable's lower and upper side."""
        if name not in self.names:
            hint = suggestion(str(name), self.names)
            raise UnknownNameError(f"the box has no variable named {name!r}{hint}")
        if self.box is None:
            raise ParbpError(f"there is no box: the status is {self.status}")
        lo, hi = self.box[self.names.index(name)].tolist()
        return lo, hi

    __iter__ = None  # or Python would try box[0], box[1] and so on
