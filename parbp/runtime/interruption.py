"""Ctrl-C and SIGTERM wait for the search to reach a state that can be returned and saved."""

import signal
import threading
import time
from types import FrameType
from typing import Any, Self

_ECHO = 1.0  # seconds: wrappers such as `timeout` deliver one signal twice


class Interruption:
    """While open, a signal only sets `requested`. A second Ctrl-C raises KeyboardInterrupt.

    On closing, the signal goes on to its former handler, unless that is Python's own for Ctrl-C:
    the run has answered that one by returning. A program's own SIGTERM handler is left in place.
    """

    def __init__(self) -> None:
        self._former: dict[int, Any] = {}
        self._received: dict[int, float] = {}

    @property
    def requested(self) -> bool:
        return bool(self._received)

    def __enter__(self) -> Self:
        if threading.current_thread() is threading.main_thread():
            if callable(signal.getsignal(signal.SIGINT)):
                self._former[signal.SIGINT] = signal.signal(signal.SIGINT, self._receive)
            if signal.getsignal(signal.SIGTERM) == signal.SIG_DFL:
                self._former[signal.SIGTERM] = signal.signal(signal.SIGTERM, self._receive)
        return self

    def __exit__(self, *_error: object) -> None:
        for number, handler in self._former.items():
            signal.signal(number, handler)
        for number in self._received:
            if self._former[number] is not signal.default_int_handler:
                signal.raise_signal(number)

    def _receive(self, number: int, _frame: FrameType | None) -> None:
        first = self._received.setdefault(number, time.monotonic())
        if number == signal.SIGINT and time.monotonic() - first > _ECHO:
            raise KeyboardInterrupt
