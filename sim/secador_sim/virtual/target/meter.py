"""Times the firmware's work between watchdog feeds, leaving out the stand-ins' own.

At each feed it writes a record to a file: desktop µs spent in the firmware; µs that a board would spend
blocked on buses, flash and sleeps; bytes allocated; garbage collections asked for; calls of `exp` and `log`;
and calls of `pow`.
"""

import builtins
import gc
import math
import struct
import sys
from time import ticks_diff, ticks_us

from . import clock, console, machine
from .flash import Flash
from .wire import METER_RECORD
from .world import world

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

_LOW_BYTES = 400_000  # so the heap must be larger than this


class _Counted:
    """A built-in module with some of its functions replaced."""

    def __init__(self, module: object, **replaced: object) -> None:
        self._module = module
        for name, function in replaced.items():
            setattr(self, name, function)

    def __getattr__(self, name: str) -> "Any":
        value = getattr(self._module, name)
        setattr(self, name, value)
        return value


class Meter:
    def __init__(self, path: str) -> None:
        self._file = open(path, "ab")  # noqa: SIM115
        self._resumed = ticks_us()
        self._work_us = self._blocked_us = self._depth = self._free = 0
        self._calls = [0, 0, 0]  # collections, exponentials, powers
        self._pauses = 0
        self._pause_us = min(self._cost_of_a_pause_us() for _ in range(20))
        for owner, names in (
            (Flash, ("readblocks", "writeblocks", "ioctl")),
            (machine.SoftSPI, ("write_readinto",)),
            (machine.SoftI2C, ("writeto", "writeto_mem", "readfrom_into", "readfrom_mem_into")),
            (console.Port, ("write",)),
            (clock, ("sleep_us",)),
        ):
            for name in names:
                setattr(owner, name, self._apart(getattr(owner, name), True))
        for waiter, name in ((console.Poll, "poll"), (console.Poll, "ipoll"), (console.Port, "readinto")):
            setattr(waiter, name, self._apart(getattr(waiter, name), False))
        feed = machine.WDT.feed

        def feed_and_record(watchdog: machine.WDT) -> None:
            feed(watchdog)
            self._record()

        machine.WDT.feed = self._apart(feed_and_record, False)  # type: ignore[method-assign]
        builtins.pow = self._count(pow, 2)
        counted: dict[str, Any] = {
            "gc": _Counted(
                gc, collect=self._apart(self._count(gc.collect, 0), False), threshold=lambda _: None
            ),
            "math": _Counted(math, exp=self._count(math.exp, 1), log=self._count(math.log, 1)),
        }
        sys.modules.update(counted)

    def _cost_of_a_pause_us(self) -> float:
        """Stopping the clock takes time itself, and littlefs can stop it thousands of times in one write."""
        nothing = self._apart(lambda *_: None, False)
        self._work_us, self._resumed = 0, ticks_us()
        for _ in range(200):
            nothing(self, 0, 0)
        return self._work_us / 200

    def _apart(self, function: "Callable[..., Any]", blocking: bool) -> "Callable[..., Any]":
        def untimed(*arguments: "Any") -> "Any":
            if self._depth:
                return function(*arguments)
            self._work_us += ticks_diff(ticks_us(), self._resumed)
            self._depth, before_us = 1, world.now_us
            self._pauses += 1
            try:
                return function(*arguments)
            finally:
                self._depth = 0
                self._blocked_us += world.now_us - before_us if blocking else 0
                self._resumed = ticks_us()

        return untimed

    def _count(self, function: "Callable[..., Any]", kind: int) -> "Callable[..., Any]":
        def counted(*arguments: float) -> "Any":
            self._calls[kind] += 1
            return function(*arguments)

        return counted

    def _record(self) -> None:
        allocated = max(self._free - gc.mem_free(), 0)
        if self._free - allocated < _LOW_BYTES:
            gc.collect()  # here, where it is not timed: a desktop's collection says nothing of a board's
        self._free = gc.mem_free()
        work_us = max(round(self._work_us - self._pauses * self._pause_us), 0)
        self._file.write(struct.pack(METER_RECORD, work_us, self._blocked_us, allocated, *self._calls))
        self._work_us = self._blocked_us = self._pauses = 0
        self._calls[:] = [0, 0, 0]
