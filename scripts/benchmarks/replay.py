"""A stand-in for the relay and many workers: a process that answers each lease with a recorded one.

The coordinator, its pool, its pipes and the shared memory are the real ones. The paving that
results means nothing.
"""

import contextlib
import itertools
import math
import pickle
import subprocess
import sys
import threading
import time
from typing import NamedTuple

from parbp.runtime.budget import Budget
from parbp.runtime.cluster import messages, sharing
from parbp.runtime.cluster.link import Link
from parbp.runtime.coordinator import Coordinator
from parbp.runtime.limits import Limits
from parbp.runtime.pool import Pool
from parbp.runtime.stopping import StopCondition


class Record(NamedTuple):
    size: int  # of the lease
    answer: messages.Answer


class ReplayLink(Link):
    """It counts the answers that the coordinator has taken, and their workers' seconds.

    Each reply tells of as many started nodes as it did, so that leases keep their recorded size.
    """

    def __init__(self, records, workers, leases):
        self._sizes, self._leases = itertools.cycle([each.size for each in records]), leases
        answers = pickle.dumps([each.answer for each in records])
        super().__init__(messages.Request(answers, workers), None)

    def _start_driver(self, request, _address, undo):
        (ours, theirs), pipe = sharing.new_channel(), subprocess.PIPE
        passed = [theirs.fileno()] if theirs else []
        command = [sys.executable, "-m", __name__, str(*passed or [-1])]
        relay = subprocess.Popen(command, stdin=pipe, stdout=pipe, pass_fds=passed)
        events = messages.read(relay.stdout, ours)
        commands = itertools.chain([request], iter(self._commands.get, None))
        for task in (lambda: messages.write(commands, relay.stdin), lambda: self._listen(events)):
            threading.Thread(target=task, daemon=True).start()
        undo.callback(relay.wait)
        undo.callback(relay.kill)
        self.taken, self.seconds = 0, 0.0

    def _listen(self, events):
        for event in events:
            self._events.put(event)

    def receive(self, wait):
        event = super().receive(wait)
        if isinstance(event, messages.Answer):
            self.taken, self.seconds = self.taken + 1, self.seconds + event.seconds
            self._lease = event.lease
            self._surplus = self._leases[event.lease].size - next(self._sizes)
        return event

    def decode(self, reply):
        reply = super().decode(reply)
        return reply._replace(id=self._lease, unstarted=reply.unstarted + self._surplus)


def run_until(coordinator, search, done):
    with Budget(Limits(complete=True)) as budget:
        stop = StopCondition(search, budget)
        status = coordinator.search_until(stop, done)
    assert status is None, status


def workers_fed(search, records, workers, count):
    """The workers' seconds that a coordinator takes in for each of its own CPU seconds."""
    with contextlib.closing(Pool()) as pool:
        link = ReplayLink(records, workers, pool.leases)
        pool.open(link)
        pool._patience = math.inf  # one process answers for all the workers
        while pool.ready < workers:
            list(pool.collect(wait=0.1))
        began = time.process_time()
        run_until(Coordinator(search, pool), search, lambda: link.taken >= count)
        return link.seconds / (time.process_time() - began)


def events(commands):
    request = next(commands)
    answers = itertools.cycle(pickle.loads(request.spec))
    yield messages.Connected(request.workers)
    for command in commands:
        if isinstance(command, messages.Spawn):
            yield from (messages.Placed(command.worker), messages.Ready(command.worker))
        elif isinstance(command, messages.Serve):
            yield next(answers)._replace(worker=command.worker, lease=command.lease)


if __name__ == "__main__":
    channel = sharing.inherited(int(sys.argv[1]))
    messages.write(events(messages.read(sys.stdin.buffer)), sys.stdout.buffer, channel)
