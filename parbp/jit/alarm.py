"""How a long loop in compiled code learns that it must stop.

An alarm belongs to the thread that has it `watching`, so a loop needs no argument to ask. It rings
only while it is armed, and whoever arms it must deal with the work that is cut short. A loop that
stops must still leave a sound result: a wider box, or no proof.
"""

import ctypes
import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import llvmlite.binding as llvm
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from parbp.jit.callbacks import Callback, call_back
from parbp.jit.clock import perf_counter
from parbp.jit.functions import entry, inlined
from parbp.jit.struct import Struct

_STRIDE = 16  # rounds of a loop, whose own work then outweighs a look at the alarm

# Python's thread-specific storage, which needs no interpreter lock, holds each thread's alarm.
_WORD = ctypes.c_void_p
_KEY = ctypes.PYFUNCTYPE(_WORD)(("PyThread_tss_alloc", ctypes.pythonapi))()
ctypes.PYFUNCTYPE(ctypes.c_int, _WORD)(("PyThread_tss_create", ctypes.pythonapi))(_KEY)
_get = ctypes.PYFUNCTYPE(_WORD, _WORD)(("PyThread_tss_get", ctypes.pythonapi))
_set = ctypes.PYFUNCTYPE(ctypes.c_int, _WORD, _WORD)(("PyThread_tss_set", ctypes.pythonapi))
llvm.add_symbol("parbp.alarm_key", _KEY)
llvm.add_symbol("parbp.thread_value", ctypes.cast(_get, _WORD).value)

Urgency = Callable[[], bool]  # whether the work in hand must stop


def never() -> bool:
    return False


class Alarm(Struct):
    """It asks Python now and then whether to ring, which also lets the signal handlers run."""

    delay: float = 0.1  # seconds until it first asks, so that short work is never cut
    interval: float = 0.03  # and between two questions
    next_look: float = math.inf  # it is armed while this is finite
    has_rung: bool = False
    callback: int = 0

    @contextmanager
    def watching(self, is_urgent: Urgency) -> Iterator[None]:
        """An error in `is_urgent` or in a signal handler rings it, and is raised afterwards."""
        errors: list[BaseException] = []
        answers = _answers(is_urgent, errors)
        next(answers)
        callback, former = Callback(answers.__next__), _get(_KEY)
        self.callback = callback.address
        try:
            _set(_KEY, self._address)
            yield
        finally:
            _set(_KEY, former)
        if errors:
            raise errors[0]


def _answers(is_urgent: Urgency, errors: list[BaseException]) -> Iterator[bool]:
    """A handler runs as soon as Python is entered, which only a generator does within a `try`."""
    while True:
        try:
            yield bool(errors)
            while True:
                yield bool(errors) or is_urgent()
        except GeneratorExit:
            return
        except BaseException as error:
            errors.append(error)


@intrinsic
def _address_in_this_thread(_: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        module, word = builder.module, ir.IntType(64)
        key = module.globals.get("parbp.alarm_key")
        key = key or ir.GlobalVariable(module, word, "parbp.alarm_key")
        kind = ir.FunctionType(word, [word.as_pointer()])
        function = cgutils.get_or_insert_function(module, kind, "parbp.thread_value")
        return builder.call(function, [key])

    return types.int64(), lower


@intrinsic
def _alarm_at(_: Any, address: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.inttoptr(args[0], context.get_value_type(Alarm.layout))

    return Alarm.layout(types.int64), lower


@inlined
def arm(alarm: Alarm) -> None:
    alarm.next_look = perf_counter() + alarm.delay


@inlined
def disarm(alarm: Alarm) -> None:
    alarm.next_look, alarm.has_rung = math.inf, False


@entry
def must_stop() -> bool:
    """Whether this thread's alarm has rung. It then says so until it is disarmed."""
    address = _address_in_this_thread()
    if address == 0:
        return False
    alarm = _alarm_at(address)
    if not alarm.has_rung and alarm.next_look < math.inf and perf_counter() >= alarm.next_look:
        alarm.has_rung = call_back(alarm.callback)
        alarm.next_look = perf_counter() + alarm.interval
    return alarm.has_rung


@inlined
def must_stop_at(round_number: int) -> bool:
    """For a loop whose rounds may be very short. It asks in only some of them."""
    return round_number % _STRIDE == _STRIDE - 1 and must_stop()
