"""The limits that a caller may put on a run, and the checks on them."""

import math
import re
from dataclasses import dataclass, replace
from typing import Any

from parbp.errors import OptionError
from parbp.search.options import flag, positive_number, whole_number

DEFAULT_SOLUTIONS = 1000
DEFAULT_SECONDS = 60.0

_SIZE = re.compile(r"([0-9]+\.?[0-9]*(?:e[0-9]{1,2})?|\.[0-9]+) *(?:([kmgt])(i?))?b?")


@dataclass(frozen=True)
class Limits:
    """Each counts from the start of a call, and the first one reached stops it."""

    max_solutions: int | None = None
    time_limit: float | None = None
    max_nodes: int | None = None
    gap: float | None = None
    memory_limit: int | str | None = None
    complete: bool = False

    def __post_init__(self) -> None:
        checks = {
            "max_solutions": _count,
            "time_limit": _seconds,
            "max_nodes": _count,
            "gap": positive_number,
            "memory_limit": _bytes,
            "complete": flag,
        }
        for name, check in checks.items():
            if (value := getattr(self, name)) is not None:
                object.__setattr__(self, name, check(name, value))

    @property
    def none_given(self) -> bool:
        return not any(vars(self).values())

    def or_defaults(self, goal: str = "all") -> "Limits":
        """With objectives, `max_solutions` limits no search: it is the size of a front."""
        if goal == "all" and self.none_given:
            return replace(self, max_solutions=DEFAULT_SOLUTIONS, time_limit=DEFAULT_SECONDS)
        if goal != "all" and replace(self, max_solutions=None).none_given:
            return replace(self, time_limit=DEFAULT_SECONDS)
        return self


def _count(name: str, value: Any) -> int:
    return whole_number(name, value, least=1)


def _seconds(name: str, value: Any) -> float:
    endless = isinstance(value, float) and value == math.inf
    return value if endless else positive_number(name, value)


def _bytes(name: str, value: Any) -> int:
    if not isinstance(value, str):
        return math.ceil(positive_number(name, value))
    parts = _SIZE.fullmatch(value.strip().lower())
    if not parts or not 0 < float(parts[1]) < 1e100:
        raise OptionError(f"{name} must be a size such as 500MB or 2GiB, not {value!r}")
    power = "kmgt".index(parts[2]) + 1 if parts[2] else 0
    return math.ceil(float(parts[1]) * (1024 if parts[3] else 1000) ** power)
