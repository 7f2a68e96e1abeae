"""How long loops in Python, such as those of a search's set-up, can be stopped at a limit."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_check: ContextVar[Callable[[], None] | None] = ContextVar("check", default=None)


def poll() -> None:
    """Call this in each round of a loop that grows with the model. It may raise `LimitReached`.

    It does nothing outside a `polled` block, so the loop needs to know nothing of limits.
    """
    if (check := _check.get()) is not None:
        check()


@contextmanager
def polled(check: Callable[[], None] | None) -> Iterator[None]:
    """Within the block, and in this thread, `poll` calls `check`, or nothing if that is None."""
    token = _check.set(check)
    try:
        yield
    finally:
        _check.reset(token)
