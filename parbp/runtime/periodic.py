"""What a run does at intervals, beside searching."""

import time
from collections.abc import Callable

REPORTING_INTERVAL = 0.1  # seconds between two reports of progress


class PeriodicTask:
    """An action that is due `interval` seconds after it last ended."""

    def __init__(self, action: Callable[[], object], interval: float) -> None:
        self._action, self._interval = action, interval
        self._due = time.monotonic() + interval

    def run_if_due(self) -> None:
        if time.monotonic() >= self._due:
            self.run()

    def run(self) -> None:
        self._action()
        self._due = time.monotonic() + self._interval
