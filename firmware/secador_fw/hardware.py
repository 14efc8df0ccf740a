"""Everything on a board's pins, built from its table (see `boards/`). No fault of a chip raises.

The buses are bit-banged by MicroPython's own C code: that works on any pins and alike on both ports, and
has no peripheral for a glitch on a long cable to lock up.
"""

from array import array
from time import sleep_ms, ticks_add, ticks_diff, ticks_ms

from machine import PWM, Pin, SoftI2C
from micropython import const

from .control.signals import DAMPER, FAN, FAN_RPM, FLAP, REVERSE
from .drivers import IDLE_MS, Ticks, servo
from .drivers.accuracy import stated_errors
from .drivers.button import Button
from .drivers.ds3231 import Ds3231
from .drivers.fan import Fan
from .drivers.led import Led
from .sensors import Sensors, tachometer_for

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Sequence
    from typing import Any

_SAFE_POLL_MS = const(50)
_I2C_HZ = const(50_000)  # slow, for probes on a few metres of cable
_I2C_TIMEOUT_US = const(1000)  # no chip here stretches the clock, so a low line is a short


def _share(value: float, otherwise: float) -> float:
    return min(max(value, 0.0), 1.0) if value == value else otherwise


def _servo(entry: "dict[str, int] | None") -> "servo.Servo | None":
    if entry is None:
        return None
    pwm = PWM(Pin(entry["pin"]), freq=servo.FREQUENCY_HZ, duty_u16=0)
    reverse_us = entry.get("reverse_us", entry["open_us"])
    return servo.Servo(pwm, entry["closed_us"], entry["open_us"], reverse_us)


class Hardware:
    """Building it stops the fan. It raises only if `board` is not a board's table."""

    def __init__(self, board: "dict[str, Any]") -> None:
        fan = board["fan"]
        active_low = fan["active_low"]
        self._fan = Fan(
            PWM(Pin(fan["pwm"]), freq=fan["pwm_hz"], duty_u16=65535 if active_low else 0),
            Pin(fan["power"], Pin.OUT, value=active_low) if "power" in fan else None,
            active_low,
        )
        self._tachometer = tachometer_for(fan, self._fan)
        self._damper, self._flap = damper, flap = _servo(board.get("damper")), _servo(board.get("flap"))
        if damper is not None and flap is not None:
            damper.partner, flap.partner = flap, damper
        self.errors = array("f", stated_errors(board))
        self.buses = buses = [
            SoftI2C(scl=Pin(bus["scl"]), sda=Pin(bus["sda"]), freq=_I2C_HZ, timeout=_I2C_TIMEOUT_US)
            for bus in board.get("i2c", ())
        ]
        self.sensors = Sensors(board, buses)
        self.has_clock = "clock" in board
        self._clock = Ds3231(buses[board["clock"]["bus"]]) if self.has_clock else None
        self._button = None
        if "button" in board:
            self._button = Button(Pin(board["button"]["pin"], Pin.IN, Pin.PULL_UP))
        self._due_ms = ticks_ms()
        self._led = Led(Pin(board["led"]["pin"], Pin.OUT, value=0), self._due_ms) if "led" in board else None
        parts = (self._fan, self._tachometer, self._damper, self._flap, self._led, self.sensors)
        self._polled = [part for part in parts if part is not None]
        self._ready_ms: Ticks | None = ticks_add(self._due_ms, self.sensors.warm_up_ms)

    def ready_in_ms(self) -> int:
        """Return how long the chips still need for their first conversion."""
        wait_ms = 0 if self._ready_ms is None else ticks_diff(self._ready_ms, ticks_ms())
        if 0 < wait_ms <= self.sensors.warm_up_ms:
            return wait_ms
        self._ready_ms = None
        return 0

    def read(self, readings: "array[float]") -> None:
        """Fill every channel but DAY_S, which is left as NO_READING."""
        if self._tachometer is not None:
            self._due_ms = ticks_ms()
            self._tachometer.schedule(self._due_ms)
        self.sensors.read(readings)
        if self._tachometer is not None:
            readings[FAN_RPM] = self._tachometer.rpm

    def apply(self, outputs: "Sequence[float]", servos: bool = True) -> None:
        """Start the fan, and perhaps the servos, towards the commands; `poll` does the rest. NaN vents."""
        stalled = self._tachometer is not None and self._tachometer.rpm == 0
        self._fan.set(_share(outputs[FAN], 1.0), ticks_ms(), stalled)
        if servos:
            share = _share(outputs[DAMPER], 0.0)
            self._aim(-share if outputs[REVERSE] > 0.5 else share, _share(outputs[FLAP], 1.0))
        self._due_ms = ticks_ms()
        self.poll()

    def safe(self, feed_watchdog: "Callable[[], None]" = lambda: None) -> None:
        """Vent, for when control is about to stop: store bypassed, flap open, and then the fan up to full.

        Each load waits for the one before, or a weak supply would collapse. That takes up to five seconds.
        """
        self._aim(0.0, 1.0)
        servos = [one for one in (self._damper, self._flap) if one is not None]
        while any(one.driving or one.waiting for one in servos):
            feed_watchdog()
            wait_ms = min([one.poll(ticks_ms()) for one in servos])
            sleep_ms(min(wait_ms, _SAFE_POLL_MS))
        self._fan.set(1.0, ticks_ms())
        while (wait_ms := self._fan.poll(ticks_ms())) < IDLE_MS:
            feed_watchdog()
            sleep_ms(wait_ms)
        self._fan.force(1.0)  # if it was in the middle of a kick, the ramp stopped there

    def _aim(self, damper: float, flap: float) -> None:
        if self._damper is not None:
            self._damper.set(damper)
        if self._flap is not None:
            self._flap.set(flap)

    def poll(self) -> int:
        """Do what is due, and return the milliseconds until the next call, a second at most."""
        now_ms = ticks_ms()
        wait_ms = ticks_diff(self._due_ms, now_ms)
        if not 0 < wait_ms <= IDLE_MS:
            wait_ms = IDLE_MS
            for part in self._polled:
                wait_ms = min(wait_ms, part.poll(now_ms))
            self._due_ms = ticks_add(now_ms, wait_ms)
        return wait_ms

    def show(self, mode: int, alarm_code: int, asking: bool = False) -> None:
        """Choose what the LED blinks. Code 0 is no alarm; `asking` is for a moisture reading."""
        if self._led is not None:
            self._led.mode = mode
            self._led.alarm_code = alarm_code
            self._led.asking = asking

    def take_press(self) -> int:
        """Return SHORT_PRESS or LONG_PRESS once for each press, and otherwise 0."""
        return 0 if self._button is None else self._button.take()

    def clock_s(self) -> "int | None":
        """Return Unix seconds, or None without a valid clock."""
        try:
            return None if self._clock is None else self._clock.read()
        except OSError:
            return None

    def set_clock(self, unix_s: int) -> bool:
        """Set the clock, and say whether it took."""
        try:
            return self._clock is not None and self._clock.set(unix_s)
        except OSError:
            return False
