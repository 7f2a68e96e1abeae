"""The workers, and the leases that each holds. One that dies or falls silent is replaced."""

import itertools
import time
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from parbp.errors import ClusterError, ParbpWarning
from parbp.runtime.cluster import messages
from parbp.runtime.cluster.link import Link
from parbp.runtime.serving import Order
from parbp.runtime.threads import Threads

DEPTH = 2  # leases in flight for each worker: it starts the next while its answer travels

_PATIENCE = 4.0  # seconds of silence, at first, after which a worker counts as frozen
_TO_COMPILE = 120.0  # more seconds, for a machine that may be new to the linear relaxation
_LONGEST_TICK = 0.25  # a longer pause was the coordinator's own, and no worker's fault
_LIVES = 3  # workers that may be lost in a row, in one place, before it is given up


class Delivery(NamedTuple):
    lease: Any
    reply: Any
    seconds: float


class Forfeit(NamedTuple):
    """A lease that will never be answered."""

    lease: Any


@dataclass
class _Worker:
    lives: int
    placed: bool = False
    ready: bool = False
    owed: list[int] = field(default_factory=list)  # the leases it has to answer, cancelled ones too
    silence: float = 0.0
    compiling: int | None = None  # its first lease with the relaxation


class Pool:
    """Empty until it is opened. `collect` yields each lease sent once, unless it was cancelled."""

    def __init__(self) -> None:
        self.leases: dict[int, Any] = {}
        self._link: Link | Threads | None = None
        self._workers: dict[int, _Worker] = {}
        self._numbers = itertools.count(1)
        self._patience = _PATIENCE
        self._last_tick = 0.0
        self.strict = False  # whether trouble raises ClusterError, or only warns
        self.lacks_cpus = False  # the cluster has had none for the first worker yet

    def open(self, link: Link | Threads) -> None:
        self._link = link

    def close(self) -> None:
        link, self._link = self._link, None
        self._workers.clear()
        self.lacks_cpus = False
        if link:
            link.close()

    @property
    def is_open(self) -> bool:
        return self._link is not None

    @property
    def are_threads(self) -> bool:
        return isinstance(self._link, Threads)

    def holds(self, worker: int) -> bool:
        return worker in self._workers

    @property
    def size(self) -> int:
        return len(self._workers)

    @property
    def lease_seconds(self) -> float:
        return self._open_link.lease_seconds

    @property
    def placed(self) -> int:
        return sum(worker.placed for worker in self._workers.values())

    @property
    def ready(self) -> int:
        return sum(worker.ready for worker in self._workers.values())

    def vacancies(self) -> Iterator[int]:
        """A worker for each lease that can be sent, the idle ones first."""
        for depth in range(DEPTH):
            for number, worker in self._workers.items():
                if worker.ready and len(worker.owed) == depth:
                    yield number

    def send(self, number: int, lease: Order) -> None:
        self.leases[lease.id] = lease
        worker = self._workers[number]
        worker.owed.append(lease.id)
        if lease.relaxing and worker.compiling is None:
            worker.compiling = lease.id
        self._tell(messages.Serve(number, lease.id, self._open_link.encode(lease)))

    def allow_silence(self, seconds: float) -> None:
        """For leases that may take so long."""
        self._patience = max(self._patience, seconds)

    def cancel(self) -> list[Any]:
        cancelled, self.leases = self.leases, {}
        if cancelled and self._link:
            self._link.cancel()
        return list(cancelled.values())

    def collect(self, wait: float) -> Iterator[Delivery | Forfeit]:
        """What comes of the events up to the next answer. The first is waited for so long."""
        while self._link and (event := self._link.receive(wait)) is not None:
            yield from self._handle(event)
            if isinstance(event, messages.Answer):
                break
            wait = 0.0
        for number in self._frozen():
            reason = f"no answer for {self._patience:.0f} s"
            yield from self._lose(number, reason)

    def _handle(self, event: messages.Event) -> Iterator[Delivery | Forfeit]:
        match event:
            case messages.Connected(workers):
                for _ in range(workers):
                    self._spawn(_LIVES)
            case messages.Waiting():
                self.lacks_cpus = True
                _warn("waiting for the cluster to have a free CPU: until then, a run searches here")
            case messages.Failed(reason):
                yield from self._give_up(reason)
            case _ if event.worker not in self._workers:
                pass  # a late word from a worker that was given up
            case messages.Placed(number):
                self._workers[number].placed, self.lacks_cpus = True, False
            case messages.Ready(number):
                self._workers[number].ready = self._workers[number].placed
            case messages.Answer(number, lease_id, seconds, reply):
                worker = self._workers[number]
                worker.owed.remove(lease_id)
                worker.silence, worker.lives = 0.0, _LIVES
                if lease_id != worker.compiling:
                    self._patience = max(self._patience, 4 * seconds)
                if lease := self.leases.pop(lease_id, None):
                    yield Delivery(lease, self._open_link.decode(reply), seconds)
            case messages.Unfit(number, reason):
                if self.strict:
                    raise ClusterError(reason)
                self._workers[number].lives = 1
                yield from self._lose(number, reason)
            case messages.Lost(number, reason):
                yield from self._lose(number, reason)

    def _frozen(self) -> list[int]:
        now = time.monotonic()
        tick, self._last_tick = min(now - self._last_tick, _LONGEST_TICK), now
        for worker in self._workers.values():
            worker.silence += tick if worker.owed else 0
        return [number for number, worker in self._workers.items() if self._is_late(worker)][:1]

    def _is_late(self, worker: _Worker) -> bool:
        # One node may really take this long, so each replacement in a row is given four times more.
        allowed: float = self._patience * 4 ** (_LIVES - worker.lives)
        return worker.silence > allowed + _TO_COMPILE * (worker.compiling in worker.owed)

    def _spawn(self, lives: int) -> None:
        number = next(self._numbers)
        self._workers[number] = _Worker(lives)
        self._tell(messages.Spawn(number))

    def _lose(self, number: int, reason: str) -> Iterator[Forfeit]:
        worker = self._workers.pop(number)
        self._tell(messages.Kill(number))
        yield from (Forfeit(self.leases.pop(each)) for each in worker.owed if each in self.leases)
        if worker.lives > 1:
            self._spawn(worker.lives - 1)
        if self._workers:
            _warn(f"a worker was lost, and its work goes to the others: {reason}")
        else:
            yield from self._give_up(f"every worker was lost: {reason}")

    def _give_up(self, reason: str) -> Iterator[Forfeit]:
        self.close()
        yield from (Forfeit(self.leases.pop(each)) for each in list(self.leases))
        if self.strict:
            raise ClusterError(reason)
        warn_of_fallback(reason)

    def _tell(self, command: messages.Command) -> None:
        self._open_link.send(command)

    @property
    def _open_link(self) -> Link | Threads:
        assert self._link is not None
        return self._link


def warn_of_fallback(reason: object) -> None:
    _warn(f"the search goes on in this process alone: {reason}")


def _warn(message: str) -> None:
    warnings.warn(message, ParbpWarning, stacklevel=2)
