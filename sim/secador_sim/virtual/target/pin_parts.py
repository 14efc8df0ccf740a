"""What hangs on single pins: fan, servos and button."""

import math

from . import wire
from .machine import Pin, line
from .world import NEVER, Event, world

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_IDLING = 0.2  # a four-wire fan's speed at 0 % duty
_BURST_US = 100_000
_SERVO_TRAVEL_US = 600_000
_BOUNCES_US = (0, 100, 900, 1500, 2500)  # from the first touch, or the first parting
_HANDLER_LATE_US = 200
_MOST_SCHEDULED = 8

# For the supply, and for tests.
servos: "list[Servo]" = []
contacts: "dict[int, Contact]" = {}


class Fan:
    """The plant says how fast it turns. Its tachometer's pulses come in bursts, which is quicker."""

    def __init__(self, entry: "dict[str, Any]", rpm_channel: int) -> None:
        self.held_until_us = 0  # by the circuit's start-up delay
        self._entry = entry
        self._rpm_channel = rpm_channel
        self._pwm = line(entry["pwm"])
        self._power = line(entry["power"]) if "power" in entry else None
        if "tach" in entry:
            self._tach = line(entry["tach"])
            self._tach.on_change = self._schedule
            self._burst = Event(self._pulse)
            self._pulses = 0.0

    def drive(self) -> float:
        """Return the share of full speed that the pins ask for."""
        if world.now_us < self.held_until_us:
            return 0.0
        active_low = self._entry["active_low"]
        if self._power is not None and self._power.high_share() == active_low:
            return 0.0
        duty = abs(active_low - self._pwm.high_share())
        return duty or (_IDLING if self._entry["wires"] == 4 else 0.0)

    def _schedule(self) -> None:
        self._burst_us = world.now_us + _BURST_US // 2  # so that none falls on the end of a count
        self._burst.set(NEVER if self._tach.handler is None else self._burst_us)

    def _pulse(self) -> None:
        rpm = world.readings[self._rpm_channel]
        self._pulses += rpm * self._entry["pulses_per_turn"] * _BURST_US / 60e6 if math.isfinite(rpm) else 0
        count = int(self._pulses)
        self._pulses -= count
        for _ in range(count):
            self._tach.edge(Pin.IRQ_FALLING)
        self._burst_us += _BURST_US  # not from now, which a busy bus may have made late
        self._burst.set(NEVER if self._tach.handler is None else self._burst_us)


class Servo:
    """It goes where a 50 Hz pulse sends it, and stays there. NaN until then: the host remembers."""

    def __init__(self, entry: "dict[str, int] | None") -> None:
        self.position = float("nan")
        self.started_us = self.arrives_us = 0
        if entry is not None:
            servos.append(self)
            self._entry = entry
            self._line = line(entry["pin"])
            self._line.on_change = self._follow

    def _follow(self) -> None:
        if self._line.duty and self._line.frequency_hz == 50:
            closed_us, before = self._entry["closed_us"], self.position
            turn_us = round(self._line.duty * 20_000 - closed_us, 3)
            self.position = turn_us / (self._entry["open_us"] - closed_us)
            if self.position < 0 and "reverse_us" in self._entry:
                self.position = -turn_us / (self._entry["reverse_us"] - closed_us)
            if self.position != before:
                self.started_us, self.arrives_us = world.now_us, world.now_us + _SERVO_TRAVEL_US


class Contact:
    """A switch to ground that bounces. Each edge schedules the pin's handler, which runs a little later.

    While the processor is blocked the handlers queue, and when the queue is full an edge is lost.
    """

    def __init__(self, pin: int) -> None:
        contacts[pin] = self
        self._line = line(pin)
        self._line.sense = self._sense
        self._closed = False  # before the first of the edges
        self._edges_us: list[int] = []
        self._event = Event(self._run_handlers)

    def flip(self, after_us: int = 0) -> None:
        """Press it or let it go, now or later."""
        self._edges_us += [world.now_us + after_us + bounce_us for bounce_us in _BOUNCES_US]
        self._edges_us.sort()
        self._event.set(self._edges_us[0] + _HANDLER_LATE_US)

    def _passed(self) -> int:
        return sum(edge_us <= world.now_us for edge_us in self._edges_us)

    def _sense(self) -> "int | None":
        return 0 if self._closed != self._passed() % 2 else None

    def _run_handlers(self) -> None:
        count, closed = self._passed(), self._closed
        self._closed ^= count % 2 == 1
        del self._edges_us[:count]
        for _ in range(min(count, _MOST_SCHEDULED)):
            closed = not closed
            self._line.edge(Pin.IRQ_FALLING if closed else Pin.IRQ_RISING)
        if self._edges_us:
            self._event.set(self._edges_us[0] + _HANDLER_LATE_US)


class Button(Contact):
    """The one that the host works."""

    def __init__(self, pin: int) -> None:
        super().__init__(pin)
        self._down = False
        world.on_flags.append(self._notice)

    def _notice(self) -> None:
        if self._down != bool(world.flags & wire.BUTTON_DOWN):
            self._down = not self._down
            self.flip()
