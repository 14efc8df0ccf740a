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


class Fan:
    """The plant says how fast it turns. Its tachometer's pulses come in bursts, which is quicker."""

    def __init__(self, entry: "dict[str, Any]", rpm_channel: int) -> None:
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
        if entry is not None:
            self._entry = entry
            self._line = line(entry["pin"])
            self._line.on_change = self._follow

    def _follow(self) -> None:
        if self._line.duty and self._line.frequency_hz == 50:
            closed_us = self._entry["closed_us"]
            turn_us = round(self._line.duty * 20_000 - closed_us, 3)
            self.position = turn_us / (self._entry["open_us"] - closed_us)
            if self.position < 0 and "reverse_us" in self._entry:
                self.position = -turn_us / (self._entry["reverse_us"] - closed_us)


class Button:
    def __init__(self, pin: int) -> None:
        self._line = line(pin)
        self._line.sense = lambda: self._level
        self._level: int | None = None
        world.on_flags.append(self._notice)

    def _notice(self) -> None:
        down = bool(world.flags & wire.BUTTON_DOWN)
        if down != (self._level == 0):
            for closed in (down, not down, down):  # contacts bounce
                self._level = 0 if closed else None
                self._line.edge(Pin.IRQ_FALLING if closed else Pin.IRQ_RISING)
