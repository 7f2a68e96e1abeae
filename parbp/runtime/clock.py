"""The clock of the time limits. It stands still during compilation and while Ray starts."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from numba.core import event


class _Pauses(threading.local):
    """Each thread has its own. Pauses may be nested."""

    depth = 0
    began = total = 0.0

    def begin(self) -> None:
        if self.depth == 0:
            self.began = time.perf_counter()
        self.depth += 1

    def end(self) -> None:
        self.depth -= 1
        if self.depth == 0:
            self.total += time.perf_counter() - self.began


_pauses = _Pauses()


def now() -> float:
    """In seconds. Only the difference of two readings in one thread has a meaning."""
    return (_pauses.began if _pauses.depth else time.perf_counter()) - _pauses.total


@contextmanager
def paused() -> Iterator[None]:
    _pauses.begin()
    try:
        yield
    finally:
        _pauses.end()


class _PauseWhileCompiling(event.Listener):
    def on_start(self, _event: object) -> None:
        _pauses.begin()

    def on_end(self, _event: object) -> None:
        _pauses.end()


# All machine code is compiled, or loaded from the cache, under this lock.
event.register("numba:compiler_lock", _PauseWhileCompiling())
