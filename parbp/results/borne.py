"""What `flexibility` has proven, as data."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from parbp.errors import UnknownNameError
from parbp.model import Model
from parbp.model.amounts import Amount
from parbp.results.columns import Columns
from parbp.results.parameters import WithParameters
from parbp.results.parts import deciding_names
from parbp.search.options import Options


@dataclass(eq=False, repr=False)
class Borne(WithParameters):
    """At first, nothing is proven."""

    model: Model
    options: Options  # the seed, the tolerance and the contractor
    default_limits: bool
    given: list[str]  # the variables for which the caller gave values
    holding: dict[str, Amount] = field(default_factory=dict)  # a tolerance, with 0 for what is held
    status: str = ""
    bounds: tuple[float, float] = (0.0, 1.0)
    point: NDArray[np.float64] | None = None  # at the nominal values
    proof: str | None = None
    critical: dict[str, Any] | None = None
    critical_is_proven: bool = False
    binding: list[str] = field(default_factory=list)
    nodes: int = 0
    searches: int = 0
    elapsed: float = 0.0

    @property
    def names(self) -> list[str]:
        return [variable.name for variable in self.model.variables]

    @property
    def design(self) -> dict[str, Any] | None:
        """By name, the parts and the variables that are neither uncertain nor adjustable."""
        if self.point is None:
            return None
        columns = Columns(self.model, self.point[None])
        return {name: columns[name][0].item() for name in deciding_names(self.model)}

    def __getitem__(self, name: object) -> Any:
        """A variable, an output or a catalogue's text, at the nominal values."""
        if self.point is None:
            raise UnknownNameError(f"no design is proven, so {name!r:.60} has no value")
        return Columns(self.model, self.point[None])[name][0]

    __iter__ = None  # or Python would try result[0], result[1] and so on
