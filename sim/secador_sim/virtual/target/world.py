"""The board's time and surroundings. Time passes only when the firmware waits, as the host allows."""

import json
import struct
from array import array

from . import wire

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any, NoReturn

    from .uart import Uart

NEVER = 1 << 60


class Event:
    """Something that happens at a set time, such as a timer's callback."""

    def __init__(self, action: "Callable[[], None]") -> None:
        self.action = action
        self.due_us = NEVER
        world.events.append(self)

    def set(self, due_us: int) -> None:
        self.due_us = due_us
        if due_us < world.event_us:
            world.event_us = due_us


class World:
    def __init__(self) -> None:
        self.now_us = self.until_us = self.boot_us = 0
        self.flags = 0
        self.readings = array("f")
        self.input = b""
        self.uart: Uart | None = None  # without one the port is USB, which makes the host wait
        self.supply_w = float("inf")
        self.loading_us_a_kib = 0  # of flash read, until the program first waits for input
        self.interrupt_byte = 3
        self.events: list[Event] = []
        self.event_us = NEVER  # no event is due before this
        self.watchdog_us = self.watchdog_period_us = NEVER
        self.on_flags: list[Callable[[], None]] = []
        self.scope: dict[str, Any] = {"world": self}

    def connect(self, from_host: int, to_host: int) -> "dict[str, Any]":
        """Open the pipes, and return the state in which the host starts the board."""
        self._from_host = open(from_host, "rb")  # noqa: SIM115
        self._to_host = open(to_host, "wb")  # noqa: SIM115
        start: dict[str, Any] = json.loads(self._receive()[1].decode())
        self.now_us = self.until_us = self.boot_us = start["now_us"]
        self.readings = array("f", [float("nan")] * len(start["channels"]))
        if start.get("watchdog"):
            self.watchdog_us, self.watchdog_period_us = start["watchdog"]
        return start

    def status(self, wake_us: int) -> bytes:
        """Replaced at boot by what describes the wired board."""
        raise NotImplementedError

    def follow_supply(self) -> None:
        """Replaced at boot, if the supply is modelled."""

    def spend(self, duration_us: int) -> None:
        """Pass time in which no handler can run."""
        self.now_us += duration_us
        self.follow_supply()

    def backlog(self) -> bytes:
        """Return the serial bytes that must go before the host may send more."""
        return self.input if self.uart is None else self.uart.on_the_line

    def send(self, kind: int, body: "bytes | bytearray" = b"") -> None:
        try:
            self._to_host.write(struct.pack(wire.HEADER, kind, len(body)) + body)
        except OSError:
            raise SystemExit  # the host has gone, and firmware that shrugs off errors would spin for ever

    def _receive(self) -> "tuple[int, bytes]":
        header = self._from_host.read(wire.HEADER_BYTES)
        if not header:
            raise SystemExit  # the host has gone
        kind, length = struct.unpack(wire.HEADER, header)
        return kind, self._from_host.read(length)

    def stop(self, cause: str, **details: "Any") -> "NoReturn":
        """Reset or lose power. The host kills the process, so no `finally` clause of the firmware runs."""
        self.send(wire.STOPPED, json.dumps(dict(details, cause=cause, now_us=self.now_us)).encode())
        while True:
            self._receive()

    def wait(self, deadline_us: int, for_input: bool = False) -> None:
        """Pass the time until a deadline or, if asked, until there is serial input."""
        uart = self.uart
        while True:
            if uart is not None:
                self.input = uart.deliver(self.input, self.now_us)
            if for_input and self.input:
                deadline_us = self.now_us
            next_us = deadline_us
            if next_us > self.event_us or next_us > self.watchdog_us:
                next_us = min(self.event_us, self.watchdog_us)
            if for_input and uart is not None and uart.on_the_line:
                next_us = min(next_us, uart.next_us)
            if self.flags & wire.MORE_INPUT and not self.backlog():
                self.meet_host(next_us)
            elif next_us > self.until_us:
                self.now_us = max(self.now_us, self.until_us)
                self.meet_host(next_us)
            else:
                if next_us > self.now_us:
                    self.now_us = next_us
                if self.now_us >= self.watchdog_us:
                    self.stop("watchdog")
                if self.now_us >= self.event_us:
                    self._run_events()
                if self.now_us >= deadline_us:
                    return

    def _run_events(self) -> None:
        for event in self.events:
            if event.due_us <= self.now_us:
                event.due_us = NEVER
                event.action()
        self.event_us = NEVER
        for event in self.events:
            event.set(event.due_us)

    def meet_host(self, wake_us: int) -> None:
        """Report, then block until the host grants more time."""
        self.send(wire.WAITING, self.status(wake_us))
        kind, body = self._receive()
        while kind == wire.EVALUATE:
            self._evaluate(body.decode())
            self.send(wire.WAITING, self.status(wake_us))
            kind, body = self._receive()
        flags, since_us, supply_w = self.flags, self.until_us, self.supply_w
        self.until_us, self.flags, self.supply_w = struct.unpack_from(wire.GRANT, body)
        if supply_w != self.supply_w:
            self.follow_supply()
        end = wire.GRANT_BYTES + 4 * len(self.readings)
        self.readings = array("f", body[wire.GRANT_BYTES : end])
        if flags != self.flags:
            for notice in self.on_flags:
                notice()
        if len(body) > end and self.uart is not None and self.interrupt_byte < 0:
            self.uart.send(body[end:], 0 if flags & wire.MORE_INPUT else since_us)
        elif len(body) > end:
            self.input += body[end:]
            if self.interrupt_byte >= 0:
                place = self.input.rfind(bytes((self.interrupt_byte,)))
                if place >= 0:
                    self.input = self.input[place + 1 :]
                    raise KeyboardInterrupt

    def _evaluate(self, source: str) -> None:
        """Run the host's code as a debugger would. It may wait as long as it likes."""
        until_us, self.until_us = self.until_us, NEVER
        flags, self.flags = self.flags, self.flags & ~wire.MORE_INPUT
        statements, _, expression = source.rpartition("\n")
        try:
            if (
                source.endswith("()") and source[:-2] in self.scope
            ):  # compiling needs heap that may not be there
                reply = {"value": self.scope[source[:-2]]()}
            else:
                exec(statements, self.scope)
                reply = {"value": eval(expression, self.scope)}
        except Exception as error:
            reply = {"error": repr(error)}
        self.until_us, self.flags = until_us, flags
        self.send(wire.RESULT, json.dumps(reply).encode())


world = World()
