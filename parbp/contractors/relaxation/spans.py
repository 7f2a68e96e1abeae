"""The span of some sparse vectors, in floats. It only suggests, and nothing rests on it."""

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Vector: TypeAlias = dict[int, float]  # by column, and without zeros

_NEGLIGIBLE = 1e-9  # as a share of a vector's largest entry, once the columns are scaled


class Span:
    """It starts empty. The `samples` give it its columns, and the unit of each."""

    def __init__(self, samples: Sequence[Vector]) -> None:
        self._units: dict[int, float] = {}
        for vector in samples:
            for column, value in vector.items():
                self._units[column] = max(self._units.get(column, 0.0), abs(value))
        self.columns = self._units.keys()
        self._orthonormal = np.zeros((0, len(self.columns)))
        self._basis: list[NDArray[np.float64]] = []

    @property
    def rank(self) -> int:
        return len(self._basis)

    def holds(self, vector: Vector) -> bool:
        return vector.keys() <= self.columns and self._new_direction(vector) is None

    def extend(self, vector: Vector) -> bool:
        """Add a vector to the basis, unless the span has it."""
        direction = self._new_direction(vector)
        if direction is not None:
            self._basis.append(self._scaled(vector))
            self._orthonormal = np.vstack([self._orthonormal, direction])
        return direction is not None

    def weights(self, vector: Vector) -> list[float]:
        """Those of the basis that come nearest to the vector, without the last digits' noise."""
        target = self._scaled(vector)
        if not (self._basis and np.isfinite(target).all()):
            return [0.0] * self.rank
        sizes = np.abs(self._basis).max(axis=1)
        shares = np.linalg.lstsq(np.transpose(self._basis) / sizes, target, rcond=None)[0]
        shares[np.abs(shares) < _NEGLIGIBLE * np.abs(target).max()] = 0.0
        with np.errstate(over="ignore"):
            return [
                float(f"{each:.14e}") for each in np.nan_to_num(shares / sizes, posinf=0, neginf=0)
            ]

    def noise(self, vector: Vector, column: int) -> float:
        """How much the `weights` of a vector that the span holds may leave over in a column."""
        size = float(np.abs(self._scaled(vector)).max())
        return 10 * len(self.columns) * _NEGLIGIBLE * size * self._units[column]

    def _scaled(self, vector: Vector) -> NDArray[np.float64]:
        return np.array([vector.get(k, 0.0) / unit for k, unit in self._units.items()])

    def _new_direction(self, vector: Vector) -> NDArray[np.float64] | None:
        rest = self._scaled(vector)
        if not 0.0 < (size := np.abs(rest).max(initial=0.0)) < np.inf:
            return None
        rest /= size
        for _ in range(2):  # one pass of Gram and Schmidt's method loses orthogonality
            rest -= self._orthonormal @ rest @ self._orthonormal
        return rest / np.linalg.norm(rest) if np.abs(rest).max() > _NEGLIGIBLE else None
