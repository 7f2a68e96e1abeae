"""What `explain` has proven, as data."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from parbp.model import Model
from parbp.results.parameters import WithParameters
from parbp.search.options import Options


@dataclass(eq=False, repr=False)
class Explained(WithParameters):
    """At first, nothing is proven. Each amount is a (lower, upper) pair."""

    model: Model
    options: Options  # the seed, the tolerance and the contractor
    default_limits: bool
    status: str = ""
    stopped: str | None = None  # the limit that was reached
    point: NDArray[np.float64] | None = None
    box: NDArray[np.float64] | None = None
    proof: str | None = None
    conflict: list[str] = field(default_factory=list)
    minimal: bool = False
    relaxations: dict[str, tuple[float, float]] = field(default_factory=dict)
    bounds: dict[str, tuple[float, float]] = field(default_factory=dict)
    conditions: list[dict[str, Any]] | None = field(default_factory=list)
    at_nominal: bool = False  # whether the conflict needs no condition but the nominal one
    nodes: int = 0
    searches: int = 0
    elapsed: float = 0.0

    @property
    def names(self) -> list[str]:
        return [variable.name for variable in self.model.variables]

    @property
    def at_rounding_level(self) -> bool:
        """Whether its design is proven to be a solution only with rounded data moved."""
        return self.proof == "rounded"
