"""What a pool asks of its workers. They serve the nodes of one search, or the rows of a sweep."""

from collections.abc import Callable
from typing import Any, Protocol


class Order(Protocol):
    @property
    def id(self) -> int:
        """It rises from one order to the next."""

    @property
    def relaxing(self) -> bool:
        """Whether it needs the linear relaxation, which a worker may first have to compile."""


class Server(Protocol):
    def serve(self, order: Any, /) -> Any: ...

    def hurry(self) -> None:
        """From another thread: end the order in hand soon."""


Recipe = Callable[[], Server]  # it is called in the worker's own thread or process
